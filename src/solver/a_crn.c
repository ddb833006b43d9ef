#include "a_crn.h"

#include <float.h>

/* The published constants: the first sigma, its rise after a rejection, and two ratios of the
 * actual decrease to the cubic model's. */
static const double FIRST_SIGMA = 1, RISE = 2, SUCCESSFUL = 0.1, VERY_SUCCESSFUL = 0.9;

static double cubic_decrease(const step_control *step) {
  const double norm = step->proposed.model.norm;
  return step_predicted(step) - step->sigma * norm * norm * norm / 3;
}

/* Steps whose gains are lost in rounding are worth taking only while they shrink the gradient. */
static bool is_stuck(const step_control *step) {
  const point *at = step->proposed.at;
  const bool last_was_idle = at->slope < 0 && at->contraction >= 1;
  return step->sigma > VAST || memcmp(at->trial, at->x, at->n * sizeof(double)) == 0 ||
         (last_was_idle && larger(at->gain, cubic_decrease(step)) <= point_value_noise(at));
}

static const hessian *hessian_on_the_clock(curvature *source) {
  /* One that the tests have left behind was formed while the clock stood still. */
  if (source->at->settings->timing && !source->has_used)
    curvature_forget(source);
  return curvature_for_step(source);
}

solver_status a_crn_iterate(step_control *step, curvature *source) {
  point *at = source->at;
  const schedule *eta = &at->settings->eta;
  if (isnan(step->sigma))
    step->sigma = schedule_given(eta) ? 1 / (2 * schedule_at(eta, 0)) : FIRST_SIGMA;
  const hessian *h = hessian_on_the_clock(source);
  if (!h || !step_propose(step, h, at->g))
    return STATUS_NOT_FINITE;
  if (is_stuck(step))
    return STATUS_STALLED;

  const double value = vector_finite(at->n, at->trial) ? point_value(at, at->trial) : NAN;
  /* Where both decreases are lost in rounding, this makes their ratio 1 and not chance. */
  const double noise = point_value_noise(at), promised = cubic_decrease(step) + noise;
  const double ratio = isfinite(value) && promised > 0 ? (at->f - value + noise) / promised : 0;
  if (!(ratio >= SUCCESSFUL)) {
    step->sigma *= RISE;
    step->rejected = 1;
    vector_zero(at->n, at->last_step);
    return STATUS_RUNNING;
  }
  if (ratio > VERY_SUCCESSFUL)
    step->sigma = larger(smaller(step->sigma, point_scaled_norm(at, at->g)), DBL_EPSILON);
  return point_accept(at, value, step->proposed.model.slope) ? STATUS_RUNNING : STATUS_NOT_FINITE;
}

bool a_crn_stayed(const step_control *step) {
  return step->proposed.at->settings->method == METHOD_A_CRN && step->rejected > 0;
}
