#include "stopping.h"

enum {
  MOST_IDLE_ITERATIONS = 24,
  MOST_BLOCKED_ITERATIONS = 3,
  LEAST_DELAY = 1,
  STEPS_PER_DELAY = 10
};

/* Progress is a gradient below this share of the least so far. */
static const double PROGRESS = 0.9;
/* Tiny steps that shrink the gradient by less than these factors have met rounding. Exact Hessians
 * converge faster than dear ones. */
static const double SLOW_WHEN_DEAR = 0.5, SLOW = 0.1;
/* With limited memory, a step that gains this share of an idle gain may be on its way to infinity.
 */
static const double DEEP_IDLE = 1e-8;
/* A failed test is repeated after at most this fall in the gradient. */
static const double MOST_WAIT = 100;
/* A restart must have gained this share of the objective to earn another. */
static const double RESTART_GAIN = 1e-6;
/* Divergence: a parameter's growth in a run that has stalled, or in any; and the descent's, beside
 * its first step. */
static const double SUSPECT_GROWTH = 1e12, RUNAWAY_GROWTH = 1e40, RUNAWAY_DESCENT = 1e60;
/* An objective is levelling off if its last step gained, and doubling the parameters would gain, no
 * more than this share of the descent so far. */
static const double LEVEL = 1e-4;

stopping stopping_new(curvature *source, scaled_view *view) {
  return (stopping){.at = source->at,
                    .curvature = source,
                    .view = view,
                    .test_below = INFINITY,
                    .least_gradient = INFINITY,
                    .restart_value = INFINITY};
}

static bool may_test(const stopping *self) {
  const point *at = self->at;
  return at->settings->output_iterate == 0 && at->settings->rough == 0 &&
         point_scaled_norm(at, at->g) <= self->test_below;
}

static bool gradient_within_gtol(const point *at) {
  return point_gradient_norm(at) + larger(at->delta, 0) <= at->settings->gtol;
}

static bool gradient_is_noise(const point *at) {
  for (int j = 0; j < at->n; j++)
    if (fabs(at->g[j]) > at->oracle->gradient_noise[j])
      return false;
  return true;
}

bool stopping_is_due(const stopping *self) {
  const point *at = self->at;
  if (!may_test(self))
    return false;
  if (!isnan(at->settings->gtol))
    return gradient_within_gtol(at);
  if (point_scaled_norm(at, at->g) == 0)
    return true;
  if (at->k == 0)
    return !at->adaptive && !at->oracle->sampled;
  if (at->oracle->secant) /* the test is free, or else waits for curvature_wants_exact() */
    return self->curvature->has_exact;
  if (gradient_is_noise(at) || -at->slope <= point_idle_gain(at))
    return true;
  if (curvature_would_last(self->curvature))
    return true;
  /* The next step should be shorter than the last by as much as the gradient is. */
  const double expected = at->slope * at->contraction * at->contraction;
  const bool slow = !at->adaptive && at->contraction >= 1;
  return newton_could_pass(self->view, at->g, (at->oracle->sampled ? 10 : 1) * expected,
                           slow ? AT_ROUNDING : STRICT);
}

/* Limited memory underrates what is left to gain, and the gains of its last steps make up for that
 * (as in the estimate of Hestenes and Stiefel, 1952, for conjugate gradients). */
static bool gain_seems_allowed(const point *at, const trace_row *rows, double predicted) {
  const int delay = LEAST_DELAY + at->k / STEPS_PER_DELAY;
  return at->k > delay &&
         predicted + (rows[at->k - 1 - delay].value - at->f) <= point_allowed_gain(at);
}

limited_advice stopping_advise(const stopping *self, const trace_row *rows, const double *step,
                               double predicted) {
  const point *at = self->at;
  if (!may_test(self) || !isnan(at->settings->gtol))
    return ADVICE_GO_ON;
  if (gain_seems_allowed(at, rows, predicted))
    return curvature_is_trusted(self->curvature) ? ADVICE_STOP : ADVICE_TEST;
  const bool nearly_over = predicted <= DEEP_IDLE * point_idle_gain(at) ||
                           newton_step_could_pass(self->view, step, predicted);
  return curvature_is_limited(self->curvature) && nearly_over ? ADVICE_TEST : ADVICE_GO_ON;
}

bool stopping_wants_test(const stopping *self, double slope, int rejected, strictness *level) {
  const point *at = self->at;
  if (curvature_is_limited(self->curvature) && rejected <= 1 && slope != 0)
    return false;
  const double fast = curvature_is_dear(self->curvature) ? SLOW_WHEN_DEAR : SLOW;
  *level = rejected > 0 || (at->k > 0 && at->contraction > fast) ? AT_ROUNDING : STRICT;
  return may_test(self) && rejected <= 1 && isnan(at->settings->gtol) &&
         newton_could_pass(self->view, at->g, slope, *level);
}

/* One slow step may be chance, so where tests are cheap it takes two. */
bool stopping_has_settled(stopping *self) {
  const bool settled = self->settling || curvature_is_dear(self->curvature);
  self->settling = true;
  return settled;
}

/* Whether a parameter has grown by this factor, while the objective has turned negative and is not
 * levelling off. So far out, any step looks small beside the parameters. */
static bool is_running_away(const stopping *self, double factor) {
  const point *at = self->at;
  double growth = 0, elasticity = 0;
  for (int j = 0; j < at->n; j++) {
    growth = larger(fabs(at->x[j]) / at->start_size[j], growth);
    elasticity += self->view->held[j] ? 0 : at->g[j] * at->x[j];
  }

  return growth > factor && !(at->f >= 0) &&
         larger(fabs(elasticity), -at->slope) > LEVEL * at->decrease;
}

solver_status stopping_test(stopping *self, strictness level) {
  const point *at = self->at;
  self->negative = 0;
  if (!isnan(at->settings->gtol) && !gradient_within_gtol(at))
    return STATUS_RUNNING;
  const hessian *exact = curvature_exact(self->curvature);
  if (!exact)
    return STATUS_NOT_FINITE;
  const verdict found = verdict_at(self->view, exact, level);
  self->lower = found.lower;
  self->singular = found.singular;
  if (!isnan(found.lower))
    return STATUS_FOUND_LOWER;
  if (isnan(found.tests.excess))
    return STATUS_NOT_FINITE;
  if (verdict_holds(&found))
    return STATUS_CONVERGED;

  self->negative = found.tests.negative;
  /* A dear test is not repeated until the gradient has fallen by much of what was missing. */
  self->test_below =
      curvature_is_dear(self->curvature) && self->negative == 0
          ? point_scaled_norm(at, at->g) / smaller(sqrt(found.tests.excess), MOST_WAIT)
          : INFINITY;
  return STATUS_RUNNING;
}

void stopping_note_progress(stopping *self, step_progress progress) {
  const point *at = self->at;
  const double norm = point_scaled_norm(at, at->g);
  if (progress == PROGRESS_SEEN || norm < PROGRESS * self->least_gradient) {
    self->least_gradient = norm;
    self->idle = 0;
  } else if (!(at->delta > 0)) {
    self->idle += progress == PROGRESS_BLOCKED ? MOST_IDLE_ITERATIONS / MOST_BLOCKED_ITERATIONS : 1;
  }
}

bool stopping_has_stalled(const stopping *self) {
  return self->idle >= MOST_IDLE_ITERATIONS;
}

bool stopping_allows_restart(stopping *self) {
  const double f = self->at->f;
  if (!self->at->adaptive || !(f < self->restart_value - RESTART_GAIN * fabs(f)))
    return false;
  self->restart_value = f;
  self->idle = 0;
  return true;
}

bool stopping_unbounded(const stopping *self, bool stalled) {
  const point *at = self->at;
  if (stalled && (at->saw_minus_infinity || is_running_away(self, SUSPECT_GROWTH)))
    return true;
  const double scale = larger(fabs(at->start_value), at->first_decrease);
  return at->decrease > RUNAWAY_DESCENT * scale || at->f < -VAST ||
         is_running_away(self, RUNAWAY_GROWTH);
}
