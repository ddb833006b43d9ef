#include "model.h"

#include "../cubic/bordered.h"
#include "../safeguards/safeguards.h"

typedef struct model model;

/* A Hessian or its estimate, with the penalty's diagonal kept apart from the data's. */
typedef struct {
  model *owner;
  double *matrix, *data_diagonal, *penalty, *damping;
  bordered bordered;
} model_hessian;

struct model {
  const host_services *host;
  model_spec spec;
  row_source source;
  int n, first; /* coordinate j is entry first + j of the source's vectors */
  double *in, *out, *trial_gradient;
  double drift, trial_loss;
  model_record *record, unwanted;
  run_state seen;
  double *positive_penalty;
  linear_map units;
  centered_span only_span;
  model_hessian estimate, exact;
};

static penalty_terms penalty_at(const model *self, const double *x, int j) {
  return self->spec.penalty->term(self->spec.penalty_weight[self->first + j],
                                  self->spec.penalty_scale[self->first + j], x[j]);
}

static const double *for_source(model *self, const double *x) {
  vector_copy(self->n, x, self->in + self->first);
  return self->in;
}

/* Turns the source's sums into the objective's gradient, and returns the penalty. */
static double complete_gradient(const model *self, const double *x, double *g) {
  const double share = 1 / self->spec.total_weight;
  SIMD for (int j = 0; j < self->n; j++) g[j] = self->out[self->first + j] * share;
  const penalty_sum sum = {self->n, self->spec.penalty_weight + self->first,
                           self->spec.penalty_scale + self->first, x};
  return self->spec.penalty->evaluate(&sum, g);
}

static double value(void *context, const double *x) {
  model *self = context;
  self->record->gradients++;
  self->trial_loss = self->source.evaluate(self->source.context, for_source(self, x), self->out);
  return self->trial_loss / self->spec.total_weight +
         complete_gradient(self, x, self->trial_gradient);
}

static bool gradient(void *context, const double *x, double value, double delta, double *g) {
  model *self = context;
  (void)x, (void)value, (void)delta;
  if (!vector_finite(self->n, self->trial_gradient))
    return false;
  vector_copy(self->n, self->trial_gradient, g);
  self->drift = self->source.accept(self->source.context);
  self->record->loss = self->trial_loss;
  self->seen.drift += self->drift;
  return true;
}

static bool sampled_gradient(void *context, const double *x, double fraction, double *g) {
  model *self = context;
  self->source.sampled_gradient(self->source.context, for_source(self, x), fraction, self->out);
  complete_gradient(self, x, g);
  return vector_finite(self->n, g);
}

static void apply(void *context, const double *v, double *out) {
  const model_hessian *target = context;
  model *self = target->owner;
  const double share = 1 / self->spec.total_weight, *sums = self->out + self->first;
  self->seen.products++;
  self->record->products++;
  self->source.product(self->source.context, target == &self->exact, for_source(self, v),
                       self->out);
  SIMD for (int j = 0; j < self->n; j++) out[j] = sums[j] * share + target->penalty[j] * v[j];
}

static bool mix_matrix(model *self, model_hessian *target, const mixture *mix) {
  const size_t n = self->n;
  if (!target->matrix) {
    target->matrix = host_doubles(self->host, n * n);
    target->data_diagonal = host_doubles(self->host, n);
  }
  const gram_matrix gram = self->source.gram(self->source.context, mix);
  const double keep = mix ? mix->keep : 0, share = 1 / self->spec.total_weight;
  for (size_t j = 0; j < n; j++) {
    const double *sums = gram.entries + (j + self->first) * gram.stride + self->first;
    double *column = target->matrix + j * n;
    SIMD for (size_t i = j + 1; i < n; i++) column[i] = keep * column[i] + share * sums[i];
    target->data_diagonal[j] = keep * target->data_diagonal[j] + share * sums[j];
    column[j] = target->data_diagonal[j] + target->penalty[j];
  }
  symmetric_mirror(n, target->matrix);
  return vector_finite(n, target->data_diagonal);
}

/* Bordered matrices are never sampled, since a sample would miss levels. */
static bool fill_bordered(model *self, model_hessian *target) {
  bordered *h = &target->bordered;
  if (!h->lines)
    *h = bordered_new(self->host, self->n, self->spec.eliminated + self->first);
  const size_t length = (size_t)self->first + h->count + 1;
  const double *sums = self->source.bordered(self->source.context),
               share = 1 / self->spec.total_weight;
  for (int i = 0; i < self->n; i++) {
    const double *from = sums + (self->first + i) * length + self->first;
    double *line = bordered_line(h, i);
    SIMD for (int j = 0; j < h->count; j++) line[j] = share * from[j];
    h->diagonal[i] = share * from[h->count] + target->penalty[i];
  }
  for (int j = 0; j < h->count; j++)
    bordered_line(h, h->border[j])[j] = 0;
  return vector_finite(self->n, h->diagonal);
}

/* A penalty's slope over x stands for its curvature, which may be negative. */
static symmetric products_of(model *self, model_hessian *target) {
  symmetric h = product_matrix(self->n, apply, target);
  if (!self->spec.preconditioner)
    return h;
  if (!self->positive_penalty)
    self->positive_penalty = host_doubles(self->host, self->n);
  SIMD for (int j = 0; j < self->n; j++) self->positive_penalty[j] =
      larger(target->penalty[j] + target->damping[j], 0);
  self->seen.penalty = self->positive_penalty;
  preconditioner_update(self->spec.preconditioner, &self->seen, &h);
  self->seen = (run_state){.rescale = self->spec.rescale};
  return h;
}

/* A NULL `mix` gives the exact Hessian. */
static bool update(model *self, model_hessian *target, const iterate *at, const mixture *mix,
                   hessian *out) {
  if (!target->owner)
    *target = (model_hessian){.owner = self,
                              .penalty = host_doubles(self->host, self->n),
                              .damping = host_doubles(self->host, self->n)};
  bool convex = self->spec.convex_loss, semidefinite = !mix && !self->spec.seeks_rank;
  for (int j = 0; j < self->n; j++) {
    const penalty_terms terms = penalty_at(self, at->x, j);
    double curvature = terms.curvature;
    target->damping[j] = terms.damping;
    if (mix && self->spec.average_penalty)
      curvature = mix->keep * target->penalty[j] + mix->now * curvature +
                  mix->before * penalty_at(self, at->previous, j).curvature;
    target->penalty[j] = curvature;
    convex = convex && terms.curvature >= 0 && terms.damping == 0;
    semidefinite = semidefinite && terms.curvature >= 0;
  }
  if (semidefinite && !self->spec.convex_loss)
    semidefinite = self->source.is_convex && self->source.is_convex(self->source.context);
  bool finite = true;
  if (self->spec.eliminated)
    finite = fill_bordered(self, target);
  else if (!self->spec.matrix_free)
    finite = mix_matrix(self, target, mix);
  else if (target == &self->estimate)
    self->source.reweight(self->source.context, mix);
  *out =
      (hessian){.h = self->spec.eliminated ? bordered_matrix(&target->bordered)
                     : target->matrix      ? dense_matrix(self->n, target->matrix)
                                           : products_of(self, target),
                .convex = convex,
                .semidefinite = semidefinite,
                .damping = vector_largest(self->n, target->damping) > 0 ? target->damping : NULL};
  return finite;
}

static bool estimate(void *context, const iterate *at, const mixture *mix, hessian *out) {
  model *self = context;
  return update(self, &self->estimate, at, mix, out);
}

static bool exact(void *context, const iterate *at, hessian *out) {
  model *self = context;
  const bool adopt = !self->spec.average_penalty;
  const bool finite =
      update(self, adopt && self->estimate.owner ? &self->estimate : &self->exact, at, NULL, out);
  out->adopted = adopt;
  return finite;
}

static double drift(void *context, const struct point *at) {
  (void)at;
  return ((const model *)context)->drift;
}

/* Rows are sampled by importance, and the recursive rule's two terms are one sum. */
static const sampling_policy SAMPLING = {.drift = drift,
                                         .steady_drift = 0.2,
                                         .most_correction = 2,
                                         .over_drift = 20,
                                         .growth = 1.25,
                                         .most_fraction = 0.5,
                                         .beyond = 0.5};

/* The user's coefficients b give x_j = b_j / m_j, and for an intercept x_0 = (b_0 + c'b) / m_0. */
static void gradient_to_user(void *context, double *g) {
  const model *self = context;
  for (int j = 0; j < self->n; j++)
    g[j] /= self->spec.multiplier[self->first + j];
  for (int k = 0; k < self->spec.span_count; k++) {
    const centered_span span = self->spec.spans[k];
    self->host->kernels->axpy(span.count, g[span.intercept], self->spec.center + span.first - 1,
                              g + span.first);
  }
}

static void shift_intercepts(const model *self, double sign, double *v) {
  for (int k = 0; k < self->spec.span_count; k++) {
    const centered_span span = self->spec.spans[k];
    v[span.intercept] += sign * self->host->kernels->dot(
                                    span.count, self->spec.center + span.first - 1, v + span.first);
  }
}

static void direction_from_user(void *context, double *v) {
  const model *self = context;
  shift_intercepts(self, 1, v);
  for (int j = 0; j < self->n; j++)
    v[j] /= self->spec.multiplier[self->first + j];
}

/* A step of unit length moves the linear predictors by about their natural size, however many
 * coordinates share it. So the coefficients together count as no longer than this. */
static const double NATURAL_LENGTH = 8;

static void direction_to_user(void *context, double *v) {
  const model *self = context;
  for (int j = 0; j < self->n; j++)
    v[j] *= self->spec.multiplier[self->first + j];
  shift_intercepts(self, -1, v);
}

static oracle oracle_of(const host_services *host, const model_spec *spec,
                        const row_source *source) {
  const size_t width = (size_t)spec->p + 1;
  model *self = host_zeroed(host, 1, sizeof(model));
  *self = (model){.host = host,
                  .spec = *spec,
                  .source = *source,
                  .n = spec->p + spec->intercept,
                  .first = !spec->intercept,
                  .record = spec->record ? spec->record : &self->unwanted,
                  .seen = {.rescale = spec->rescale},
                  .units = {self, direction_from_user, gradient_to_user, direction_to_user},
                  .in = host_doubles(host, width),
                  .out = host_doubles(host, width),
                  .trial_gradient = host_doubles(host, width)};
  if (spec->center && !spec->spans) {
    self->only_span = (centered_span){0, 1, spec->p};
    self->spec.spans = &self->only_span;
    self->spec.span_count = 1;
  }
  /* The gradient is a mean of terms of about the size of the loss. */
  double *noise = host_doubles(host, width);
  for (size_t j = 0; j < width; j++)
    noise[j] = 1e-15 * spec->loss_unit * spec->cancellation;
  return (oracle){.n = self->n,
                  .context = self,
                  .value = value,
                  .gradient = gradient,
                  .estimate = estimate,
                  .exact = exact,
                  .sampled_gradient =
                      spec->sample_gradient && source->sampled_gradient ? sampled_gradient : NULL,
                  .sampling = &SAMPLING,
                  .units = &self->units,
                  .gradient_noise = noise,
                  .natural_length = NATURAL_LENGTH,
                  .fraction = spec->fraction,
                  .sampled = spec->fraction < 1,

                  .fused = true};
}

solver_result model_minimize(const host_services *host, const model_spec *spec,
                             const row_source *source, const solver_settings *settings,
                             const double *start) {
  const oracle objective = oracle_of(host, spec, source);
  return solver_minimize(host, &objective, safeguards_for_known_scales(), settings, start);
}
