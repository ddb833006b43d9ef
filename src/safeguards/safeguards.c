/* The two sets of safeguards. */
#include "guard.h"

const safeguards *safeguards_for_known_scales(void) {
  static const safeguards hooks = {
      .limit = limit_growth, .search = search_within_domain, .recover = recover_by_restart};
  return &hooks;
}

static void start(run *self) {
  guard *state = guard_of(self);
  point *at = &self->at;
  objective_extras *extras = &state->extras;
  state->run = self;
  state->at = at;
  state->found->roles = host_zeroed(at->host, at->n, sizeof(parameter_role));
  extras->guarded_value = extras->guarded_value ? extras->guarded_value : at->oracle->value;
  at->diagonal = extras->diagonal ? extras->diagonal : host_doubles(at->host, at->n);
  at->idle_share = point_has_value(at) ? VISIBLE_SHARE : 0;
  at->norm.adapt = at->adaptive ? scaling_adapt : NULL;
  at->norm.context = state;
  sizes_start(state);
  if (extras->dear_hessian && at->oracle->sampled)
    quasi_newton_after_samples(state);
  else if (extras->dear_hessian)
    self->hessians.source = quasi_newton_source(state);
  else if (at->adaptive && at->oracle->sampled && point_has_value(at))
    reuse_exact_hessians(&self->hessians.source);
}

static void renew_stale_sizes(run *self) {
  if (sizes_are_stale(&self->at, MAY_GROW))
    sizes_renew(guard_of(self), MAY_GROW);
}

const safeguards *safeguards_for_unknown_scales(const host_services *host,
                                                const objective_extras *extras, findings *found) {
  guard *state = host_zeroed(host, 1, sizeof(guard));
  *state = (guard){.extras = *extras, .found = found, .searched_to = INFINITY};
  safeguards *hooks = host_zeroed(host, 1, sizeof(safeguards));
  *hooks = (safeguards){.context = state,
                        .start = start,
                        .limit = limit_reach_and_crossing,
                        .search = search_further,
                        .rejected = search_after_rejection,
                        .check = optimality_check,
                        .failed = renew_stale_sizes,
                        .recover = recover_by_search};
  return hooks;
}
