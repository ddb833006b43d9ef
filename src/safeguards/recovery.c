/* What to do after a stall, after tests that found a lower point, and in sizes that have gone
 * stale. */
#include <float.h>

#include "guard.h"

enum { SLOW_ITERATIONS = 30, JUMPS_PER_DIAGNOSIS = 8 };

/* A restart must have gained this share of the objective to earn another. */
static const double RESTART_GAIN = 1e-6;

static bool allows_restart(run *self) {
  const double f = self->at.f;
  if (!self->at.adaptive || !(f < self->tests.restart_value - RESTART_GAIN * fabs(f)))
    return false;
  self->tests.restart_value = f;
  self->tests.idle = 0;
  return true;
}

/* Rounding or noise may have the last word. */
static solver_status test_after_stall(run *self) {
  const solver_status status = convergence_test(self, STALLED);
  return status == STATUS_RUNNING && convergence_is_unbounded(self, true) ? STATUS_UNBOUNDED
                                                                          : status;
}

solver_status recover_by_restart(run *self, solver_status status) {
  if (status != STATUS_STALLED)
    return status;
  status = test_after_stall(self);
  if (status != STATUS_RUNNING)
    return status;
  adaptive_restart(self);
  return allows_restart(self) ? STATUS_RUNNING : STATUS_STALLED;
}

static bool move_to_trial(point *at, double value) {
  const bool finite = point_accept(at, value, point_next_delta(at), value - at->f);
  sizes_follow_point(at);
  return finite;
}

/* Moves to a lower point that no step led to, and goes on as a new run would. If the gradient there
 * is not finite, it stays and returns `otherwise`. */
static solver_status jump(guard *self, double value, solver_status otherwise) {
  point *at = self->at;
  if (point_is_last(at))
    return STATUS_MAXIT;
  for (int j = 0; j < at->n; j++) {
    if (at->trial[j] != at->x[j] && at->trial[j] != 0) {
      at->typical[j] = fabs(at->trial[j]);
      at->diagonal[j] = 0;
    }
  }
  guard_resize(self, at->typical);
  if (!move_to_trial(at, value))
    return otherwise;
  const solver_status status = run_end_iteration(self->run);
  quasi_newton_restart(self);
  adaptive_restart(self->run);
  self->run->tests = convergence_new();
  self->found->singular = false;
  return status;
}

/* After a step that has left the parameters far below their sizes. */
static solver_status after_shrinking(guard *self) {
  const double value = sizes_try_zero(self, false);
  sizes_renew(self, SHRINK_ONLY);
  if (!isnan(value))
    return jump(self, value, STATUS_RUNNING);
  if (!self->run->hessians.used.propose)
    quasi_newton_restart(self);
  return STATUS_RUNNING;
}

/* In the wrong units, a start of ones can be so far out that a smooth loss looks like a cone, down
 * whose edges the steps crawl. Its tip is at zero. */
static solver_status leave_absurd_point(guard *self) {
  self->tried_zero = true;
  const double value = sizes_try_zero(self, true);
  return CRAWL * fabs(value) < self->at->f ? jump(self, value, STATUS_RUNNING) : STATUS_RUNNING;
}

/* One iteration, however many steps it takes. False if it finds nothing lower. */
static bool search_past_kinks(guard *self) {
  point *at = self->at;
  vector_zero(at->n, at->diagonal);
  const double value = nonsmooth_search(at);
  self->searched_to = smaller(value, at->f);
  return value < at->f && move_to_trial(at, value);
}

/* The steps have stopped helping, and the tests do not hold. There may be a kink; or the scaling
 * has gone stale, in which case one more try with a fresh one is worth its cost. */
static solver_status search_or_restart(guard *self, bool may_search) {
  const point *at = self->at;
  const hessian *exact = &self->run->hessians.exact;
  const bool searched = self->searched_to <= at->f + CRAWL * point_idle_gain(at);
  const bool moved = may_search && !searched && search_past_kinks(self);
  const bool restarts = allows_restart(self->run);
  sizes_renew(self, MAY_GROW);
  if (!moved)
    return restarts && !(searched && exact->unreliable) ? STATUS_RUNNING : STATUS_STALLED;
  const solver_status ended = run_end_iteration(self->run);
  return ended != STATUS_RUNNING || (hessians_exact(self->run) && !exact->unreliable)
             ? ended
             : STATUS_STALLED;
}

static solver_status after_stall(guard *self) {
  const point *at = self->at;
  const objective_extras *extras = &self->extras;
  const iterate here = point_iterate(at);
  const double noise = point_found_noise(at);
  if (extras->take_care && extras->take_care(at->oracle->context, &here))
    self->run->hessians.has_exact = false;
  const solver_status status = test_after_stall(self->run);
  if (status != STATUS_RUNNING)
    return status;
  if (!at->adaptive || !point_has_value(at))
    return search_or_restart(self, false);
  self->found->cause = diagnose_stall(self);
  if (self->found->cause == CAUSE_GRADIENT && !extras->refine_gradient)
    return STATUS_STALLED;
  const double at_zero = sizes_try_zero(self, true);
  if (!isnan(at_zero))
    return jump(self, at_zero, STATUS_STALLED);
  const bool no_new_noise = point_found_noise(at) <= noise + CRAWL * DBL_EPSILON * fabs(at->f);
  return search_or_restart(self, extras->dear_hessian && at->n <= NONSMOOTH_MOST_PARAMETERS &&
                                     no_new_noise);
}

/* Tests that keep finding what the gradient does not show cast doubt on that. */
static solver_status after_lower_point(guard *self) {
  const solver_status status = jump(self, self->lower, STATUS_NOT_FINITE);
  if (status != STATUS_RUNNING || ++self->jumps % JUMPS_PER_DIAGNOSIS != 0 ||
      self->extras.refine_gradient)
    return status;
  self->found->cause = diagnose_stall(self);
  return self->found->cause == CAUSE_GRADIENT ? STATUS_STALLED : status;
}

solver_status recover_by_search(run *self, solver_status status) {
  guard *state = guard_of(self);
  point *at = &self->at;
  sizes_follow_point(at);
  if (status == STATUS_STALLED)
    status = after_stall(state);
  if (status == STATUS_RUNNING && !point_is_last(at) && sizes_are_stale(at, SHRINK_ONLY))
    status = after_shrinking(state);
  if (status == STATUS_RUNNING && at->adaptive && at->k >= SLOW_ITERATIONS && !state->tried_zero)
    status = leave_absurd_point(state);
  return status == STATUS_FOUND_LOWER ? after_lower_point(state) : status;
}
