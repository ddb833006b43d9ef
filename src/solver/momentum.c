#include "momentum.h"

/* Theta where the user gives none and nothing adapts it. */
static const double DEFAULT_THETA = 0.5;
/* The least adaptive theta. Without a matrix, each sample that M remembers costs a product. */
static const double LEAST_THETA = 0.02, LEAST_THETA_OF_PRODUCTS = 0.25;
/* The squared relative error that we suppose one sample to have. */
static const double SAMPLE_VARIANCE = 0.05;
/* A sample is bad if M's forecast of the gradient is off by this share of it. */
static const double SURPRISE = 0.4;
/* A diagonal entry falls by at most this factor in one update. */
static const double MOST_FALL = 1.5;

/* A model samples its rows by importance and knows its drift. A user's sample is uniform, so its
 * errors are larger, and each of the recursive rule's two terms costs a call. */
typedef struct {
  double slight_drift;    /* an error that is not worth the recursive rule's second term */
  double steady_drift;    /* below which the change in the gradient tells of the new Hessian */
  double most_correction; /* the factor by which that may change the curvature along the step */
  double over_drift;      /* a bad forecast is off by this many times the drift */
  double gradient_cost;   /* beside that of the exact Hessian, times the number of parameters */
  double overhead;        /* the rest of the cost of an iteration, but for its sample */
  double growth, most_fraction;
  double beyond; /* the fraction that follows one that cannot grow */
} sampling_policy;

static const sampling_policy *policy_of(const point *at) {
  static const sampling_policy of_models = {0, 0.2, 2, 20, 0, 0, 1.25, 0.5, 0.5},
                               of_closures = {0.15, 0.5, 100, 1, 5, 0.1, 3, 0.25, 1};
  return at->oracle->drift ? &of_models : &of_closures;
}

momentum momentum_new(point *at) {
  return (momentum){.at = at, .theta = 1, .fraction = at->oracle->fraction};
}

static mixture polyak(double theta) {
  return (mixture){.keep = 1 - theta, .now = theta};
}

static mixture recursive(double theta) {
  return (mixture){.keep = 1 - theta, .now = 1, .before = theta - 1};
}

/* Where the oracle does not know it, there are two signs: the step's length, and how far the gain
 * was from the trapezoid rule's, whose error is a twelfth of the change in the curvature. */
double momentum_drift(const point *at) {
  if (at->oracle->drift)
    return at->oracle->drift(at->oracle->context);
  double moved = 0, size = 0;
  for (int j = 0; j < at->n; j++) {
    moved = larger(fabs(at->last_step[j]) * at->metric[j], moved);
    size = larger(size_of(at, j) * at->metric[j], size);
  }
  const double seen = point_curvature_seen(at);
  const double cubic =
      fabs(at->slope + seen / 2 + at->gain) - point_value_noise(at) - point_found_noise(at);
  return larger(12 * cubic / fabs(seen), moved / size);
}

/* The gain of a scalar Kalman filter, which minimises the error of M. The Hessian's drift adds
 * bias to Polyak's average, but only a little variance to the recursive one. */
static double adaptive_theta(const momentum *self, const hessian *m, double drift) {
  const bool is_recursive = self->at->settings->method == METHOD_RM;
  if (!(drift < 1))
    return 1;
  const double error = self->variance + drift * drift / (is_recursive ? 1 : SAMPLE_VARIANCE);
  return larger(error / (1 + error), m->h.entries ? LEAST_THETA : LEAST_THETA_OF_PRODUCTS);
}

/* The change in the gradient is the true Hessian's product with the last step. Making the step's
 * matrix agree with it (a BFGS update) removes the part of the
 * sampling error that slows convergence most. */
static void correct_along_last_step(momentum *self, hessian *m) {
  const point *at = self->at;
  const kernel_set *kernels = at->host->kernels;
  const int n = at->n;
  double *modelled = at->scratch, *actual = at->trial_g;
  symmetric_apply(at->host, &m->h, at->last_step, modelled);
  for (int j = 0; j < n; j++)
    actual[j] = at->g[j] - at->previous_g[j];
  const double expected = kernels->dot(n, at->last_step, modelled),
               seen = kernels->dot(n, at->last_step, actual);
  const double most = policy_of(at)->most_correction;
  if (!(seen > expected / most && seen < most * expected) || at->delta > 0)
    return;
  if (!m->amendable && !self->corrected)
    self->corrected = host_doubles(at->host, (size_t)n * n);
  double *corrected = m->amendable ? m->amendable : self->corrected;
  if (corrected != m->h.entries)
    vector_copy((size_t)n * n, m->h.entries, corrected);
  for (int j = 0; j < n; j++) {
    double *column = corrected + (size_t)j * n;
    kernels->axpy(n, actual[j] / seen, actual, column);
    kernels->axpy(n, -modelled[j] / expected, modelled, column);
  }
  m->h = dense_matrix(n, corrected);
}

/* A sample can miss all the rows that decide a parameter, such as those of a rare level, and a step
 * would then send it anywhere. So a diagonal entry may fall only gradually, and stays where the
 * sample is blind to it. Returns false if there is nothing for such an entry to stay at. */
static bool cover_blind_spots(const point *at, const hessian *m) {
  for (size_t j = 0; j < (size_t)at->n; j++) {
    double *entry = m->amendable + j * at->n + j;
    const double last = fabs(at->oracle->diagonal[j]);
    if (*entry == 0 && at->g[j] != 0 && at->k == 0)
      return false;
    if (fabs(*entry) < last / MOST_FALL)
      *entry = *entry == 0 ? last : last / MOST_FALL;
  }
  return true;
}

sample_outcome momentum_update(momentum *self, bool averages, hessian *m) {
  const point *at = self->at;
  const schedule *theta = &at->settings->theta;
  const double drift = self->started && at->adaptive ? momentum_drift(at) : 1;
  if (!self->started)
    self->theta = 1;
  else if (schedule_given(theta))
    self->theta = schedule_at(theta, at->k > 0 ? at->k - 1 : 0);
  else
    self->theta = at->adaptive ? adaptive_theta(self, m, drift) : DEFAULT_THETA;
  /* The two rules differ by the drift of what is kept. */
  const bool alike = at->adaptive && !schedule_given(theta) &&
                     (1 - self->theta) * drift < policy_of(at)->slight_drift;
  mixture mix = averages || alike ? polyak(self->theta) : recursive(self->theta);
  mix.fraction = self->fraction;
  self->variance = self->theta;
  self->started = true;
  const iterate here = point_iterate(at);
  if (!at->oracle->estimate(at->oracle->context, &here, &mix, m))
    return SAMPLE_NOT_FINITE;
  if (m->amendable && !cover_blind_spots(at, m) && at->settings->grow_sample)
    return SAMPLE_BLIND;
  if (m->h.entries && drift < policy_of(at)->steady_drift)
    correct_along_last_step(self, m);
  return SAMPLE_USED;
}

/* Where M foretold the new gradient badly although the Hessian had hardly moved, the sample is to
 * blame. */
void momentum_review(momentum *self, const hessian *m) {
  const point *at = self->at;
  const sampling_policy *policy = policy_of(at);
  double *error = at->trial_g;
  symmetric_apply(at->host, &m->h, at->last_step, error);
  for (int j = 0; j < at->n; j++)
    error[j] += at->previous_g[j] - at->g[j];
  const double surprise = point_scaled_norm(at, error) / point_scaled_norm(at, at->previous_g);
  if (surprise > SURPRISE && surprise > policy->over_drift * momentum_drift(at))
    self->waste += 2 * self->fraction + policy->overhead + policy->gradient_cost / at->n;
}

bool momentum_grows(momentum *self) {
  const sampling_policy *policy = policy_of(self->at);
  if (!(self->waste >= 1))
    return false;
  const double grown = policy->growth * self->fraction;
  self->waste = 0;
  self->fraction = grown < policy->most_fraction ? grown : policy->beyond;
  return true;
}
