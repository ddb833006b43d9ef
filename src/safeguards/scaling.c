/* The diagonal norm |D s| of the cubic term. It follows the curvature, so that the steps do not
 * depend on the units of the parameters. */
#include "../core/random.h"
#include "guard.h"

enum { FIRST_PROBES = 2, PROBES = 4, SWEEPS = 24, ITERATIONS_BY_SIZE = 30 };

/* After ITERATIONS_BY_SIZE, the sizes' share in the norm falls by FADE in each iteration. */
static const double FADE = 0.7, LEAST_SHARE = 1e-6;
/* The norm falls by at most this factor in one iteration. */
static const double MEMORY = 0.8;
/* Where a diagonal entry vanishes, its row's largest entry counts for this much. */
static const double ROW_SHARE = 1e-2;
/* A parameter whose size is only an offset looks far stiffer than the objective is large. It counts
 * for at most this many times the root of that. */
static const double MOST_ENERGY = 1e3;
/* Rows of a matrix-free Hessian are left alone unless they are this far out of balance, and are
 * then brought as close as the noise of the probes allows. */
static const double IMBALANCE = 1e-3, BALANCE = 0.1;

/* The square roots of the diagonal. A diagonal entry counts for at least ROW_SHARE of the largest
 * entry of its row, with the parameters at their typical sizes. A zero row gives zero. */
static void local_weights(const point *at, const symmetric *h, const bool *active,
                          double *weights) {
  const size_t n = at->n;
  for (size_t j = 0; j < n; j++) {
    double row = 0;
    for (size_t i = 0; h->entries && i < n; i++)
      if (!active[i])
        row = larger(fabs(h->entries[j * n + i]) * size_of(at, (int)i), row);
    const bool sized = at->typical[j] > 0 || fabs(symmetric_diagonal(h, j)) == 0;
    weights[j] = sqrt(
        larger(fabs(symmetric_diagonal(h, j)), sized ? ROW_SHARE * row / size_of(at, (int)j) : 0));
  }
}

/* The norm of each row of the scaled matrix, estimated from products with random entries. */
static void probe_rows(point *at, const symmetric *h, const bool *active, int probes,
                       random_stream *stream, double *norms) {
  double *v = at->trial, *product = at->trial_g;
  vector_zero(at->n, norms);
  for (int probe = 0; probe < probes; probe++) {
    for (int j = 0; j < at->n; j++)
      v[j] = active[j] ? 0
                       : copysign(1 + random_uniform(stream), random_uniform(stream) - 0.5) / 2 /
                             at->norm.weights[j];
    symmetric_apply(at->host, h, v, product);
    for (int j = 0; j < at->n; j++)
      norms[j] = larger(active[j] ? 0 : fabs(product[j]) / at->norm.weights[j], norms[j]);
  }
}

/* A row of zeros is out of balance if its parameter has a slope: its moves were lost in rounding.
 */
static bool is_below(const point *at, const bool *active, const double *norms, int j,
                     double least) {
  return !active[j] && norms[j] < least && (norms[j] > 0 || at->g[j] != 0);
}

static bool any_below(const point *at, const bool *active, const double *norms, double share) {
  const double least = share * vector_largest(at->n, norms);
  for (int j = 0; j < at->n && isfinite(least); j++)
    if (is_below(at, active, norms, j, least))
      return true;
  return false;
}

/* Differences along a vector of the norm must move each parameter by a like share of its size. */
static void size_by_norm(const guard *self, double stiffness) {
  const point *at = self->at;
  for (int j = 0; point_has_value(at) && j < at->n; j++)
    at->trial[j] = larger(fabs(at->x[j]), sqrt(fabs(at->f) / stiffness) / at->norm.weights[j]);
  if (point_has_value(at) && stiffness > 0)
    guard_resize(self, at->trial);
}

double scaling_stiffness(guard *self, const symmetric *h, const bool *active) {
  point *at = self->at;
  random_stream stream = {3};
  double *norms = at->scratch;
  probe_rows(at, h, active, FIRST_PROBES, &stream, norms);
  if (any_below(at, active, norms, IMBALANCE))
    probe_rows(at, h, active, PROBES, &stream, norms);
  self->imbalances += any_below(at, active, norms, IMBALANCE);
  return vector_norm(at->host, at->n, norms) / sqrt(at->n);
}

/* With products alone, equilibrates the rows, but only if they differ widely: noise in the norm
 * would scatter clustered eigenvalues, and so slow Lanczos down. */
static bool equilibrate(guard *self, const symmetric *h, const bool *active) {
  point *at = self->at;
  random_stream stream = {4};
  const int before = self->imbalances;
  double *norms = at->scratch;
  scaling_stiffness(self, h, active);
  for (int sweep = 0;
       self->imbalances > before && sweep < SWEEPS && any_below(at, active, norms, BALANCE);
       sweep++) {
    const double largest = vector_largest(at->n, norms);
    for (int j = 0; j < at->n; j++)
      if (is_below(at, active, norms, j, BALANCE * largest) && (norms[j] > 0 || sweep < SWEEPS / 2))
        at->norm.weights[j] *= norms[j] > 0 ? sqrt(norms[j] / largest) : IMBALANCE;
    size_by_norm(self, largest);
    probe_rows(at, h, active, PROBES, &stream, norms);
  }
  return self->imbalances > before;
}

/* Far from a minimum the curvature misleads: a parameter whose effect has died out would be free to
 * run away. So at first each is measured against its own size, at the `energy` of the stiffest, and
 * the curvature takes over as the run goes on. */
static void follow_diagonal(point *at, const symmetric *h, const bool *active, bool afresh) {
  double *local = at->scratch, energy = 0;
  local_weights(at, h, active, local);
  for (int j = 0; j < at->n; j++)
    energy = larger(local[j] * at->typical[j], energy);
  const double height = point_has_value(at) ? sqrt(larger(fabs(at->f), at->first_decrease)) : 0;
  if (height > 0)
    energy = energy > 0 ? smaller(energy, MOST_ENERGY * height) : height;
  if (energy == 0)
    energy = 1;
  const double share = larger(pow(FADE, larger(at->k - ITERATIONS_BY_SIZE, 0)), LEAST_SHARE);
  for (int j = 0; j < at->n; j++) {
    /* A start of zero has size 1, or less if its curvature says so. A slight curvature is more
     * often the chance of a symmetric start than a sign of other units, and would let it run away.
     */
    if (at->typical[j] == 0 && local[j] > 0)
      at->typical[j] =
          energy / local[j] < OTHER_UNITS ? smaller(energy / local[j], 1) : energy / local[j];
    const double by_size = at->typical[j] > 0 ? share * energy / at->typical[j] : energy;
    at->norm.weights[j] =
        larger(larger(local[j], by_size), afresh ? 0 : MEMORY * at->norm.weights[j]);
  }
}

bool scaling_adapt(void *context, const symmetric *h, const bool *active, bool afresh) {
  guard *self = context;
  /* Rows that a sample has missed would look out of balance. */
  if (!symmetric_has_diagonal(h))
    return afresh && (self->poor_steps_left == 0 || self->run->hessians.has_exact) &&
           equilibrate(self, h, active);
  follow_diagonal(self->at, h, active, afresh);
  return true;
}

/* Where a diagonal entry is too small for the rest of its row, as it is in no definite matrix, the
 * row sets the scale. */
void scaling_to_unit_diagonal(const subproblem *problem, const hessian *exact, double *weights) {
  const point *at = problem->at;
  const size_t n = at->n;
  const double *h = exact->h.entries, floor = newton_resolution(exact);
  double *inverse_root = at->scratch;
  for (size_t j = 0; j < n; j++)
    inverse_root[j] = problem->active[j] || h[j * n + j] == 0 ? 0 : 1 / sqrt(fabs(h[j * n + j]));
  for (size_t j = 0; j < n; j++) {
    double row = 0;
    for (size_t i = 0; i < n; i++)
      row = larger(fabs(h[j * n + i]) * inverse_root[i], row);
    weights[j] = larger(sqrt(fabs(h[j * n + j])), h[j * n + j] > 0 ? floor * row : row);
    if (weights[j] == 0) { /* any scale serves, but a slope must not look small */
      const double sum = vector_largest(n, h + j * n);
      weights[j] = sum > 0 ? sqrt(sum) : at->g[j] != 0 ? sqrt(VANISHING) : 1;
    }
  }
}
