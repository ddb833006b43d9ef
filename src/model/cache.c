#include "cache.h"

#include <float.h>

source_cache cache_new(const host_services *host, const row_source *inner, int width) {
  return (source_cache){.host = host,
                        .inner = *inner,
                        .width = width,
                        .current = {host_doubles(host, width), host_doubles(host, width), NAN},
                        .trial = {host_doubles(host, width), host_doubles(host, width), NAN},
                        .rescale = host_doubles(host, width),
                        .scaled = host_doubles(host, width)};
}

/* Rescaling there and back may change the last digit. */
static bool is_current(const source_cache *self, const double *x) {
  for (int j = 0; j < self->width; j++)
    if (!(fabs(x[j] - self->current.x[j]) <= DBL_EPSILON * fabs(x[j])))
      return false;
  return self->has_current;
}

const loss_at *cache_evaluate(source_cache *self, const double *x) {
  self->repeated = is_current(self, x);
  if (self->repeated)
    return &self->current;
  vector_copy(self->width, x, self->trial.x);
  self->trial.loss = self->inner.evaluate(self->inner.context, x, self->trial.gradient);
  /* The inner source would mix this point's curvatures into its next sample. */
  self->has_current = self->has_current && isfinite(self->trial.loss);
  return &self->trial;
}

double cache_accept(source_cache *self) {
  if (self->repeated)
    return 0;
  const loss_at before = self->current;
  self->current = self->trial;
  self->trial = before;
  self->has_current = self->repeated = true;
  const double drift = self->inner.accept(self->inner.context);
  self->drift += drift;
  return drift;
}

static double *rescaled(const source_cache *self, const double *from, double *to) {
  SIMD for (int j = 0; j < self->width; j++) to[j] = from[j] * self->rescale[j];
  return to;
}

static double evaluate(void *context, const double *x, double *gradient) {
  source_cache *self = context;
  const loss_at *at = cache_evaluate(self, rescaled(self, x, self->scaled));
  rescaled(self, at->gradient, gradient);
  return at->loss;
}

static double accept(void *context) {
  return cache_accept(context);
}

static gram_matrix gram(void *context, const mixture *mix) {
  source_cache *self = context;
  const size_t width = self->width;
  const gram_matrix inner = self->inner.gram(self->inner.context, mix);
  if (!self->gram)
    self->gram = host_doubles(self->host, width * width);
  for (size_t j = 0; j < width; j++)
    for (size_t i = j; i < width; i++)
      self->gram[j * width + i] =
          inner.entries[j * inner.stride + i] * self->rescale[i] * self->rescale[j];
  return (gram_matrix){self->gram, width};
}

static void reweight(void *context, const mixture *mix) {
  const source_cache *self = context;
  self->inner.reweight(self->inner.context, mix);
}

static void product(void *context, bool exact, const double *v, double *out) {
  const source_cache *self = context;
  self->inner.product(self->inner.context, exact, rescaled(self, v, self->scaled), out);
  rescaled(self, out, out);
}

static bool is_convex(void *context) {
  const source_cache *self = context;
  return self->inner.is_convex && self->inner.is_convex(self->inner.context);
}

static void sampled_gradient(void *context, const double *x, double fraction, double *gradient) {
  const source_cache *self = context;
  self->inner.sampled_gradient(self->inner.context, rescaled(self, x, self->scaled), fraction,
                               gradient);
  rescaled(self, gradient, gradient);
}

row_source cache_source(source_cache *self) {
  return (row_source){.context = self,
                      .evaluate = evaluate,
                      .accept = accept,
                      .gram = gram,
                      .reweight = reweight,
                      .product = product,
                      .is_convex = is_convex,
                      .sampled_gradient = self->inner.sampled_gradient ? sampled_gradient : NULL};
}
