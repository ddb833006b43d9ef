#include "metric.h"

#include "../core/random.h"
#include "sizes.h"

enum { FIRST_PROBES = 2, PROBES = 4, SWEEPS = 24, ITERATIONS_BY_SIZE = 30 };

/* After ITERATIONS_BY_SIZE, the sizes' share in the metric falls by FADE in each iteration. */
static const double FADE = 0.7, LEAST_SHARE = 1e-6;
/* The metric falls by at most this factor in one iteration. */
static const double MEMORY = 0.8;
/* Where a diagonal entry vanishes, its row's largest entry counts for this much. */
static const double ROW_SHARE = 1e-2;
/* A parameter whose size is only an offset looks far stiffer than the objective is large. It counts
 * for at most this many times the root of that. */
static const double MOST_ENERGY = 1e3;
/* Rows of a matrix-free Hessian are left alone unless they are this far out of balance, and are
 * then brought as close as the noise of the probes allows. */
static const double IMBALANCE = 1e-3, BALANCE = 0.1;

static double diagonal_entry(const hessian *curvature, size_t j) {
  return fabs(symmetric_diagonal(&curvature->h, j));
}

/* The square roots of the diagonal. A diagonal entry counts for at least ROW_SHARE of the largest
 * entry of its row, with the parameters at their typical sizes. A zero row gives zero. */
static void metric_local(const point *at, const hessian *curvature, const bool *held,
                         double *metric) {
  const size_t n = at->n;
  for (size_t j = 0; j < n; j++) {
    double row = 0;
    for (size_t i = 0; curvature->h.entries && i < n; i++)
      if (!held[i])
        row = larger(fabs(curvature->h.entries[j * n + i]) * size_of(at, (int)i), row);
    const bool sized = at->typical[j] > 0 || diagonal_entry(curvature, j) == 0;
    metric[j] = sqrt(
        larger(diagonal_entry(curvature, j), sized ? ROW_SHARE * row / size_of(at, (int)j) : 0));
  }
}

/* The norm of each row of the scaled matrix, estimated from products with random entries. */
static void probe_rows(point *at, const symmetric *h, const bool *held, int probes,
                       random_stream *stream, double *norms) {
  double *v = at->trial, *product = at->trial_g;
  vector_zero(at->n, norms);
  for (int probe = 0; probe < probes; probe++) {
    for (int j = 0; j < at->n; j++)
      v[j] = held[j] ? 0
                     : copysign(1 + random_uniform(stream), random_uniform(stream) - 0.5) / 2 /
                           at->metric[j];
    symmetric_apply(at->host, h, v, product);
    for (int j = 0; j < at->n; j++)
      norms[j] = larger(held[j] ? 0 : fabs(product[j]) / at->metric[j], norms[j]);
  }
}

/* A row of zeros is out of balance if its parameter has a slope: its moves were lost in rounding.
 */
static bool is_below(const point *at, const bool *held, const double *norms, int j, double least) {
  return !held[j] && norms[j] < least && (norms[j] > 0 || at->g[j] != 0);
}

static bool any_below(const point *at, const bool *held, const double *norms, double share) {
  const double least = share * vector_largest(at->n, norms);
  for (int j = 0; j < at->n && isfinite(least); j++)
    if (is_below(at, held, norms, j, least))
      return true;
  return false;
}

/* Differences along a vector of the metric must move each parameter by a like share of its size. */
static void size_by_metric(point *at, double stiffness) {
  for (int j = 0; at->oracle->probe && j < at->n; j++)
    at->trial[j] = larger(fabs(at->x[j]), sqrt(fabs(at->f) / stiffness) / at->metric[j]);
  if (at->oracle->probe && stiffness > 0)
    at->oracle->resize(at->oracle->context, at->trial);
}

double metric_stiffness(point *at, const symmetric *h, const bool *held) {
  random_stream stream = {3};
  double *norms = at->scratch;
  probe_rows(at, h, held, FIRST_PROBES, &stream, norms);
  if (any_below(at, held, norms, IMBALANCE))
    probe_rows(at, h, held, PROBES, &stream, norms);
  at->imbalances += any_below(at, held, norms, IMBALANCE);
  return vector_norm(at->host, at->n, norms) / sqrt(at->n);
}

/* With products alone, equilibrates the rows, but only if they differ widely: noise in the metric
 * would scatter clustered eigenvalues, and so slow Lanczos down. */
static bool equilibrate(point *at, const symmetric *h, const bool *held) {
  random_stream stream = {4};
  const int before = at->imbalances;
  double *norms = at->scratch;
  metric_stiffness(at, h, held);
  for (int sweep = 0;
       at->imbalances > before && sweep < SWEEPS && any_below(at, held, norms, BALANCE); sweep++) {
    const double largest = vector_largest(at->n, norms);
    for (int j = 0; j < at->n; j++)
      if (is_below(at, held, norms, j, BALANCE * largest) && (norms[j] > 0 || sweep < SWEEPS / 2))
        at->metric[j] *= norms[j] > 0 ? sqrt(norms[j] / largest) : IMBALANCE;
    size_by_metric(at, largest);
    probe_rows(at, h, held, PROBES, &stream, norms);
  }
  return at->imbalances > before;
}

/* Far from a minimum the curvature misleads: a parameter whose effect has died out would be free to
 * run away. So at first each is measured against its own size, at the `energy` of the stiffest, and
 * the curvature takes over as the run goes on. */
static void follow_diagonal(point *at, const hessian *curvature, const bool *held, bool afresh) {
  if (at->k == 0)
    sizes_enlarge_near_zeros(at);
  double *local = at->scratch, energy = 0;
  metric_local(at, curvature, held, local);
  for (int j = 0; j < at->n; j++)
    energy = larger(local[j] * at->typical[j], energy);
  const double height = at->oracle->value ? sqrt(larger(fabs(at->f), at->first_decrease)) : 0;
  if (height > 0)
    energy = energy > 0 ? smaller(energy, MOST_ENERGY * height) : height;
  if (energy == 0)
    energy = 1;
  const double share = larger(pow(FADE, larger(at->k - ITERATIONS_BY_SIZE, 0)), LEAST_SHARE);
  for (int j = 0; j < at->n; j++) {
    /* A parameter that starts at zero takes its size from its curvature. */
    if (at->typical[j] == 0 && local[j] > 0)
      at->typical[j] = energy / local[j];
    const double by_size = at->typical[j] > 0 ? share * energy / at->typical[j] : energy;
    at->metric[j] = larger(larger(local[j], by_size), afresh ? 0 : MEMORY * at->metric[j]);
  }
}

bool metric_update(point *at, const hessian *curvature, const bool *held, bool afresh) {
  if (at->oracle->well_scaled || curvature->newton_step)
    return false;
  if (!symmetric_has_diagonal(&curvature->h))
    return afresh && equilibrate(at, &curvature->h, held);
  follow_diagonal(at, curvature, held, afresh);
  return true;
}
