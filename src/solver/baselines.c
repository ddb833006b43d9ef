#include <float.h>

#include "run.h"
#include "scrn.h"

enum { MOST_BACKTRACKS = 200 };

/* The share of the quadratic model's decrease that SpaRSA asks for. */
static const double SUFFICIENT = 1e-4;

/* A-CRN's published constants: the first sigma, its rise after a rejection, and two ratios of the
 * actual decrease to the cubic model's. */
static const double FIRST_SIGMA = 1, RISE = 2, SUCCESSFUL = 0.1, VERY_SUCCESSFUL = 0.9;

static double cubic_decrease(const step_model *model) {
  return model_decrease(model) - model->sigma * model->norm * model->norm * model->norm / 3;
}

/* Steps whose gains are lost in rounding are worth taking only while they shrink the gradient. */
static bool is_stuck(const point *at, const step_model *model) {
  const bool last_was_idle = at->slope < 0 && at->contraction >= 1;
  return model->sigma > VAST || !point_trial_moves(at) ||
         (last_was_idle && larger(at->gain, cubic_decrease(model)) <= point_value_noise(at));
}

solver_status baseline_a_crn(run *self) {
  point *at = &self->at;
  step_control *step = &self->step;
  const step_model *model = &self->problem.model;
  const schedule *eta = &at->settings->eta;
  if (isnan(step->sigma))
    step->sigma = schedule_given(eta) ? 1 / (2 * schedule_at(eta, 0)) : FIRST_SIGMA;
  /* A Hessian that the tests have left behind was formed while the clock stood still. */
  if (at->settings->timing && !self->hessians.has_used)
    self->hessians.has_exact = false;
  const hessian *h = hessians_use_exact(self);
  if (!h || !subproblem_solve_exactly(&self->problem, h, at->g, step->sigma))
    return STATUS_NOT_FINITE;
  if (is_stuck(at, model))
    return STATUS_STALLED;

  const double value = vector_finite(at->n, at->trial) ? point_value(at, at->trial) : NAN;
  /* Where both decreases are lost in rounding, this makes their ratio 1 and not chance. */
  const double noise = point_value_noise(at), promised = cubic_decrease(model) + noise;
  const double ratio = isfinite(value) && promised > 0 ? (at->f - value + noise) / promised : 0;
  if (!(ratio >= SUCCESSFUL)) {
    step->sigma *= RISE;
    step->rejected = 1;
    self->stayed = true;
    vector_zero(at->n, at->last_step);
    return STATUS_RUNNING;
  }
  if (ratio > VERY_SUCCESSFUL)
    step->sigma = larger(smaller(step->sigma, point_scaled_norm(at, at->g)), DBL_EPSILON);
  return point_accept(at, value, point_next_delta(at), model->slope) ? STATUS_RUNNING
                                                                     : STATUS_NOT_FINITE;
}

/* The gradient is sampled beyond x, at the point where its average with the last estimate is exact
 * for a quadratic (implicit gradient transport). */
static const double *transported_gradient(baseline *self, const point *at) {
  const oracle *objective = at->oracle;
  if (!objective->sampled_gradient)
    return at->g;
  if (!self->gradient_estimate) {
    self->gradient_estimate = host_doubles(at->host, at->n);
    self->transported = host_doubles(at->host, at->n);
    self->sample = host_doubles(at->host, at->n);
  }
  const double alpha = at->k == at->first_k ? 1 : schedule_at(&at->settings->alpha, at->k - 1);
  for (int j = 0; j < at->n; j++)
    self->transported[j] = at->x[j] + (1 - alpha) / alpha * at->last_step[j];
  bounds_project(at->settings, at->n, self->transported);
  if (!objective->sampled_gradient(objective->context, self->transported, objective->fraction,
                                   self->sample))
    return NULL;
  vector_scale(at->n, 1 - alpha, self->gradient_estimate);
  at->host->kernels->axpy(at->n, alpha, self->sample, self->gradient_estimate);
  return self->gradient_estimate;
}

solver_status baseline_scrn_m(run *self) {
  const hessian *m = scrn_hessian_estimator(self, scrn_polyak_momentum);
  const double *g = m ? transported_gradient(&self->baseline, &self->at) : NULL;
  const double *next = scrn_next_iterate(self, g, m);
  /* With a gradient of its own, it needs the full one only for the record. */
  const bool for_the_record = g != self->at.g;
  const double paused_at = trace_pause(&self->trace);
  const solver_status status = scrn_move(self, next);
  if (for_the_record)
    trace_resume(&self->trace, paused_at);
  return status;
}

/* The Barzilai-Borwein curvature s'y / s's. Where it is not positive, the step doubles. */
static double secant_curvature(const baseline *self, const point *at) {
  double product = 0;
  for (int j = 0; j < at->n; j++)
    product += at->last_step[j] * (at->g[j] - at->previous_g[j]);
  const double norm = norm_length(&at->norm, at->last_step), curvature = product / norm / norm;
  return clamp(curvature > 0 ? curvature : self->curvature / 2, VANISHING, VAST);
}

static void start_sparsa(baseline *self, const point *at) {
  const schedule *eta = &at->settings->eta;
  for (int i = 0; i < SPARSA_MEMORY; i++)
    self->recent[i] = at->f;
  self->curvature = schedule_given(eta) ? 1 / schedule_at(eta, 0) : point_scaled_norm(at, at->g);
}

solver_status baseline_sparsa(run *self) {
  point *at = &self->at;
  baseline *state = &self->baseline;
  if (at->k == at->first_k)
    start_sparsa(state, at);
  else
    state->curvature = secant_curvature(state, at);
  double reference = -INFINITY, *step = at->scratch;
  for (int i = 0; i < SPARSA_MEMORY; i++)
    reference = larger(state->recent[i], reference);

  for (; self->step.rejected < MOST_BACKTRACKS && state->curvature > 0; self->step.rejected++) {
    norm_descent(&at->norm, at->g, step);
    for (int j = 0; j < at->n; j++)
      at->trial[j] = at->x[j] + step[j] / state->curvature;
    bounds_project(at->settings, at->n, at->trial);
    double slope = 0;
    for (int j = 0; j < at->n; j++) {
      step[j] = at->trial[j] - at->x[j];
      slope += at->g[j] * step[j];
    }
    const double norm = norm_length(&at->norm, step);
    if (norm == 0)
      break;
    const double value = isfinite(norm) ? point_value(at, at->trial) : NAN;
    if (isfinite(value) && value <= reference - SUFFICIENT * state->curvature / 2 * norm * norm) {
      state->recent[at->k % SPARSA_MEMORY] = value;
      return point_accept(at, value, point_next_delta(at), slope) ? STATUS_RUNNING
                                                                  : STATUS_NOT_FINITE;
    }
    state->curvature *= 2;
  }
  return STATUS_STALLED;
}
