/* The adaptive method where gradients are only estimates. No value can be trusted, and an accurate
 * gradient is dear, so each trial takes just one: it judges the step, and serves the next. */
#include "../solver/scrn.h"
#include "estimates.h"

enum { MOST_REJECTIONS = 30, MOST_SAMPLES = 200, MOST_SHORTENINGS = 4 };
/* An unlucky gradient points uphill, and no shorter step cures that, so it is drawn again. */
enum { REJECTIONS_PER_GRADIENT = 3 };

/* The error to ask for, beside the gradient that is expected; and its greatest fall in one step. */
static const double ERROR_SHARE = 0.5, MOST_FALL = 4;
/* The errors of two gradients and delta itself must fit into gtol, so no less than this is needed.
 */
static const double SHARE_OF_GTOL = 0.35;
/* Without a gtol, the gradient is to fall to this share of the largest that it has been, and to
 * what a move by this share of the parameters' sizes would make of it. */
static const double DEFAULT_FALL = 1e-3, DEFAULT_MOVE = 1e-2;
/* Noise seldom reaches this many times its root mean square. */
static const double SIGNIFICANT = 3;
/* The samples of an iteration, for each factor by which the gradient has fallen. The Hessian's
 * error then falls with the root of the gradient's, as the theory of cubic steps asks. */
static const double SAMPLES_PER_FALL = 0.25;
/* Polyak's average lags behind the Hessian, and so must forget sooner than the recursive one. */
static const double POLYAK_THETA = 0.5, RECURSIVE_THETA = 0.25;
/* A step is at most this share of the parameters' size, or this many times the last. */
static const double LONGEST_SHARE = 0.1, MOST_GROWTH = 1.5;
/* A step is taken unless the objective seems to rise by this share of what noise could make of it.
 */
static const double ALLOWED_RISE = 0.5;
/* Sigma changes by at most the first factor, but by the second after a point that was not finite.
 */
static const double MOST_CHANGE = 4, RETREAT = 16;

/* One step of the paper's recursion, in which H is the mean of several samples. */
static const hessian *estimate(run *self) {
  const point *at = &self->at;
  const schedule *given = &at->settings->theta;
  const bool is_polyak = at->settings->method == METHOD_PM, started = self->momentum.started;
  if (self->hessians.has_used)
    return &self->hessians.used;
  if (!at->oracle->sampled || at->settings->method == METHOD_ARC)
    return hessians_use_exact(self);
  const double theta = !started                ? 1
                       : schedule_given(given) ? schedule_at(given, at->k - 1)
                       : is_polyak             ? POLYAK_THETA
                                               : RECURSIVE_THETA;
  const double fall = self->tests.largest_gradient / larger(point_gradient_norm(at), at->delta);
  /* Where M is a list of terms, each sample would cost a call in every product. */
  const int count =
      self->momentum.variance > 0 ? (int)clamp(SAMPLES_PER_FALL * fall, 1, MOST_SAMPLES) : 1;
  const mixture whole = (is_polyak ? scrn_polyak_momentum : scrn_recursive_momentum)(theta);
  const iterate here = point_iterate(at);
  hessian m;
  for (int k = 0; k < count; k++) {
    const mixture part = {k == 0 ? whole.keep : 1, whole.now / count, whole.before / count,
                          at->oracle->fraction};
    if (!at->oracle->estimate(at->oracle->context, &here, &part, &m))
      return NULL;
  }
  self->momentum.started = true;
  self->momentum.variance = symmetric_has_diagonal(&m.h) ? theta / count : 0;
  return hessians_use(self, m, theta, at->oracle->fraction);
}

/* The step leaves the part of the gradient that sigma held back, that gradient's own error, and the
 * model's. An error beyond the present gradient would leave nothing to judge the step by. */
static double next_delta(const run *self) {
  const point *at = &self->at;
  if (!estimates_of(self)->spec.adapts_delta)
    return point_next_delta(at);
  const step_model *model = &self->problem.model;
  const double norm = point_gradient_norm(at), scaled = point_scaled_norm(at, at->g);
  const double held_back = scaled > 0 ? model->multiplier * model->norm * norm / scaled : 0;
  const double expected =
      smaller(held_back + at->delta + self->step.forecast_error, larger(held_back, norm));
  return larger(larger(ERROR_SHARE * expected, at->delta / MOST_FALL), SHARE_OF_GTOL * at->gtol);
}

/* The new gradient departs from the model's forecast by noise, and by up to sigma |s|^2 if sigma is
 * half the Hessian's Lipschitz constant. Returns whether the objective may have fallen, by the
 * trapezoid rule. */
static bool judge(run *self, double delta) {
  point *at = &self->at;
  subproblem *problem = &self->problem;
  double *step = problem->step, *error = problem->spread, rise = 0;
  for (int j = 0; j < at->n; j++) {
    step[j] = at->trial[j] - at->x[j];
    rise += step[j] * (at->g[j] + at->trial_g[j]) / 2;
  }
  symmetric_apply(at->host, &problem->m->h, step, error);
  for (int j = 0; j < at->n; j++)
    error[j] = problem->active[j] ? 0 : at->trial_g[j] - at->g[j] - error[j];
  const double noise = hypot(at->delta, delta), miss = vector_norm(at->host, at->n, error);
  self->step.forecast_error = sqrt(larger(miss - noise, 0) * (miss + noise));
  const double scaled = self->step.forecast_error * norm_dual_length(&at->norm, error) / miss;
  const double observed = scaled / problem->model.norm / problem->model.norm,
               sigma = self->step.sigma;
  const bool falls = rise <= ALLOWED_RISE * noise * vector_norm(at->host, at->n, step) / 2;
  const double least = falls ? sigma / MOST_CHANGE : 2 * sigma;
  self->step.sigma =
      clamp(clamp(observed, least, (falls ? MOST_CHANGE : RETREAT) * sigma), VANISHING, VAST);
  return falls;
}

/* The change of the gradient over a move by the parameters' sizes. */
static double gradient_scale(run *self, const hessian *m) {
  const point *at = &self->at;
  double *move = self->problem.step, *change = self->problem.spread;
  const double *parscale = estimates_of(self)->spec.parscale;
  for (int j = 0; j < at->n; j++)
    move[j] = copysign(larger(fabs(at->x[j]), parscale ? parscale[j] : 1), at->g[j]);
  symmetric_apply(at->host, &m->h, move, change);
  return vector_norm(at->host, at->n, change);
}

/* The largest gradient alone can mislead the default gtol. One that may be all noise has the size
 * of delta, whatever the objective's units, and one from a steep start says little about the end.
 */
static bool note_gradient(run *self) {
  point *at = &self->at;
  const estimates *state = estimates_of(self);
  double *largest = &self->tests.largest_gradient;
  const double norm = point_gradient_norm(at);
  if (!state->spec.adapts_delta || !isnan(at->settings->gtol)) {
    *largest = larger(norm, *largest);
    return true;
  }
  const hessian *m = estimate(self);
  if (!m)
    return false;
  const double scale = gradient_scale(self, m);
  const bool is_noise = norm < SIGNIFICANT * at->delta;
  *largest = larger(is_noise ? smaller(larger(norm, at->delta), scale) : norm, *largest);
  at->gtol = state->found->gtol = smaller(DEFAULT_FALL * *largest, DEFAULT_MOVE * scale);
  return true;
}

static bool propose(run *self) {
  step_control *step = &self->step;
  const hessian *m = estimate(self);
  if (!m)
    return false;
  subproblem_prepare(&self->problem, m, self->at.g, 0);
  if (isnan(step->sigma) || (self->problem.escape > 0 && step->rejected == 0))
    step->sigma = adaptive_first_sigma(self);
  /* At a wild point an accurate gradient can cost a simulator more than all the rest of the run. */
  const point *at = &self->at;
  const double longest = larger(LONGEST_SHARE * norm_length(&at->norm, at->typical),
                                MOST_GROWTH * norm_length(&at->norm, at->last_step));
  bool finite = adaptive_solve(self);
  for (int k = 0; finite && k < MOST_SHORTENINGS && self->problem.model.norm > longest; k++)
    finite = adaptive_shorten(self, longest / self->problem.model.norm);
  return finite;
}

solver_status inexact_iterate(run *self) {
  point *at = &self->at;
  const oracle *objective = at->oracle;
  if (estimates_of(self)->found->outcome == UNDECIDED)
    return STATUS_STALLED;
  if (!note_gradient(self))
    return STATUS_NOT_FINITE;
  for (; self->step.rejected < MOST_REJECTIONS && !point_is_spent(at); self->step.rejected++) {
    if (!propose(self))
      return STATUS_NOT_FINITE;
    /* A schedule can take delta below rounding, where the default tests make their allowance. */
    strictness level = STRICT;
    if (self->problem.escape == 0 && convergence_wants_test(self, &level)) {
      const solver_status status = convergence_test(self, level);
      if (status != STATUS_RUNNING || !propose(self))
        return status == STATUS_RUNNING ? STATUS_NOT_FINITE : status;
    }
    const double delta = next_delta(self);
    const double value =
        vector_finite(at->n, at->trial) ? trace_value(&self->trace, at->trial) : INFINITY;
    const bool inside = point_has_value(at) ? isfinite(value) : isnan(value);
    if (!inside || !objective->gradient(objective->context, at->trial, value, delta, at->trial_g)) {
      self->step.sigma = smaller(RETREAT * self->step.sigma, VAST);
    } else if (judge(self, delta)) {
      point_adopt(at, value, delta, self->problem.model.slope);
      return STATUS_RUNNING;
    } else if ((self->step.rejected + 1) % REJECTIONS_PER_GRADIENT == 0) {
      if (!objective->gradient(objective->context, at->x, at->f, delta, at->g))
        return STATUS_NOT_FINITE;
      at->delta = delta;
      self->problem.serial = 0; /* it holds a scaled copy of the old gradient */
    }
  }
  return STATUS_STALLED;
}
