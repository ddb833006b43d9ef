/* Whether a point is a minimum, judged by what can be measured there: the gradient, the exact
 * Hessian, the noise, and values nearby. Nothing here knows how the run came to the point. */
#include <float.h>

#include "../core/random.h"
#include "line_scan.h"

/* The most axes, and other directions, to scan; and the inverse iterations that find one. */
enum { MOST_AXES = 100, MOST_DIRECTIONS = 3, INVERSE_ITERATIONS = 3 };

/* A parameter is weak if, by the Hessian, doubling it changes the objective by less than this many
 * visible changes. A tail such as exp(-x) is then weak by the time that its gain is invisible. */
static const double WEAK = 1e4;
/* A parameter takes part in a direction if it moves by this share of what the leading one does. */
static const double TAKES_PART = 0.1;

/* Towards a finite minimum, a step that gains nothing is far less than this share of x. */
static const double LONG_STEP = 1e-3;
/* The parameters cancel if their separate effects exceed the objective by this factor. */
static const double CANCELLING = 1e5;
/* Values agree only by chance with a curvature below this share of the Hessian's error. */
static const double BY_CHANCE = 1e-5;
/* The gain that noise of size 1 hides. */
static const double NOISY_GAIN[] = {[STRICT] = 1, [AT_ROUNDING] = 3, [STALLED] = 10};
/* Noise above this share of the objective can hide too much for any test. */
static const double MOST_NOISE = 1e-2;

typedef struct {
  guard *guard;
  subproblem *problem;
  const hessian *exact;
  bool stalled;
  line_scan values;
  double energy; /* the root of the sum of H[j, j] x[j]^2 */
  double lost;   /* a gain that is too small to matter, or is likely to be lost in rounding */
} inquiry;

/* Rounding x changes a residual by eps energy, and so a sum of squares by the root of f times that.
 */
static inquiry inquiry_new(guard *state, const newton_question *question) {
  subproblem *problem = question->problem;
  point *at = problem->at;
  for (int j = 0; j < at->n; j++)
    at->scratch[j] = at->x[j] * sqrt(fabs(at->diagonal[j])) * !problem->active[j];
  const double energy = vector_norm(at->host, at->n, at->scratch),
               digits = last_digits(at) * energy;
  const double least = larger(VISIBLE_SHARE * fabs(at->f), point_allowed_gain(at));
  const double rounding = DBL_EPSILON * energy * sqrt(fabs(at->f));
  const double lost = least + rounding + ROUNDING_UNITS * point_found_noise(at);
  const line_scan values = {state, lost + ROUNDING_UNITS * (rounding + digits * digits), NAN};
  return (inquiry){state,  problem, question->exact, question->level == STALLED, values,
                   energy, lost};
}

/* With products alone, only a row of zeros is noticed. */
static void mark_zero_rows(const inquiry *self) {
  const point *at = self->problem->at;
  random_stream stream = {7};
  bool any = false;
  for (int j = 0; j < at->n; j++) {
    at->trial[j] = (1 + random_uniform(&stream)) / at->norm.weights[j] * !self->problem->active[j];
    any = any || at->g[j] == 0;
  }
  if (any)
    symmetric_apply(at->host, &self->exact->h, at->trial, at->trial_g);
  for (int j = 0; j < at->n; j++)
    self->guard->found->roles[j] = at->g[j] == 0 && at->trial_g[j] == 0 ? ROLE_NONE : ROLE_ORDINARY;
}

/* A parameter near zero that makes a saddle with another is for the curvature test, until steps
 * along that have failed. */
static bool is_at_saddle(const inquiry *self, size_t j) {
  const point *at = self->problem->at;
  const size_t n = at->n;
  const double *h = self->exact->h.entries;
  const bool near_zero = fabs(at->x[j]) <= VISIBLE_SHARE * at->start_size[j];
  for (size_t i = 0; near_zero && !self->stalled && i < n; i++)
    if (!self->problem->active[i] &&
        h[j * n + i] * h[j * n + i] > 4 * fabs(h[j * n + j] * h[i * n + i]))
      return true;
  return false;
}

static void mark_weak_rows(const inquiry *self) {
  const point *at = self->problem->at;
  for (size_t j = 0; j < (size_t)at->n; j++) {
    const double *row = self->exact->h.entries + j * at->n, little = WEAK * self->values.visible;
    double effect = fabs(at->g[j]) + fabs(row[j] * at->x[j]);
    for (int i = 0; i < at->n && effect * fabs(at->x[j]) <= little; i++)
      effect += fabs(row[i] * at->x[i]);
    const bool weak =
        at->x[j] == 0 ? row[j] == 0 || at->g[j] == 0 : effect * fabs(at->x[j]) <= little;
    self->guard->found->roles[j] = weak && !is_at_saddle(self, j) ? ROLE_NONE : ROLE_ORDINARY;
  }
}

static bool has_room_to_double(const point *at, int j) {
  const solver_settings *box = at->settings;
  return !box->lower || (2 * at->x[j] >= box->lower[j] && 2 * at->x[j] <= box->upper[j]);
}

/* Scans each weak parameter, and holds those that level off: their rows of the Hessian are noise.
 * False if it finds a lower point. */
static bool scan_axes(inquiry *self) {
  point *at = self->problem->at;
  const double *matrix = self->exact->h.entries;
  double *axis = self->problem->spread;
  (matrix ? mark_weak_rows : mark_zero_rows)(self);
  vector_zero(at->n, axis);
  int scanned = 0;
  for (int j = 0; j < at->n; j++) {
    if (self->problem->active[j] &&
        (at->g[j] != 0 || at->settings->lower[j] == at->settings->upper[j]))
      self->guard->found->roles[j] = ROLE_ORDINARY;
    if (self->guard->found->roles[j] == ROLE_ORDINARY)
      continue;
    axis[j] = 1;
    const scan_line line = {axis,      at->g[j], matrix ? matrix[(size_t)j * at->n + j] : 0,
                            -at->x[j], INFINITY, 0};
    const line_shape shape = scanned++ < MOST_AXES ? scan_along(&self->values, &line) : LINE_RISES;
    axis[j] = 0;
    if (shape == LINE_FALLS)
      return false;
    self->problem->active[j] = self->problem->active[j] || shape == LINE_LEVELS_OFF;
    self->guard->found->roles[j] = shape == LINE_IS_FLAT ? ROLE_NONE
                                   : shape == LINE_LEVELS_OFF && has_room_to_double(at, j)
                                       ? ROLE_INFINITE
                                       : ROLE_ORDINARY;
  }
  return true;
}

/* If so, curvature too slight to measure can still hide a fall as large as the objective. */
static bool parameters_cancel(const inquiry *self) {
  const double height = fabs(self->problem->at->f);
  return height > self->values.visible && self->energy * self->energy > CANCELLING * height;
}

/* Along a unit vector of the subproblem, and then marks the parameters that it takes to infinity.
 * Those that level off by themselves go along, since others may need them to. */
static line_shape scan_direction(inquiry *self, const double *unit, double curvature,
                                 line_shape (*take)(line_scan *, const scan_line *)) {
  subproblem *problem = self->problem;
  point *at = problem->at;
  int lead = 0;
  for (int i = 0; i < problem->h.n; i++)
    lead = fabs(unit[i]) > fabs(unit[lead]) ? i : lead;
  double *direction = problem->spread;
  subproblem_expand(problem, unit, direction);
  const double origin = -at->x[problem->index[lead]] / direction[problem->index[lead]];
  for (int j = 0; take == scan_outward && origin != 0 && j < at->n; j++)
    direction[j] = problem->active[j] && self->guard->found->roles[j] == ROLE_INFINITE
                       ? -at->x[j] / origin
                       : direction[j];
  /* This far out, even a curvature that is lost in rounding changes the objective by much. */
  const double furthest = self->energy + sqrt(WEAK * self->values.visible / DBL_EPSILON);
  const scan_line line = {direction,
                          at->host->kernels->dot(problem->h.n, problem->scaled_g, unit),
                          curvature,
                          origin,
                          furthest > 0 ? furthest : 1,
                          newton_resolution(self->exact)};
  const line_shape shape = take(&self->values, &line);
  /* A valley that turns away from the line, as that of a symmetry does, explains the flatness. */
  const bool resolved = shape == LINE_AS_MODELLED && curvature >= BY_CHANCE * self->exact->noise;
  if (take == scan_along && curvature < line.error && !resolved && shape != LINE_FALLS &&
      parameters_cancel(self))
    self->guard->found->unresolved |= !scan_rises_as_quartic(&self->values, &line);
  for (int j = 0; shape == LINE_LEVELS_OFF && j < at->n; j++)
    if (-origin * direction[j] * at->x[j] > TAKES_PART * at->x[j] * at->x[j] &&
        has_room_to_double(at, j))
      self->guard->found->roles[j] = ROLE_INFINITE;
  return shape;
}

/* Turns vector `count` of the guard's `directions` towards the least curvature, by inverse
 * iteration with the subproblem's factor, and away from the earlier ones. It leaves out the
 * parameters that have no effect. Returns its curvature. */
static double turn_to_lowest(const inquiry *self, int count) {
  const subproblem *problem = self->problem;
  const host_services *host = problem->at->host;
  const size_t n = problem->h.n;
  double *v = self->guard->directions + count * n;
  for (size_t i = 0; i < n; i++)
    v[i] *= problem->h.entries[i * n + i] != 0;
  for (int k = 0; k < INVERSE_ITERATIONS; k++) {
    cholesky_solve(&problem->cubic.factor, v);
    for (int earlier = 0; earlier < 2 * count; earlier++) {
      const double *u = self->guard->directions + earlier % count * n;
      host->kernels->axpy(problem->h.n, -host->kernels->dot(problem->h.n, u, v), u, v);
    }
    if (!(vector_normalize(host, problem->h.n, v) > 0))
      return INFINITY;
  }
  symmetric_apply(host, &problem->h, v, problem->product);
  return host->kernels->dot(problem->h.n, v, problem->product);
}

static double next_lowest(const inquiry *self, int count) {
  const subproblem *problem = self->problem;
  const point *at = problem->at;
  if (!self->guard->directions)
    self->guard->directions = host_doubles(at->host, (size_t)MOST_DIRECTIONS * at->n);
  random_stream stream = {(uint64_t)count + 1};
  for (int i = 0; i < problem->h.n; i++)
    self->guard->directions[(size_t)count * problem->h.n + i] = 2 * random_uniform(&stream) - 1;
  return turn_to_lowest(self, count);
}

/* Whether the Newton step moves a leading parameter by a good part of its size. */
static bool newton_step_is_long(const subproblem *problem) {
  const double largest = vector_largest(problem->h.n, problem->scaled_step);
  for (int i = 0; i < problem->h.n; i++)
    if (fabs(problem->scaled_step[i]) > largest / 2 &&
        fabs(problem->scaled_step[i]) >
            LONG_STEP * larger(fabs(problem->at->x[problem->index[i]]) / problem->scale[i],
                               problem->sensitivity[i]))
      return true;
  return false;
}

/* At a point from which the Newton step would gain nothing visible. That step leads to an
 * inflection as it does to a minimum, and the Hessian says nothing of directions whose curvature is
 * within its error. If the step is too long, the only question is whether it leads to infinity. */
static void scan_directions(inquiry *self, newton_answer *tests, bool passes) {
  subproblem *problem = self->problem;
  const point *at = problem->at;
  const bool is_long = tests->gain > 0 && newton_step_is_long(problem);
  const double length =
      tests->gain > 0 ? vector_normalize(at->host, problem->h.n, problem->scaled_step) : 0;
  line_shape shape = LINE_RISES;
  if (length > 0 && (passes || is_long))
    shape = scan_direction(self, problem->scaled_step, tests->gain / length / length,
                           passes ? scan_along : scan_outward);
  bool hidden = false;
  const int most = problem->h.entries ? fewer(passes ? MOST_DIRECTIONS : 1, problem->h.n - 1) : 0;
  for (int k = 0; shape != LINE_FALLS && shape != LINE_LEVELS_OFF && k < most; k++) {
    const double curvature = next_lowest(self, k);
    if (!(curvature < newton_resolution(self->exact)))
      break;
    if (passes)
      shape = scan_direction(self, self->guard->directions + (size_t)k * problem->h.n, curvature,
                             scan_along);
    self->guard->found->singular = self->guard->found->singular || shape != LINE_AS_MODELLED ||
                                   self->exact->noise > 0 ||
                                   curvature < ROUNDING_UNITS * DBL_EPSILON * problem->h.n;
    /* Noise that hides the curvature along a valley also hides whether the valley falls. */
    hidden =
        hidden || (shape == LINE_RISES && curvature < 3 * self->exact->noise && point_is_noisy(at));
  }
  if (shape == LINE_LEVELS_OFF || passes)
    tests->excess = hidden && shape != LINE_LEVELS_OFF ? INFINITY : 0;
}

/* Steps along negative curvature have failed, so it may be only the error of differences, as where
 * the true Hessian is zero. Returns whether the objective indeed does not fall along it. */
static bool refutes_negative(inquiry *self) {
  subproblem *problem = self->problem;
  spectral *eigen = &problem->cubic.eigen;
  return problem->h.entries && self->exact->noise > 0 &&
         spectral_of_matrix(eigen, &problem->h, true) &&
         scan_direction(self, eigen->vectors, 0, scan_along) != LINE_FALLS;
}

/* Where the minimum is zero, the objective's size is what it would rise by if the parameters moved
 * by a small share of their values. */
static bool is_drowned(const point *at) {
  double height = fabs(at->f);
  for (int j = 0; point_found_noise(at) > 0 && j < at->n; j++)
    height = larger(fabs(at->diagonal[j]) * pow(MOST_NOISE * at->x[j], 2), height);
  return point_found_noise(at) > MOST_NOISE * height;
}

static newton_answer test_in_any_units(newton_question question) {
  const point *at = question.problem->at;
  if (is_drowned(at))
    return (newton_answer){.excess = INFINITY, .gain = NAN};
  const step_norm unit_diagonal = {.weights = at->trial_g};
  if (question.exact->h.entries) {
    scaling_to_unit_diagonal(question.problem, question.exact, unit_diagonal.weights);
    question.norm = &unit_diagonal;
  }
  return newton_test(&question);
}

/* The Newton test, with scans of what it cannot see. The axes come first, since they may take
 * parameters out of it. */
static newton_answer inquire(inquiry *self, const newton_question *question) {
  subproblem *problem = self->problem;
  const point *at = problem->at;
  const hessian *exact = self->exact;
  const bool stalled = self->stalled;
  /* Products are judged in a norm that suits this point. */
  problem->afresh =
      problem->afresh || (!symmetric_has_diagonal(&exact->h) && problem->serial != exact->serial);
  memset(self->guard->found->roles, 0, at->n * sizeof(parameter_role));
  if (!scan_axes(self))
    return (newton_answer){0};
  newton_answer tests = test_in_any_units(*question);
  /* A gradient that is within its allowance for rounding may still hold a gain that is not. */
  if (tests.excess <= 1 && at->f != 0 &&
      tests.gain >
          2 * (stalled || 2 * tests.gain > fabs(at->f) ? self->values.visible : self->lost))
    tests.excess = tests.gain / self->lost;
  if (tests.negative > 0 && tests.excess <= 1 && stalled && refutes_negative(self))
    tests.negative = 0;
  const bool idle = tests.excess <= 1 || tests.gain <= VISIBLE_SHARE * fabs(at->f);
  if (idle && tests.negative == 0 && tests.gain >= 0)
    scan_directions(self, &tests, tests.excess <= 1 || stalled);
  return tests;
}

/* The same doubt where no directions were scanned. The quadratic form at x stands in for the
 * objective. */
static bool is_flat_where_parameters_cancel(subproblem *problem, const hessian *exact) {
  const point *at = problem->at;
  const int n = problem->h.n;
  const bool stored = symmetric_is_stored(&problem->h);
  const double size = stored ? 1 : problem->cubic.eigensolver.size,
               least = size * newton_resolution(exact);
  if (n < 2 || (stored ? cholesky_factor(&problem->cubic.factor, &problem->h, -least)
                       : problem->lowest > least))
    return false;
  double *x = problem->spread;
  for (int i = 0; i < n; i++)
    x[i] = at->x[problem->index[i]] / problem->scale[i];
  symmetric_apply(at->host, &problem->h, x, problem->product);
  const double squares = size * at->host->kernels->dot(n, x, x);
  return squares > CANCELLING * fabs(at->host->kernels->dot(n, x, problem->product));
}

newton_answer optimality_check(run *self, newton_question question) {
  guard *state = guard_of(self);
  const point *at = &self->at;
  state->found->singular = state->found->unresolved = false;
  question.last_digits = last_digits(at);
  if (point_has_value(at)) {
    question.sizes = NULL;
    question.last_gain = 0;
  }
  if (question.level != STRICT || state->extras.refine_gradient)
    question.hidden_gain = NOISY_GAIN[question.level] * point_found_noise(at);
  /* A user's `gtol` is the whole of the test. */
  if (!at->adaptive || !question.want_step)
    return test_in_any_units(question);
  inquiry asked = inquiry_new(state, &question);
  newton_answer answer =
      point_has_value(at) ? inquire(&asked, &question) : test_in_any_units(question);
  state->lower = asked.values.lowest;
  answer.found_lower = !isnan(state->lower);
  if (newton_holds(&answer) && question.want_curvature &&
      !(point_has_value(at) && question.exact->h.entries))
    state->found->unresolved = !(fabs(at->f) <= asked.values.visible) &&
                               is_flat_where_parameters_cancel(question.problem, question.exact);
  /* So far out, a slope along a valley is lost in the rounding of the parameters. */
  if (state->found->singular && convergence_is_unbounded(self, true))
    answer.excess = INFINITY;
  return answer;
}
