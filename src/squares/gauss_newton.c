#include "gauss_newton.h"

#include <float.h>

/* After so many rejections the noise is measured; and after the second, the run has stalled. */
enum { DOUBTED_REJECTIONS = 3, MOST_REJECTIONS = 30, MOST_ATTEMPTS = 300 };
/* The test of the curvature looks both ways along so many of the weakest directions. */
enum { TESTED_DIRECTIONS = 3 };

/* A run ends once a Gauss-Newton step would move the fitted values by this share of the residuals.
 * Plain differences give way to precise ones at the second. */
static const double EXACT_OFFSET = 1e-9, PLAIN_OFFSET = 3e-6, PRECISE_OFFSET = 1e-7;
/* Where the model's error hides any gain, the step that is left may be these shares of a standard
 * error, under rounding and under noise; or the residuals this share of the response, if they are
 * that error. */
static const double ROUNDED_STEP = 0.05, NOISY_STEP = 0.5, HIDDEN_RESIDUALS = 1e-2;
/* Ratios of the actual to the predicted gain, and how sigma falls after a good one. */
static const double ACCEPTABLE = 1e-3, POOR = 0.25, GOOD = 0.75, FALL = 0.1;
/* The next step's length, beside one that was poor or was rejected. */
static const double AFTER_POOR = 0.5, AFTER_REJECTION = 0.3;
/* Of a sum that has noise, by a step that is taken. */
static const double MOST_RISE = 1e-10;
/* A cautious step moves a parameter by at most so many times its size. */
static const double MOST_MOVE = 2;
/* While a step gains this share of the sum, the residuals are too small for the second-order part.
 */
static const double FAST_GAIN = 0.2;
/* The test of the curvature goes as far as should raise the sum by this share, and by so many times
 * its error. */
static const double TESTED_RISE = 1e-4, CLEAR_RISE = 100;

typedef struct {
  const squares *problem;
  const squares_settings *settings;
  const double *start;
  squares_point trial;
  local_model model;
  squares_result out;
  double *step, sigma, last_gain, noise, fitted_error, deadline;
  int halvings;
  bool precise;
} run;

static void find_error(run *self, bool measures) {
  const squares *problem = self->problem;
  const squares_point *at = &self->out.at;
  const double noise = self->noise =
      problem->is_exact ? 0 : problem->noise(problem->context, measures ? at->b : NULL, at->fitted);
  double *each = self->trial.work;
  SIMD for (int i = 0; i < problem->n; i++) each[i] =
      noise + DBL_EPSILON * (fabs(at->fitted[i]) + fabs(problem->y[i]));
  if (problem->roots)
    squares_weigh(problem, each, each);
  self->fitted_error =
      vector_norm(problem->host, problem->n, each) + DBL_EPSILON * self->model.terms;
  /* The rows' errors are independent, and this is two standard deviations. So are the roundings of
   * the sum itself. */
  self->out.error = self->fitted_error * (4 * sqrt(at->value / problem->n) + self->fitted_error) +
                    DBL_EPSILON * at->value * sqrt(problem->n) / 4;
}

static solver_status linearise(run *self, const double *step) {
  self->out.jacobians++;
  if (self->out.at.is_bent || !local_model_update(&self->model, &self->out.at, step, self->precise))
    return STATUS_NOT_FINITE;
  find_error(self, false);
  return STATUS_RUNNING;
}

static solver_status make_precise(run *self) {
  self->precise = true;
  self->last_gain = INFINITY;
  self->sigma = 0;
  return linearise(self, NULL);
}

/* Sets the trial point, and the step to what the bounds and rounding leave of it. */
static void place_trial(run *self) {
  const squares *problem = self->problem;
  const double *b = self->out.at.b;
  vector_copy(problem->p, b, self->trial.b);
  for (int k = 0; k < problem->nonlinear.count; k++) {
    const int j = problem->nonlinear.index[k];
    self->trial.b[j] = clamp(b[j] + self->step[k], problem->lower[j], problem->upper[j]);
    self->step[k] = self->trial.b[j] - b[j];
  }
}

static solver_status accept(run *self, int rejected) {
  const host_services *host = self->problem->host;
  const int m = self->problem->nonlinear.count;
  squares_result *out = &self->out;
  const squares_point before = out->at;
  out->at = self->trial;
  self->trial = before;
  const solver_status status = linearise(self, self->step);
  out->trace = trace_with_room(host, out->trace, out->iterations);
  trace_row *row = out->trace + out->iterations++;
  *row = (trace_row){out->at.value / 2,
                     vector_norm(host, m, self->model.gradient),
                     vector_norm(host, m, self->step),
                     1 / (2 * self->sigma),
                     1,
                     1,
                     rejected,
                     0};
  const squares_settings *settings = self->settings;
  if (settings->observe && !settings->observe(settings->observer, out->iterations, row, out->at.b))
    return STATUS_STOPPED;
  return host->wall_seconds() >= self->deadline ? STATUS_OUT_OF_TIME : status;
}

/* Raises sigma until the model's minimum along the step lies at this share of it. */
static void shorten(run *self, step_terms terms, double share) {
  const double wanted = -(terms.slope + share * terms.curvature) / self->out.at.value /
                        (share * share) / (terms.norm * terms.norm * terms.norm);
  self->sigma = smaller(larger(wanted, 2 * self->sigma), VAST);
}

/* How many times too long the step is. A parameter that starts at zero has no size. */
static double overreach(const run *self) {
  double most = 0;
  for (int k = 0; self->settings->rule == STEPS_CAUTIOUS && k < self->problem->nonlinear.count;
       k++) {
    const int j = self->problem->nonlinear.index[k];
    if (self->start[j] != 0)
      most =
          larger(fabs(self->step[k]) / larger(fabs(self->out.at.b[j]), fabs(self->start[j])), most);
  }
  return most / MOST_MOVE;
}

/* The ratio of the actual to the predicted gain, at the trial point. */
static double judge(run *self, step_terms terms) {
  const double value = self->out.at.value, error = self->out.error,
               plain = -2 * terms.slope - terms.plain,
               predicted = -2 * terms.slope - terms.curvature;
  if (!(predicted > -error))
    return NAN;
  squares_project(self->problem, &self->trial);
  self->out.values++;
  const double actual = value - self->trial.value;
  if (isfinite(actual) && fabs(terms.second) > error && self->settings->rule != STEPS_HALVED)
    self->model.uses_second =
        fabs(plain - terms.second - actual) < fabs(plain - actual) && actual < FAST_GAIN * value;
  /* However large the noise, only rounding may raise the sum. */
  const double slack = self->problem->is_exact ? error : smaller(error, MOST_RISE * value);
  return actual < -slack ? actual : (actual + error) / (larger(predicted, 0) + error);
}

/* STATUS_STALLED if none of so many gains. */
static solver_status try_steps(run *self, int most_rejections) {
  const int m = self->problem->nonlinear.count;
  const bool halves = self->settings->rule == STEPS_HALVED;
  for (int attempt = 0, rejected = 0; attempt < MOST_ATTEMPTS && rejected < most_rejections;
       attempt++) {
    self->problem->host->poll();
    local_model_step(&self->model, halves ? 0 : self->sigma, self->step);
    vector_scale(m, halves ? ldexp(1, -self->halvings) : 1, self->step);
    const step_terms wanted = local_model_terms(&self->model, self->step);
    if (!vector_finite(m, self->step))
      break;
    if (overreach(self) > 1) {
      shorten(self, wanted, 1 / overreach(self));
      continue;
    }
    place_trial(self);
    if (vector_largest(m, self->step) == 0)
      break;
    const double ratio = judge(self, local_model_terms(&self->model, self->step));
    if (ratio >= GOOD)
      self->sigma *= FALL;
    else if (!(ratio >= POOR))
      shorten(self, wanted, ratio >= ACCEPTABLE ? AFTER_POOR : AFTER_REJECTION);
    const bool is_taken = ratio >= (halves ? 0 : ACCEPTABLE);
    self->halvings += is_taken ? -(self->halvings > 0) : 1;
    if (is_taken)
      return accept(self, rejected);
    self->out.rejections += most_rejections > 1;
    /* Steps that fail may come from slopes that noise has spoilt. */
    if (++rejected == DOUBTED_REJECTIONS && !self->problem->is_exact) {
      const double before = self->fitted_error;
      find_error(self, true);
      if (self->fitted_error > 2 * before || !self->precise)
        return make_precise(self);
    }
  }
  return STATUS_STALLED;
}

/* Whether the trial point, with the linear parameters following the step, is clearly lower. */
static bool falls_along_step(run *self) {
  const squares *problem = self->problem;
  const squares_point *at = &self->out.at;
  double *along = self->trial.along;
  place_trial(self);
  vector_zero(at->basis.rank, along);
  for (int k = 0; k < problem->nonlinear.count; k++)
    problem->host->kernels->axpy(at->basis.rank, -self->step[k],
                                 self->model.follow + (size_t)k * problem->linear.count, along);
  orthogonal_solve(&at->basis, along);
  for (int a = 0; a < at->basis.rank; a++) {
    const int j = problem->linear.index[at->basis.label[a]];
    self->trial.b[j] = clamp(at->b[j] + along[a], problem->lower[j], problem->upper[j]);
  }
  if (!vector_finite(problem->p, self->trial.b))
    return false;
  squares_evaluate(problem, &self->trial);
  self->out.values++;
  return self->trial.value < at->value * (1 - EXACT_OFFSET) - 4 * self->out.error;
}

/* The share of its column that vector k of the basis has to itself. */
static double own_share(const run *self, int k) {
  const orthogonal_basis *basis = &self->model.basis;
  const double *r = basis->r + (size_t)k * basis->capacity;
  return r[k] / vector_norm(self->problem->host, k + 1, r);
}

/* Finds a trial point that is lower, as there is beside a saddle or on one side of a corner. */
static bool finds_lower_nearby(run *self) {
  const double value = self->out.at.value,
               rise = larger(TESTED_RISE * value, CLEAR_RISE * self->out.error);
  for (int k = 0; rise < value && k < self->model.basis.rank; k++) {
    int weaker = 0;
    for (int other = 0; other < self->model.basis.rank && weaker < TESTED_DIRECTIONS; other++)
      weaker += own_share(self, other) < own_share(self, k) + (other > k) * DBL_EPSILON;
    for (int sign = -1; weaker < TESTED_DIRECTIONS && sign <= 1; sign += 2) {
      local_model_direction(&self->model, k, sign * sqrt(rise), self->step);
      if (!falls_along_step(self))
        continue;
      squares_project(self->problem, &self->trial);
      if (self->trial.value < value)
        return true;
    }
  }
  return false;
}

/* Where no gain can be seen. */
static bool is_settled(const run *self) {
  const squares *problem = self->problem;
  const double value = self->out.at.value,
               variance =
                   value / larger(problem->n - problem->linear.count - problem->nonlinear.count, 1);
  squares_weigh(problem, problem->y, self->trial.work);
  const double response = vector_norm(problem->host, problem->n, self->trial.work);
  const double step = self->noise > 0 ? NOISY_STEP : ROUNDED_STEP;
  return self->model.gain <= step * step * variance ||
         (sqrt(value) <= 4 * self->fitted_error &&
          (response == 0 || sqrt(value) <= HIDDEN_RESIDUALS * response));
}

static solver_status iterate_once(run *self) {
  const double gain = self->model.gain, offset = self->problem->is_exact ? EXACT_OFFSET
                                                 : self->precise         ? PRECISE_OFFSET
                                                                         : PLAIN_OFFSET;
  const bool is_small = gain <= offset * offset * self->out.at.value,
             is_hidden = gain <= self->out.error,
             may_step = self->out.iterations < self->settings->maxit;
  /* Where values cannot show a gain, steps go on for as long as they shrink. */
  const bool steps = !is_small && !(is_hidden && gain > self->last_gain / 2);
  self->last_gain = gain;
  if (steps && !may_step)
    return STATUS_MAXIT;
  const solver_status status =
      steps ? try_steps(self, is_hidden ? 1 : MOST_REJECTIONS) : STATUS_STALLED;
  if (status != STATUS_STALLED)
    return status;
  if (!self->precise)
    return make_precise(self);
  if (finds_lower_nearby(self)) {
    self->sigma = 0;
    self->last_gain = INFINITY;
    return may_step ? accept(self, 0) : STATUS_MAXIT;
  }
  return is_small || (is_hidden && is_settled(self)) ? STATUS_CONVERGED : STATUS_STALLED;
}

squares_result gauss_newton(const squares *problem, const squares_settings *settings,
                            const double *start) {
  run self = {.problem = problem,
              .settings = settings,
              .start = start,
              .trial = squares_point_new(problem),
              .model = local_model_new(problem),
              .out = {.status = STATUS_BAD_START, .at = squares_point_new(problem), .values = 1},
              .step = host_doubles(problem->host, problem->nonlinear.count),
              .last_gain = INFINITY,
              .deadline = problem->host->wall_seconds() + settings->time_limit,
              .precise = problem->is_exact};
  self.out.slopes = self.model.slopes;
  vector_copy(problem->p, start, self.out.at.b);
  squares_project(problem, &self.out.at);
  if (isinf(self.out.at.value))
    return self.out;
  self.out.status = linearise(&self, NULL);
  /* A round that takes no step has measured the slopes or the noise again. */
  for (double round = 0; self.out.status == STATUS_RUNNING; round++)
    self.out.status = round <= 3.0 * settings->maxit + 2 ? iterate_once(&self) : STATUS_MAXIT;
  return self.out;
}
