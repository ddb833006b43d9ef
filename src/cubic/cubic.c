#include "cubic.h"

#include "lowest.h"
#include "secular.h"

/* Up to this size, one eigendecomposition is as cheap as a search for a shift that factorises. */
enum { SPECTRAL_DIMENSION = 12, ESTIMATE_STEPS = 24 };

cubic_solver cubic_new(const host_services *host, int capacity) {
  return (cubic_solver){.host = host,
                        .capacity = capacity,
                        .store = {.host = host, .n = capacity},
                        .factor = cholesky_new(host, capacity),
                        .eigen = spectral_new(host),
                        .basis = lanczos_new(host, capacity),
                        .eigensolver = lanczos_new(host, capacity),
                        .work = host_doubles(host, 2 * (size_t)capacity)};
}

void cubic_reset(cubic_solver *self, const symmetric *h, const double *g, bool by_lanczos) {
  self->h = *h;
  self->g = g;
  self->preconditioner = h->preconditioner;
  self->patience = h->patience > 0 ? h->patience : INFINITY;
  if (h->preconditioner) {
    if (!self->preconditioned_g)
      self->preconditioned_g = host_doubles(self->host, self->capacity);
    vector_copy(h->n, g, self->preconditioned_g);
    h->preconditioner->transpose(h->preconditioner->context, self->preconditioned_g);
    self->h = symmetric_transformed(&self->store, h, h->preconditioner);
    self->g = self->preconditioned_g;
  }
  self->by_lanczos = by_lanczos || !symmetric_is_stored(h);
  self->decomposed = self->started = self->eigensolver_begun = self->deflating = false;
  self->cleared = INFINITY;
}

static bool factor_shifted(void *context, double shift) {
  cubic_solver *self = context;
  return cholesky_factor(&self->factor, &self->h, shift);
}

static void solve_shifted(void *context, double *v) {
  cholesky_solve(&((cubic_solver *)context)->factor, v);
}

static double estimate_lowest(void *context) {
  cubic_solver *self = context;
  const lowest_request request = {NAN, 1e-2, ESTIMATE_STEPS, false};
  return lowest_by_products(&self->eigensolver, &self->h, &request, NULL);
}

static double stored_solve(cubic_solver *self, double sigma, const cubic_accuracy *accuracy,
                           double *step) {
  const int n = self->h.n;
  const bool exact = accuracy->exact || accuracy->global,
             small = n <= SPECTRAL_DIMENSION && self->h.entries;
  if (!self->decomposed && (!small || (!exact && cholesky_factor(&self->factor, &self->h, 0)))) {
    const shiftable h = {n,
                         self,
                         factor_shifted,
                         solve_shifted,
                         estimate_lowest,
                         symmetric_largest_diagonal(&self->h)};
    const secular_problem problem = {self->g, sigma, accuracy->guess,
                                     exact   ? 1e-8
                                     : small ? 1e-3
                                             : 0.2,
                                     exact};
    const double multiplier = secular_solve(self->host, &h, &problem, step, self->work);
    if (!isnan(multiplier) || !self->h.entries)
      return multiplier;
  }
  if (!self->decomposed)
    self->decomposed = spectral_of_matrix(&self->eigen, &self->h, true);
  return self->decomposed ? spectral_solve(&self->eigen, self->g, sigma, step) : NAN;
}

cubic_step cubic_solve(cubic_solver *self, double sigma, const cubic_accuracy *accuracy,
                       double *step) {
  const int n = self->h.n;
  if (self->by_lanczos)
    return krylov_solve(self, sigma, accuracy, step);
  const double multiplier = stored_solve(self, sigma, accuracy, step);
  /* Only a dense matrix can be decomposed. */
  if (isnan(multiplier) && !self->h.entries)
    return krylov_solve(self, sigma, accuracy, step);
  symmetric_apply(self->host, &self->h, step, self->work);
  return (cubic_step){self->host->kernels->dot(n, self->g, step),
                      self->host->kernels->dot(n, step, self->work),
                      vector_norm(self->host, n, step), multiplier, true};
}
