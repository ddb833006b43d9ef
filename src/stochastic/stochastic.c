#include "estimates.h"

/* A constant delta leaves a gradient of up to twice itself, and counts against gtol once more. */
static const double DELTAS_IN_GTOL = 3;

/* The norm stays Euclidean, like the one in which delta is meant. */
static void start(run *self) {
  const estimates *state = estimates_of(self);
  const double *parscale = state->spec.parscale;
  point *at = &self->at;
  at->norm.weights = parscale ? host_doubles(at->host, at->n) : NULL;
  for (int j = 0; j < at->n; j++) {
    at->typical[j] = larger(fabs(at->x[j]), parscale ? parscale[j] : 1);
    if (parscale)
      at->norm.weights[j] = 1 / parscale[j];
  }
  if (at->adaptive) {
    self->iterate = inexact_iterate;
    if (isnan(at->gtol))
      at->gtol = state->spec.adapts_delta ? 0 : DELTAS_IN_GTOL * at->settings->delta.constant;
  }
  state->found->gtol = at->gtol;
}

const safeguards *safeguards_for_estimates(const host_services *host, const estimates_spec *spec,
                                           certificate *found) {
  estimates *state = host_zeroed(host, 1, sizeof(estimates));
  safeguards *hooks = host_zeroed(host, 1, sizeof(safeguards));
  *state = (estimates){.spec = *spec, .found = found};
  *hooks = (safeguards){
      .context = state, .start = start, .check = spec->average ? certificate_check : NULL};
  return hooks;
}
