#include "subproblem.h"

#include <float.h>

/* A gradient within this many times its own error presses on no bound. */
static const double PRESSURE = 10;
/* The Lanczos residual of a step that is to be exact. */
static const double EXACT_RESIDUAL = 1e-12;

subproblem subproblem_new(point *at) {
  const host_services *host = at->host;
  subproblem self = {.at = at,
                     .active = host_zeroed(host, at->n, sizeof(bool)),
                     .afresh = true,
                     .lowest_at = -1,
                     .store = {.host = host, .n = at->n},
                     .index = host_ints(host, at->n),
                     .cubic = cubic_new(host, at->n)};
  double **vectors[] = {&self.scale,  &self.scaled_g, &self.scaled_step, &self.step,
                        &self.spread, &self.product,  &self.sensitivity};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(host, at->n);
  return self;
}

void subproblem_find_active(subproblem *self, bool weakly_active_too) {
  const point *at = self->at;
  const double *lower = at->settings->lower, *upper = at->settings->upper;
  memset(self->active, 0, at->n * sizeof(bool));
  for (int j = 0; lower && j < at->n; j++) {
    const bool at_lower = at->x[j] <= lower[j], at_upper = at->x[j] >= upper[j];
    const double noise = PRESSURE * at->oracle->gradient_noise[j];
    const double least = weakly_active_too ? -noise - DBL_MIN : noise;
    self->active[j] =
        (at_lower && (at_upper || at->g[j] > least)) || (at_upper && -at->g[j] > least);
  }
}

static void build(subproblem *self, const symmetric *h, const step_norm *norm, const double *g,
                  const double *damping) {
  restriction part = {0, self->index, self->scale, damping, self->damping, true};
  for (int j = 0; j < self->at->n; j++) {
    const double scale = norm ? 1 / norm_weight(norm, j) : 1;
    part.whole = part.whole && scale == 1 && !self->active[j];
    if (self->active[j])
      continue;
    self->index[part.count] = j;
    self->scale[part.count] = scale;
    self->scaled_g[part.count++] = g[j] * scale;
  }
  self->full = *h;
  self->h = symmetric_restricted(&self->store, h, &part);
  cubic_reset(&self->cubic, &self->h, self->scaled_g, self->at->settings->lanczos);
}

void subproblem_build(subproblem *self, const symmetric *h, const step_norm *norm,
                      const double *g) {
  self->serial = 0;
  self->damping = 0;
  build(self, h, norm, g, NULL);
}

void subproblem_prepare(subproblem *self, const hessian *m, const double *g, double damping) {
  const step_norm *norm = &self->at->norm;
  self->m = m;
  self->g = g;
  if (self->serial == m->serial && self->damping == damping)
    return;
  subproblem_find_active(self, false);
  self->serial = m->serial;
  self->damping = damping;
  if (m->propose)
    return;
  if (norm->adapt && norm->adapt(norm->context, &m->h, self->active, self->afresh))
    self->lowest_at = -1;
  self->afresh = false;
  build(self, &m->h, norm, g, m->damping);
}

bool subproblem_solve(subproblem *self, double sigma, cubic_accuracy accuracy) {
  const point *at = self->at;
  if (self->m->propose) {
    self->m->propose(self->m->h.context, self, sigma);
    return true;
  }
  if (!isnan(at->settings->lanczos_tol))
    accuracy.residual = at->settings->lanczos_tol;
  accuracy.noise = self->m->noise;
  if (!isfinite(accuracy.guess))
    accuracy.guess = 0;
  for (int round = 0; round <= at->n; round++) { /* each makes another variable active */
    if (round > 0)
      subproblem_build(self, &self->m->h, &at->norm, self->g);
    cubic_step solved = {.accurate = true};
    if (self->h.n > 0)
      solved = cubic_solve(&self->cubic, sigma, &accuracy, self->scaled_step);
    if (isnan(solved.multiplier))
      return false;
    subproblem_expand(self, self->scaled_step, self->step);
    self->model =
        (step_model){solved.slope, solved.curvature, solved.norm, sigma, solved.multiplier, false};
    if (bounds_place_trial(self)) {
      self->approximate += accuracy.exact && !solved.accurate;
      break;
    }
  }
  if (self->escape > 0 && at->settings->lower)
    bounds_search_edges(self);
  return true;
}

bool subproblem_solve_exactly(subproblem *self, const hessian *m, const double *g, double sigma) {
  const point *at = self->at;
  const cubic_accuracy accuracy = {.exact = true,
                                   .global = at->settings->second_start || self->escape > 0,
                                   .residual = EXACT_RESIDUAL,
                                   .guess = self->model.multiplier * smaller(at->contraction, 1)};
  subproblem_prepare(self, m, g, 0);
  return subproblem_solve(self, sigma, accuracy);
}

void subproblem_expand(const subproblem *self, const double *scaled, double *full) {
  if (self->h.n < self->at->n)
    vector_zero(self->at->n, full);
  for (int i = 0; i < self->h.n; i++)
    full[self->index[i]] = scaled[i] * self->scale[i];
}
