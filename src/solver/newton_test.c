#include "newton_test.h"

#include <float.h>

enum { NULL_SPACE_FILTERS = 3, SMALL_PROBLEM = 50 };

typedef struct {
  double xtol, xfloor; /* the least of the settings of these names */
  double gain;         /* the most that the Newton step may gain, beside the objective */
  double negligible;   /* a gain so far below rounding that it needs no scale for the parameters */
  double noise;        /* how many times its estimate the gradient's error may be */
} tolerances;

static const tolerances *tolerances_at(strictness level) {
  static const tolerances strict = {0, 0, 1e-12, 1e-30, 1},
                          lenient = {1e-6, 1e-8, 1e-9, 1e-24, 100};
  return level == STRICT ? &strict : &lenient;
}

/* Eigenvalues count as zero below NULL_LEVEL, and as negative below -NEGATIVE_LEVEL, beside the
 * largest diagonal entry. */
static const double NULL_LEVEL = 1e-13, NEGATIVE_LEVEL = 1e-8;
/* The gain that noise of size 1 hides. */
static const double NOISY_GAIN[] = {[STRICT] = 1, [AT_ROUNDING] = 3, [STALLED] = 10};
/* Towards a finite minimum, a step that gains nothing is far less than this share of x. */
static const double LONG_STEP = 1e-3;
/* A step in limited memory is often this many times shorter than Newton's. */
static const double SHORTFALL = 4;
/* A change of this share is in a parameter's last digits, after the rounding of a long sum. */
static const double LAST_DIGITS = 1e-13;
/* A gain of this share of a run's descent is nothing, where no values can be surveyed. */
static const double NO_DESCENT = 1e-14;
/* Noise above this share of the objective can hide too much for any test. */
static const double MOST_NOISE = 1e-2;
/* Lanczos residuals for the Newton step: where accuracy is cheap, where a short step proves much
 * or is checked against the lowest curvature, and otherwise. */
static const double SMALL_RESIDUAL = 1e-6, LOOSE_RESIDUAL = 0.1, RESIDUAL = 1e-2;

double newton_resolution(const hessian *exact) {
  return larger(NEGATIVE_LEVEL, 10 * exact->noise);
}

/* The change in a parameter of this value and size that the default rule ignores. */
static double tolerance_of(const point *at, double x, double size, strictness level) {
  return larger(at->settings->xtol, tolerances_at(level)->xtol) * fabs(x) +
         larger(at->settings->xfloor, tolerances_at(level)->xfloor) * size;
}

double newton_last_digits(const point *at) {
  return at->oracle->well_scaled ? 10 * LAST_DIGITS
                                 : larger(at->settings->xtol * 1e-4, LAST_DIGITS);
}

/* Twice the gain that needs no look at the step, as -g's is twice the gain of a Newton step s. */
static double negligible_gain(const point *at, strictness level) {
  return at->oracle->value
             ? larger(tolerances_at(level)->negligible * fabs(at->f), 2 * point_allowed_gain(at))
             : 0;
}

bool newton_could_pass(const scaled_view *view, const double *g, double slope, strictness level) {
  const point *at = view->at;
  double allowed = negligible_gain(at, level);
  for (int j = 0; j < at->n; j++)
    if (!view->held[j])
      allowed += fabs(g[j]) * tolerance_of(at, at->x[j], at->typical[j], level);
  return -slope <= allowed;
}

bool newton_step_could_pass(const scaled_view *view, const double *step, double gain) {
  const point *at = view->at;
  const bool small_gain = !(2 * SHORTFALL * gain > tolerances_at(STRICT)->gain * fabs(at->f));
  double mean = 0;
  for (int j = 0; j < at->n; j++)
    mean += fabs(at->x[j]) * at->metric[j] / at->n;
  for (int j = 0; j < at->n; j++) {
    const double size = at->oracle->value ? mean / at->metric[j] : at->typical[j];
    if (SHORTFALL * fabs(step[j]) > (small_gain
                                         ? tolerance_of(at, at->x[j], size, STRICT)
                                         : newton_last_digits(at) * larger(fabs(at->x[j]), size)))
      return false;
  }
  return true;
}

/* Sets, in the view's units, how far each entry of the gradient moves when all the parameters move
 * by their own values. Under a unit diagonal, that is also the size against which a parameter near
 * zero is judged. With products alone, the mean parameter stands in for it. */
static void measure_sensitivity(scaled_view *view) {
  const point *at = view->at;
  const bool stored = symmetric_is_stored(&view->full);
  double mean = 0;
  if (stored)
    symmetric_magnitudes(&view->full, at->x, view->product);
  for (int i = 0; !stored && i < view->h.n; i++)
    mean += fabs(at->x[view->index[i]]) / view->inverse_metric[i] / view->h.n;
  for (int i = 0; i < view->h.n; i++)
    view->sensitivity[i] = stored ? view->product[view->index[i]] * view->inverse_metric[i] : mean;
}

/* In the view's units. Without values, only the run can say what a parameter's size is. */
static double size_in_view(const scaled_view *view, int i) {
  const point *at = view->at;
  return at->oracle->well_scaled || !at->oracle->value
             ? at->typical[view->index[i]] / view->inverse_metric[i]
             : view->sensitivity[i];
}

static double tolerance_in_view(const scaled_view *view, int i, strictness level) {
  return tolerance_of(view->at, view->at->x[view->index[i]] / view->inverse_metric[i],
                      size_in_view(view, i), level);
}

/* How many times `residual`, a part of the view's gradient, exceeds the error left by rounding. */
static double beyond_noise(const scaled_view *view, const double *residual, strictness level) {
  const point *at = view->at;
  /* Noise that was measured needs no large allowance. */
  const double allowance =
      smaller(tolerances_at(level)->noise, point_found_noise(at) > 0 ? 2 : INFINITY);
  double excess = 0;
  for (int i = 0; i < view->h.n; i++) {
    const double noise =
        at->oracle->gradient_noise[view->index[i]] * view->inverse_metric[i] +
        (symmetric_is_stored(&view->full) ? 2 * DBL_EPSILON * view->sensitivity[i] : 0);
    if (residual[i] != 0)
      excess = larger(fabs(residual[i]) / (allowance * noise), excess);
  }
  return excess;
}

/* How many times a step in the view exceeds the tolerance. */
static double beyond_tolerance(const scaled_view *view, const double *step, strictness level) {
  const point *at = view->at;
  const double gain = fabs(at->host->kernels->dot(view->h.n, view->g, step));
  if (gain <= negligible_gain(at, level) || (gain <= NOISY_GAIN[level] * point_found_noise(at) &&
                                             (level != STRICT || at->oracle->sharpen)))
    return 0;
  /* A short step that would still lower the objective is no sign of a minimum, unless rounding
   * hides the step. Where the minimum is zero every step gains much of what is left, and the last
   * few digits may go. */
  const double share = gain / fabs(at->f);
  const bool vanishes = !(2 * share < 1);
  const double digits = vanishes ? newton_last_digits(at) : ROUNDING_UNITS * DBL_EPSILON;
  double excess = 0, beyond_digits = 0;
  for (int i = 0; i < view->h.n; i++) {
    if (step[i] == 0)
      continue;
    const double value = fabs(at->x[view->index[i]]) / view->inverse_metric[i];
    excess = larger(fabs(step[i]) / tolerance_in_view(view, i, level), excess);
    beyond_digits =
        larger(fabs(step[i]) / (digits * larger(value, size_in_view(view, i))), beyond_digits);
  }
  const double beyond_gain = !vanishes           ? share / tolerances_at(level)->gain
                             : at->oracle->probe ? INFINITY
                                                 : gain / (NO_DESCENT * fabs(at->decrease));
  return larger(smaller(beyond_gain, beyond_digits), excess);
}

/* The Newton step from the factor of H + shift I. Along the null space of a singular H it would
 * be noise divided by the shift, so that part is filtered out, and its gradient must be noise. */
static newton_verdict judge_dense_step(const scaled_view *view, double shift, strictness level) {
  const int n = view->h.n;
  const cholesky *factor = &view->cubic.factor;
  double *step = view->step, *null_part = view->product, *work = view->spread;
  double *filtered = view->at->scratch;
  vector_copy(n, view->g, step);
  cholesky_solve(factor, step);
  const double plain = beyond_tolerance(view, step, level);
  const double gain = view->at->host->kernels->dot(n, view->g, step);
  if (plain <= 1)
    return (newton_verdict){0, plain, gain};

  vector_copy(n, step, filtered);
  for (int k = 0; k < NULL_SPACE_FILTERS; k++) {
    vector_copy(n, filtered, work);
    cholesky_solve(factor, work);
    view->at->host->kernels->axpy(n, -shift, work, filtered);
  }
  for (int i = 0; i < n; i++) {
    const double removed = step[i] - filtered[i];
    null_part[i] = fabs(removed) <= tolerance_in_view(view, i, level) ? 0 : shift * removed;
  }
  const double in_range =
      larger(beyond_tolerance(view, filtered, level), beyond_noise(view, null_part, level));
  /* Noise that was measured sets its own bound on the gain, which a noisy gradient must not lift.
   */
  const double lost = point_is_noisy(view->at) ? INFINITY : beyond_noise(view, view->g, level);
  return (newton_verdict){0, smaller(smaller(plain, in_range), lost), gain};
}

/* Scales the Hessian to a unit diagonal. Where a diagonal entry is too small for the rest of its
 * row, as it is in no definite matrix, the row sets the scale. */
static void build_local_view(const newton_question *self) {
  const point *at = self->view->at;
  const size_t n = at->n;
  const double *h = self->exact->h.entries, floor = newton_resolution(self->exact);
  double *metric = at->oracle->well_scaled ? NULL : at->trial_g, *inverse_root = at->scratch;
  for (size_t j = 0; metric && j < n; j++)
    inverse_root[j] = self->view->held[j] || h[j * n + j] == 0 ? 0 : 1 / sqrt(fabs(h[j * n + j]));
  for (size_t j = 0; metric && j < n; j++) {
    double row = 0;
    for (size_t i = 0; i < n; i++)
      row = larger(fabs(h[j * n + i]) * inverse_root[i], row);
    metric[j] = larger(sqrt(fabs(h[j * n + j])), h[j * n + j] > 0 ? floor * row : row);
    if (metric[j] == 0) { /* any scale serves, but a slope must not look small */
      const double sum = vector_largest(n, h + j * n);
      metric[j] = sum > 0 ? sqrt(sum) : at->g[j] != 0 ? sqrt(VANISHING) : 1;
    }
  }
  view_build(self->view, &self->exact->h, metric, at->g);
  measure_sensitivity(self->view);
}

static newton_verdict test_matrix(const newton_question *self) {
  scaled_view *view = self->view;
  build_local_view(self);
  const symmetric *h = &view->h;
  const double size = symmetric_largest_entry(h);
  if (size == 0)
    return (newton_verdict){0, self->want_step ? beyond_noise(view, view->g, self->level) : 0, NAN};
  const double negative = size * newton_resolution(self->exact);
  double shift = self->want_step ? size * NULL_LEVEL : negative;
  while (!cholesky_factor(&view->cubic.factor, h, shift)) {
    if (!(shift < negative))
      return (newton_verdict){1, self->want_step ? beyond_noise(view, view->g, self->level) : 0,
                              NAN};
    shift = smaller(100 * shift, negative);
  }
  return self->want_step ? judge_dense_step(view, shift, self->level) : (newton_verdict){0, 0, NAN};
}

/* To this residual. The excess is NaN if a product was not finite. */
static newton_verdict judge_lanczos_step(const newton_question *self, double residual) {
  scaled_view *view = self->view;
  const strictness level = self->level;
  const double gradient = vector_norm(view->at->host, view->h.n, view->g);
  const double noise = beyond_noise(view, view->g, level);
  if (noise <= 1)
    return (newton_verdict){0, noise, NAN};
  /* So small a sigma leaves alone any Newton step that is near the tolerance, or whose gain is. */
  double tolerance = negligible_gain(view->at, STALLED) / SMALL_RESIDUAL / gradient;
  for (int i = 0; i < view->h.n; i++)
    tolerance += tolerance_in_view(view, i, level);
  const double sigma = clamp(SMALL_RESIDUAL * gradient / tolerance / tolerance, VANISHING, VAST);
  const cubic_step step =
      cubic_solve(&view->cubic, sigma, &(cubic_accuracy){.residual = residual}, view->step);
  if (isnan(step.multiplier))
    return (newton_verdict){0, NAN, NAN};
  const bool held_back = -step.slope > 2 * step.curvature; /* and so no guide to Newton's gain */
  return (newton_verdict){0, smaller(beyond_tolerance(view, view->step, level), noise),
                          held_back ? NAN : -step.slope};
}

/* The residual whose share of the Newton step could not matter, even at the lowest curvature. */
static double harmless_residual(const scaled_view *view, double lowest, strictness level) {
  double squares = 0;
  for (int i = 0; i < view->h.n; i++)
    squares += pow(tolerance_in_view(view, i, level), 2);
  const double by_gain = sqrt(2 * point_allowed_gain(view->at) * lowest);
  return larger(sqrt(squares) * lowest, by_gain) / vector_norm(view->at->host, view->h.n, view->g);
}

/* The lowest eigenvalue, or an estimate that is below the threshold. One that was clearly positive
 * is not sought again at what is nearly the same point. */
static double probe_curvature(scaled_view *view, double threshold, double size) {
  const point *at = view->at;
  lowest_found *last = &view->probed;
  if (!last->x)
    last->x = host_doubles(at->host, at->n);
  for (int j = 0; j < at->n; j++)
    at->scratch[j] = (at->x[j] - last->x[j]) * at->metric[j];
  const double moved = vector_largest(at->n, at->scratch) / view->sensitivity[0];
  last->passed_at = at->k;
  if (last->n == view->h.n && moved * size < RESIDUAL * last->value)
    return last->value;
  vector_copy(at->n, at->x, last->x);
  last->n = view->h.n;
  return last->value = krylov_probe(&view->cubic, threshold, RESIDUAL);
}

static newton_verdict test_products(const newton_question *self) {
  scaled_view *view = self->view;
  const point *at = view->at;
  cubic_solver *cubic = &view->cubic;
  if (at->adaptive) /* so that a step can go on from the same Lanczos basis */
    view_prepare(view, self->exact, at->g, 0);
  if (!at->adaptive || self->level != STRICT) {
    view_hold(view, self->level != STRICT);
    view_build(view, &self->exact->h, at->metric, at->g);
  }
  newton_verdict verdict = {0, 0, NAN};
  if (view->h.n == 0)
    return verdict;
  measure_sensitivity(view);
  if (!self->exact->convex) { /* one product gives the matrix's size */
    lanczos_start(&cubic->probe, &view->h, NULL, NULL);
    if (!lanczos_extend(&cubic->probe))
      return (newton_verdict){0, NAN, NAN};
  }
  const double size = cubic->probe.size, threshold = -size * newton_resolution(self->exact);
  const bool probes = self->want_curvature && !self->exact->convex,
             checks = probes && at->oracle->probe;
  const double residual = view->h.n <= SMALL_PROBLEM      ? SMALL_RESIDUAL
                          : self->exact->convex || checks ? LOOSE_RESIDUAL
                                                          : RESIDUAL;
  if (self->want_step)
    verdict = judge_lanczos_step(self, residual);
  /* Near a saddle the step is long because of the curvature, which the next solve then finds. */
  const bool idle = checks && verdict.gain <= VISIBLE_SHARE * fabs(at->f) &&
                    (self->level == STALLED || newton_step_is_long(view));
  if (!probes || !(verdict.excess <= 1 || idle))
    return verdict;
  const double lowest = probe_curvature(view, threshold, size);
  if (isnan(lowest) || lowest < threshold)
    return (newton_verdict){-lowest, isnan(lowest) ? NAN : verdict.excess, NAN};
  if (!checks || !self->want_step)
    return verdict;
  const double needed =
      lowest > -threshold ? harmless_residual(view, lowest, self->level) : RESIDUAL;
  return needed < residual ? judge_lanczos_step(self, larger(needed, SMALL_RESIDUAL)) : verdict;
}

bool newton_step_is_long(const scaled_view *view) {
  const double largest = vector_largest(view->h.n, view->step);
  for (int i = 0; i < view->h.n; i++)
    if (fabs(view->step[i]) > largest / 2 &&
        fabs(view->step[i]) >
            LONG_STEP * larger(fabs(view->at->x[view->index[i]]) / view->inverse_metric[i],
                               view->sensitivity[i]))
      return true;
  return false;
}

/* Where the minimum is zero, the objective's size is what it would rise by if the parameters moved
 * by a small share of their values. */
static bool is_drowned(const point *at) {
  double height = fabs(at->f);
  for (int j = 0; point_found_noise(at) > 0 && j < at->n; j++)
    height = larger(fabs(at->oracle->diagonal[j]) * pow(MOST_NOISE * at->x[j], 2), height);
  return point_found_noise(at) > MOST_NOISE * height;
}

newton_verdict newton_test(const newton_question *question) {
  const scaled_view *view = question->view;
  if (question->exact->unreliable || is_drowned(view->at))
    return (newton_verdict){0, INFINITY, NAN};
  if (!question->want_step && (!question->want_curvature || question->exact->convex))
    return (newton_verdict){0, 0, NAN};
  if (!symmetric_is_stored(&question->exact->h))
    return test_products(question);
  newton_verdict verdict = test_matrix(question);
  /* Under the user's own htol, the Newton step of an indefinite matrix means nothing. */
  if (verdict.negative > 0 && question->want_step && !question->want_curvature)
    verdict.excess = smaller(verdict.excess, beyond_tolerance(view, view->g, question->level));
  return verdict;
}
