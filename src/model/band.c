/* The first column of a weighted Gram matrix and its entries near the diagonal, in one pass. */
#include "columns.h"
#include "sparse.h"

/* Each share of the sparse rows has sums of its own, which are added in order. */
enum { MOST_SHARES = 2 };

typedef struct {
  const rows *owner;
  const double *u;
  int shares;
  double *sums; /* BAND_SUMS for each column; of sparse rows, for each share */
} band_task;

SPECIALIZED void add_row(const design x, bool pattern, int row, double u, double *sums) {
  const int first = x.start[row];
  for (int k = first; k < x.start[row + 1]; k++) {
    const double entry = stored(&x, pattern, k), weighted = u * entry;
    double *own = sums + BAND_SUMS * ((size_t)x.index[k] + 1);
    own[0] += weighted;
    own[1] += weighted * entry;
    for (int before = k - 1; before >= first && x.index[k] - x.index[before] <= BANDWIDTH; before--)
      own[1 + x.index[k] - x.index[before]] += weighted * stored(&x, pattern, before);
  }
}

static void add_sparse_share(const void *context, int share) {
  const band_task *task = context;
  const design *x = &task->owner->data.x;
  const int *start = task->owner->chunk_start, chunks = task->owner->chunks / task->shares;
  double *sums = task->sums + BAND_SUMS * ((size_t)x->p + 1) * share;
  for (int row = start[(size_t)share * chunks]; row < start[((size_t)share + 1) * chunks]; row++) {
    if (x->values)
      add_row(*x, false, row, task->u[row], sums);
    else
      add_row(*x, true, row, task->u[row], sums);
  }
}

static void sparse_band(rows *self, const double *u, double total, double *out) {
  const size_t size = BAND_SUMS * ((size_t)self->data.x.p + 1);
  const int shares = fewer(self->chunks, MOST_SHARES);
  if (!self->band_sums)
    self->band_sums = host_doubles(self->host, size * shares);
  double *sums = self->band_sums;
  vector_zero(size * shares, sums);
  host_share(self->host, design_entries(&self->data.x), shares, add_sparse_share,
             &(band_task){self, u, shares, sums});
  for (size_t k = size; k < size * shares; k++)
    sums[k % size] += sums[k];
  const double *shift = self->shift;
  for (size_t j = 1; j <= (size_t)self->data.x.p; j++) {
    const double *raw = sums + BAND_SUMS * j;
    double *own = out + BAND_SUMS * j;
    own[0] = raw[0] - shift[j] * total;
    for (size_t k = 0; k <= BANDWIDTH && k < j; k++)
      own[1 + k] = raw[1 + k] - shift[j] * sums[BAND_SUMS * (j - k)] - shift[j - k] * own[0];
  }
}

/* The dense stored column that is model column j, from 1; or 0. */
static int dense_column(const design *x, int j) {
  return x->frame ? frame_dense_column(x->frame, j) : j;
}

/* Of column j with itself and those before it, as far as they are dense too. */
static void add_dense_column(const band_task *task, int j) {
  const rows *self = task->owner;
  const design *x = &self->data.x;
  const matrix_block all = dense_block(self, 0, x->n);
  const double *columns[BANDWIDTH + 1];
  double centers[BANDWIDTH + 1], weighted[BLOCK_ROWS], *own = task->sums + BAND_SUMS * (size_t)j;
  int count = 0;
  for (; count <= BANDWIDTH && count < j && dense_column(x, j - count); count++) {
    columns[count] = block_column(&all, dense_column(x, j - count) - 1);
    centers[count] = all.center ? all.center[dense_column(x, j - count) - 1] : 0;
  }
  if (count > 0)
    vector_zero((size_t)count + 1, own);
  for (int first = 0; count > 0 && first < x->n; first += fewer(BLOCK_ROWS, x->n - first)) {
    const matrix_block near = {NULL,  first,   fewer(BLOCK_ROWS, x->n - first),
                               count, centers, columns};
    self->host->kernels->weigh(&near, task->u + first, weighted);
    own[0] += self->host->kernels->moments(near.rows, weighted, NULL, 0).sum;
    self->host->kernels->correlate(&near, weighted, own + 1);
  }
}

static void add_dense_share(const void *context, int share) {
  const band_task *task = context;
  const int p = task->owner->data.x.p;
  for (int j = share_start(p, task->shares, share); j < share_start(p, task->shares, share + 1);
       j++)
    add_dense_column(task, j + 1);
}

/* A factor's columns count as uncorrelated with all others. */
static void fill_from_moments(rows *self, const double *u, double total, double *out) {
  const design *x = &self->data.x;
  if (!self->band_sums)
    self->band_sums = host_doubles(self->host, 2 * (size_t)x->p);
  double *mean = self->band_sums, *squares = mean + x->p;
  frame_moments(self->host, x->frame, u, mean, squares);
  for (size_t j = 0; j < (size_t)x->p; j++) {
    double *own = out + BAND_SUMS * (j + 1);
    mean[j] -= self->data.center ? self->data.center[j] : 0;
    own[0] = total * mean[j];
    for (size_t k = 0; k <= BANDWIDTH && k <= j; k++)
      own[1 + k] = own[0] * mean[j - k] + (k == 0 ? squares[j] : 0);
  }
}

void rows_band(rows *self, const double *u, double *out) {
  const design *x = &self->data.x;
  const double total = self->host->kernels->moments(x->n, u, NULL, 0).sum;
  const int shares = fewer(x->p, POOL_MOST_TASKS);
  vector_zero(BAND_SUMS * ((size_t)x->p + 1), out);
  out[0] = out[1] = total;
  if (x->frame && x->frame->coded > 0)
    fill_from_moments(self, u, total, out);
  if (is_sparse(x))
    sparse_band(self, u, total, out);
  else
    host_share(self->host, design_entries(x), shares, add_dense_share,
               &(band_task){self, u, shares, out});
  for (size_t j = 0; j <= (size_t)x->p; j++) {
    double *own = out + BAND_SUMS * j;
    own[0] *= self->factor[j] * self->factor[0];
    for (size_t k = 0; k <= BANDWIDTH && k <= j; k++)
      own[1 + k] *= self->factor[j] * self->factor[j - k];
  }
}
