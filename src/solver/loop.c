/* The iteration loop that all methods and oracles share. It alone knows all the parts: the
 * curvature, the step control and the stopping rules each see only the point and the view. */
#include <float.h>

#include "a_crn.h"
#include "baselines.h"
#include "diagnosis.h"
#include "eigenvalue.h"
#include "nonsmooth.h"
#include "sizes.h"
#include "step.h"
#include "stopping.h"
#include "trace.h"

enum {
  MOST_REJECTIONS = 100,
  MOST_BAD_GRADIENTS = 10,
  NOISY_REJECTIONS = 6,
  SLOW_ITERATIONS = 30,
  JUMPS_PER_DIAGNOSIS = 8
};

static const double DEFAULT_ETA = 1;
/* A gain of less than this many idle gains is a crawl. */
static const double CRAWL = 1e3;
/* Without an objective, a step counts as progress unless it is below this share of its tolerance.
 */
static const double VISIBLE_STEP = 1e-4;

typedef struct {
  point at;
  scaled_view view;
  curvature curvature;
  step_control step;
  stopping stopping;
  baseline baseline;
  trace trace;
  double searched_to; /* the value at which the last search past kinks ended */
  stall_cause cause;  /* of the last stall */
  bool estimated;     /* see solver_result */
  double deadline;    /* on the wall clock */
  int jumps;          /* that verdicts have led to */
} run;

static bool is_spent(const run *self) {
  return self->at.oracle->spent && *self->at.oracle->spent;
}

/* Takes new sizes, and forgets what was learnt at the old ones. */
static void renew(run *self, size_change change) {
  sizes_renew(&self->at, change);
  step_restart(&self->step);
  self->stopping.test_below = INFINITY;
}

static solver_status test(run *self, strictness level) {
  /* The paper's methods need no tests, so these are off their clock. */
  const double paused_at = trace_pause(&self->trace);
  const solver_status status = stopping_test(&self->stopping, level);
  if (!self->at.adaptive)
    trace_resume(&self->trace, paused_at);
  if (status == STATUS_RUNNING && sizes_are_stale(&self->at, MAY_GROW))
    renew(self, MAY_GROW);
  if (self->stopping.negative > 0)
    step_escape(&self->step, self->stopping.negative);
  return status;
}

/* The paper's step, which is always taken. */
static solver_status take_fixed_step(run *self) {
  point *at = &self->at;
  const schedule *eta = &at->settings->eta;
  const hessian *m = curvature_for_step(&self->curvature);
  const double *g = m ? baseline_gradient(&self->baseline, at) : NULL;
  self->step.sigma = 1 / (2 * (schedule_given(eta) ? schedule_at(eta, at->k) : DEFAULT_ETA));
  if (!g || !step_propose(&self->step, m, g) || !vector_finite(at->n, at->trial))
    return STATUS_NOT_FINITE;

  /* The recursion needs no value, and SCRN-M no exact gradient: they are for the record. */
  const bool own_gradient = g != at->g;
  const double paused_at = trace_pause(&self->trace), value = point_value(at, at->trial);
  if (!own_gradient && !at->oracle->fused)
    trace_resume(&self->trace, paused_at);
  if ((at->oracle->value && !isfinite(value)) ||
      !point_accept(at, value, self->step.proposed.model.slope))
    return STATUS_NOT_FINITE;
  if (own_gradient)
    trace_resume(&self->trace, paused_at);
  return STATUS_RUNNING;
}

static bool propose(run *self) {
  const hessian *m = curvature_for_step(&self->curvature);
  return m && step_propose(&self->step, m, self->at.g);
}

/* A step too short to matter calls for the tests. If they fail, it is proposed again from what they
 * have learnt. */
static solver_status test_before_tiny_step(run *self) {
  strictness level = STRICT;
  if (!stopping_wants_test(&self->stopping, self->step.proposed.model.slope, self->step.rejected,
                           &level))
    return STATUS_RUNNING;
  const solver_status status = test(self, level);
  if (status != STATUS_RUNNING &&
      (status != STATUS_CONVERGED || level == STRICT || stopping_has_settled(&self->stopping)))
    return status;
  return propose(self) ? STATUS_RUNNING : STATUS_NOT_FINITE;
}

/* With an inexact gradient, repeated failure calls for a new gradient, not a shorter step. */
static solver_status redraw_gradient(run *self, double sigma) {
  point *at = &self->at;
  self->step.sigma = sigma;
  vector_copy(at->n, at->x, at->trial);
  return point_accept(at, point_value(at, at->x), self->step.proposed.model.slope)
             ? STATUS_RUNNING
             : STATUS_NOT_FINITE;
}

/* Whether the objective showed the step's gain. One that sigma held back to next to nothing does
 * not count: that is how runs crawl along kinks. */
static step_progress progress_of(const run *self, double gain, double noise) {
  const point *at = &self->at;
  const step_model *model = &self->step.proposed.model;
  const bool held_back = -model->slope > 2 * model->curvature;
  if (model->truncated)
    return PROGRESS_SEEN;
  if (!at->oracle->value)
    return newton_could_pass(&self->view, at->previous_g, at->slope / VISIBLE_STEP, AT_ROUNDING)
               ? PROGRESS_UNSEEN
               : PROGRESS_SEEN;
  if (smaller(larger(step_predicted(&self->step), -model->slope / 2), 2 * gain + noise) >
      larger(noise, held_back ? CRAWL * point_idle_gain(at) : 0))
    return PROGRESS_SEEN;
  return held_back && self->step.rejected > 0 ? PROGRESS_BLOCKED : PROGRESS_UNSEEN;
}

/* Proposes a step, and applies the tests if it suggests that the run is over. */
static solver_status propose_and_test(run *self, double *first_sigma, bool *tiny) {
  step_control *step = &self->step;
  if (!propose(self))
    return STATUS_NOT_FINITE;
  if (step->rejected == 0)
    *first_sigma = step->sigma;
  const limited_advice advice = step->curvature->newton_step && step->rejected == 0
                                    ? stopping_advise(&self->stopping, self->trace.rows,
                                                      step->proposed.step, step_predicted(step))
                                    : ADVICE_GO_ON;
  self->estimated = advice == ADVICE_STOP;
  if (self->estimated)
    return STATUS_CONVERGED;
  if (advice == ADVICE_TEST ||
      curvature_wants_exact(&self->curvature, step_predicted(step), step->rejected)) {
    step->sigma = *first_sigma;
    const solver_status status =
        self->at.settings->output_iterate == 0 ? test(self, STRICT) : STATUS_RUNNING;
    if (status != STATUS_RUNNING)
      return status;
    if (!curvature_exact(&self->curvature) || !propose(self))
      return STATUS_NOT_FINITE;
  }
  *tiny = step->escape == 0 &&
          newton_could_pass(&self->view, self->at.g, step->proposed.model.slope, AT_ROUNDING);
  return *tiny ? test_before_tiny_step(self) : STATUS_RUNNING;
}

static solver_status take_adaptive_step(run *self) {
  const point *at = &self->at;
  step_control *step = &self->step;
  double first_sigma = NAN;
  int bad_gradients = 0;
  for (; step->rejected < MOST_REJECTIONS && bad_gradients < MOST_BAD_GRADIENTS; step->rejected++) {
    bool tiny = false;
    const solver_status status = propose_and_test(self, &first_sigma, &tiny);
    if (status != STATUS_RUNNING)
      return status;
    if (at->delta > 0 && step->rejected == NOISY_REJECTIONS)
      return redraw_gradient(self, first_sigma);
    if (!step_limit(step))
      return STATUS_NOT_FINITE;
    const double noise = step_noise(step, tiny), before = at->f;
    const trial_outcome outcome = step_judge(step, noise);
    if (outcome == TRIAL_ACCEPTED) {
      stopping_note_progress(&self->stopping, progress_of(self, before - at->f, noise));
      return STATUS_RUNNING;
    }
    /* Shorter steps than one that failed within the noise could be judged by chance alone. */
    const bool drowned = self->curvature.has_exact && step_predicted(step) < point_found_noise(at);
    if (outcome == TRIAL_POINTLESS || drowned || is_spent(self) ||
        (outcome == TRIAL_AT_KINK && at->oracle->secant && curvature_should_hold(&self->curvature)))
      break;
    if (outcome == TRIAL_AT_WALL && at->n > 1 && !at->oracle->well_scaled)
      step_avoid_wall(step, first_sigma);
    bad_gradients += outcome == TRIAL_BAD_GRADIENT;
  }
  return bad_gradients > 0 ? STATUS_NOT_FINITE : STATUS_STALLED;
}

static solver_status take_step(run *self) {
  self->step.rejected = 0;
  if (stopping_has_stalled(&self->stopping))
    return STATUS_STALLED;
  if (self->at.settings->method == METHOD_SPARSA)
    return baseline_sparsa(&self->baseline, &self->at, &self->step.rejected);
  if (self->at.settings->method == METHOD_A_CRN)
    return a_crn_iterate(&self->step, &self->curvature);
  return self->at.adaptive ? take_adaptive_step(self) : take_fixed_step(self);
}

static void after_move(run *self) {
  curvature_moved(&self->curvature, self->step.proposed.model.curvature);
  self->step.escape = 0;
}

static solver_status end_iteration(run *self) {
  point *at = &self->at;
  trace_row row = {.eta = NAN, .theta = NAN, .fraction = NAN, .rejected = self->step.rejected};
  if (at->settings->method != METHOD_SPARSA) {
    const double sigma = self->step.proposed.model.sigma;
    row.eta = sigma > VANISHING ? 1 / (2 * sigma) : INFINITY;
    row.theta = self->curvature.theta;
    row.fraction = self->curvature.used_fraction;
  }
  if (!a_crn_stayed(&self->step))
    after_move(self);
  at->k++;
  if (!trace_record(&self->trace, row))
    return STATUS_STOPPED;
  if (stopping_unbounded(&self->stopping, false))
    return STATUS_UNBOUNDED;
  const double rough = at->settings->rough;
  const double size = larger(at->settings->rough_size, fabs(at->f));
  const bool settled = -at->slope <= rough * size && !self->step.proposed.model.truncated;
  return rough > 0 && settled ? STATUS_CONVERGED : STATUS_RUNNING;
}

/* Moves to a lower point that no step led to, and goes on as a new run would. If the gradient there
 * is not finite, it stays and returns `otherwise`. */
static solver_status jump(run *self, double value, solver_status otherwise) {
  point *at = &self->at;
  if (at->k >= at->settings->maxit)
    return STATUS_MAXIT;
  for (int j = 0; j < at->n; j++) {
    if (at->trial[j] != at->x[j] && at->trial[j] != 0) {
      at->typical[j] = fabs(at->trial[j]);
      at->oracle->diagonal[j] = 0;
    }
  }
  at->oracle->resize(at->oracle->context, at->typical);
  if (!point_accept(at, value, value - at->f))
    return otherwise;
  const solver_status status = end_iteration(self);
  curvature_restart(&self->curvature);
  step_restart(&self->step);
  self->stopping = stopping_new(&self->curvature, &self->view);
  return status;
}

/* After a step that has left the parameters far below their sizes. */
static solver_status after_shrinking(run *self) {
  const double value = sizes_try_zero(&self->at, false);
  renew(self, SHRINK_ONLY);
  if (!isnan(value))
    return jump(self, value, STATUS_RUNNING);
  if (!self->curvature.used.newton_step)
    curvature_restart(&self->curvature);
  return STATUS_RUNNING;
}

/* In the wrong units, a start of ones can be so far out that a smooth loss looks like a cone, down
 * whose edges the steps crawl. Its tip is at zero. */
static solver_status leave_absurd_point(run *self) {
  const double value = sizes_try_zero(&self->at, true);
  return CRAWL * fabs(value) < self->at.f ? jump(self, value, STATUS_RUNNING) : STATUS_RUNNING;
}

static bool has_searched_here(const run *self) {
  return self->searched_to <= self->at.f + CRAWL * point_idle_gain(&self->at);
}

/* One iteration, however many steps it takes. False if it finds nothing lower. */
static bool search_past_kinks(run *self) {
  point *at = &self->at;
  vector_zero(at->n, at->oracle->diagonal);
  const double value = nonsmooth_search(at), before = at->f;
  self->searched_to = smaller(value, before);
  return value < before && point_accept(at, value, value - before);
}

/* The steps have stopped helping. Rounding or noise may have the last word; or there may be a kink;
 * or the scaling has gone stale, in which case one more try with a fresh one is worth its cost. */
static solver_status after_stall(run *self) {
  const point *at = &self->at;
  const oracle *objective = at->oracle;
  const iterate here = point_iterate(at);
  const double noise = point_found_noise(at);
  if (objective->stalled && objective->stalled(objective->context, &here))
    curvature_forget(&self->curvature);
  const solver_status status = test(self, STALLED);
  if (status != STATUS_RUNNING)
    return status;
  if (stopping_unbounded(&self->stopping, true))
    return STATUS_UNBOUNDED;
  self->cause = at->adaptive && objective->probe ? diagnose_stall(&self->at) : CAUSE_UNKNOWN;
  if (self->cause == CAUSE_GRADIENT && !objective->sharpen)
    return STATUS_STALLED;
  const double at_zero = at->adaptive ? sizes_try_zero(&self->at, true) : NAN;
  if (!isnan(at_zero))
    return jump(self, at_zero, STATUS_STALLED);
  const bool may_search = objective->secant && objective->value &&
                          at->n <= NONSMOOTH_MOST_PARAMETERS &&
                          point_found_noise(at) <= noise + CRAWL * DBL_EPSILON * fabs(at->f);
  const bool searched = has_searched_here(self);
  const bool moved = may_search && !searched && search_past_kinks(self);
  const bool restarts = stopping_allows_restart(&self->stopping);
  renew(self, MAY_GROW);
  if (moved) {
    const solver_status ended = end_iteration(self);
    return ended != STATUS_RUNNING ||
                   (curvature_exact(&self->curvature) && !self->curvature.exact.unreliable)
               ? ended
               : STATUS_STALLED;
  }
  return restarts && !(searched && self->curvature.exact.unreliable) ? STATUS_RUNNING
                                                                     : STATUS_STALLED;
}

/* A verdict that keeps finding what the gradient does not show casts doubt on that. */
static solver_status follow_verdict(run *self) {
  const solver_status status = jump(self, self->stopping.lower, STATUS_NOT_FINITE);
  if (status != STATUS_RUNNING || ++self->jumps % JUMPS_PER_DIAGNOSIS != 0 ||
      self->at.oracle->sharpen)
    return status;
  self->cause = diagnose_stall(&self->at);
  return self->cause == CAUSE_GRADIENT ? STATUS_STALLED : status;
}

static solver_status run_iterations(run *self, double *chosen) {
  const point *at = &self->at;
  const solver_settings *settings = at->settings;
  solver_status status = STATUS_RUNNING;
  /* Each pass adds an iteration, or restarts at a lower value than the last restart. */
  while (status == STATUS_RUNNING) {
    at->host->poll();
    status = stopping_is_due(&self->stopping) ? test(self, STRICT) : STATUS_RUNNING;
    if (status != STATUS_RUNNING)
      return status;
    if (at->k >= settings->maxit || is_spent(self))
      return STATUS_MAXIT;
    if (isfinite(self->deadline) && at->host->wall_seconds() >= self->deadline)
      return STATUS_OUT_OF_TIME;
    status = take_step(self);
    if (status == STATUS_STALLED)
      status = after_stall(self);
    else if (status == STATUS_RUNNING)
      status = end_iteration(self);
    if (status == STATUS_RUNNING && at->k < settings->maxit && sizes_are_stale(at, SHRINK_ONLY))
      status = after_shrinking(self);
    if (status == STATUS_RUNNING && at->adaptive && at->k == SLOW_ITERATIONS)
      status = leave_absurd_point(self);
    if (chosen && at->k == settings->output_iterate)
      vector_copy(at->n, at->x, chosen);
  }
  return status;
}

static solver_status conclude(run *self, solver_status status, const double *chosen) {
  point *at = &self->at;
  if ((status == STATUS_NOT_FINITE || is_spent(self)) && at->lost_value < at->f) {
    at->f = at->lost_value;
    at->x = at->lost_x;
    for (int j = 0; j < at->n; j++)
      at->g[j] = NAN;
  }
  if (is_spent(self))
    return STATUS_MAXIT;
  if (status != STATUS_MAXIT || at->settings->rough > 0)
    return status;
  if (chosen && at->settings->output_iterate < at->k) {
    vector_copy(at->n, chosen, at->trial);
    if (!point_accept(at, point_value(at, chosen), 0))
      return STATUS_NOT_FINITE;
    after_move(self);
  }
  return test(self, STRICT) == STATUS_CONVERGED && !is_spent(self) ? STATUS_CONVERGED
                                                                   : STATUS_MAXIT;
}

static double final_eigenvalue(run *self) {
  const hessian *exact = curvature_exact(&self->curvature);
  view_hold(&self->view, true);
  return exact ? eigenvalue_in_user_units(&self->view, exact, NAN) : NAN;
}

solver_result solver_minimize(const host_services *host, const oracle *objective,
                              const solver_settings *settings, const double *start) {
  run self = {.at = point_new(host, objective, settings, start), .searched_to = INFINITY};
  const point *at = &self.at;
  self.view = view_new(&self.at);
  self.curvature = curvature_new(&self.at);
  self.step = step_new(&self.at, &self.view);
  self.stopping = stopping_new(&self.curvature, &self.view);
  self.trace = trace_new(at);
  self.deadline =
      isfinite(settings->time_limit) ? host->wall_seconds() + settings->time_limit : INFINITY;
  double *chosen = settings->output_iterate > 0 ? host_doubles(host, at->n) : NULL;
  solver_status status = point_start(&self.at) ? STATUS_RUNNING : STATUS_BAD_START;
  while (status == STATUS_RUNNING) { /* each round adds an iteration */
    status = run_iterations(&self, chosen);
    status = status == STATUS_FOUND_LOWER ? follow_verdict(&self) : status;
  }
  status = conclude(&self, status, chosen);

  const bool worthwhile =
      !is_spent(&self) && (status == STATUS_CONVERGED || status == STATUS_MAXIT ||
                           status == STATUS_STALLED || status == STATUS_STOPPED);
  const double min_eigenvalue = settings->eigenvalue_steps > 0 && worthwhile && !self.estimated
                                    ? final_eigenvalue(&self)
                                    : NAN;
  return (solver_result){.status = status,
                         .iterations = at->k,
                         .tried_step = self.step.proposed.model.sigma > 0,
                         .start_value = at->start_value,
                         .value = at->f,
                         .gradient_norm = point_gradient_norm(at),
                         .min_eigenvalue = min_eigenvalue,
                         .x = at->x,
                         .gradient = at->g,
                         .last_step = at->last_step,
                         .typical = at->typical,
                         .hessian = self.curvature.has_exact && worthwhile ? self.curvature.exact.h
                                                                           : (symmetric){0},
                         .hessian_error = self.curvature.exact.noise,
                         .roles = status == STATUS_CONVERGED ? at->roles : NULL,
                         .singular = self.stopping.singular,
                         .estimated = self.estimated,
                         .cause = status == STATUS_STALLED ? self.cause : CAUSE_UNKNOWN,
                         .trace = self.trace.rows};
}
