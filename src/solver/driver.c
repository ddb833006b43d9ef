/* The loop that all methods share: its limits, its record and its result. */
#include "run.h"
#include "scrn.h"

typedef solver_status (*method)(run *self);

static method method_of(const point *at) {
  if (at->adaptive)
    return adaptive_iterate;
  switch (at->settings->method) {
  case METHOD_PM:
    return scrn_algorithm_1;
  case METHOD_RM:
    return at->oracle->sampled ? scrn_algorithm_2 : scrn_exact_hessians;
  case METHOD_SCRN_M:
    return baseline_scrn_m;
  case METHOD_SPARSA:
    return baseline_sparsa;
  case METHOD_A_CRN:
    return baseline_a_crn;
  default:
    return scrn_exact_hessians;
  }
}

static void after_move(run *self) {
  hessians_moved(self);
  self->problem.escape = 0;
}

solver_status run_end_iteration(run *self) {
  point *at = &self->at;
  const step_model *model = &self->problem.model;
  trace_row row = {.eta = NAN, .theta = NAN, .fraction = NAN, .rejected = self->step.rejected};
  if (at->settings->method != METHOD_SPARSA) {
    row.eta = model->sigma > VANISHING ? 1 / (2 * model->sigma) : INFINITY;
    row.theta = self->hessians.theta;
    row.fraction = self->hessians.fraction;
  }
  if (!self->stayed)
    after_move(self);
  at->k++;
  if (!trace_record(&self->trace, row))
    return STATUS_STOPPED;
  if (convergence_is_unbounded(self, false))
    return STATUS_UNBOUNDED;
  const double loose = at->settings->loose;
  const double size = larger(at->settings->loose_size, fabs(at->f));
  const bool settled = -at->slope <= loose * size && !model->truncated;
  return loose > 0 && settled ? STATUS_CONVERGED : STATUS_RUNNING;
}

static solver_status take_iteration(run *self) {
  const point *at = &self->at;
  at->host->poll();
  solver_status status = convergence_is_due(self) ? convergence_test(self, STRICT) : STATUS_RUNNING;
  if (status != STATUS_RUNNING)
    return status;
  if (point_is_last(at) || point_is_spent(at))
    return STATUS_MAXIT;
  if (isfinite(self->deadline) && at->host->wall_seconds() >= self->deadline)
    return STATUS_OUT_OF_TIME;
  self->step.rejected = 0;
  self->stayed = false;
  status = convergence_has_stalled(self) ? STATUS_STALLED : self->iterate(self);
  return status == STATUS_RUNNING ? run_end_iteration(self) : status;
}

static solver_status conclude(run *self, solver_status status, const double *chosen) {
  point *at = &self->at;
  if ((status == STATUS_NOT_FINITE || point_is_spent(at)) && at->lost_value < at->f) {
    at->f = at->lost_value;
    at->x = at->lost_x;
    for (int j = 0; j < at->n; j++)
      at->g[j] = NAN;
  }
  if (point_is_spent(at))
    return STATUS_MAXIT;
  if (status != STATUS_MAXIT || at->settings->loose > 0)
    return status;
  if (chosen) {
    self->last_x = host_doubles(at->host, at->n);
    vector_copy(at->n, at->x, self->last_x);
  }
  if (chosen && at->settings->output_iterate < at->k - at->first_k) {
    vector_copy(at->n, chosen, at->trial);
    const double value = point_value(at, chosen);
    if (!point_accept(at, value, point_next_delta(at), 0))
      return STATUS_NOT_FINITE;
    after_move(self);
  }
  const bool holds = convergence_test(self, STRICT) == STATUS_CONVERGED;
  return holds && !point_is_spent(at) ? STATUS_CONVERGED : STATUS_MAXIT;
}

static double final_eigenvalue(run *self) {
  const hessian *exact = hessians_exact(self);
  subproblem_find_active(&self->problem, true);
  return exact ? eigenvalue_in_user_units(&self->problem, exact, NAN) : NAN;
}

static solver_result result_of(run *self, solver_status status, double start_value) {
  const point *at = &self->at;
  const hessians *kept = &self->hessians;
  const bool worthwhile =
      !point_is_spent(at) && (status == STATUS_CONVERGED || status == STATUS_MAXIT ||
                              status == STATUS_STALLED || status == STATUS_STOPPED);
  const double min_eigenvalue =
      at->settings->eigenvalue_steps > 0 && worthwhile ? final_eigenvalue(self) : NAN;
  return (solver_result){.status = status,
                         .iterations = at->k - at->first_k,
                         .first_k = at->first_k,
                         .approximate_steps = self->problem.approximate,
                         .tried_step = self->problem.model.sigma > 0,
                         .definite = self->problem.cubic.definite,
                         .start_value = start_value,
                         .value = at->f,
                         .gradient_norm = point_gradient_norm(at),
                         .min_eigenvalue = min_eigenvalue,
                         .x = at->x,
                         .gradient = at->g,
                         .last_step = at->last_step,
                         .typical = at->typical,
                         .last_x = self->last_x,
                         .hessian = kept->has_exact && worthwhile ? kept->exact.h : (symmetric){0},
                         .hessian_error = kept->exact.noise,
                         .trace = self->trace.rows};
}

solver_result solver_minimize(const host_services *host, const oracle *objective,
                              const safeguards *guards, const solver_settings *settings,
                              const double *start) {
  run self = {.guards = guards,
              .at = point_new(host, objective, settings, start),
              .hessians = {.source = momentum_source(), .theta = 1},
              .momentum = {.fraction = objective->fraction},
              .step = {.sigma = NAN, .damping = 1},
              .tests = convergence_new(),
              .deadline = isfinite(settings->time_limit)
                              ? host->wall_seconds() + settings->time_limit
                              : INFINITY};
  const point *at = &self.at;
  self.problem = subproblem_new(&self.at);
  self.trace = trace_new(&self.at);
  self.iterate = method_of(at);
  if (guards->start)
    guards->start(&self);
  double *chosen = settings->output_iterate > 0 ? host_doubles(host, at->n) : NULL;
  const bool started = settings->begin ? settings->begin(&self) : point_start(&self.at);
  const double start_value = at->f;
  solver_status status = started ? STATUS_RUNNING : STATUS_BAD_START;
  /* Each pass adds an iteration, or restarts at a lower value than the last restart. */
  while (status == STATUS_RUNNING) {
    status = take_iteration(&self);
    status = guards->recover ? guards->recover(&self, status) : status;
    if (chosen && at->k - at->first_k == settings->output_iterate)
      vector_copy(at->n, at->x, chosen);
  }
  if (settings->end)
    settings->end(&self);
  return result_of(&self, conclude(&self, status, chosen), start_value);
}
