#include "merge.h"

#include "../core/random.h"

/* Merging costs about three passes. It is given up if, in this share of the rows, fewer than the
 * other share repeat; and fewer rows than this are not worth the trial. */
static const double TRIAL_SHARE = 1.0 / 8, LEAST_REPEATS = 0.02;
enum { FEWEST_ROWS = 4096, MOST_ROWS = 1 << 29 };

static bool same_entry(const double *values, int a, int b) {
  return !values || values[a] == values[b];
}

static bool same_columns(const design *x, int a, int b) {
  if (!x->frame) {
    const int length = x->start[a + 1] - x->start[a];
    return length == x->start[b + 1] - x->start[b] &&
           memcmp(x->index + x->start[a], x->index + x->start[b], length * sizeof(int)) == 0;
  }
  bool same = true;
  for (int j = 0; j < x->frame->dense; j++)
    same &= same_entry(x->frame->columns[j], a, b);
  for (const coded_slot *slot = x->frame->slots; slot < x->frame->slots + x->frame->coded; slot++)
    same &= slot->codes[a] == slot->codes[b] && same_entry(slot->values, a, b);
  return same;
}

static bool same_row(const row_data *data, int a, int b) {
  bool same = data->y[a] == data->y[b] && same_entry(data->stretch, a, b);
  for (size_t k = 0; data->offset && k < (size_t)predictor_count(data); k++)
    same &= same_entry(data->offset + k * data->x.n, a, b);
  return same && same_columns(&data->x, a, b);
}

/* The first n rows' products with a random direction, which are their hashes. */
static double *signatures(const host_services *host, const row_data *data, int n) {
  row_data some = *data;
  some.x.n = n;
  rows first_rows = rows_new(host, &some);
  random_stream stream = {1};
  double *direction = host_doubles(host, (size_t)data->x.p + 1), *z = host_doubles(host, n);
  for (int j = 0; j <= data->x.p; j++)
    direction[j] = random_uniform(&stream);
  rows_predict(&first_rows, direction, z);
  host->kernels->axpy(n, random_uniform(&stream), data->y, z);
  for (size_t k = 0; data->offset && k < (size_t)predictor_count(data); k++)
    host->kernels->axpy(n, random_uniform(&stream), data->offset + k * data->x.n, z);
  return z;
}

typedef struct {
  int count, *row; /* the first of each kind, in order */
  double *weight;
} distinct_rows;

/* A row that meets this many others in the table stays on its own, so no data make this slow. */
enum { MOST_PROBES = 16 };

static distinct_rows find_distinct(const host_services *host, const row_data *data, int n) {
  const double *z = signatures(host, data, n);
  int bits = 1;
  while ((1 << bits) < 2 * n)
    bits++;
  int *table = host_ints(host, ((size_t)1 << bits) + MOST_PROBES); /* a kind, from 1 */
  distinct_rows found = {0, host_ints(host, n), host_doubles(host, n)};
  for (int i = 0; i < n; i++) {
    uint64_t hash = 0;
    memcpy(&hash, z + i, sizeof hash);
    int *place = table + (hash * UINT64_C(0x9E3779B97F4A7C15) >> (64 - bits));
    const int *last = place + MOST_PROBES;
    while (place < last && *place &&
           !(z[found.row[*place - 1]] == z[i] && same_row(data, found.row[*place - 1], i)))
      place++;
    if (place == last || !*place) {
      found.row[found.count++] = i;
      *place = found.count;
    }
    found.weight[*place - 1] += data->weights ? data->weights[i] : 1;
  }
  return found;
}

static const double *gather(const host_services *host, const distinct_rows *kept,
                            const double *values) {
  double *out = values ? host_doubles(host, kept->count) : NULL;
  for (int k = 0; values && k < kept->count; k++)
    out[k] = values[kept->row[k]];
  return out;
}

static const double *gather_offsets(const host_services *host, const distinct_rows *kept,
                                    const row_data *data) {
  const size_t count = predictor_count(data);
  double *out = data->offset ? host_doubles(host, count * kept->count) : NULL;
  for (size_t k = 0; out && k < count; k++)
    for (int i = 0; i < kept->count; i++)
      out[k * kept->count + i] = data->offset[k * data->x.n + kept->row[i]];
  return out;
}

static const frame *gather_frame(const host_services *host, const distinct_rows *kept,
                                 const frame *given) {
  frame *out = host_zeroed(host, 1, sizeof(frame));
  *out = *given;
  out->n = kept->count;
  out->columns = host_zeroed(host, given->dense, sizeof(double *));
  out->slots = host_zeroed(host, given->coded, sizeof(coded_slot));
  for (int j = 0; j < given->dense; j++)
    out->columns[j] = gather(host, kept, given->columns[j]);
  for (int s = 0; s < given->coded; s++) {
    const coded_slot *slot = given->slots + s;
    int *codes = host_ints(host, kept->count);
    for (int k = 0; k < kept->count; k++)
      codes[k] = slot->codes[kept->row[k]];
    out->slots[s] = (coded_slot){codes, gather(host, kept, slot->values), slot->base, slot->levels};
  }
  return out;
}

static void gather_patterns(const host_services *host, const distinct_rows *kept, design *x) {
  int *start = host_ints(host, (size_t)kept->count + 1), *index = host_ints(host, x->start[x->n]);
  x->pairs = 0;
  for (int k = 0; k < kept->count; k++) {
    const int from = x->start[kept->row[k]], length = x->start[kept->row[k] + 1] - from;
    memcpy(index + start[k], x->index + from, length * sizeof(int));
    start[k + 1] = start[k] + length;
    x->pairs += (double)length * length;
  }
  x->start = start;
  x->index = index;
}

row_data rows_merged(const host_services *host, const row_data *data) {
  const design *x = &data->x;
  const bool is_categorical = x->frame ? x->frame->coded > 0 : is_sparse(x) && !x->values;
  /* A loss in R reads the rows as they were given. */
  if (!is_categorical || !data->loss || x->n < FEWEST_ROWS || x->n > MOST_ROWS)
    return *data;
  const int trial = (int)(TRIAL_SHARE * x->n);
  if (find_distinct(host, data, trial).count > (1 - LEAST_REPEATS) * trial)
    return *data;
  const distinct_rows kept = find_distinct(host, data, x->n);
  row_data out = *data;
  if (x->frame)
    out.x.frame = gather_frame(host, &kept, x->frame);
  else
    gather_patterns(host, &kept, &out.x);
  out.x.n = kept.count;
  out.y = gather(host, &kept, data->y);
  out.offset = gather_offsets(host, &kept, data);
  out.stretch = gather(host, &kept, data->stretch);
  out.weights = kept.weight;
  return out;
}
