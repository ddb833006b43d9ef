/* From the subproblem's solution to a trial point. */
#include "step.h"

enum { MOST_BLOCKINGS = 6, CAUTIOUS_ITERATIONS = 30, SMALL_PROBLEM = 50 };

/* The first step is at most this share of the parameters' size. A convex model has no other basin
 * to fall into, so it starts with nearly Newton's step. */
static const double FIRST_RADIUS = 0.2, CONVEX_RADIUS = 5;
/* Lanczos residuals: for the paper's recursion, where accuracy is cheap, and the range otherwise.
 */
static const double EXACT_RESIDUAL = 1e-12, SMALL_RESIDUAL = 1e-6, LEAST_RESIDUAL = 1e-2,
                    MOST_RESIDUAL = 0.1;
/* A long step may be this many times the last. It is solved again only if it is too long by more
 * than SLACK, and sigma then rises by at least LEAST_RISE. */
static const double MOST_GROWTH = 2.5, SLACK = 1.3, LEAST_RISE = 1.5;

/* A step moves a parameter by at most REACH times its size. A zero start has size 1, unless its
 * curvature says that it is OTHER_UNITS times larger. */
static const double REACH = 10, OTHER_UNITS = 1e4;
/* A step may go this share of the way to zero, until the parameter is the second share of its size.
 */
static const double APPROACH = 0.8, NEAR_ZERO = 0.01;

step_control step_new(point *at, scaled_view *view) {
  return (step_control){.proposed = {.at = at, .view = view, .step = host_doubles(at->host, at->n)},
                        .sigma = NAN,
                        .damping = 1};
}

double step_damping(const step_control *self, const hessian *curvature) {
  const point *at = self->proposed.at;
  return at->adaptive && at->settings->method != METHOD_ARC && curvature->damping ? self->damping
                                                                                  : 0;
}

double step_predicted(const step_control *self) {
  return -(self->proposed.model.slope + self->proposed.model.curvature / 2);
}

void step_escape(step_control *self, double size) {
  self->escape = size;
  self->damping = 0;
}

void step_restart(step_control *self) {
  self->sigma = NAN;
  self->proposed.view->serial = 0;
  self->proposed.view->afresh = true;
}

double sigma_for_fraction(const step_model *model, double t) {
  return -(model->slope + t * model->curvature) / (t * t) / model->norm / model->norm / model->norm;
}

/* A sigma under which the step is a modest share of the parameters' size. */
static double first_sigma(const step_control *self) {
  const point *at = self->proposed.at;
  const scaled_view *view = self->proposed.view;
  if (at->k == 0 && schedule_given(&at->settings->eta))
    return 1 / (2 * schedule_at(&at->settings->eta, 0));
  for (int i = 0; i < view->h.n; i++) {
    const int j = view->index[i];
    view->step[i] = larger(size_of(at, j), fabs(at->x[j])) * at->metric[j];
  }
  const double share =
      self->curvature->convex && at->oracle->well_scaled ? CONVEX_RADIUS : FIRST_RADIUS;
  const double radius = share * vector_norm(at->host, view->h.n, view->step);
  const double sigma =
      larger(vector_norm(at->host, view->h.n, view->g) / radius, self->escape) / radius;
  return sigma > 0 && isfinite(sigma) ? sigma : 1;
}

static cubic_accuracy accuracy_needed(const step_control *self) {
  const point *at = self->proposed.at;
  const step_model *last = &self->proposed.model;
  cubic_accuracy accuracy = {.exact = !at->adaptive,
                             .global =
                                 (!at->adaptive && at->settings->second_start) || self->escape > 0,
                             .residual = EXACT_RESIDUAL,
                             .guess = last->multiplier * smaller(at->contraction, 1)};
  if (self->rejected > 0)
    accuracy.guess = last->multiplier * sqrt(self->sigma / last->sigma);
  /* Eisenstat and Walker's forcing term: as accurate as the last step was good. */
  if (at->adaptive)
    accuracy.residual =
        self->proposed.view->h.n <= SMALL_PROBLEM
            ? SMALL_RESIDUAL
            : clamp(at->contraction * at->contraction, LEAST_RESIDUAL, MOST_RESIDUAL);
  if (!isnan(at->settings->lanczos_tol))
    accuracy.residual = at->settings->lanczos_tol;
  if (!isfinite(accuracy.guess))
    accuracy.guess = 0;
  return accuracy;
}

static bool solve(step_control *self) {
  proposal *proposed = &self->proposed;
  scaled_view *view = proposed->view;
  if (self->curvature->newton_step) {
    self->curvature->newton_step(self->curvature->h.context, view->held, proposed->step);
    bounds_follow_step(proposed, self->sigma);
    return true;
  }
  const cubic_accuracy accuracy = accuracy_needed(self);
  for (int round = 0; round <= MOST_BLOCKINGS; round++) {
    if (round > 0)
      view_build(view, &self->curvature->h, proposed->at->metric, proposed->g);
    cubic_step solved = {.accurate = true};
    if (view->h.n > 0)
      solved = cubic_solve(&view->cubic, self->sigma, &accuracy, view->step);
    if (isnan(solved.multiplier))
      return false;
    view_expand(view, view->step, proposed->step);
    proposed->model = (step_model){solved.slope, solved.curvature,  solved.norm,
                                   self->sigma,  solved.multiplier, false};
    if (bounds_place_trial(proposed, round < MOST_BLOCKINGS))
      break;
  }
  if (self->escape > 0 && proposed->at->settings->lower)
    bounds_search_edges(proposed);
  return true;
}

bool step_propose(step_control *self, const hessian *curvature, const double *g) {
  scaled_view *view = self->proposed.view;
  self->curvature = curvature;
  self->proposed.g = g;
  view_prepare(view, curvature, g, step_damping(self, curvature));
  /* An update in limited memory has already learnt what the last step had to teach sigma. */
  if (curvature->newton_step && (self->rejected == 0 || isnan(self->sigma)))
    self->sigma = VANISHING;
  if (isnan(self->sigma) || (self->escape > 0 && self->rejected == 0 && view->at->adaptive))
    self->sigma = smaller(self->sigma, first_sigma(self));
  return solve(self);
}

static bool shorten(step_control *self, double fraction) {
  self->sigma =
      larger(sigma_for_fraction(&self->proposed.model, fraction), LEAST_RISE * self->sigma);
  return solve(self);
}

/* A long step along negative curvature can gain enough to pass the ratio test, and yet land far
 * out on a plateau. Where sizes are known, steps beyond them have to grow gradually. */
static bool limit_length(step_control *self) {
  const point *at = self->proposed.at;
  if (!at->oracle->well_scaled || (at->k == 0 && schedule_given(&at->settings->eta)))
    return true;
  const double size = larger(sqrt(at->n), vector_norm(at->host, at->n, at->x) / 4);
  const double longest =
      larger(size / 2, MOST_GROWTH * vector_norm(at->host, at->n, at->last_step));
  return !(self->proposed.model.norm > SLACK * longest) ||
         shorten(self, longest / self->proposed.model.norm);
}

/* In a small nonlinear model, a rate or a scale that changes sign has usually jumped a pole. So
 * while the curvature is negative, a parameter has to come near zero before it may cross. */
static bool limit_crossing(step_control *self) {
  const point *at = self->proposed.at;
  const cubic_solver *cubic = &self->proposed.view->cubic;
  const bool indefinite =
      self->curvature->repaired || (cubic->decomposed && cubic->eigen.values[0] < 0);
  if (at->oracle->well_scaled || !indefinite || at->k >= CAUTIOUS_ITERATIONS)
    return true;
  for (int round = 0; round < 4; round++) {
    double t = 1;
    for (int j = 0; j < at->n; j++)
      if (at->x[j] * at->trial[j] < 0 && fabs(at->x[j]) > NEAR_ZERO * at->typical[j])
        t = smaller(APPROACH * at->x[j] / (at->x[j] - at->trial[j]), t);
    if (t == 1)
      break;
    if (!shorten(self, t))
      return false;
  }
  return true;
}

/* The multiple of the step to the trial point that is within reason: users' functions throw errors
 * at wild values. */
static double step_reach(const point *at) {
  double t = INFINITY;
  for (int j = 0; j < at->n; j++) {
    const double size =
        at->typical[j] < OTHER_UNITS * at->start_size[j] ? at->start_size[j] : at->typical[j];
    t = smaller(REACH * larger(size, fabs(at->x[j])) / fabs(at->trial[j] - at->x[j]), t);
  }
  return t;
}

static bool limit_reach(step_control *self) {
  const point *at = self->proposed.at;
  for (int round = 0; round < 4 && !at->oracle->well_scaled && step_reach(at) * SLACK < 1; round++)
    if (!shorten(self, step_reach(at)))
      return false;
  return true;
}

bool step_limit(step_control *self) {
  return limit_length(self) && limit_reach(self) && limit_crossing(self);
}

void step_avoid_wall(step_control *self, double sigma) {
  point *at = self->proposed.at;
  scaled_view *view = self->proposed.view;
  const double promised = step_predicted(self), shortened = self->sigma;
  bool blocked = false;
  vector_copy(at->n, at->x, at->scratch);
  for (int j = 0; j < at->n; j++) {
    if (view->held[j] || at->trial[j] == at->x[j])
      continue;
    at->scratch[j] = at->trial[j];
    const double value = point_value(at, at->scratch);
    at->scratch[j] = at->x[j];
    view->held[j] = !isfinite(value) || value == self->last_rejected.value;
    blocked = blocked || view->held[j];
  }
  if (!blocked)
    return;
  if (!self->curvature->newton_step)
    view_build(view, &self->curvature->h, at->metric, self->proposed.g);
  self->sigma = sigma;
  /* The other choice, a shorter step, would gain about a fifth of what this one promised. */
  if (solve(self) && step_limit(self) && 5 * step_predicted(self) > promised)
    view->serial = self->curvature->serial;
  else
    self->sigma = shortened;
}
