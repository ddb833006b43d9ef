/* The oracle's samples as a source of Hessians: the adaptive choice of theta and of their size. */
#include "run.h"
#include "scrn.h"

/* The least adaptive theta. Without a matrix, each sample that M remembers costs a product. */
static const double LEAST_THETA = 0.02, LEAST_THETA_OF_PRODUCTS = 0.25;
/* The squared relative error that we suppose one sample to have. */
static const double SAMPLE_VARIANCE = 0.05;
/* A sample is bad if M's forecast of the gradient is off by this share of it. */
static const double SURPRISE = 0.4;
/* An exact Hessian serves until it has changed by this share: six digits of a standard error. */
static const double MOST_STALENESS = 2e-6;
/* An ordinary step of unit length drifts by several times this. */
static const double DRIFT_PER_STEP = 0.05;

static double drift_of(const point *at) {
  return at->oracle->sampling->drift(at->oracle->context, at);
}

/* The gain of a scalar Kalman filter, which minimises the error of M. The Hessian's drift adds
 * bias to Polyak's average, but only a little variance to the recursive one. */
static double adaptive_theta(const run *self, double drift) {
  const bool is_recursive = self->at.settings->method == METHOD_RM;
  if (!(drift < 1))
    return 1;
  const double error =
      self->momentum.variance + drift * drift / (is_recursive ? 1 : SAMPLE_VARIANCE);
  const bool stored = symmetric_is_stored(&self->hessians.used.h);
  return larger(error / (1 + error), stored ? LEAST_THETA : LEAST_THETA_OF_PRODUCTS);
}

/* The change in the gradient is the true Hessian's product with the last step. Making the step's
 * matrix agree with it (a BFGS update) removes the part of the sampling error that slows
 * convergence most. */
static void correct_along_last_step(run *self, hessian *m) {
  const point *at = &self->at;
  const kernel_set *kernels = at->host->kernels;
  const int n = at->n;
  double *modelled = at->scratch, *actual = at->trial_g;
  symmetric_apply(at->host, &m->h, at->last_step, modelled);
  for (int j = 0; j < n; j++)
    actual[j] = at->g[j] - at->previous_g[j];
  const double expected = kernels->dot(n, at->last_step, modelled),
               seen = kernels->dot(n, at->last_step, actual);
  const double most = at->oracle->sampling->most_correction;
  if (!(seen > expected / most && seen < most * expected))
    return;
  if (!m->amendable && !self->momentum.corrected)
    self->momentum.corrected = host_doubles(at->host, (size_t)n * n);
  double *corrected = m->amendable ? m->amendable : self->momentum.corrected;
  if (corrected != m->h.entries)
    vector_copy((size_t)n * n, m->h.entries, corrected);
  dense_bfgs_update(at->host, n, corrected, actual, seen, modelled, expected);
  m->h = dense_matrix(n, corrected);
}

static const hessian *update(run *self) {
  const point *at = &self->at;
  momentum *state = &self->momentum;
  const sampling_policy *policy = at->oracle->sampling;
  const schedule *given = &at->settings->theta;
  const double drift = state->started ? drift_of(at) : 1;
  const double theta = state->started && schedule_given(given)
                           ? schedule_at(given, at->k > 0 ? at->k - 1 : 0)
                           : adaptive_theta(self, drift);
  /* The two rules differ by the drift of what is kept. */
  const bool alike = !schedule_given(given) && (1 - theta) * drift < policy->slight_drift;
  mixture weights = at->settings->method == METHOD_PM || alike ? scrn_polyak_momentum(theta)
                                                               : scrn_recursive_momentum(theta);
  weights.fraction = state->fraction;
  state->variance = theta;
  state->started = true;
  const iterate here = point_iterate(at);
  hessian m;
  if (!at->oracle->estimate(at->oracle->context, &here, &weights, &m))
    return NULL;
  if (policy->amend && !policy->amend(at, &m) && at->settings->grow_sample)
    return hessians_use_exact(self);
  if (m.h.entries && drift < policy->steady_drift)
    correct_along_last_step(self, &m);
  return hessians_use(self, m, theta, state->fraction);
}

/* Once bad samples have cost as much as all the rows would, the sample grows, and M starts again
 * from the exact Hessian. */
static const hessian *estimate(run *self) {
  const point *at = &self->at;
  const sampling_policy *policy = at->oracle->sampling;
  momentum *state = &self->momentum;
  if (state->waste >= 1) {
    const double grown = policy->growth * state->fraction;
    state->waste = 0;
    state->fraction = grown < policy->most_fraction ? grown : policy->beyond;
    return hessians_use_exact(self);
  }
  const solver_method method = at->settings->method;
  const bool samples = at->oracle->sampled && !(state->fraction >= 1) && method != METHOD_ARC;
  const bool averages = method == METHOD_PM && schedule_given(&at->settings->theta);
  return samples || averages ? update(self) : hessians_use_exact(self);
}

static const hessian *exact(run *self) {
  const oracle *objective = self->at.oracle;
  const iterate here = point_iterate(&self->at);
  const bool finite = objective->exact(objective->context, &here, &self->hessians.exact);
  if (finite && self->hessians.exact.adopted)
    self->momentum.variance = 0;
  return hessians_note_exact(self, finite, true);
}

double momentum_surprise(const run *self) {
  const point *at = &self->at;
  double *error = at->trial_g;
  symmetric_apply(at->host, &self->hessians.used.h, at->last_step, error);
  for (int j = 0; j < at->n; j++)
    error[j] += at->previous_g[j] - at->g[j];
  return point_scaled_norm(at, error) / point_scaled_norm(at, at->previous_g);
}

/* Where M foretold the new gradient badly although the Hessian had hardly moved, the sample is to
 * blame. */
static void review_sample(run *self) {
  const point *at = &self->at;
  const sampling_policy *policy = at->oracle->sampling;
  const double surprise = momentum_surprise(self);
  if (surprise > SURPRISE && surprise > policy->over_drift * drift_of(at))
    self->momentum.waste +=
        2 * self->momentum.fraction + policy->overhead + policy->gradient_cost / at->n;
}

/* A sampled run forms the exact Hessian only for its tests, at a cost of many iterations. For a
 * convex sum of rows whose curvatures have changed by a small relative amount, every eigenvalue
 * has changed as little. So one Hessian can serve both the last step and the tests after it. */
static bool can_keep_exact(const run *self) {
  const hessian *m = &self->hessians.used;
  return self->at.adaptive && self->at.oracle->sampled && m->convex && symmetric_is_stored(&m->h);
}

/* The drift is a mean over the rows, and so misses a direction that only a few of them decide, as
 * under separation. A long step shows that, unless no curvature changes at all. */
static double moved(run *self) {
  const point *at = &self->at;
  if (at->adaptive && at->settings->grow_sample && self->hessians.fraction < 1)
    review_sample(self);
  if (!self->hessians.has_exact || !can_keep_exact(self))
    return INFINITY;
  const double drift = drift_of(at),
               by_length = DRIFT_PER_STEP * vector_largest(at->n, at->last_step);
  return (drift > 0 ? larger(drift, by_length) : drift) / MOST_STALENESS;
}

/* The first reason is that an exact Hessian formed now would still serve after the next step. */
static bool tests_are_due(run *self) {
  const point *at = &self->at;
  return (can_keep_exact(self) && drift_of(at) * at->contraction <= MOST_STALENESS / 2) ||
         convergence_seems_near(self);
}

hessian_source momentum_source(void) {
  return (hessian_source){estimate, exact, moved, tests_are_due, NULL};
}
