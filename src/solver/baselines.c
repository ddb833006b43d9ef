#include "baselines.h"

#include "bounds.h"

enum { MOST_BACKTRACKS = 200 };

/* The share of the quadratic model's decrease that SpaRSA asks for. */
static const double SUFFICIENT = 1e-4;

/* The gradient is sampled beyond x, at the point where its average with the last estimate is exact
 * for a quadratic (implicit gradient transport). */
const double *baseline_gradient(baseline *self, const point *at) {
  const oracle *objective = at->oracle;
  if (!objective->sampled_gradient)
    return at->g;
  if (!self->gradient_estimate) {
    self->gradient_estimate = host_doubles(at->host, at->n);
    self->transported = host_doubles(at->host, at->n);
    self->sample = host_doubles(at->host, at->n);
  }
  const double alpha = at->k == 0 ? 1 : schedule_at(&at->settings->alpha, at->k - 1);
  for (int j = 0; j < at->n; j++)
    self->transported[j] = at->x[j] + (1 - alpha) / alpha * at->last_step[j];
  bounds_project(at->settings, at->n, self->transported);
  if (!objective->sampled_gradient(objective->context, self->transported, objective->fraction,
                                   self->sample))
    return NULL;
  vector_scale(at->n, 1 - alpha, self->gradient_estimate);
  at->host->kernels->axpy(at->n, alpha, self->sample, self->gradient_estimate);
  return self->gradient_estimate;
}

/* The scaled length of the step from `from` to `to`. */
static double distance(const point *at, const double *from, const double *to) {
  for (int j = 0; j < at->n; j++)
    at->scratch[j] = (to[j] - from[j]) * at->metric[j];
  return vector_norm(at->host, at->n, at->scratch);
}

/* The Barzilai-Borwein curvature s'y / s's. Where it is not positive, the step doubles. */
static double secant_curvature(const baseline *self, const point *at) {
  double product = 0;
  for (int j = 0; j < at->n; j++)
    product += at->last_step[j] * (at->g[j] - at->previous_g[j]);
  const double norm = distance(at, at->previous_x, at->x), curvature = product / norm / norm;
  return clamp(curvature > 0 ? curvature : self->curvature / 2, VANISHING, VAST);
}

static void start_sparsa(baseline *self, const point *at) {
  const schedule *eta = &at->settings->eta;
  for (int i = 0; i < SPARSA_MEMORY; i++)
    self->recent[i] = at->f;
  self->curvature = schedule_given(eta) ? 1 / schedule_at(eta, 0) : point_scaled_norm(at, at->g);
}

solver_status baseline_sparsa(baseline *self, point *at, int *rejected) {
  if (at->k == 0)
    start_sparsa(self, at);
  else
    self->curvature = secant_curvature(self, at);
  double reference = -INFINITY;
  for (int i = 0; i < SPARSA_MEMORY; i++)
    reference = larger(self->recent[i], reference);

  for (; *rejected < MOST_BACKTRACKS && self->curvature > 0; ++*rejected) {
    double slope = 0;
    for (int j = 0; j < at->n; j++)
      at->trial[j] = at->x[j] - at->g[j] / at->metric[j] / at->metric[j] / self->curvature;
    bounds_project(at->settings, at->n, at->trial);
    for (int j = 0; j < at->n; j++)
      slope += at->g[j] * (at->trial[j] - at->x[j]);
    const double norm = distance(at, at->x, at->trial);
    if (norm == 0)
      break;
    const double value = isfinite(norm) ? point_value(at, at->trial) : NAN;
    if (isfinite(value) && value <= reference - SUFFICIENT * self->curvature / 2 * norm * norm) {
      self->recent[at->k % SPARSA_MEMORY] = value;
      return point_accept(at, value, slope) ? STATUS_RUNNING : STATUS_NOT_FINITE;
    }
    self->curvature *= 2;
  }
  return STATUS_STALLED;
}
