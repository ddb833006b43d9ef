#include "newton_test.h"

#include <float.h>

enum { NULL_SPACE_FILTERS = 3 };

typedef struct {
  double xtol, xfloor; /* the least of the settings of these names */
  double gain;         /* the most that the Newton step may gain, beside the objective */
  double negligible;   /* a gain so far below rounding that it needs no scale for the parameters */
  double noise;        /* how many times its estimate the gradient's error may be */
} tolerances;

static const tolerances *tolerances_at(strictness level) {
  static const tolerances strict = {0, 0, STRICT_GAIN, 1e-30, 1},
                          lenient = {1e-6, 1e-8, 1e-9, 1e-24, 100};
  return level == STRICT ? &strict : &lenient;
}

/* Eigenvalues count as zero below NULL_LEVEL, and as negative below -NEGATIVE_LEVEL, beside the
 * largest diagonal entry. */
static const double NULL_LEVEL = 1e-13, NEGATIVE_LEVEL = 1e-8;
/* A gain of this share of a run's descent is nothing, where no values can be scanned. */
static const double NO_DESCENT = 1e-14;
/* The Lanczos residual where a short step proves much, or the lowest curvature checks it. */
static const double LOOSE_RESIDUAL = 0.1;

newton_question newton_ask(subproblem *problem, const hessian *exact, strictness level) {
  const point *at = problem->at;
  return (newton_question){.problem = problem,
                           .exact = exact,
                           .level = level,
                           .want_step = isnan(at->gtol),
                           .want_curvature = isnan(at->settings->htol),
                           .sizes = at->typical,
                           .last_digits = 10 * LAST_DIGITS,
                           .last_gain = NO_DESCENT * fabs(at->decrease)};
}

static newton_answer answer_of(double negative, double excess, double gain) {
  return (newton_answer){.negative = negative, .excess = excess, .gain = gain};
}

double newton_resolution(const hessian *exact) {
  return larger(NEGATIVE_LEVEL, 10 * exact->noise);
}

double newton_tolerance(const point *at, double x, double size, strictness level) {
  return larger(at->settings->xtol, tolerances_at(level)->xtol) * fabs(x) +
         larger(at->settings->xfloor, tolerances_at(level)->xfloor) * size;
}

/* Twice the gain that needs no look at the step, as -g's is twice the gain of a Newton step s. */
static double negligible_gain(const point *at, strictness level) {
  return larger(tolerances_at(level)->negligible * fabs(at->f), 2 * point_allowed_gain(at));
}

bool newton_could_pass(const subproblem *problem, const double *g, double slope, strictness level) {
  const point *at = problem->at;
  double allowed = negligible_gain(at, level);
  for (int j = 0; j < at->n; j++)
    if (!problem->active[j])
      allowed += fabs(g[j]) * newton_tolerance(at, at->x[j], at->typical[j], level);
  return -slope <= allowed;
}

/* Sets, in the subproblem's units, how far each entry of the gradient moves when all the parameters
 * move by their own values. Under a unit diagonal, that is also the size against which a parameter
 * near zero is judged. With products alone, the mean parameter stands in for it. */
static void measure_sensitivity(subproblem *problem) {
  const point *at = problem->at;
  const bool stored = symmetric_is_stored(&problem->full);
  double mean = 0;
  if (stored)
    symmetric_magnitudes(&problem->full, at->x, problem->product);
  for (int i = 0; !stored && i < problem->h.n; i++)
    mean += fabs(at->x[problem->index[i]]) / problem->scale[i] / problem->h.n;
  for (int i = 0; i < problem->h.n; i++)
    problem->sensitivity[i] =
        stored ? problem->product[problem->index[i]] * problem->scale[i] : mean;
}

/* These two are in the subproblem's units. */
static double scaled_size(const newton_question *self, int i) {
  const subproblem *problem = self->problem;
  return self->sizes ? self->sizes[problem->index[i]] / problem->scale[i] : problem->sensitivity[i];
}

static double scaled_tolerance(const newton_question *self, int i) {
  const subproblem *problem = self->problem;
  return newton_tolerance(problem->at, problem->at->x[problem->index[i]] / problem->scale[i],
                          scaled_size(self, i), self->level);
}

/* How many times `residual`, a part of the subproblem's gradient, exceeds the error left by
 * rounding. */
static double beyond_noise(const newton_question *self, const double *residual) {
  const subproblem *problem = self->problem;
  const point *at = problem->at;
  /* Noise that was measured needs no large allowance. */
  const double allowance =
      smaller(tolerances_at(self->level)->noise, point_found_noise(at) > 0 ? 2 : INFINITY);
  double excess = 0;
  for (int i = 0; i < problem->h.n; i++) {
    const double noise =
        at->oracle->gradient_noise[problem->index[i]] * problem->scale[i] +
        (symmetric_is_stored(&problem->full) ? 2 * DBL_EPSILON * problem->sensitivity[i] : 0);
    if (residual[i] != 0)
      excess = larger(fabs(residual[i]) / (allowance * noise), excess);
  }
  return excess;
}

/* How many times a step in the subproblem exceeds the tolerance. */
static double beyond_tolerance(const newton_question *self, const double *step) {
  const subproblem *problem = self->problem;
  const point *at = problem->at;
  const double gain = fabs(at->host->kernels->dot(problem->h.n, problem->scaled_g, step));
  if (gain <= larger(negligible_gain(at, self->level), self->hidden_gain))
    return 0;
  /* A short step that would still lower the objective is no sign of a minimum, unless rounding
   * hides the step. Where the minimum is zero every step gains much of what is left, and the last
   * few digits may go. */
  const double share = gain / fabs(at->f);
  const bool vanishes = !(2 * share < 1);
  const double digits = vanishes ? self->last_digits : ROUNDING_UNITS * DBL_EPSILON;
  double excess = 0, beyond_digits = 0;
  for (int i = 0; i < problem->h.n; i++) {
    if (step[i] == 0)
      continue;
    const double value = fabs(at->x[problem->index[i]]) / problem->scale[i];
    excess = larger(fabs(step[i]) / scaled_tolerance(self, i), excess);
    beyond_digits =
        larger(fabs(step[i]) / (digits * larger(value, scaled_size(self, i))), beyond_digits);
  }
  const double beyond_gain =
      vanishes ? gain / self->last_gain : share / tolerances_at(self->level)->gain;
  return larger(smaller(beyond_gain, beyond_digits), excess);
}

/* The Newton step from the factor of H + shift I. Along the null space of a singular H it would
 * be noise divided by the shift, so that part is filtered out, and its gradient must be noise. */
static newton_answer judge_stored_step(const newton_question *self, double shift, double by_noise) {
  const subproblem *problem = self->problem;
  const int n = problem->h.n;
  const cholesky *factor = &problem->cubic.factor;
  double *step = problem->scaled_step, *null_part = problem->product, *work = problem->spread;
  double *filtered = problem->at->scratch;
  vector_copy(n, problem->scaled_g, step);
  cholesky_solve(factor, step);
  const double plain = beyond_tolerance(self, step);
  const double gain = problem->at->host->kernels->dot(n, problem->scaled_g, step);
  if (plain <= 1)
    return answer_of(0, plain, gain);

  vector_copy(n, step, filtered);
  for (int k = 0; k < NULL_SPACE_FILTERS; k++) {
    vector_copy(n, filtered, work);
    cholesky_solve(factor, work);
    problem->at->host->kernels->axpy(n, -shift, work, filtered);
  }
  for (int i = 0; i < n; i++) {
    const double removed = step[i] - filtered[i];
    null_part[i] = fabs(removed) <= scaled_tolerance(self, i) ? 0 : shift * removed;
  }
  const double in_range = larger(beyond_tolerance(self, filtered), beyond_noise(self, null_part));
  /* Measured noise sets its own bound on the gain, which a noisy gradient must not lift. */
  const double lost = point_is_noisy(problem->at) ? INFINITY : by_noise;
  return answer_of(0, smaller(smaller(plain, in_range), lost), gain);
}

static newton_answer test_matrix(const newton_question *self) {
  subproblem *problem = self->problem;
  subproblem_build(problem, &self->exact->h, self->norm, problem->at->g);
  measure_sensitivity(problem);
  const symmetric *h = &problem->h;
  const double size = symmetric_largest_entry(h);
  const double by_noise = self->want_step ? beyond_noise(self, problem->scaled_g) : 0;
  if (size == 0)
    return answer_of(0, by_noise, NAN);
  const double negative = size * newton_resolution(self->exact);
  double shift = self->want_step ? size * NULL_LEVEL : negative;
  while (!cholesky_factor(&problem->cubic.factor, h, shift)) {
    if (!(shift < negative))
      return answer_of(1, by_noise, NAN);
    shift = smaller(100 * shift, negative);
  }
  return self->want_step ? judge_stored_step(self, shift, by_noise) : answer_of(0, 0, NAN);
}

/* To this residual. The excess is NaN if a product was not finite. */
static newton_answer judge_lanczos_step(const newton_question *self, double residual) {
  subproblem *problem = self->problem;
  const double gradient = vector_norm(problem->at->host, problem->h.n, problem->scaled_g);
  const double noise = beyond_noise(self, problem->scaled_g);
  if (noise <= 1)
    return answer_of(0, noise, NAN);
  /* So small a sigma leaves alone any Newton step that is near the tolerance, or whose gain is. */
  double tolerance = negligible_gain(problem->at, STALLED) / SMALL_RESIDUAL / gradient;
  for (int i = 0; i < problem->h.n; i++)
    tolerance += scaled_tolerance(self, i);
  const double sigma = clamp(SMALL_RESIDUAL * gradient / tolerance / tolerance, VANISHING, VAST);
  const cubic_step step = cubic_solve(
      &problem->cubic, sigma, &(cubic_accuracy){.residual = residual, .noise = self->exact->noise},
      problem->scaled_step);
  if (isnan(step.multiplier))
    return answer_of(0, NAN, NAN);
  const bool held_back = -step.slope > 2 * step.curvature; /* and so no guide to Newton's gain */
  return answer_of(0, smaller(beyond_tolerance(self, problem->scaled_step), noise),
                   held_back ? NAN : -step.slope);
}

/* The residual whose share of the Newton step could not matter, even at the lowest curvature. */
static double harmless_residual(const newton_question *self, double lowest) {
  const subproblem *problem = self->problem;
  double squares = 0;
  for (int i = 0; i < problem->h.n; i++)
    squares += pow(scaled_tolerance(self, i), 2);
  const double by_gain = sqrt(2 * point_allowed_gain(problem->at) * lowest);
  return larger(sqrt(squares) * lowest, by_gain) /
         vector_norm(problem->at->host, problem->h.n, problem->scaled_g);
}

static newton_answer test_products(const newton_question *self) {
  subproblem *problem = self->problem;
  const point *at = problem->at;
  cubic_solver *cubic = &problem->cubic;
  if (at->adaptive) /* so that a step can go on from the same Lanczos basis */
    subproblem_prepare(problem, self->exact, at->g, 0);
  if (!at->adaptive || self->level != STRICT) {
    subproblem_find_active(problem, self->level != STRICT);
    subproblem_build(problem, &self->exact->h, &at->norm, at->g);
  }
  newton_answer answer = answer_of(0, 0, NAN);
  if (problem->h.n == 0)
    return answer;
  measure_sensitivity(problem);
  if (!self->exact->semidefinite && isnan(krylov_size(cubic)))
    return answer_of(0, NAN, NAN);
  const bool seeks_lowest = self->want_curvature && !self->exact->semidefinite;
  const double otherwise =
      self->exact->semidefinite || seeks_lowest ? LOOSE_RESIDUAL : TEST_RESIDUAL;
  const double residual = problem->h.n <= SMALL_PROBLEM ? SMALL_RESIDUAL : otherwise;
  if (self->want_step)
    answer = judge_lanczos_step(self, residual);
  if (!seeks_lowest || !(answer.excess <= 1))
    return answer;
  const double threshold = -cubic->eigensolver.size * newton_resolution(self->exact);
  const double lowest = problem->lowest = krylov_lowest(cubic, threshold, TEST_RESIDUAL);
  problem->lowest_at = at->k;
  if (!(lowest >= threshold))
    return answer_of(-lowest, isnan(lowest) ? NAN : answer.excess, NAN);
  const double needed = lowest > -threshold ? harmless_residual(self, lowest) : TEST_RESIDUAL;
  return self->want_step && needed < residual
             ? judge_lanczos_step(self, larger(needed, SMALL_RESIDUAL))
             : answer;
}

newton_answer newton_test(const newton_question *self) {
  if (self->exact->unreliable)
    return answer_of(0, INFINITY, NAN);
  if (!self->want_step && (!self->want_curvature || self->exact->semidefinite))
    return answer_of(0, 0, NAN);
  if (!symmetric_is_stored(&self->exact->h))
    return test_products(self);
  newton_answer answer = test_matrix(self);
  /* Under the user's own htol, the Newton step of an indefinite matrix means nothing. */
  if (answer.negative > 0 && self->want_step && !self->want_curvature)
    answer.excess = smaller(answer.excess, beyond_tolerance(self, self->problem->scaled_g));
  return answer;
}
