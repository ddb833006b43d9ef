#include "columns.h"

#include "rows.h"

bool columns_are_valid(const column_matrix *x, size_t entries) {
  if (x->start[0] != 0 || (size_t)x->start[x->p] != entries)
    return false;
  for (int j = 0; j < x->p; j++)
    if (x->start[j] > x->start[j + 1])
      return false;
  for (int j = 0; j < x->p; j++) {
    const int *row = x->row + x->start[j], length = x->start[j + 1] - x->start[j];
    int disorder = 0;
    SIMD_SUM(disorder)
    for (int k = 1; k < length; k++)
      disorder += row[k] <= row[k - 1];
    if (length > 0 && (disorder > 0 || row[0] < 0 || row[length - 1] >= x->n))
      return false;
  }
  return true;
}

typedef struct {
  const double *weights;
  double total;
  int counted, heaviest; /* how many rows have weight, and the one with the most */
} weighting;

static weighting weigh_rows(int n, const double *weights) {
  if (!weights)
    return (weighting){NULL, n, n, 0};
  weighting result = {.weights = weights};
  for (int i = 0; i < n; i++) {
    result.total += weights[i];
    result.counted += weights[i] > 0;
    if (weights[i] > weights[result.heaviest])
      result.heaviest = i;
  }
  return result;
}

/* Both forms sum deviations from one of the column's own entries, which avoids cancellation. */
static column_moments sparse_moments(const host_services *host, const column_matrix *x, int j,
                                     const weighting *w, double *shift) {
  const int first = x->start[j], length = x->start[j + 1] - first;
  const double *values = x->values + first;
  *shift = 0;
  if (!w->weights) {
    if (length == x->n)
      *shift = values[0];
    return host->kernels->moments(length, values, NULL, *shift);
  }
  int counted = 0;
  for (int k = 0; length >= w->counted && k < length; k++) {
    counted += w->weights[x->row[first + k]] > 0;
    if (x->row[first + k] == w->heaviest)
      *shift = values[k];
  }
  if (counted < w->counted)
    *shift = 0;
  column_moments result = {0, 0};
  for (int k = 0; k < length; k++) {
    const double weighted = w->weights[x->row[first + k]] * (values[k] - *shift);
    result.sum += weighted;
    result.squares += weighted * (values[k] - *shift);
  }
  return result;
}

typedef struct {
  const host_services *host;
  const column_matrix *x;
  weighting w;
  int shares;
  double *mean, *squares;
} moments_task;

static void moments_of_share(const void *context, int share) {
  const moments_task *task = context;
  const column_matrix *x = task->x;
  const int end = share_start(x->p, task->shares, share + 1);
  for (int j = share_start(x->p, task->shares, share); j < end; j++) {
    const double *column = x->start ? NULL : x->list ? x->list[j] : x->values + (size_t)j * x->n;
    double shift = column ? column[task->w.heaviest] : 0;
    const column_moments sums =
        x->start ? sparse_moments(task->host, x, j, &task->w, &shift)
                 : task->host->kernels->moments(x->n, column, task->w.weights, shift);
    const double excess = task->w.total > 0 ? sums.sum / task->w.total : sums.sum;
    task->mean[j] = shift + excess;
    const bool underflowed = sums.squares == 0 && sums.sum != 0;
    task->squares[j] = underflowed ? NAN : fabs(sums.squares - sums.sum * excess);
  }
}

void columns_moments(const host_services *host, const column_matrix *x, const double *weights,
                     double *mean, double *squares) {
  moments_task task = {
      .host = host, .x = x, .w = weigh_rows(x->n, weights), .shares = fewer(x->p, POOL_MOST_TASKS)};
  task.mean = mean;
  task.squares = squares;
  if (x->n > 0)
    host_share(host, x->start ? x->start[x->p] / 2.0 : (double)x->n * x->p, task.shares,
               moments_of_share, &task);
}

bool column_is_indicator(const column_matrix *x, int j) {
  const double *values = x->values + x->start[j];
  const size_t length = x->start[j + 1] - x->start[j];
  return length == 0 || (values[0] != 0 && isfinite(values[0]) &&
                         memcmp(values, values + 1, (length - 1) * sizeof(double)) == 0);
}

bool columns_are_indicators(const column_matrix *x, double *column_values) {
  for (int j = 0; j < x->p; j++) {
    column_values[j] = column_first_value(x, j);
    if (!column_is_indicator(x, j))
      return false;
  }
  return true;
}

typedef struct {
  const column_matrix *x;
  const compressed_rows *out;
  int *cursor, shares;
} transposition;

/* The rows that came from one range of the input, which it finds in each column. */
static void fill_rows(const void *context, int share) {
  const transposition *task = context;
  const column_matrix *x = task->x;
  const compressed_rows *out = task->out;
  const int first = share_start(x->n, task->shares, share),
            last = share_start(x->n, task->shares, share + 1);
  int *cursor = task->cursor;
  const int *row = x->row;
  int *index = out->index;
  double *values = out->values;
  for (int j = 0; j < x->p; j++) {
    const int end = x->start[j + 1];
    int k = x->start[j];
    while (k < end && row[k] < first)
      k++;
    for (; k < end && row[k] < last; k++) {
      const int to = cursor[row[k]]++;
      index[to] = j;
      if (values)
        values[to] = x->values[k];
    }
  }
}

double columns_to_rows(const host_services *host, const column_matrix *x,
                       const compressed_rows *out) {
  int *cursor = host_ints(host, x->n), *place = host_ints(host, (size_t)x->p + 2);
  for (int k = 0; k < x->start[x->p]; k++)
    cursor[x->row[k]]++;
  for (int i = 0; i < x->n; i++)
    place[cursor[i] + 1]++;
  for (int length = 0; length <= x->p; length++)
    place[length + 1] += place[length];
  for (int i = 0; i < x->n; i++)
    out->order[place[cursor[i]]++] = i + 1;

  double pairs = 0;
  out->start[0] = 0;
  for (int i = 0; i < x->n; i++) {
    const int row = out->order[i] - 1, length = cursor[row];
    cursor[row] = out->start[i];
    out->start[i + 1] = out->start[i] + length;
    pairs += (double)length * length;
  }
  const int shares = host_threads(host);
  host_share(host, x->start[x->p], shares, fill_rows, &(transposition){x, out, cursor, shares});
  return pairs;
}
