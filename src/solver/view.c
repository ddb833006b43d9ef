#include "view.h"

#include <float.h>

/* A gradient within this many times its own error presses on no bound. */
static const double PRESSURE = 10;

scaled_view view_new(point *at) {
  const host_services *host = at->host;
  scaled_view self = {.at = at,
                      .held = host_zeroed(host, at->n, sizeof(bool)),
                      .afresh = true,
                      .store = {.host = host, .n = at->n},
                      .index = host_ints(host, at->n),
                      .cubic = cubic_new(host, at->n)};
  double **vectors[] = {&self.inverse_metric, &self.g,       &self.step,
                        &self.spread,         &self.product, &self.sensitivity};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(host, at->n);
  return self;
}

void view_hold(scaled_view *self, bool weakly_active_too) {
  const point *at = self->at;
  const double *lower = at->settings->lower, *upper = at->settings->upper;
  memset(self->held, 0, at->n * sizeof(bool));
  for (int j = 0; lower && j < at->n; j++) {
    const bool at_lower = at->x[j] <= lower[j], at_upper = at->x[j] >= upper[j];
    const double noise = PRESSURE * at->oracle->gradient_noise[j];
    const double least = weakly_active_too ? -noise - DBL_MIN : noise;
    self->held[j] = (at_lower && (at_upper || at->g[j] > least)) || (at_upper && -at->g[j] > least);
  }
}

static void build(scaled_view *self, const symmetric *h, const double *metric, const double *g) {
  int kept = 0;
  bool unscaled = true;
  for (int j = 0; j < self->at->n; j++) {
    if (self->held[j])
      continue;
    self->index[kept] = j;
    self->inverse_metric[kept] = metric ? 1 / metric[j] : 1;
    self->g[kept] = g[j] * self->inverse_metric[kept];
    unscaled = unscaled && self->inverse_metric[kept] == 1;
    kept++;
  }
  const restriction part = {kept,          self->index,         self->inverse_metric,
                            self->damping, self->damping_share, unscaled && kept == self->at->n};
  self->full = *h;
  self->h = symmetric_restricted(&self->store, h, &part);
  cubic_reset(&self->cubic, &self->h, self->g, self->at->settings->lanczos);
}

void view_build(scaled_view *self, const symmetric *h, const double *metric, const double *g) {
  self->serial = 0;
  self->damping_share = 0;
  build(self, h, metric, g);
}

void view_prepare(scaled_view *self, const hessian *curvature, const double *g,
                  double damping_share) {
  if (self->serial == curvature->serial && self->damping_share == damping_share)
    return;
  view_hold(self, false);
  if (self->at->adaptive && metric_update(self->at, curvature, self->held, self->afresh))
    self->probed.n = 0;
  self->afresh = self->afresh && curvature->newton_step;
  self->serial = curvature->serial;
  self->damping = curvature->damping;
  self->damping_share = damping_share;
  if (!curvature->newton_step) /* which needs no subproblem */
    build(self, &curvature->h, self->at->metric, g);
}

void view_expand(const scaled_view *self, const double *reduced, double *full) {
  if (self->h.n < self->at->n)
    vector_zero(self->at->n, full);
  for (int i = 0; i < self->h.n; i++)
    full[self->index[i]] = reduced[i] * self->inverse_metric[i];
}
