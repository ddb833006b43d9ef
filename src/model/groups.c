/* Sums within groups of rows, for clustered standard errors. */
#include "rows.h"
#include "sparse.h"

/* Multiply-adds between two checks for an interrupt. */
static const double WORK_PER_ROUND = 1e9;

/* Fewer directions than this are not worth a thread of their own. */
enum { SHARE_WIDTH = 32 };

typedef struct {
  const rows *owner;
  const group_request *request;
  const double *stored; /* for each stored column, its coefficient in each direction */
  int shares, first, last;
  double *out;
} group_task;

static void add_row(const group_task *task, int row, int from, int width) {
  const design *x = &task->owner->data.x;
  const size_t count = task->request->directions;
  const double u = task->request->u[row], *table = task->stored + from;
  double *out = task->out + (task->request->group[row] - 1) * count + from;
  const matrix_block dense = dense_block(task->owner, row, 1);
  void (*const add_multiple)(int, double, const double *, double *) =
      task->owner->host->kernels->axpy;
  add_multiple(width, u, table, out);
  for (int j = 0; j < dense_columns(x); j++)
    add_multiple(width, u * *block_column(&dense, j), table + (j + 1) * count, out);
  for (int k = 0; x->frame && k < x->frame->coded; k++) {
    const coded_slot *slot = x->frame->slots + k;
    add_multiple(width, slot->values ? u * slot->values[row] : u,
                 table + (slot->base + slot->codes[row]) * count, out);
  }
  for (int k = is_sparse(x) ? x->start[row] : 0; is_sparse(x) && k < x->start[row + 1]; k++)
    add_multiple(width, u * stored(x, !x->values, k), table + (x->index[k] + 1) * count, out);
}

/* Each thread has its own directions, so the sums do not depend on how many there are. */
static void add_share(const void *context, int share) {
  const group_task *task = context;
  const int from = share_start(task->request->directions, task->shares, share),
            to = share_start(task->request->directions, task->shares, share + 1);
  for (int row = task->first; row < task->last; row++)
    if (task->request->u[row] != 0)
      add_row(task, row, from, to - from);
}

void rows_group_sums(const rows *self, const group_request *request, double *out) {
  const design *x = &self->data.x;
  const size_t width = (size_t)x->p + 1, count = request->directions;
  double *table = host_doubles(self->host, self->stored * count),
         *scaled = host_doubles(self->host, width),
         *expanded = host_doubles(self->host, self->stored);
  for (size_t k = 0; k < count; k++) {
    for (size_t j = 0; j < width; j++)
      scaled[j] = request->coefficients[k * width + j] * self->factor[j];
    if (x->frame)
      frame_expand(x->frame, scaled, expanded);
    for (size_t j = 0; j < (size_t)self->stored; j++)
      table[j * count + k] = x->frame ? expanded[j] : scaled[j];
  }
  const double per_row = (design_entries(x) / larger(x->n, 1) + 1) * (double)count;
  const int shares = (int)clamp((double)count / SHARE_WIDTH, 1, host_threads(self->host)),
            round = (int)clamp(WORK_PER_ROUND / (per_row + 1), 1, larger(x->n, 1));
  for (int first = 0, last = 0; first < x->n; first = last) {
    last = first + fewer(round, x->n - first);
    self->host->poll();
    host_share(self->host, per_row * (last - first), shares, add_share,
               &(group_task){self, request, table, shares, first, last, out});
  }
}
