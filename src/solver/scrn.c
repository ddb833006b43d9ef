/* Algorithms 1 and 2 of Yang, He, Wang and Peng, "Faster stochastic cubic regularized Newton
 * methods with momentum", in their symbols. This is what `adaptive = FALSE` runs. The adaptive
 * method takes its momentum rules from here too.
 *
 * Input: a starting point x^0, and the parameters {eta_k}, {delta_k} and {theta_k}.
 * Initialize: M_{-1} = 0 and theta_{-1} = 1.
 * For k = 0, 1, 2, ... (the loop of driver.c):
 *   construct the gradient and Hessian estimators g^k and M_k;
 *   update the next iterate x^{k+1}. */
#include "scrn.h"

#include "run.h"

/* The paper gives no values but those of its theorems, which need Lipschitz constants. */
static const double DEFAULT_ETA = 1, DEFAULT_THETA = 0.5;

/* The regularization parameter. */
static double eta(const solver_settings *input, int k) {
  return schedule_given(&input->eta) ? schedule_at(&input->eta, k) : DEFAULT_ETA;
}

/* The error parameter. */
static double delta(const solver_settings *input, int k) {
  return schedule_at(&input->delta, k);
}

/* The momentum parameter. With theta_{-1} = 1, neither M_{-1} nor x^{-1} has any weight. */
static double theta(const solver_settings *input, int k) {
  if (k == -1)
    return 1;
  return schedule_given(&input->theta) ? schedule_at(&input->theta, k) : DEFAULT_THETA;
}

/* Algorithm 1:
 *   M_k = (1 - theta_{k-1}) M_{k-1} + theta_{k-1} H(x^k; xi^k) */
mixture scrn_polyak_momentum(double theta) {
  return (mixture){.keep = 1 - theta, .now = theta};
}

/* Algorithm 2, with the same sample at both points:
 *   M_k = (1 - theta_{k-1}) M_{k-1} + H(x^k; xi^k) - (1 - theta_{k-1}) H(x^{k-1}; xi^k) */
mixture scrn_recursive_momentum(double theta) {
  return (mixture){.keep = 1 - theta, .now = 1, .before = -(1 - theta)};
}

/* "Construct the gradient and Hessian estimators". The oracle draws xi^k, and adds up
 *   M_k = keep M_{k-1} + now H(x^k; xi^k) + before H(x^{k-1}; xi^k). */
const hessian *scrn_hessian_estimator(run *self, momentum_rule rule) {
  const point *at = &self->at;
  const double theta_before = theta(at->settings, at->k - 1);
  mixture weights = rule(theta_before);
  weights.fraction = at->oracle->fraction;

  const iterate x = point_iterate(at);
  hessian M;
  if (!at->oracle->estimate(at->oracle->context, &x, &weights, &M))
    return NULL;
  return hessians_use(self, M, theta_before, weights.fraction);
}

/* "Update the next iterate":
 *   x^{k+1} in Arg min { (g^k)'(x - x^k) + (x - x^k)' M_k (x - x^k) / 2 + |x - x^k|^3 / (6 eta_k) }
 * The subproblem writes the cubic term as sigma |x - x^k|^3 / 3. No step is ever rejected. */
const double *scrn_next_iterate(run *self, const double *g, const hessian *M) {
  const point *at = &self->at;
  const double sigma = 1 / (2 * eta(at->settings, at->k));
  const bool solved = g && M && subproblem_solve_exactly(&self->problem, M, g, sigma);
  return solved && vector_finite(at->n, at->trial) ? at->trial : NULL;
}

/* Moves to x^{k+1}, and draws the next pass's gradient estimator there, since the tests of
 * convergence want it first:
 *   g^{k+1} = G_{delta_{k+1}}(x^{k+1}; zeta^{k+1}) */
solver_status scrn_move(run *self, const double *x_next) {
  point *at = &self->at;
  if (!x_next)
    return STATUS_NOT_FINITE;
  /* The algorithms never need f. It is for the record, and so off the clock. */
  const double f = trace_value(&self->trace, x_next);
  if (point_has_value(at) && !isfinite(f))
    return STATUS_NOT_FINITE;
  const bool finite =
      point_accept(at, f, delta(at->settings, at->k + 1), self->problem.model.slope);
  return finite ? STATUS_RUNNING : STATUS_NOT_FINITE;
}

/* Algorithm 1: SCRN with Polyak momentum. */
solver_status scrn_algorithm_1(run *self) {
  const double *g = self->at.g;
  const hessian *M = scrn_hessian_estimator(self, scrn_polyak_momentum);
  return scrn_move(self, scrn_next_iterate(self, g, M));
}

/* Algorithm 2: SCRN with recursive momentum. */
solver_status scrn_algorithm_2(run *self) {
  const double *g = self->at.g;
  const hessian *M = scrn_hessian_estimator(self, scrn_recursive_momentum);
  return scrn_move(self, scrn_next_iterate(self, g, M));
}

/* Where H(x; xi) is the Hessian itself, Algorithm 2's terms cancel to M_k = H(x^k), whatever theta
 * is. This spares the second of them. */
solver_status scrn_exact_hessians(run *self) {
  const double *g = self->at.g;
  const hessian *M = hessians_use_exact(self);
  return scrn_move(self, scrn_next_iterate(self, g, M));
}
