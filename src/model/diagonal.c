/* The first column and the diagonal of a weighted Gram matrix, in one pass. */
#include "columns.h"
#include "sparse.h"

/* Each share of the rows has sums of its own, which are added in order. */
enum { MOST_SHARES = 4 };

typedef struct {
  const rows *owner;
  const double *u;
  int shares;
  double *sums; /* for each share and column, of u x and of u x^2 */
} sparse_task;

SPECIALIZED void add_squares(const design x, bool pattern, int row, double u, double *sums) {
  for (int k = x.start[row]; k < x.start[row + 1]; k++) {
    const double entry = stored(&x, pattern, k);
    double *pair = sums + 2 * (size_t)x.index[k];
    pair[0] += u * entry;
    pair[1] += u * entry * entry;
  }
}

static void add_share(const void *context, int share) {
  const sparse_task *task = context;
  const design *x = &task->owner->data.x;
  const int *start = task->owner->chunk_start, chunks = task->owner->chunks / task->shares;
  double *sums = task->sums + 2 * (size_t)x->p * share;
  for (int row = start[(size_t)share * chunks]; row < start[((size_t)share + 1) * chunks]; row++) {
    if (x->values)
      add_squares(*x, false, row, task->u[row], sums);
    else
      add_squares(*x, true, row, task->u[row], sums);
  }
}

static void sparse_diagonal(const rows *self, const double *u, double total, double *out) {
  const design *x = &self->data.x;
  const size_t p = x->p;
  const int shares = fewer(self->chunks, MOST_SHARES);
  double *sums = host_doubles(self->host, 2 * p * shares);
  host_share(self->host, design_entries(x), shares, add_share,
             &(sparse_task){self, u, shares, sums});
  for (size_t share = 1; share < (size_t)shares; share++)
    for (size_t k = 0; k < 2 * p; k++)
      sums[k] += sums[2 * p * share + k];
  for (size_t j = 1; j <= p; j++) {
    const double shift = self->shift[j], sum = sums[2 * j - 2];
    out[j] = sum - shift * total;
    out[p + 1 + j] = sums[2 * j - 1] - shift * (sum + out[j]);
  }
}

static void dense_diagonal(const rows *self, const double *u, double total, double *out) {
  const design *x = &self->data.x;
  double *squares = out + x->p + 1;
  if (x->frame)
    frame_moments(self->host, x->frame, u, out + 1, squares + 1);
  else
    columns_moments(self->host, &(column_matrix){.n = x->n, .p = x->p, .values = x->dense}, u,
                    out + 1, squares + 1);
  for (int j = 1; j <= x->p; j++) {
    const double gap = out[j] - (self->data.center ? self->data.center[j - 1] : 0);
    out[j] = total * gap;
    squares[j] += total * gap * gap;
  }
}

void rows_diagonal(rows *self, const double *u, double *out) {
  const design *x = &self->data.x;
  const double total = self->host->kernels->moments(x->n, u, NULL, 0).sum;
  double *squares = out + x->p + 1;
  (is_sparse(x) ? sparse_diagonal : dense_diagonal)(self, u, total, out);
  out[0] = squares[0] = total;
  for (int j = 0; j <= x->p; j++) {
    out[j] *= self->factor[j] * self->factor[0];
    squares[j] *= self->factor[j] * self->factor[j];
  }
}
