/* A reflection is I - v v' / v[0]. Several are applied in one pair of passes over the rows: the
 * first finds their products with the columns and with each other, and the second subtracts. */
#include "householder.h"

/* The most reflections applied together, and the rows of them that stay in the nearest cache. */
enum { WIDEST = 16, CACHED_ROWS = 256, CHUNKS = 8 };

/* The reflections from `first`, on the `targets` columns after them. Column p is y. */
typedef struct {
  const host_services *host;
  const householder *qr;
  int first, count, targets;
  double *sums; /* for each chunk, WIDEST for each of the p + 1 columns */
} application;

static double *column_at(const householder *qr, int j) {
  return j < qr->p ? qr->x + (size_t)j * qr->n : qr->y;
}

static double *sums_of(const application *task, int chunk, int j) {
  return task->sums + ((size_t)chunk * (task->qr->p + 1) + j) * WIDEST;
}

static void over_rows(const application *task, int chunk, bool subtract) {
  const householder *qr = task->qr;
  const int rows = qr->n - task->first, after = task->first + task->count;
  const int end = task->first + share_start(rows, CHUNKS, chunk + 1);
  for (int top = task->first + share_start(rows, CHUNKS, chunk), height = 0; top < end;
       top += height) {
    height = fewer(CACHED_ROWS, end - top);
    const matrix_block v = block_of(column_at(qr, task->first) + top, qr->n, height, task->count);
    for (int j = subtract ? after : task->first + 1; j < after + task->targets; j++) {
      if (subtract)
        task->host->kernels->combine(&v, sums_of(task, 0, j), column_at(qr, j) + top);
      else
        task->host->kernels->correlate(&v, column_at(qr, j) + top, sums_of(task, chunk, j));
    }
  }
}

static void find_products(const void *context, int chunk) {
  over_rows(context, chunk, false);
}

static void subtract_multiples(const void *context, int chunk) {
  over_rows(context, chunk, true);
}

/* Turns a column's products into the multiples of each reflection that it gains. */
static void solve_multiples(const application *task, double *sums) {
  for (int k = 0; k < task->count; k++) {
    const double *overlaps = sums_of(task, 0, task->first + k),
                 lead = task->qr->qraux[task->first + k];
    for (int earlier = 0; earlier < k; earlier++)
      sums[k] += overlaps[earlier] * sums[earlier];
    sums[k] = lead != 0 ? -sums[k] / lead : 0;
  }
}

/* The reflections' top rows share their places with R, and `other` has what is not there now. */
static void swap_triangle(const application *task, double *other) {
  for (int k = 0; k < task->count; k++) {
    double *top = column_at(task->qr, task->first + k) + task->first;
    for (int i = 0; i <= k && task->first + i < task->qr->n; i++) {
      const double kept = top[i];
      top[i] = other[k * WIDEST + i];
      other[k * WIDEST + i] = kept;
    }
  }
}

static void apply(const application *task) {
  const int columns = task->count + task->targets;
  const double work = (double)(task->qr->n - task->first) * task->count * columns;
  double triangle[WIDEST * WIDEST] = {0};
  for (int k = 0; k < task->count; k++)
    triangle[k * WIDEST + k] = task->qr->qraux[task->first + k];
  swap_triangle(task, triangle);
  for (int chunk = 0; chunk < CHUNKS; chunk++)
    vector_zero((size_t)columns * WIDEST, sums_of(task, chunk, task->first));
  host_share(task->host, work, CHUNKS, find_products, task);
  for (int chunk = 1; chunk < CHUNKS; chunk++)
    task->host->kernels->axpy(columns * WIDEST, 1, sums_of(task, chunk, task->first),
                              sums_of(task, 0, task->first));
  for (int j = task->count; j < columns; j++)
    solve_multiples(task, sums_of(task, 0, task->first + j));
  host_share(task->host, work, CHUNKS, subtract_multiples, task);
  swap_triangle(task, triangle);
}

/* As in LINPACK, the last row has none. */
static double make_reflection(const host_services *host, int length, double *x) {
  const double norm = length > 1 ? copysign(vector_norm(host, length, x), x[0]) : 0;
  if (norm == 0)
    return 0;
  const double lead = 1 + x[0] / norm;
  vector_scale(length, 1 / norm, x);
  x[0] = -norm;
  return lead;
}

/* After each column, the last 1, 2, 4, ... reflections go to as many columns, by the lowest bit of
 * the number done; the widest go to all that are left. So each column has had all before its turn.
 */
void householder_decompose(const host_services *host, const householder *self) {
  double *sums = host_doubles(host, (size_t)CHUNKS * (self->p + 1) * WIDEST);
  for (int done = 1; done <= self->p; done++) {
    const int j = done - 1, count = fewer(done & -done, WIDEST), left = self->p + 1 - done;
    host->poll();
    self->qraux[j] = j < self->n ? make_reflection(host, self->n - j, column_at(self, j) + j) : 0;
    if (done - count < self->n)
      apply(&(application){host, self, done - count, count,
                           count == WIDEST ? left : fewer(count, left), sums});
  }
}
