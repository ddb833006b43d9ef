/* Sums within groups of rows, for clustered standard errors. */
#include "rows.h"
#include "sparse.h"

/* Multiply-adds between two checks for an interrupt. */
static const double WORK_PER_ROUND = 1e9;

enum { BATCH = 16 };

typedef struct {
  const rows *owner;
  const group_request *request;
  const double *stored; /* for each stored column, its coefficient in each direction */
  int shares, first, last;
  double *out;
} group_task;

/* Some of a row's entries, whose lines of coefficients are added to its group's sums at once. */
typedef struct {
  int count;
  const double *lines[BATCH];
  double entries[BATCH], *sums;
} batch;

static void flush(const group_task *task, batch *some) {
  const matrix_block lines = {NULL, 0, task->request->directions, some->count, NULL, some->lines};
  task->owner->host->kernels->combine(&lines, some->entries, some->sums);
  some->count = 0;
}

static inline void add_entry(const group_task *task, batch *some, size_t column, double entry) {
  if (some->count == BATCH)
    flush(task, some);
  some->lines[some->count] = task->stored + column * task->request->directions;
  some->entries[some->count++] = entry;
}

static void add_row(const group_task *task, batch *some, int row) {
  const design *x = &task->owner->data.x;
  const double u = task->request->u[row];
  const matrix_block dense = dense_block(task->owner, row, 1);
  some->sums = task->out + (size_t)(task->request->group[row] - 1) * task->request->directions;
  add_entry(task, some, 0, u);
  for (int j = 0; j < dense_columns(x); j++)
    add_entry(task, some, j + 1, u * *block_column(&dense, j));
  for (int k = 0; x->frame && k < x->frame->coded; k++) {
    const coded_slot *slot = x->frame->slots + k;
    add_entry(task, some, slot->base + slot->codes[row], slot->values ? u * slot->values[row] : u);
  }
  for (int k = is_sparse(x) ? x->start[row] : 0; is_sparse(x) && k < x->start[row + 1]; k++)
    add_entry(task, some, x->index[k] + 1, u * stored(x, !x->values, k));
  flush(task, some);
}

/* Each thread has its own groups, so the sums do not depend on how many there are. */
static void add_share(const void *context, int share) {
  const group_task *task = context;
  const group_request *request = task->request;
  const int from = share_start(request->groups, task->shares, share),
            to = share_start(request->groups, task->shares, share + 1);
  batch some = {0};
  int own[BLOCK_ROWS] = {0};
  for (int first = task->first, last = 0; first < task->last; first = last) {
    int count = 0;
    last = first + fewer(BLOCK_ROWS, task->last - first);
    for (int row = first; row < last; row++) { /* without a branch, which would be a guess */
      own[count] = row;
      count += (request->group[row] > from) & (request->group[row] <= to) & (request->u[row] != 0);
    }
    for (int k = 0; k < count; k++)
      add_row(task, &some, own[k]);
  }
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
  const int shares = host_threads(self->host),
            round = (int)clamp(WORK_PER_ROUND / (per_row + 1), 1, larger(x->n, 1));
  for (int first = 0, last = 0; first < x->n; first = last) {
    last = first + fewer(round, x->n - first);
    self->host->poll();
    host_share(self->host, per_row * (last - first), shares, add_share,
               &(group_task){self, request, table, shares, first, last, out});
  }
}
