#include "preconditioner.h"

#include "../cubic/cholesky.h"

enum { MOST_FACTORISATIONS = 4 };

/* The diagonal leaves about so many products for a step, and the factor so many. */
static const double AFTER_DIAGONAL = 4, AFTER_FACTOR = 6;
/* Solves get slower towards the end of a run, and the curvature test is still to come. So a part is
 * made once they have wasted this share of its cost. */
static const double PATIENCE = 0.5;
/* Where one sample has not cured the solves, the next is less likely to. */
static const double BACKOFF = 4;
/* A part is out of date once the curvatures, or a penalty's, have changed by this share. */
static const double STALE = 0.2;
/* Lanczos gains from the cluster of eigenvalues that a dominant penalty leaves. So on a diagonal
 * the data count for only this share. */
static const double DATA_SHARE = 0.1;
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
  age of_diagonal, of_sample, of_factor;
  double *sums;                 /* see rows_diagonal(); NULL until it is made */
  double *slope, *diagonal;     /* each column's regression on the constant, and what that leaves */
  double *gram, *gram_diagonal; /* the averaged samples; NULL until there is one */
  double variance;              /* of their average, in units of one sample's */
  int samples;
  double *penalty; /* in the source's coordinates, as P has it */
  cholesky factor;
  bool factored;
  /* T is `outer` times the inverse of the factor's transpose. Without a factor, it is `outer` times
   * the elimination of the constant, times `scale`. */
  double *scale, *outer;
  linear_map map;
};

static void apply(void *context, double *v) {
  const preconditioner *self = context;
  if (self->factored) {
    cholesky_dense_backward(&self->factor, v);
  } else {
    SIMD for (int j = 0; j < self->n; j++) v[j] *= self->scale[j];
    if (self->plan.intercept)
      v[0] -= self->host->kernels->dot(self->plan.p, self->slope + 1, v + 1);
  }
  SIMD for (int j = 0; j < self->n; j++) v[j] *= self->outer[j];
}

static void transpose(void *context, double *g) {
  const preconditioner *self = context;
  SIMD for (int j = 0; j < self->n; j++) g[j] *= self->outer[j];
  if (self->factored) {
    cholesky_dense_forward(&self->factor, g);
    return;
  }
  if (self->plan.intercept)
    self->host->kernels->axpy(self->plan.p, -g[0], self->slope + 1, g + 1);
  SIMD for (int j = 0; j < self->n; j++) g[j] *= self->scale[j];
}

preconditioner *preconditioner_new(const host_services *host, const row_source *source,
                                   const preconditioner_plan *plan) {
  preconditioner *self = host_zeroed(host, 1, sizeof(preconditioner));
  *self = (preconditioner){.host = host,
                           .source = *source,
                           .plan = *plan,
                           .n = plan->p + plan->intercept,
                           .first = !plan->intercept,
                           .of_diagonal = {0, INFINITY},
                           .of_sample = {0, INFINITY},
                           .factor = cholesky_new(host, plan->p + plan->intercept),
                           .map = {self, apply, transpose, NULL}};
  return self;
}

static const double *squares_of(const preconditioner *self) {
  return self->sums + self->plan.p + 1 + self->first;
}

static void make_diagonal(preconditioner *self) {
  const size_t width = (size_t)self->plan.p + 1;
  if (!self->sums) {
    self->sums = host_doubles(self->host, 2 * width);
    double **vectors[] = {&self->slope, &self->diagonal, &self->penalty, &self->scale,
                          &self->outer};
    for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
      *vectors[v] = host_doubles(self->host, self->n);
  }
  self->source.positive_diagonal(self->source.context, self->sums);
  vector_scale(2 * width, 1 / self->plan.total_weight, self->sums);
  const double *with_constant = self->sums + self->first, *squares = squares_of(self);
  const double inverse = self->plan.intercept && squares[0] > 0 ? 1 / squares[0] : 0;
  for (int j = 0; j < self->n; j++) {
    self->slope[j] = j > 0 ? with_constant[j] * inverse : 0;
    self->diagonal[j] = larger(squares[j] - self->slope[j] * with_constant[j], 0);
  }
  self->of_diagonal = (age){0, 0};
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
  const double *squares = squares_of(self);
  const symmetric h = dense_matrix(self->n, self->gram);
  self->factored = false;
  for (int attempt = 0; attempt < MOST_FACTORISATIONS && !self->factored; attempt++) {
    const double rise = FLOOR * pow(100, attempt);
    for (size_t j = 0; j < n; j++)
      self->gram[j * (n + 1)] = larger(self->gram_diagonal[j], squares[j] / 2) + self->penalty[j] +
                                larger(rise * squares[j], least - self->diagonal[j]);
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
        STALE * (self->penalty[j] + FLOOR * self->diagonal[j]))
      return true;
  return false;
}

/* Adds the run's last solves to the waste that each part could have spared. */
static void note_solves(preconditioner *self, const run_state *run) {
  const double each = 1 + self->plan.solve_cost;
  const double waste = larger(run->products * (self->factored ? each : 1) - AFTER_FACTOR * each, 0);
  self->of_diagonal.waste += self->factored ? 0 : larger(run->products - AFTER_DIAGONAL, 0);
  self->of_sample.waste += waste;
  self->of_factor.waste += waste;
  self->of_diagonal.drift += run->drift;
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

/* Returns the mean of P's diagonal in the run's coordinates, or NaN if there is no P. */
static double renew(preconditioner *self, const run_state *run) {
  const bool samples = until_sample(self) < 0;
  if (self->of_diagonal.drift > STALE &&
      (samples || self->of_diagonal.waste > PATIENCE * self->plan.diagonal_cost))
    make_diagonal(self);
  double mean = 0;
  for (int j = 0; self->sums && j < self->n; j++)
    mean += self->diagonal[j] * stretch(self, run, j) + run->penalty[j];
  mean /= self->n;
  if (!(mean > 0 && isfinite(mean)))
    return NAN;
  if (samples)
    add_sample(self);
  const bool factors =
      samples || (self->gram && self->of_factor.waste > PATIENCE * self->plan.factor_cost &&
                  penalty_has_moved(self, run));
  for (int j = 0; (factors || !self->factored) && j < self->n; j++)
    self->penalty[j] = run->penalty[j] / stretch(self, run, j);
  if (factors)
    factorise(self, FLOOR * mean);
  return mean;
}

/* T is scaled so that the cubic term keeps about the size that it had without one. */
void preconditioner_update(preconditioner *self, const run_state *run, symmetric *h) {
  note_solves(self, run);
  const double mean = renew(self, run), root = sqrt(mean);
  if (isnan(mean) && self->sums)
    return;
  h->patience = until_sample(self) + AFTER_FACTOR * (1 + self->plan.solve_cost) + 1;
  if (isnan(mean))
    return;
  for (int j = 0; j < self->n; j++) {
    const double least = FLOOR * mean / stretch(self, run, j);
    self->outer[j] = run->rescale ? root / run->rescale[self->first + j] : root;
    self->scale[j] = 1 / sqrt(larger(DATA_SHARE * self->diagonal[j] + self->penalty[j], least));
  }
  h->preconditioner = &self->map;
}
