#include "predictors.h"

/* What the Gram block of two predictors comes from: the union of their columns. */
typedef struct {
  column_set columns;
  rows rows;
} column_union;

struct predictors {
  const host_services *host;
  row_data data;
  predictor_map map;
  int count, union_count;
  row_data *each;
  rows *together;
  double *in, *out; /* the predictors' vectors, one after another */
  column_union *unions;
  int *places, *merged; /* of two predictors' columns in their union; and its columns */
  double *gram, *band;
};

static bool same_set(column_set a, column_set b) {
  return a.count == b.count &&
         (a.count == 0 || memcmp(a.columns, b.columns, a.count * sizeof(int)) == 0);
}

/* A sparse subset is a copy, so none is made twice. */
static row_data data_for(const predictors *self, column_set set, int made) {
  for (int k = 0; k < made; k++)
    if (same_set(self->map.each[k].columns, set))
      return self->each[k];
  return set.count == self->data.x.p ? self->data : subset_of(self->host, &self->data, set);
}

predictors *predictors_new(const host_services *host, const row_data *data) {
  const int count = predictor_count(data);
  predictors *self = host_zeroed(host, 1, sizeof(predictors));
  *self = (predictors){.host = host,
                       .data = *data,
                       .map = *data->map,
                       .count = count,
                       .each = host_zeroed(host, count, sizeof(row_data)),
                       .places = host_ints(host, 2 * ((size_t)data->x.p + 1)),
                       .merged = host_ints(host, (size_t)data->x.p + 1)};
  size_t length = 0;
  for (int k = 0; k < count; k++) {
    self->each[k] = data_for(self, self->map.each[k].columns, k);
    self->each[k].offset = data->offset ? data->offset + (size_t)k * data->x.n : NULL;
    length += (size_t)self->each[k].x.p + 1;
  }
  self->together = rows_together(host, data, self->each);
  self->in = host_doubles(host, length);
  self->out = host_doubles(host, length);
  return self;
}

static const double *spread(predictors *self, const double *x) {
  double *to = self->in;
  for (const linear_predictor *each = self->map.each; each < self->map.each + self->count; each++) {
    for (int j = 0; j <= each->columns.count; j++) {
      const int c = each->coefficients[j] - 1;
      *to++ = c < 0 ? 0 : self->map.scale[c] * x[c];
    }
  }
  return self->in;
}

static void collect(const predictors *self, double *out) {
  const double *from = self->out;
  vector_zero(self->map.width, out);
  for (const linear_predictor *each = self->map.each; each < self->map.each + self->count; each++) {
    for (int j = 0; j <= each->columns.count; j++, from++) {
      const int c = each->coefficients[j] - 1;
      if (c >= 0)
        out[c] += self->map.scale[c] * *from;
    }
  }
}

double predictors_evaluate(predictors *self, const double *x, double *gradient, double *curvature) {
  const double loss = rows_evaluate(self->together, spread(self, x), self->out, curvature);
  collect(self, gradient);
  return loss;
}

void predictors_sampled_gradient(predictors *self, const double *x, const double *sample,
                                 double *gradient) {
  rows_sampled_gradient(self->together, spread(self, x), sample, self->out);
  collect(self, gradient);
}

void predictors_product(predictors *self, const double *u, const double *v, double *out) {
  rows_product(self->together, NULL, u, spread(self, v), self->out);
  collect(self, out);
}

/* Also writes where the constant and the columns of each set lie in the union. */
static rows *union_of(predictors *self, column_set a, column_set b, int *in_a, int *in_b) {
  int count = 0;
  in_a[0] = in_b[0] = 0;
  for (int i = 0, j = 0; i < a.count || j < b.count;) {
    const bool takes_a = i < a.count && (j == b.count || a.columns[i] <= b.columns[j]),
               takes_b = j < b.count && (i == a.count || b.columns[j] <= a.columns[i]);
    self->merged[count++] = takes_a ? a.columns[i] : b.columns[j];
    if (takes_a)
      in_a[++i] = count;
    if (takes_b)
      in_b[++j] = count;
  }
  for (int k = 0; k < self->union_count; k++)
    if (same_set(self->unions[k].columns, (column_set){count, self->merged}))
      return &self->unions[k].rows;
  if (!self->unions)
    self->unions = host_zeroed(self->host, pair_count(self->count), sizeof(column_union));
  int *kept = host_ints(self->host, (size_t)count + 1);
  memcpy(kept, self->merged, count * sizeof(int));
  const row_data data = data_for(self, (column_set){count, kept}, self->count);
  self->unions[self->union_count] = (column_union){{count, kept}, rows_new(self->host, &data)};
  return &self->unions[self->union_count++].rows;
}

/* Adds the block of predictors k and l, and for two different ones its transpose too. Beside a
 * constant, the first column of the union's Gram matrix is all that is needed. */
static void add_block(predictors *self, int k, int l, const double *u) {
  const linear_predictor *a = self->map.each + k, *b = self->map.each + l;
  int *in_a = self->places, *in_b = self->places + self->data.x.p + 1;
  rows *both = union_of(self, a->columns, b->columns, in_a, in_b);
  const size_t stride = tiled_stride(both->data.x.p + 1), own = tiled_stride(self->map.width);
  const double *sums = self->out;
  if (a->columns.count == 0 || b->columns.count == 0)
    rows_correlate(both, u, self->out);
  else
    sums = rows_gram(both, u);
  for (int j = 0; j <= b->columns.count; j++) {
    const int d = b->coefficients[j] - 1;
    for (int i = k == l ? j : 0; d >= 0 && i <= a->columns.count; i++) {
      const int c = a->coefficients[i] - 1, low = fewer(in_a[i], in_b[j]), first = fewer(c, d);
      if (c >= 0)
        self->gram[first * own + (c + d - first)] +=
            (c == d && k != l ? 2 : 1) * sums[low * stride + (in_a[i] + in_b[j] - low)] *
            self->map.scale[c] * self->map.scale[d];
    }
  }
}

const double *predictors_gram(predictors *self, const double *u) {
  const size_t size = (size_t)tiled_stride(self->map.width) * self->map.width;
  if (!self->gram)
    self->gram = host_doubles(self->host, size);
  vector_zero(size, self->gram);
  for (int k = 0; k < self->count; k++) {
    for (int l = 0; l <= k; l++)
      add_block(self, k, l, u + pair_index(k, l) * self->data.x.n);
    self->host->poll();
  }
  return self->gram;
}

void predictors_band(predictors *self, const double *u, double *out) {
  if (!self->band)
    self->band = host_doubles(self->host, BAND_SUMS * ((size_t)self->data.x.p + 1));
  vector_zero((size_t)BAND_SUMS * self->map.width, out);
  for (int k = 0; k < self->count; k++) {
    const linear_predictor *each = self->map.each + k;
    rows *own = union_of(self, each->columns, each->columns, self->places, self->places);
    rows_band(own, u + pair_index(k, k) * self->data.x.n, self->band);
    for (size_t j = 0; j <= (size_t)each->columns.count; j++) {
      const int c = each->coefficients[j] - 1;
      if (c >= 0)
        out[(size_t)c * BAND_SUMS + 1] +=
            self->band[j * BAND_SUMS + 1] * self->map.scale[c] * self->map.scale[c];
    }
  }
  out[0] = out[1];
}
