/* Rows held in this process. */
#include "predictors.h"
#include "rounded.h"
#include "sampling.h"
#include "source.h"

typedef struct {
  rows rows;
  predictors *several; /* NULL for one predictor with all the columns */
  size_t curvatures;   /* one for each row and pair of predictors */
  row_state *state;
  double *gradient_sample, *bordered, *spare;
  column_store store;
} local_rows;

static row_curvatures curvatures_of(const local_rows *self) {
  return (row_curvatures){self->rows.data.x.n,
                          self->state->current,
                          self->state->other,
                          self->state->leverage,
                          runs_pay(&self->rows.data.x),
                          predictor_count(&self->rows.data),
                          self->spare};
}

static double evaluate(void *context, const double *x, double *gradient) {
  local_rows *self = context;
  if (self->several)
    return predictors_evaluate(self->several, x, gradient, self->state->other);
  return rows_evaluate(&self->rows, x, gradient, self->state->other);
}

static double accept(void *context) {
  local_rows *self = context;
  vector_swap(&self->state->current, &self->state->other);
  const row_curvatures curvatures = curvatures_of(self);
  return curvature_drift(&curvatures);
}

static const double *draw(local_rows *self, const mixture *mix) {
  const host_services *host = self->rows.host;
  if (!mix)
    return self->state->current;
  const row_curvatures curvatures = curvatures_of(self);
  sample_curvatures(&curvatures, mix, mix->fraction < 1 ? host->seed(host->arena) : 0);
  return self->state->other;
}

static gram_matrix weighted_gram(local_rows *self, const double *u) {
  if (self->several)
    return (gram_matrix){predictors_gram(self->several, u),
                         tiled_stride(self->rows.data.map->width)};
  return (gram_matrix){rows_gram(&self->rows, u), tiled_stride(self->rows.data.x.p + 1)};
}

static gram_matrix gram(void *context, const mixture *mix) {
  return weighted_gram(context, draw(context, mix));
}

static const double *bordered_sums(void *context) {
  local_rows *self = context;
  const size_t length = rows_bordered_length(&self->rows.data);
  if (!self->bordered)
    self->bordered = host_doubles(self->rows.host, length * (self->rows.data.x.p + 1));
  rows_bordered(&self->rows, self->state->current,
                &(bordered_target){self->bordered, self->bordered + length - 1, length, 1});
  return self->bordered;
}

static gram_matrix gram_of(void *context, const host_services *scratch, column_set set) {
  const local_rows *self = context;
  const row_data data = subset_of(scratch, &self->rows.data, set);
  rows part = rows_new(scratch, &data);
  double *u = host_doubles(scratch, data.x.n);
  for (int i = 0; i < data.x.n; i++)
    u[i] = larger(self->state->current[i], 0);
  return (gram_matrix){rows_gram(&part, u), tiled_stride(set.count + 1)};
}

static double columns_cost(void *context, column_set set) {
  local_rows *self = context;
  return weighted_cost(&self->rows, &self->store, set);
}

static weighted_columns columns_of(void *context, const host_services *scratch, column_set set,
                                   double share) {
  local_rows *self = context;
  return weighted_new(scratch, &self->rows, &self->store, set, self->state->current, share);
}

static void reweight(void *context, const mixture *mix) {
  local_rows *self = context;
  if (!self->state->estimate)
    self->state->estimate = host_doubles(self->rows.host, self->curvatures);
  double *estimate = self->state->estimate;
  const double keep = mix ? mix->keep : 0, *fresh = draw(self, mix);
  SIMD for (size_t i = 0; i < self->curvatures; i++) estimate[i] = keep * estimate[i] + fresh[i];
}

static void product(void *context, bool exact, const double *v, double *out) {
  local_rows *self = context;
  row_state *state = self->state;
  const double *u = exact ? state->current : state->estimate;
  if (self->several) {
    predictors_product(self->several, u, v, out);
    return;
  }
  const size_t size = self->rows.data.rounds ? rounded_size(&self->rows.data.x) : 0;
  if (size > 0 && !state->rounded) {
    state->rounded = host_zeroed(self->rows.host, size, sizeof(uint64_t));
    rounded_fill(&self->rows, state->rounded);
  }
  rows_product(&self->rows, state->rounded, u, v, out);
}

/* Curvatures that are positive semidefinite in every row. Unless they are so already, that leaves
 * out those across two predictors. */
static double *magnitudes(const local_rows *self) {
  const row_data *data = &self->rows.data;
  const size_t n = data->x.n;
  const double *from = self->state->current;
  double *to = self->state->other;
  for (int k = 0; k < predictor_count(data); k++, from += n, to += n) {
    const double across = k > 0 && data->map->convex;
    for (int l = 0; l < k; l++, from += n, to += n)
      SIMD for (size_t i = 0; i < n; i++) to[i] = across * from[i];
    SIMD for (size_t i = 0; i < n; i++) to[i] = fabs(from[i]);
  }
  return self->state->other;
}

static void positive_band(void *context, double *out) {
  local_rows *self = context;
  if (self->several)
    predictors_band(self->several, magnitudes(self), out);
  else
    rows_band(&self->rows, magnitudes(self), out);
}

static gram_matrix positive_gram(void *context, double fraction, uint64_t seed) {
  local_rows *self = context;
  const int n = self->rows.data.x.n;
  double *u = magnitudes(self);
  for (size_t first = 0; fraction < 1 && first < self->curvatures; first += n)
    sample_uniformly(n, fraction, seed, u + first);
  return weighted_gram(self, u);
}

static bool is_convex(void *context) {
  const local_rows *self = context;
  for (int i = 0; i < self->rows.data.x.n; i++)
    if (self->state->current[i] < 0)
      return false;
  return true;
}

static void sampled_gradient(void *context, const double *x, double fraction, double *gradient) {
  local_rows *self = context;
  const host_services *host = self->rows.host;
  const int n = self->rows.data.x.n;
  if (!self->gradient_sample)
    self->gradient_sample = host_doubles(host, n);
  for (int i = 0; i < n; i++)
    self->gradient_sample[i] = 1;
  if (fraction < 1)
    sample_uniformly(n, fraction, host->seed(host->arena), self->gradient_sample);
  if (self->several)
    predictors_sampled_gradient(self->several, x, self->gradient_sample, gradient);
  else
    rows_sampled_gradient(&self->rows, x, self->gradient_sample, gradient);
}

row_source local_source_with(const host_services *host, const row_data *data, row_state *state,
                             const double *inverse_spread) {
  local_rows *self = host_zeroed(host, 1, sizeof(local_rows));
  *self = (local_rows){.rows = rows_new(host, data),
                       .curvatures = data->x.n * pair_count(predictor_count(data)),
                       .state = state};
  if (inverse_spread)
    rows_request_leverage(&self->rows, inverse_spread, state->leverage);
  if (data->map) {
    self->several = predictors_new(host, data);
    self->spare = host_doubles(host, (size_t)2 * data->x.n);
  }
  /* Their passes never read the whole design, so its leverages need one of their own. */
  if (data->map && inverse_spread)
    rows_correlate(&self->rows, self->spare, host_doubles(host, (size_t)data->x.p + 1));
  return (row_source){.context = self,
                      .evaluate = evaluate,
                      .accept = accept,
                      .gram = gram,
                      .bordered = bordered_sums,
                      .reweight = reweight,
                      .product = product,
                      .positive_band = positive_band,
                      .positive_gram = positive_gram,
                      .is_convex = data->map ? NULL : is_convex,
                      .gram_of = gram_of,
                      .sampled_gradient = sampled_gradient,
                      .columns_cost = columns_cost,
                      .columns_of = columns_of};
}

row_source local_source(const host_services *host, const row_data *data,
                        const double *inverse_spread) {
  const int n = data->x.n;
  const size_t curvatures = n * pair_count(predictor_count(data));
  row_state *state = host_zeroed(host, 1, sizeof(row_state));
  *state = (row_state){host_doubles(host, curvatures), host_doubles(host, curvatures), NULL,
                       inverse_spread ? host_zeroed(host, n, sizeof(float)) : NULL, NULL};
  return local_source_with(host, data, state, inverse_spread);
}
