#include "verdict.h"

#include <float.h>

#include "../core/random.h"
#include "eigenvalue.h"
#include "survey.h"

/* The most axes, and other directions, to survey; and the inverse iterations that find one. */
enum { MOST_AXES = 100, MOST_DIRECTIONS = 3, INVERSE_ITERATIONS = 3 };

/* A parameter is weak if, by the Hessian, doubling it changes the objective by less than this many
 * visible changes. A tail such as exp(-x) is then weak by the time that its gain is invisible. */
static const double WEAK = 1e4;
/* A parameter takes part in a direction if it moves by this share of what the leading one does. */
static const double TAKES_PART = 0.1;

typedef struct {
  scaled_view *view;
  const hessian *exact;
  survey values;
  double energy; /* the root of the sum of H[j, j] x[j]^2 */
  double lost;   /* a gain that is too small to matter, or is likely to be lost in rounding */
  bool singular;
} inquiry;

/* Rounding x changes a residual by eps energy, and so a sum of squares by the root of f times that.
 */
static inquiry inquiry_new(scaled_view *view, const hessian *exact) {
  point *at = view->at;
  for (int j = 0; j < at->n; j++)
    at->scratch[j] = at->x[j] * sqrt(fabs(at->oracle->diagonal[j])) * !view->held[j];
  const double energy = vector_norm(at->host, at->n, at->scratch),
               digits = newton_last_digits(at) * energy;
  const double least = larger(VISIBLE_SHARE * fabs(at->f), point_allowed_gain(at));
  const double rounding = DBL_EPSILON * energy * sqrt(fabs(at->f));
  const double lost = least + rounding + ROUNDING_UNITS * point_found_noise(at);
  const survey values = {at, lost + ROUNDING_UNITS * (rounding + digits * digits), NAN};
  return (inquiry){view, exact, values, energy, lost, false};
}

/* With products alone, only a row of zeros is noticed. */
static void mark_zero_rows(const inquiry *self) {
  const point *at = self->view->at;
  random_stream stream = {7};
  bool any = false;
  for (int j = 0; j < at->n; j++) {
    at->trial[j] = (1 + random_uniform(&stream)) / at->metric[j] * !self->view->held[j];
    any = any || at->g[j] == 0;
  }
  if (any)
    symmetric_apply(at->host, &self->exact->h, at->trial, at->trial_g);
  for (int j = 0; j < at->n; j++)
    at->roles[j] = at->g[j] == 0 && at->trial_g[j] == 0 ? ROLE_NONE : ROLE_ORDINARY;
}

static void mark_weak_rows(const inquiry *self) {
  const point *at = self->view->at;
  for (size_t j = 0; j < (size_t)at->n; j++) {
    const double *row = self->exact->h.entries + j * at->n, little = WEAK * self->values.visible;
    double effect = fabs(at->g[j]) + fabs(row[j] * at->x[j]);
    for (int i = 0; i < at->n && effect * fabs(at->x[j]) <= little; i++)
      effect += fabs(row[i] * at->x[i]);
    const bool weak =
        at->x[j] == 0 ? row[j] == 0 || at->g[j] == 0 : effect * fabs(at->x[j]) <= little;
    at->roles[j] = weak ? ROLE_NONE : ROLE_ORDINARY;
  }
}

static bool has_room_to_double(const point *at, int j) {
  const solver_settings *box = at->settings;
  return !box->lower || (2 * at->x[j] >= box->lower[j] && 2 * at->x[j] <= box->upper[j]);
}

/* Surveys each weak parameter, and holds those that level off: their rows of the Hessian are noise.
 * False if it finds a lower point. */
static bool survey_axes(inquiry *self) {
  point *at = self->view->at;
  const double *matrix = self->exact->h.entries;
  double *axis = self->view->spread;
  (matrix ? mark_weak_rows : mark_zero_rows)(self);
  vector_zero(at->n, axis);
  bool told = false;
  int surveyed = 0;
  for (int j = 0; j < at->n; j++) {
    if (self->view->held[j] && (at->g[j] != 0 || at->settings->lower[j] == at->settings->upper[j]))
      at->roles[j] = ROLE_ORDINARY;
    if (at->roles[j] == ROLE_ORDINARY)
      continue;
    axis[j] = 1;
    const survey_line line = {axis,      at->g[j], matrix ? matrix[(size_t)j * at->n + j] : 0,
                              -at->x[j], INFINITY, 0};
    const line_shape shape =
        surveyed++ < MOST_AXES ? survey_along(&self->values, &line) : LINE_RISES;
    axis[j] = 0;
    if (shape == LINE_FALLS)
      return false;
    told = told || shape == LINE_LEVELS_OFF;
    self->view->held[j] = self->view->held[j] || shape == LINE_LEVELS_OFF;
    at->roles[j] = shape == LINE_IS_FLAT                                   ? ROLE_NONE
                   : shape == LINE_LEVELS_OFF && has_room_to_double(at, j) ? ROLE_INFINITE
                                                                           : ROLE_ORDINARY;
  }
  self->view->axes_told_nothing = surveyed > 0 && !told;
  return true;
}

/* Along a unit vector of the view, and then marks the parameters that it takes to infinity. Those
 * that level off by themselves go along, since others may need them to. */
static line_shape survey_direction(inquiry *self, const double *unit, double curvature,
                                   line_shape (*take)(survey *, const survey_line *)) {
  scaled_view *view = self->view;
  point *at = view->at;
  int lead = 0;
  for (int i = 0; i < view->h.n; i++)
    lead = fabs(unit[i]) > fabs(unit[lead]) ? i : lead;
  double *direction = view->spread;
  view_expand(view, unit, direction);
  const double origin = -at->x[view->index[lead]] / direction[view->index[lead]];
  for (int j = 0; take == survey_outward && origin != 0 && j < at->n; j++)
    direction[j] =
        view->held[j] && at->roles[j] == ROLE_INFINITE ? -at->x[j] / origin : direction[j];
  /* This far out, even a curvature that is lost in rounding changes the objective by much. */
  const double furthest = self->energy + sqrt(WEAK * self->values.visible / DBL_EPSILON);
  const survey_line line = {direction,
                            at->host->kernels->dot(view->h.n, view->g, unit),
                            curvature,
                            origin,
                            furthest > 0 ? furthest : 1,
                            newton_resolution(self->exact)};
  const line_shape shape = take(&self->values, &line);
  for (int j = 0; shape == LINE_LEVELS_OFF && j < at->n; j++)
    if (-origin * direction[j] * at->x[j] > TAKES_PART * at->x[j] * at->x[j] &&
        has_room_to_double(at, j))
      at->roles[j] = ROLE_INFINITE;
  return shape;
}

/* Turns vector `count` of the view's `lowest` towards the least curvature, by inverse iteration
 * with the view's factor, and away from the earlier ones. It leaves out the parameters that have no
 * effect. Returns its curvature. */
static double turn_to_lowest(const scaled_view *view, int count) {
  const host_services *host = view->at->host;
  const size_t n = view->h.n;
  double *v = view->lowest + count * n;
  for (size_t i = 0; i < n; i++)
    v[i] *= view->h.entries[i * n + i] != 0;
  for (int k = 0; k < INVERSE_ITERATIONS; k++) {
    cholesky_solve(&view->cubic.factor, v);
    for (int earlier = 0; earlier < 2 * count; earlier++) {
      const double *u = view->lowest + earlier % count * n;
      host->kernels->axpy(view->h.n, -host->kernels->dot(view->h.n, u, v), u, v);
    }
    if (!(vector_normalize(host, view->h.n, v) > 0))
      return INFINITY;
  }
  symmetric_apply(host, &view->h, v, view->product);
  return host->kernels->dot(view->h.n, v, view->product);
}

static double next_lowest(scaled_view *view, int count) {
  const point *at = view->at;
  if (!view->lowest)
    view->lowest = host_doubles(at->host, (size_t)MOST_DIRECTIONS * at->n);
  random_stream stream = {(uint64_t)count + 1};
  for (int i = 0; i < view->h.n; i++)
    view->lowest[(size_t)count * view->h.n + i] = 2 * random_uniform(&stream) - 1;
  return turn_to_lowest(view, count);
}

/* Parameters that go to infinity together do so along the part of x that has no curvature. */
static line_shape survey_loose_part(inquiry *self) {
  scaled_view *view = self->view;
  if (!cholesky_factor(&view->cubic.factor, &view->h, 2 * newton_resolution(self->exact)))
    return LINE_RISES;
  for (int i = 0; i < view->h.n; i++)
    view->lowest[i] = view->at->x[view->index[i]] / view->inverse_metric[i];
  const double curvature = turn_to_lowest(view, 0);
  return isfinite(curvature) ? survey_direction(self, view->lowest, curvature, survey_outward)
                             : LINE_RISES;
}

/* At a point from which the Newton step would gain nothing visible. That step leads to an
 * inflection as it does to a minimum, and the Hessian says nothing of directions whose curvature is
 * within its error. If the step is too long, the only question is whether it leads to infinity. */
static void survey_directions(inquiry *self, newton_verdict *tests, bool passes) {
  scaled_view *view = self->view;
  const point *at = view->at;
  const bool is_long = tests->gain > 0 && newton_step_is_long(view);
  const double length = tests->gain > 0 ? vector_normalize(at->host, view->h.n, view->step) : 0;
  line_shape shape = LINE_RISES;
  if (length > 0 && (passes || is_long))
    shape = survey_direction(self, view->step, tests->gain / length / length,
                             passes ? survey_along : survey_outward);
  bool loose = false, hidden = false;
  const int most = view->h.entries ? fewer(passes ? MOST_DIRECTIONS : 1, view->h.n - 1) : 0;
  for (int k = 0; shape != LINE_FALLS && shape != LINE_LEVELS_OFF && k < most; k++) {
    const double curvature = next_lowest(view, k);
    if (!(curvature < newton_resolution(self->exact)))
      break;
    loose = true;
    if (passes)
      shape = survey_direction(self, view->lowest + (size_t)k * view->h.n, curvature, survey_along);
    self->singular = self->singular || shape != LINE_AS_MODELLED || self->exact->noise > 0 ||
                     curvature < ROUNDING_UNITS * DBL_EPSILON * view->h.n;
    /* Noise that hides the curvature along a valley also hides whether the valley falls. */
    hidden =
        hidden || (shape == LINE_RISES && curvature < 3 * self->exact->noise && point_is_noisy(at));
  }
  if (loose && shape != LINE_FALLS && shape != LINE_LEVELS_OFF)
    shape = survey_loose_part(self);
  if (shape == LINE_LEVELS_OFF || passes)
    tests->excess = hidden && shape != LINE_LEVELS_OFF ? INFINITY : 0;
}

/* Lanczos can overlook parameters whose units make their slopes look small. No unit hides them from
 * a move of each in proportion to its value. */
static void survey_by_sizes(inquiry *self) {
  const point *at = self->view->at;
  double *direction = self->view->spread;
  for (int j = 0; j < at->n; j++)
    direction[j] = self->view->held[j] ? 0 : -copysign(at->x[j], at->g[j]);
  survey_downhill(&self->values, direction, at->host->kernels->dot(at->n, at->g, direction));
}

/* Steps along negative curvature have failed, so it may be only the error of differences, as where
 * the true Hessian is zero. Returns whether the objective indeed does not fall along it. */
static bool refutes_negative(inquiry *self) {
  scaled_view *view = self->view;
  spectral *eigen = &view->cubic.eigen;
  return view->h.entries && self->exact->noise > 0 && spectral_of_matrix(eigen, &view->h, true) &&
         survey_direction(self, eigen->vectors, 0, survey_along) != LINE_FALLS;
}

/* The Newton test, with surveys of what it cannot see. The axes come first, since they may take
 * parameters out of it; but if they told nothing last time, they wait until it holds. */
static verdict inquire(const newton_question *question) {
  scaled_view *view = question->view;
  const point *at = view->at;
  const hessian *exact = question->exact;
  const bool stalled = question->level == STALLED, axes_first = stalled || !view->axes_told_nothing;
  /* Products are judged in a metric that suits this point. */
  view->afresh =
      view->afresh || (!symmetric_has_diagonal(&exact->h) && view->serial != exact->serial);
  inquiry self = inquiry_new(view, exact);
  memset(at->roles, 0, at->n * sizeof(parameter_role));
  if (axes_first && !survey_axes(&self))
    return (verdict){.lower = self.values.lowest};
  newton_verdict tests = newton_test(question);
  /* A gradient that is within its allowance for rounding may still hold a gain that is not. */
  if (tests.excess <= 1 && at->f != 0 &&
      tests.gain > 2 * (stalled || 2 * tests.gain > fabs(at->f) ? self.values.visible : self.lost))
    tests.excess = tests.gain / self.lost;
  if (tests.negative > 0 && tests.excess <= 1 && stalled && refutes_negative(&self))
    tests.negative = 0;
  const bool idle = tests.excess <= 1 || tests.gain <= VISIBLE_SHARE * fabs(at->f);
  if (!axes_first && tests.excess <= 1 && tests.negative == 0 && !survey_axes(&self))
    return (verdict){.lower = self.values.lowest};
  if (idle && tests.negative == 0 && tests.gain >= 0)
    survey_directions(&self, &tests, tests.excess <= 1 || stalled);
  const bool holds = tests.excess <= 1 && tests.negative == 0 && isnan(self.values.lowest);
  if (holds && !exact->h.entries)
    survey_by_sizes(&self);
  return (verdict){tests, self.values.lowest, self.singular};
}

verdict verdict_at(scaled_view *view, const hessian *exact, strictness level) {
  const point *at = view->at;
  const double htol = at->settings->htol;
  const newton_question question = {view, exact, level, isnan(at->settings->gtol), isnan(htol)};
  view_hold(view, level != STRICT);
  /* A user's `gtol` is the whole of the test, and the models look after their own flat directions.
   */
  verdict found = at->oracle->probe && at->adaptive && question.want_step
                      ? inquire(&question)
                      : (verdict){newton_test(&question), NAN, false};
  if (!question.want_curvature && found.tests.excess <= 1 && isnan(found.lower))
    found.tests.negative =
        exact->convex || isinf(htol) || eigenvalue_in_user_units(view, exact, -htol) >= -htol ? 0
                                                                                              : 1;
  return found;
}
