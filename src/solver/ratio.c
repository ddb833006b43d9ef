/* The ratio test: whether to move to the trial point, and how far to trust the model next. */
#include "step.h"

enum { MOST_HALVINGS = 10 };

/* Ratios of the actual to the predicted decrease. The last is a distance from 1. */
static const double ACCEPTABLE = 0.1, POOR = 0.25, GOOD = 0.75, EXCELLENT = 1e-2;
/* On a tail such as exp(-x) the ratio is 1.26 for Newton's steps, and more for secant ones. */
static const double FALLS_SHORT = 1.25;
/* It is 2 where the objective has none of the curvature that held the step back. */
static const double NO_BEND = 1.8;
/* After a poor step, the next along the same line is at least SHORTEST of it. It is at most one of
 * the others: if this was accepted, rejected, or rejected again. */
static const double SHORTEST = 0.2, AFTER_POOR = 0.8, AFTER_ONE = 0.6, AFTER_MORE = 0.3;
/* After a good step, sigma falls to at most LEAST_FALL of itself. It falls to at least one of the
 * others: if a rejection came first, in general, or if the step was excellent. */
static const double LEAST_FALL = 0.7, WARY_FALL = 0.5, FALL = 0.15, EXCELLENT_FALL = 0.02;
/* A cubic term below this share of the slope had no say in the step, which then says nothing of it.
 */
static const double IDLE_CUBIC = 1e-8;
/* Damping changes fourfold. It fades only once no scaled parameter moves by more than this. */
static const double CAUTIOUS_STEP = 0.1;
/* Near a minimum, cancellation inside the objective can exceed the rounding of its value so far. */
static const double CANCELLATION = 1e4;

/* A wall rises by at least this many times the predicted gain. */
static const double WALL_EXCESS = 1e3;

static double cube(double x) {
  return x * x * x;
}

static void adapt_damping(step_control *self, double ratio) {
  const point *at = self->proposed.at;
  if (ratio >= GOOD && vector_largest(at->n, at->last_step) < CAUTIOUS_STEP)
    self->damping /= 4;
  if (!(ratio >= POOR) && self->curvature->damping)
    self->damping = smaller(larger(4 * self->damping, 1.0 / 4), 1);
}

/* `error` is the objective's excess over the quadratic model at the step; `ratio` may be NaN. */
static void adapt(step_control *self, double ratio, double error) {
  const step_model *model = &self->proposed.model;
  const double observed = 3 * error / cube(model->norm); /* the sigma that would have been right */
  double sigma = self->sigma;
  if (!(ratio >= POOR)) {
    const double shortest = sigma_for_fraction(model, SHORTEST);
    const double after_rejection = self->rejected == 0 ? AFTER_ONE : AFTER_MORE;
    const double longest =
        sigma_for_fraction(model, ratio >= ACCEPTABLE ? AFTER_POOR : after_rejection);
    sigma = larger(isnan(ratio) ? shortest : clamp(observed, longest, shortest), 2 * sigma);
  } else if (ratio >= GOOD && sigma * cube(model->norm) > IDLE_CUBIC * -model->slope) {
    const double lowest = self->rejected > 0            ? WARY_FALL
                          : fabs(ratio - 1) < EXCELLENT ? EXCELLENT_FALL
                                                        : FALL;
    sigma = clamp(observed / 2, lowest * sigma, LEAST_FALL * sigma);
  }
  self->sigma = clamp(sigma, VANISHING, VAST);
  adapt_damping(self, ratio);
}

/* The objective's slope along the step less the quadratic model's, at the fraction t of the step,
 * where the gradient is g. Unlike a difference of values it is not lost in their rounding. */
static double slope_error(const proposal *self, const double *g, const double *step, double t) {
  return self->at->host->kernels->dot(self->at->n, g, step) - self->model.slope -
         t * self->model.curvature;
}

/* Without an objective, its change is the integral of the slope, by Simpson's rule. */
static trial_outcome judge_by_gradient(step_control *self, double predicted) {
  point *at = self->proposed.at;
  const oracle *objective = at->oracle;
  const double delta = schedule_at(&at->settings->delta, at->k + 1);
  double *middle = at->scratch, *step = self->proposed.step;
  for (int j = 0; j < at->n; j++) {
    step[j] = at->trial[j] - at->x[j];
    middle[j] = at->x[j] + step[j] / 2;
  }
  bool finite = objective->gradient(objective->context, middle, NAN, delta, at->trial_g);
  const double halfway = slope_error(&self->proposed, at->trial_g, step, 1.0 / 2);
  finite = finite && objective->gradient(objective->context, at->trial, NAN, delta, at->trial_g);
  const double error =
      finite ? (4 * halfway + slope_error(&self->proposed, at->trial_g, step, 1)) / 6 : NAN;
  const double ratio = 1 - error / predicted;
  adapt(self, ratio < POOR ? 0 : ratio, error);
  if (!(ratio >= POOR))
    return finite ? TRIAL_REJECTED : TRIAL_BAD_GRADIENT;
  at->delta = delta;
  point_adopt(at, NAN, self->proposed.model.slope);
  return TRIAL_ACCEPTED;
}

/* A wall gives the same value twice, or none. A shorter step makes the error of a smooth objective
 * small beside the predicted gain, and leaves that of a kink as it was. */
static trial_outcome diagnose(step_control *self, double value, double excess) {
  const double slope = self->proposed.model.slope, shrunk = slope / self->last_rejected.slope,
               before = self->last_rejected.excess;
  const bool walled =
      !isfinite(value) || (value == self->last_rejected.value && excess > WALL_EXCESS);
  const bool kinked = excess > 1 + ACCEPTABLE && excess < 2 * before && shrunk < AFTER_POOR &&
                      excess > before * sqrt(shrunk);
  self->last_rejected.value = value;
  self->last_rejected.excess = excess;
  self->last_rejected.slope = slope;
  return self->rejected == 0 ? TRIAL_REJECTED
         : walled            ? TRIAL_AT_WALL
         : kinked            ? TRIAL_AT_KINK
                             : TRIAL_REJECTED;
}

static void scale_trial(proposal *self, double t) {
  point *at = self->at;
  for (int j = 0; j < at->n; j++)
    at->trial[j] = at->x[j] + t * (at->trial[j] - at->x[j]);
  self->model.slope *= t;
  self->model.curvature *= t * t;
  self->model.norm *= t;
}

/* A model's loss is infinite beyond the edge of its domain, and its Hessian knows of that edge. So
 * the direction is good, where a larger sigma would turn it into the edge. */
static double value_within_domain(proposal *self) {
  point *at = self->at;
  double value = point_value(at, at->trial);
  for (int k = 0; at->oracle->well_scaled && !isfinite(value) && k < MOST_HALVINGS; k++) {
    scale_trial(self, 1.0 / 2);
    self->model.truncated = true;
    value = point_value(at, at->trial);
  }
  return value;
}

static bool may_double(const point *at) {
  const solver_settings *box = at->settings;
  for (int j = 0; j < at->n; j++) {
    const double end = 2 * at->trial[j] - at->x[j];
    if (fabs(end - at->x[j]) > larger(fabs(at->x[j]), size_of(at, j)) || end * at->x[j] < 0 ||
        (box->lower && (end < box->lower[j] || end > box->upper[j])))
      return false;
  }
  return true;
}

/* Where the curvature is fading, steps fall short. One more value costs far less than a gradient
 * from values or a new Hessian, so such a step is doubled while that pays. */
static double lengthen(proposal *self, double value) {
  point *at = self->at;
  for (int k = 0; k < MOST_HALVINGS && may_double(at); k++) {
    const step_model model = self->model;
    vector_copy(at->n, at->trial, at->scratch);
    scale_trial(self, 2);
    const double further = point_value(at, at->trial);
    if (!(further < value && isfinite(further))) {
      self->model = model;
      vector_copy(at->n, at->scratch, at->trial);
      break;
    }
    const bool fading = value - further < (at->f - value) / 4;
    value = further;
    if (fading)
      break;
  }
  return value;
}

static trial_outcome judge_by_value(step_control *self, double noise) {
  point *at = self->proposed.at;
  const double value = value_within_domain(&self->proposed), predicted = step_predicted(self);
  double error = isfinite(value) ? (value - at->f) + predicted : NAN;
  const double ratio = 1 - error / (predicted + noise);
  if (!(ratio >= ACCEPTABLE)) {
    adapt(self, ratio, error);
    return diagnose(self, value, predicted > 100 * (noise + point_found_noise(at)) ? 1 - ratio : 0);
  }
  const step_model model = self->proposed.model;
  const bool falls_short =
      at->oracle->probe && self->rejected == 0 &&
      predicted > 100 * (noise + point_found_noise(at)) &&
      (at->oracle->sharpen ? ratio > FALLS_SHORT
                           : ratio > NO_BEND && -model.slope < 2 * model.curvature);
  const double reached = falls_short ? lengthen(&self->proposed, value) : value;
  if (!point_accept(at, reached, self->proposed.model.slope)) {
    adapt(self, NAN, NAN);
    return TRIAL_BAD_GRADIENT;
  }
  if (predicted < 100 * noise)
    error = slope_error(&self->proposed, at->g, at->last_step, 1) / 3; /* exact for a cubic */
  const step_model taken = self->proposed.model;
  self->proposed.model = model;
  adapt(self, 1 - error / predicted, error);
  self->proposed.model = taken;
  return TRIAL_ACCEPTED;
}

static bool trial_moves(const point *at) {
  for (int j = 0; j < at->n; j++)
    if (at->trial[j] != at->x[j])
      return true;
  return false;
}

double step_noise(const step_control *self, bool tiny) {
  return point_value_noise(self->proposed.at) * (tiny ? CANCELLATION : 1);
}

trial_outcome step_judge(step_control *self, double noise) {
  const point *at = self->proposed.at;
  const double predicted = step_predicted(self);
  if (!vector_finite(at->n, at->trial) || !isfinite(predicted)) {
    self->sigma = smaller(self->sigma * 1000, VAST);
    return TRIAL_REJECTED;
  }
  if (!trial_moves(at) || !(predicted > 0))
    return TRIAL_POINTLESS;
  return at->oracle->value ? judge_by_value(self, noise) : judge_by_gradient(self, predicted);
}
