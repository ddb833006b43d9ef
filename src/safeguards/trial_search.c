/* Other trial points than the subproblem's: where it left the domain, met a kink, or fell short. */
#include "guard.h"

enum { MOST_HALVINGS = 10 };

/* On a tail such as exp(-x) the ratio is 1.26 for Newton's steps, and more for secant ones. */
static const double FALLS_SHORT = 1.25;
/* It is 2 where the objective has none of the curvature that held the step back. */
static const double NO_BEND = 1.8;
/* Outside its domain, a constant objective rises by at least this many times the predicted gain. */
static const double BOUNDARY_EXCESS = 1e3;
/* Two rejected steps can show a kink if the second is below this share of the first. */
static const double SHORTER = 0.8;
/* A relative move over which a true Hessian should hold. */
static const double CLOSE = 1e-2;

static void scale_trial(subproblem *problem, double t) {
  point *at = problem->at;
  for (int j = 0; j < at->n; j++)
    at->trial[j] = at->x[j] + t * (at->trial[j] - at->x[j]);
  problem->model.slope *= t;
  problem->model.curvature *= t * t;
  problem->model.norm *= t;
}

/* A model's loss is infinite beyond the boundary of its domain, and its Hessian knows of that. So
 * the direction is good, where a larger sigma would turn it into the boundary. */
double search_within_domain(run *self, trial *judged) {
  for (int k = 0; !isfinite(judged->value) && k < MOST_HALVINGS; k++) {
    scale_trial(&self->problem, 1.0 / 2);
    self->problem.model.truncated = true;
    *judged = (trial){self->problem.model, point_value(&self->at, self->at.trial)};
  }
  return judged->value;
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

static bool gain_is_clear(const run *self) {
  return model_decrease(&self->problem.model) >
         CLEAR_GAIN * (point_value_noise(&self->at) + point_found_noise(&self->at));
}

static bool falls_short(const run *self, const trial *judged) {
  const double ratio = adaptive_ratio(self, judged);
  return self->step.rejected == 0 && gain_is_clear(self) &&
         (guard_of(self)->extras.refine_gradient
              ? ratio > FALLS_SHORT
              : ratio > NO_BEND && -judged->model.slope < 2 * judged->model.curvature);
}

/* Where the curvature is fading, steps fall short. One more value costs far less than a gradient
 * from values or a new Hessian, so such a step is doubled while that pays. */
double search_further(run *self, trial *judged) {
  point *at = &self->at;
  double value = judged->value;
  const int doublings = falls_short(self, judged) ? MOST_HALVINGS : 0;
  for (int k = 0; k < doublings && may_double(at); k++) {
    const step_model model = self->problem.model;
    vector_copy(at->n, at->trial, at->scratch);
    scale_trial(&self->problem, 2);
    const double further = point_value(at, at->trial);
    if (!(further < value && isfinite(further))) {
      self->problem.model = model;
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

/* Proposes a step at the iteration's first sigma that leaves alone the parameters whose own moves
 * cross the boundary, if that promises more. */
static void avoid_boundary(run *self, double outside) {
  point *at = &self->at;
  subproblem *problem = &self->problem;
  const double promised = model_decrease(&problem->model), shortened = self->step.sigma;
  bool blocked = false;
  vector_copy(at->n, at->x, at->scratch);
  for (int j = 0; j < at->n; j++) {
    if (problem->active[j] || at->trial[j] == at->x[j])
      continue;
    at->scratch[j] = at->trial[j];
    const double value = point_value(at, at->scratch);
    at->scratch[j] = at->x[j];
    problem->active[j] = !isfinite(value) || value == outside;
    blocked = blocked || problem->active[j];
  }
  if (!blocked)
    return;
  if (!problem->m->propose)
    subproblem_build(problem, &problem->m->h, &at->norm, problem->g);
  self->step.sigma = self->step.first_sigma;
  /* The other choice, a shorter step, would gain about a fifth of what this one promised. */
  if (adaptive_solve(self) && limit_reach_and_crossing(self) &&
      5 * model_decrease(&problem->model) > promised)
    problem->serial = problem->m->serial;
  else
    self->step.sigma = shortened;
}

/* Outside the domain the objective gives the same value twice, or none. A shorter step makes the
 * error of a smooth objective small beside the predicted gain, and leaves that of a kink as it was.
 */
bool search_after_rejection(run *self, double value, double ratio) {
  guard *state = guard_of(self);
  const point *at = &self->at;
  const double excess = gain_is_clear(self) ? 1 - ratio : 0, before = state->last_rejected.excess;
  const double slope = self->problem.model.slope, shrunk = slope / state->last_rejected.slope;
  const bool outside =
      !isfinite(value) || (value == state->last_rejected.value && excess > BOUNDARY_EXCESS);
  const bool nonsmooth = excess > 1 + ACCEPTABLE && excess < 2 * before && shrunk < SHORTER &&
                         excess > before * sqrt(shrunk);
  state->last_rejected.value = value;
  state->last_rejected.excess = excess;
  state->last_rejected.slope = slope;
  if (self->step.rejected == 0)
    return true;
  if (outside && at->n > 1)
    avoid_boundary(self, value);
  return outside || !(nonsmooth && state->extras.dear_hessian && state->updates.age == 0 &&
                      relative_move(at, at->x, at->trial) < CLOSE);
}
