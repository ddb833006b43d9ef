#include "preconditioner.h"

#include "../cubic/cholesky.h"
#include "banded_inverse.h"

enum { MOST_FACTORISATIONS = 4 };

/* The band leaves about so many products for a step, and the factor so many. */
static const double AFTER_BAND = 4, AFTER_FACTOR = 6;
/* Solves get slower towards the end of a run, and the curvature test is still to come. So a part is
 * made once they have wasted this share of its cost. */
static const double PATIENCE = 0.5;
/* Where one sample has not cured the solves, the next is less likely to. */
static const double BACKOFF = 4;
/* A part is out of date once the curvatures, or a penalty's, have changed by this share. */
static const double STALE = 0.2;
/* P's diagonal is raised by this share, and to this share of its mean. Rounding along a null
 * direction then stays below what the tests call negative curvature. */
static const double FLOOR = 1e-6;

/* What has happened since a part was made. */
typedef struct {
  double waste, drift;
} age;

struct preconditioner {
  const host_services *host;
  row_source source;
  preconditioner_plan plan;
  int n, first; /* coordinate j is entry first + j of the source's vectors */
  age of_band, of_sample, of_factor;
  banded_inverse band;          /* without sums until it is made */
  double *gram, *gram_diagonal; /* the averaged samples; NULL until there is one */
  double variance;              /* of their average, in units of one sample's */
  int samples;
  double *penalty; /* in the source's coordinates, as P has it */
  cholesky factor;
  bool factored;
  double *outer; /* T is this times the inverse of the factor's transpose, or else the band's T */
  linear_map map;
};

static void apply(void *context, double *v) {
  const preconditioner *self = context;
  if (self->factored)
    cholesky_dense_backward(&self->factor, v);
  else
    banded_inverse_apply(&self->band, v);
  SIMD for (int j = 0; j < self->n; j++) v[j] *= self->outer[j];
}

static void transpose(void *context, double *g) {
  const preconditioner *self = context;
  SIMD for (int j = 0; j < self->n; j++) g[j] *= self->outer[j];
  if (self->factored)
    cholesky_dense_forward(&self->factor, g);
  else
    banded_inverse_transpose(&self->band, g);
}

preconditioner *preconditioner_new(const host_services *host, const row_source *source,
                                   const preconditioner_plan *plan) {
  preconditioner *self = host_zeroed(host, 1, sizeof(preconditioner));
  *self = (preconditioner){.host = host,
                           .source = *source,
                           .plan = *plan,
                           .n = plan->p + plan->intercept,
                           .first = !plan->intercept,
                           .of_band = {0, INFINITY},
                           .of_sample = {0, INFINITY},
                           .factor = cholesky_new(host, plan->p + plan->intercept),
                           .map = {self, apply, transpose, NULL}};
  return self;
}

static void make_band(preconditioner *self) {
  const preconditioner_plan *plan = &self->plan;
  if (!self->band.sums) {
    self->band = banded_inverse_new(self->host, plan->p, plan->intercept);
    self->penalty = host_doubles(self->host, self->n);
    self->outer = host_doubles(self->host, self->n);
  }
  self->source.positive_band(self->source.context, self->band.sums);
  vector_scale(BAND_SUMS * ((size_t)plan->p + 1), 1 / plan->total_weight, self->band.sums);
  banded_inverse_take(&self->band);
  self->of_band = (age){0, 0};
}

/* Theta is the gain of a scalar Kalman filter, as in ../solver/momentum.c. The samples follow a
 * fixed sequence of seeds: they change the speed of a fit, and need not change its digits. */
static void add_sample(preconditioner *self) {
  const preconditioner_plan *plan = &self->plan;
  const size_t n = self->n;
  double theta = 1;
  if (!self->gram) {
    self->gram = host_doubles(self->host, n * n);
    self->gram_diagonal = host_doubles(self->host, n);
  } else if (plan->fraction < 1) {
    const double error = self->variance + self->of_sample.drift * self->of_sample.drift;
    theta = isnan(plan->theta) ? error / (1 + error) : plan->theta;
  }
  const gram_matrix sample =
      self->source.positive_gram(self->source.context, plan->fraction, ++self->samples);
  const double keep = 1 - theta, now = theta / plan->total_weight;
  for (size_t j = 0; j < n; j++) {
    const double *sums = sample.entries + (j + self->first) * sample.stride + self->first;
    double *column = self->gram + j * n;
    SIMD for (size_t i = j + 1; i < n; i++) column[i] = keep * column[i] + now * sums[i];
    self->gram_diagonal[j] = keep * self->gram_diagonal[j] + now * sums[j];
  }
  self->variance = theta;
  self->of_sample = (age){0, 0};
}

/* A sample may miss a rare column, so no diagonal entry is left below half of that of all rows. */
static void factorise(preconditioner *self, double least) {
  const size_t n = self->n;
  const symmetric h = dense_matrix(self->n, self->gram);
  self->factored = false;
  for (int attempt = 0; attempt < MOST_FACTORISATIONS && !self->factored; attempt++) {
    const double rise = FLOOR * pow(100, attempt);
    for (size_t j = 0; j < n; j++) {
      const double square = banded_square(&self->band, (int)j);
      self->gram[j * (n + 1)] = larger(self->gram_diagonal[j], square / 2) + self->penalty[j] +
                                larger(rise * square, least - self->band.variance[j]);
    }
    self->factored = cholesky_factor(&self->factor, &h, 0);
  }
  self->of_factor = (age){0, 0};
}

/* The square of the factor from the run's coordinate j to the source's. */
static double stretch(const preconditioner *self, const run_state *run, int j) {
  return run->rescale ? run->rescale[self->first + j] * run->rescale[self->first + j] : 1;
}

static bool penalty_has_moved(const preconditioner *self, const run_state *run) {
  for (int j = 0; j < self->n; j++)
    if (fabs(run->penalty[j] / stretch(self, run, j) - self->penalty[j]) >
        STALE * (self->penalty[j] + self->band.variance[j] * STALE))
      return true;
  return false;
}

/* Adds the run's last solves to the waste that each part could have spared. */
static void note_solves(preconditioner *self, const run_state *run) {
  const double each = 1 + self->plan.solve_cost;
  const double waste = larger(run->products * (self->factored ? each : 1) - AFTER_FACTOR * each, 0);
  self->of_band.waste += self->factored ? 0 : larger(run->products - AFTER_BAND, 0);
  self->of_sample.waste += waste;
  self->of_factor.waste += waste;
  self->of_band.drift += run->drift;
  self->of_sample.drift += run->drift;
}

/* The further waste at which a new sample is due; infinite if it would change nothing. */
static double until_sample(const preconditioner *self) {
  const preconditioner_plan *plan = &self->plan;
  if (plan->fraction >= 1 && !(self->of_sample.drift > STALE))
    return INFINITY;
  return PATIENCE * (plan->sample_cost + plan->factor_cost) * pow(BACKOFF, self->samples) -
         self->of_sample.waste;
}

/* Of P, in the source's coordinates and in the run's. */
typedef struct {
  double inner, outer;
} mean_diagonal;

static mean_diagonal mean_diagonal_of(const preconditioner *self, const run_state *run) {
  mean_diagonal sums = {0, 0};
  for (int j = 0; j < self->n; j++) {
    const double entry = self->band.variance[j] + run->penalty[j] / stretch(self, run, j);
    sums.inner += entry;
    sums.outer += entry * stretch(self, run, j);
  }
  return (mean_diagonal){sums.inner / self->n, sums.outer / self->n};
}

static void refactor(preconditioner *self, const run_state *run, double least) {
  for (int j = 0; j < self->n; j++)
    self->penalty[j] = run->penalty[j] / stretch(self, run, j);
  if (self->gram)
    factorise(self, least);
  if (!self->factored)
    banded_inverse_factor(&self->band, self->penalty, least);
}

/* Makes the parts that are due, and returns whether there is a P. T is scaled so that the cubic
 * term keeps about the size that it had without one. */
static bool renew(preconditioner *self, const run_state *run) {
  const bool samples = until_sample(self)<0, bands = self->of_band.drift> STALE &&
                       (samples || self->of_band.waste > PATIENCE * self->plan.band_cost);
  if (bands)
    make_band(self);
  if (!self->band.sums)
    return false;
  const mean_diagonal mean = mean_diagonal_of(self, run);
  if (!(mean.outer > 0 && isfinite(mean.inner))) {
    self->of_band.drift = INFINITY;
    self->of_sample.waste = 0;
    return false;
  }
  if (samples)
    add_sample(self);
  const bool may_factor = !self->gram || self->of_factor.waste > PATIENCE * self->plan.factor_cost;
  if (samples || (bands && !self->factored) || (may_factor && penalty_has_moved(self, run)))
    refactor(self, run, FLOOR * smaller(mean.inner, mean.outer));
  const double root = sqrt(mean.outer);
  for (int j = 0; j < self->n; j++)
    self->outer[j] = run->rescale ? root / run->rescale[self->first + j] : root;
  return true;
}

void preconditioner_update(preconditioner *self, const run_state *run, symmetric *h) {
  note_solves(self, run);
  h->preconditioner = renew(self, run) ? &self->map : NULL;
  const double until_band = self->band.sums ? INFINITY : PATIENCE * self->plan.band_cost;
  h->patience =
      smaller(until_sample(self), until_band) + AFTER_FACTOR * (1 + self->plan.solve_cost) + 1;
}
