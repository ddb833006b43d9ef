#include "metric.h"

#include "../core/random.h"
#include "sizes.h"

enum { PROBES = 4, SWEEPS = 12, ITERATIONS_BY_SIZE = 30 };

/* After ITERATIONS_BY_SIZE, the sizes' share in the metric falls by FADE in each iteration. */
static const double FADE = 0.7, LEAST_SHARE = 1e-6;
/* The metric falls by at most this factor in one iteration. */
static const double MEMORY = 0.8;
/* Where a diagonal entry vanishes, its row's largest entry counts for this much. */
static const double ROW_SHARE = 1e-2;
/* A parameter whose size is only an offset looks far stiffer than the objective is large. It counts
 * for at most this many times the root of that. */
static const double MOST_ENERGY = 1e3;
/* Rows of a matrix-free Hessian are left alone unless they are this far out of balance. */
static const double IMBALANCE = 1e-3;

static double diagonal_entry(const hessian *curvature, size_t j) {
  const symmetric *h = &curvature->h;
  return fabs(h->matrix ? h->matrix[j * h->n + j] : curvature->diagonal[j]);
}

/* The square roots of the diagonal. A diagonal entry counts for at least ROW_SHARE of the largest
 * entry of its row, with the parameters at their typical sizes. A zero row gives zero. */
static void metric_local(const point *at, const hessian *curvature, const bool *held,
                         double *metric) {
  const size_t n = at->n;
  for (size_t j = 0; j < n; j++) {
    double row = 0;
    for (size_t i = 0; curvature->h.matrix && i < n; i++)
      if (!held[i])
        row = larger(fabs(curvature->h.matrix[j * n + i]) * size_of(at, (int)i), row);
    const bool sized = at->typical[j] > 0 || diagonal_entry(curvature, j) == 0;
    metric[j] = sqrt(
        larger(diagonal_entry(curvature, j), sized ? ROW_SHARE * row / size_of(at, (int)j) : 0));
  }
}

/* The norm of each row of the scaled matrix, estimated from products with random signs. */
static void probe_rows(point *at, const symmetric *h, const bool *held, random_stream *stream,
                       double *norms) {
  double *v = at->trial, *product = at->trial_g;
  vector_zero(at->n, norms);
  for (int probe = 0; probe < PROBES; probe++) {
    for (int j = 0; j < at->n; j++)
      v[j] = held[j] ? 0 : (random_bits(stream) & 1 ? 1 : -1) / at->metric[j];
    symmetric_apply(at->host, h, v, product);
    for (int j = 0; j < at->n; j++)
      norms[j] = larger(held[j] ? 0 : fabs(product[j]) / at->metric[j], norms[j]);
  }
}

/* With products alone, equilibrates the rows, but only while they differ widely: noise in the
 * metric would scatter clustered eigenvalues, and so slow Lanczos down. */
static void equilibrate(point *at, const symmetric *h, const bool *held) {
  random_stream stream = {3};
  double *norms = at->scratch;
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    probe_rows(at, h, held, &stream, norms);
    const double largest = vector_largest(at->n, norms);
    bool changed = false;
    for (int j = 0; j < at->n && isfinite(largest); j++) {
      if (norms[j] == 0 || norms[j] > IMBALANCE * largest)
        continue;
      at->metric[j] *= sqrt(norms[j] / largest);
      changed = true;
    }
    if (!changed)
      return;
  }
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

void metric_update(point *at, const hessian *curvature, const bool *held, bool afresh) {
  if (at->oracle->well_scaled || curvature->limited)
    return;
  if (curvature->h.matrix || curvature->diagonal) {
    follow_diagonal(at, curvature, held, afresh);
    return;
  }
  if (afresh)
    equilibrate(at, &curvature->h, held);
}
