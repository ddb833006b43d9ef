#include "run.h"

enum { MOST_IDLE_ITERATIONS = 24, MOST_BLOCKED_ITERATIONS = 3 };

/* Progress is a gradient below this share of the least so far. */
static const double PROGRESS = 0.9;
/* Without an objective, a step below this share of its tolerance is no progress. */
static const double VISIBLE_STEP = 1e-4;
/* Tiny steps that shrink the gradient by less than these factors have met rounding. Exact Hessians
 * converge faster than dear ones. */
static const double SLOW_WHEN_DEAR = 0.5, SLOW = 0.1;
/* A failed test is repeated after at most this fall in the gradient. */
static const double MOST_WAIT = 100;
/* Divergence: a parameter's growth in a run that has stalled, or in any; and the descent's, beside
 * its first step. */
static const double SUSPECT_GROWTH = 1e12, RUNAWAY_GROWTH = 1e40, RUNAWAY_DESCENT = 1e60;
/* An objective is levelling off if its last step gained, and doubling the parameters would gain, no
 * more than this share of the descent so far. */
static const double LEVEL = 1e-4;

convergence convergence_new(void) {
  return (convergence){
      .test_below = INFINITY, .least_gradient = INFINITY, .restart_value = INFINITY};
}

bool convergence_may_test(const run *self) {
  const point *at = &self->at;
  return at->settings->output_iterate == 0 && at->settings->loose == 0 &&
         point_scaled_norm(at, at->g) <= self->tests.test_below;
}

static bool gradient_within_gtol(const point *at) {
  return point_gradient_norm(at) + larger(at->delta, 0) <= at->gtol;
}

static bool gradient_is_noise(const point *at) {
  for (int j = 0; j < at->n; j++)
    if (fabs(at->g[j]) > at->oracle->gradient_noise[j])
      return false;
  return true;
}

bool convergence_seems_near(const run *self) {
  const point *at = &self->at;
  if (gradient_is_noise(at) || -at->slope <= point_idle_gain(at))
    return true;
  /* The next step should be shorter than the last by as much as the gradient is. */
  const double expected = at->slope * at->contraction * at->contraction;
  const bool slow = !at->adaptive && at->contraction >= 1;
  return newton_could_pass(&self->problem, at->g, (at->oracle->sampled ? 10 : 1) * expected,
                           slow ? AT_ROUNDING : STRICT);
}

bool convergence_is_due(run *self) {
  const point *at = &self->at;
  if (!convergence_may_test(self))
    return false;
  if (!isnan(at->gtol))
    return gradient_within_gtol(at);
  if (point_scaled_norm(at, at->g) == 0)
    return true;
  if (at->k == 0)
    return !at->adaptive && !at->oracle->sampled;
  return self->hessians.source.tests_are_due(self);
}

/* Whether the exact Hessian costs more than the iteration has already spent. */
static bool exact_is_dear(const run *self) {
  return self->at.oracle->sampled || !self->at.adaptive || !self->hessians.has_exact ||
         !symmetric_is_stored(&self->hessians.exact.h);
}

bool convergence_wants_test(const run *self, strictness *level) {
  const point *at = &self->at;
  const int rejected = self->step.rejected;
  const double fast = exact_is_dear(self) ? SLOW_WHEN_DEAR : SLOW;
  *level = rejected > 0 || (at->k > 0 && at->contraction > fast) ? AT_ROUNDING : STRICT;
  return convergence_may_test(self) && rejected <= 1 && isnan(at->gtol) &&
         newton_could_pass(&self->problem, at->g, self->problem.model.slope, *level);
}

/* One slow step may be chance, so where tests are cheap it takes two. */
bool convergence_has_settled(run *self) {
  const bool settled = self->tests.settling || exact_is_dear(self);
  self->tests.settling = true;
  return settled;
}

/* The default tests, or the user's `htol` in the place of one. */
static newton_answer check(run *self, const hessian *exact, strictness level) {
  subproblem *problem = &self->problem;
  const double htol = self->at.settings->htol;
  const newton_question question = newton_ask(problem, exact, level);
  subproblem_find_active(problem, level != STRICT);
  newton_answer answer =
      self->guards->check ? self->guards->check(self, question) : newton_test(&question);
  if (!question.want_curvature && !answer.judged_htol && answer.excess <= 1 && !answer.found_lower)
    answer.negative = !(exact->semidefinite || isinf(htol) ||
                        eigenvalue_in_user_units(problem, exact, -htol) >= -htol);
  return answer;
}

/* Sets `negative` to the size of any negative curvature that it finds. */
static solver_status apply_tests(run *self, strictness level, double *negative) {
  const point *at = &self->at;
  if (!isnan(at->gtol) && !gradient_within_gtol(at))
    return STATUS_RUNNING;
  const hessian *exact = hessians_exact(self);
  if (!exact)
    return STATUS_NOT_FINITE;
  const newton_answer answer = check(self, exact, level);
  if (answer.found_lower)
    return STATUS_FOUND_LOWER;
  if (isnan(answer.excess))
    return STATUS_NOT_FINITE;
  if (newton_holds(&answer))
    return STATUS_CONVERGED;

  *negative = answer.negative;
  /* A dear test is not repeated until the gradient has fallen by much of what was missing. */
  self->tests.test_below =
      exact_is_dear(self) && answer.negative == 0
          ? point_scaled_norm(at, at->g) / smaller(sqrt(answer.excess), MOST_WAIT)
          : INFINITY;
  return STATUS_RUNNING;
}

solver_status convergence_test(run *self, strictness level) {
  const double paused_at = trace_pause(&self->trace);
  double negative = 0;
  const solver_status status = apply_tests(self, level, &negative);
  if (!self->at.adaptive) /* the paper's methods need no tests, so these are off their clock */
    trace_resume(&self->trace, paused_at);
  if (status == STATUS_RUNNING && self->guards->failed)
    self->guards->failed(self);
  if (negative > 0) { /* the next step is to follow it, which damping would prevent */
    self->problem.escape = negative;
    self->step.damping = 0;
  }
  return status;
}

/* A step that sigma held back to next to nothing is no progress: that is how runs crawl along
 * kinks.
 */
static bool was_held_back(const step_model *model) {
  return -model->slope > 2 * model->curvature;
}

/* Whether the objective showed the last step's gain. */
static bool progress_was_seen(const run *self) {
  const point *at = &self->at;
  const step_model *model = &self->problem.model;
  const double noise = point_value_noise(at);
  if (model->truncated)
    return true;
  if (!point_has_value(at))
    return !newton_could_pass(&self->problem, at->previous_g, at->slope / VISIBLE_STEP,
                              AT_ROUNDING);
  return smaller(larger(model_decrease(model), -model->slope / 2), 2 * at->gain + noise) >
         larger(noise, was_held_back(model) ? CRAWL * point_idle_gain(at) : 0);
}

void convergence_note_progress(run *self) {
  const point *at = &self->at;
  convergence *tests = &self->tests;
  const double norm = point_scaled_norm(at, at->g);
  /* The objective let such a step pass only once it was too short to show anything. */
  const bool blocked =
      point_has_value(at) && was_held_back(&self->problem.model) && self->step.rejected > 0;
  if (progress_was_seen(self) || norm < PROGRESS * tests->least_gradient) {
    tests->least_gradient = norm;
    tests->idle = 0;
  } else {
    tests->idle += blocked ? MOST_IDLE_ITERATIONS / MOST_BLOCKED_ITERATIONS : 1;
  }
}

bool convergence_has_stalled(const run *self) {
  return self->tests.idle >= MOST_IDLE_ITERATIONS;
}

/* Whether a parameter has grown by this factor, while the objective has turned negative and is not
 * levelling off. So far out, any step looks small beside the parameters. */
static bool is_running_away(const run *self, double factor) {
  const point *at = &self->at;
  double growth = 0, elasticity = 0;
  for (int j = 0; j < at->n; j++) {
    growth = larger(fabs(at->x[j]) / at->start_size[j], growth);
    elasticity += self->problem.active[j] ? 0 : at->g[j] * at->x[j];
  }
  return growth > factor && !(at->f >= 0) &&
         larger(fabs(elasticity), -at->slope) > LEVEL * at->decrease;
}

bool convergence_is_unbounded(const run *self, bool stalled) {
  const point *at = &self->at;
  if (stalled && (at->saw_minus_infinity || is_running_away(self, SUSPECT_GROWTH)))
    return true;
  const double scale = larger(fabs(at->start_value), at->first_decrease);
  return at->decrease > RUNAWAY_DESCENT * scale || at->f < -VAST ||
         is_running_away(self, RUNAWAY_GROWTH);
}
