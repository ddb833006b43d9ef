#include "run.h"

enum { MOST_REJECTIONS = 100, MOST_BAD_GRADIENTS = 10 };

/* The first step is at most this share of the parameters' size. A convex model has no other basin
 * to fall into, so it starts with nearly Newton's step. */
static const double FIRST_RADIUS = 0.2, CONVEX_RADIUS = 5;
/* The range of Lanczos residuals. */
static const double LEAST_RESIDUAL = 1e-2, MOST_RESIDUAL = 0.1;
/* A step that is solved again to shorten it has at least this many times the sigma. */
static const double LEAST_RISE = 1.5;
/* Ratios of the actual to the predicted decrease. The last is a distance from 1. */
static const double POOR = 0.25, GOOD = 0.75, EXCELLENT = 1e-2;
/* After a poor step, the next along the same line is at least SHORTEST of it. It is at most one of
 * the others: if this was accepted, rejected, or rejected again. */
static const double SHORTEST = 0.2, AFTER_POOR = 0.8, AFTER_ONE = 0.6, AFTER_MORE = 0.3;
/* After a good step, sigma falls to at most LEAST_FALL of itself. It falls to at least one of the
 * others: if a rejection came first, in general, or if the step was excellent. */
static const double LEAST_FALL = 0.7, WARY_FALL = 0.5, FALL = 0.15, EXCELLENT_FALL = 0.02;
/* A step says nothing of a cubic term that was below this share of its slope. */
static const double IDLE_CUBIC = 1e-8;
/* Damping changes fourfold. It fades only once no scaled parameter moves by more than this. */
static const double CAUTIOUS_STEP = 0.1;

typedef enum { TRIAL_ACCEPTED, TRIAL_REJECTED, TRIAL_BAD_GRADIENT, TRIAL_POINTLESS } trial_outcome;

/* Propose. */

double adaptive_first_sigma(run *self) {
  const point *at = &self->at;
  const subproblem *problem = &self->problem;
  if (at->k == 0 && schedule_given(&at->settings->eta))
    return 1 / (2 * schedule_at(&at->settings->eta, 0));
  const int n = problem->h.n;
  for (int i = 0; i < n; i++) {
    const int j = problem->index[i];
    problem->spread[i] = larger(size_of(at, j), fabs(at->x[j])) * norm_weight(&at->norm, j);
  }
  const double share = problem->m->convex ? CONVEX_RADIUS : FIRST_RADIUS;
  const double most = larger(at->oracle->natural_length, vector_norm(at->host, at->n, at->x));
  const double radius = share * smaller(vector_norm(at->host, n, problem->spread), most);
  const double sigma =
      larger(vector_norm(at->host, n, problem->scaled_g) / radius, problem->escape) / radius;
  return sigma > 0 && isfinite(sigma) ? sigma : 1;
}

/* The residual is Eisenstat and Walker's forcing term: as accurate as the last step was good. */
bool adaptive_solve(run *self) {
  subproblem *problem = &self->problem;
  const step_model *last = &problem->model;
  const double contraction = self->at.contraction, sigma = self->step.sigma;
  const cubic_accuracy accuracy = {
      .global = problem->escape > 0,
      .may_wait = true,
      .residual = problem->h.n <= SMALL_PROBLEM
                      ? SMALL_RESIDUAL
                      : clamp(contraction * contraction, LEAST_RESIDUAL, MOST_RESIDUAL),
      .guess = last->multiplier *
               (self->step.rejected > 0 ? sqrt(sigma / last->sigma) : smaller(contraction, 1))};
  return subproblem_solve(problem, sigma, accuracy);
}

/* The sigma under which the model's minimum along the step lies at the fraction t of it. */
static double sigma_for_fraction(const step_model *model, double t) {
  return -(model->slope + t * model->curvature) / (t * t) / model->norm / model->norm / model->norm;
}

bool adaptive_shorten(run *self, double fraction) {
  self->step.sigma =
      larger(sigma_for_fraction(&self->problem.model, fraction), LEAST_RISE * self->step.sigma);
  return adaptive_solve(self);
}

static bool propose(run *self) {
  step_control *step = &self->step;
  const hessian *m = hessians_for_step(self);
  if (!m)
    return false;
  const bool escapes = self->problem.escape > 0; /* damping would hide the negative curvature */
  const bool damps = m->damping && self->at.settings->method != METHOD_ARC && !escapes;
  subproblem_prepare(&self->problem, m, self->at.g, damps ? step->damping : 0);
  /* A matrix that proposes its own steps has already learnt what the last one had to teach. The
   * sigma that it leaves would make a step along negative curvature overflow. */
  if (m->propose && (step->rejected == 0 || isnan(step->sigma)))
    step->sigma = VANISHING;
  else if (isnan(step->sigma) || (escapes && step->rejected == 0))
    step->sigma =
        smaller(step->sigma > VANISHING ? step->sigma : INFINITY, adaptive_first_sigma(self));
  return adaptive_solve(self);
}

/* Adapt. */

static double cube(double x) {
  return x * x * x;
}

static void adapt_damping(run *self, double ratio) {
  const point *at = &self->at;
  if (ratio >= GOOD && vector_largest(at->n, at->last_step) < CAUTIOUS_STEP)
    self->step.damping /= 4;
  if (!(ratio >= POOR) && self->problem.m->damping)
    self->step.damping = smaller(larger(4 * self->step.damping, 1.0 / 4), 1);
}

/* `error` is the objective's excess over the quadratic model at the step; `ratio` may be NaN. */
static void adapt(run *self, const step_model *model, double ratio, double error) {
  const double observed = 3 * error / cube(model->norm); /* the sigma that would have been right */
  double sigma = self->step.sigma;
  if (!(ratio >= POOR)) {
    const double shortest = sigma_for_fraction(model, SHORTEST);
    const double after_rejection = self->step.rejected == 0 ? AFTER_ONE : AFTER_MORE;
    const double longest =
        sigma_for_fraction(model, ratio >= ACCEPTABLE ? AFTER_POOR : after_rejection);
    sigma = larger(isnan(ratio) ? shortest : clamp(observed, longest, shortest), 2 * sigma);
  } else if (ratio >= GOOD && sigma * cube(model->norm) > IDLE_CUBIC * -model->slope) {
    const double lowest = self->step.rejected > 0       ? WARY_FALL
                          : fabs(ratio - 1) < EXCELLENT ? EXCELLENT_FALL
                                                        : FALL;
    sigma = clamp(observed / 2, lowest * sigma, LEAST_FALL * sigma);
  }
  self->step.sigma = clamp(sigma, VANISHING, VAST);
  adapt_damping(self, ratio);
}

void adaptive_restart(run *self) {
  self->step.sigma = NAN;
  self->problem.serial = 0;
  self->problem.afresh = true;
  self->tests.test_below = INFINITY;
}

/* Judge. */

/* The objective's slope along the step less the quadratic model's, at the fraction t of the step,
 * where the gradient is g. Unlike a difference of values it is not lost in their rounding. */
static double slope_error(const run *self, const double *g, const double *step, double t) {
  const step_model *model = &self->problem.model;
  return self->at.host->kernels->dot(self->at.n, g, step) - model->slope - t * model->curvature;
}

/* Without an objective, its change is the integral of the slope, by Simpson's rule. */
static trial_outcome judge_by_gradient(run *self) {
  point *at = &self->at;
  const oracle *objective = at->oracle;
  const step_model *model = &self->problem.model;
  const double delta = point_next_delta(at);
  double *middle = at->scratch, *step = self->problem.step;
  for (int j = 0; j < at->n; j++) {
    step[j] = at->trial[j] - at->x[j];
    middle[j] = at->x[j] + step[j] / 2;
  }
  bool finite = objective->gradient(objective->context, middle, NAN, delta, at->trial_g);
  const double halfway = slope_error(self, at->trial_g, step, 1.0 / 2);
  finite = finite && objective->gradient(objective->context, at->trial, NAN, delta, at->trial_g);
  const double error = finite ? (4 * halfway + slope_error(self, at->trial_g, step, 1)) / 6 : NAN;
  const double ratio = 1 - error / model_decrease(model);
  adapt(self, model, ratio < POOR ? 0 : ratio, error);
  if (!(ratio >= POOR))
    return finite ? TRIAL_REJECTED : TRIAL_BAD_GRADIENT;
  point_adopt(at, NAN, delta, model->slope);
  return TRIAL_ACCEPTED;
}

static double model_error(const run *self, const trial *judged) {
  return isfinite(judged->value) ? (judged->value - self->at.f) + model_decrease(&judged->model)
                                 : NAN;
}

double adaptive_ratio(const run *self, const trial *judged) {
  return 1 - model_error(self, judged) /
                 (model_decrease(&judged->model) + point_value_noise(&self->at));
}

static trial_outcome judge_by_value(run *self) {
  point *at = &self->at;
  const safeguards *guards = self->guards;
  trial judged = {self->problem.model, point_value(at, at->trial)};
  const double reached = guards->search ? guards->search(self, &judged) : judged.value;
  const double ratio = adaptive_ratio(self, &judged), predicted = model_decrease(&judged.model);
  double error = model_error(self, &judged);
  if (!(ratio >= ACCEPTABLE)) {
    adapt(self, &judged.model, ratio, error);
    const bool hopeless = guards->rejected && !guards->rejected(self, judged.value, ratio);
    return hopeless ? TRIAL_POINTLESS : TRIAL_REJECTED;
  }
  if (!point_accept(at, reached, point_next_delta(at), self->problem.model.slope)) {
    adapt(self, &self->problem.model, NAN, NAN);
    return TRIAL_BAD_GRADIENT;
  }
  if (predicted < CLEAR_GAIN * point_value_noise(&self->at))
    error = slope_error(self, at->g, at->last_step, 1) / 3; /* exact for a cubic */
  adapt(self, &judged.model, 1 - error / predicted, error);
  return TRIAL_ACCEPTED;
}

/* The ratio test. It moves to the trial point if that is good enough, and adapts sigma either way.
 */
static trial_outcome judge(run *self) {
  const point *at = &self->at;
  const double predicted = model_decrease(&self->problem.model);
  if (!vector_finite(at->n, at->trial) || !isfinite(predicted)) {
    self->step.sigma = smaller(self->step.sigma * 1000, VAST);
    return TRIAL_REJECTED;
  }
  if (!point_trial_moves(at) || !(predicted > 0))
    return TRIAL_POINTLESS;
  return point_has_value(at) ? judge_by_value(self) : judge_by_gradient(self);
}

/* Test. */

/* Proposes a step, and applies the tests if it suggests that the run is over. If they fail, it is
 * proposed again from what they have learnt. */
static solver_status propose_and_test(run *self) {
  step_control *step = &self->step;
  const hessian_source *source = &self->hessians.source;
  if (!propose(self))
    return STATUS_NOT_FINITE;
  if (step->rejected == 0)
    step->first_sigma = step->sigma;
  const step_advice advice = source->advise ? source->advise(self) : ADVICE_NONE;
  if (advice == ADVICE_STOP)
    return STATUS_CONVERGED;
  if (advice == ADVICE_TEST) {
    step->sigma = step->first_sigma;
    const solver_status status =
        self->at.settings->output_iterate == 0 ? convergence_test(self, STRICT) : STATUS_RUNNING;
    if (status != STATUS_RUNNING)
      return status;
    if (!hessians_exact(self) || !propose(self))
      return STATUS_NOT_FINITE;
  }
  strictness level = STRICT;
  if (advice == ADVICE_WAIT || self->problem.escape > 0 || !convergence_wants_test(self, &level))
    return STATUS_RUNNING;
  const solver_status status = convergence_test(self, level);
  if (status != STATUS_RUNNING &&
      (status != STATUS_CONVERGED || level == STRICT || convergence_has_settled(self)))
    return status;
  return propose(self) ? STATUS_RUNNING : STATUS_NOT_FINITE;
}

solver_status adaptive_iterate(run *self) {
  step_control *step = &self->step;
  int bad_gradients = 0;
  for (; step->rejected < MOST_REJECTIONS && bad_gradients < MOST_BAD_GRADIENTS; step->rejected++) {
    const solver_status status = propose_and_test(self);
    if (status != STATUS_RUNNING)
      return status;
    if (self->guards->limit && !self->guards->limit(self))
      return STATUS_NOT_FINITE;
    const trial_outcome outcome = judge(self);
    if (outcome == TRIAL_ACCEPTED) {
      convergence_note_progress(self);
      return STATUS_RUNNING;
    }
    if (outcome == TRIAL_POINTLESS || point_is_spent(&self->at))
      break;
    bad_gradients += outcome == TRIAL_BAD_GRADIENT;
  }
  return bad_gradients > 0 ? STATUS_NOT_FINITE : STATUS_STALLED;
}
