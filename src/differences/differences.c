/* What all differences share: the scales on which to take them, and how far to trust them. */
#include "differences.h"

#include <float.h>

/* A parameter's length is at most this many times its size, since the curvature may be zero. */
static const double MOST_LENGTH = 50;

void differences_prepare(differences *self, const double *start, const double *parscale) {
  double **vectors[] = {&self->size,           &self->least_length, &self->diagonal,
                        &self->gradient_noise, &self->anchor,       &self->steps,
                        &self->point,          &self->ahead,        &self->behind};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(self->host, self->n);
  for (int j = 0; j < self->n; j++) {
    self->size[j] = parscale ? parscale[j] : start[j] != 0 ? fabs(start[j]) : 1;
    self->least_length[j] = LEAST_LENGTH;
  }
  self->factor = cholesky_new(self->host, self->n);
}

void differences_resize(differences *self, const double *sizes) {
  for (int j = 0; j < self->n; j++) {
    if (!(sizes[j] > 0) || sizes[j] == self->size[j])
      continue;
    self->size[j] = sizes[j];
    self->resized = true;
  }
  self->small_sizes = SIZES_UNTESTED;
}

void differences_size_zeros(differences *self, const double *x, double f, const double *g) {
  for (int j = 0; j < self->n && f != 0; j++)
    if (x[j] == 0)
      self->size[j] = smaller(MOST_LENGTH * fabs(f / g[j]), self->size[j]);
}

double differences_length(const differences *self, const double *x, double f, int j) {
  const double size = differences_size(self, x, j);
  if (self->diagonal[j] == 0 || isnan(f))
    return size;
  return clamp(sqrt(fabs(f / self->diagonal[j])),
               self->least_length[j] * differences_magnitude(self, x, j), MOST_LENGTH * size);
}

double differences_value_error(const differences *self, double f) {
  return larger(DBL_EPSILON * fabs(f), self->noise);
}

bool differences_leave_definite(differences *self, double *hessian, double error) {
  const size_t n = self->n;
  double *kept = self->ahead;
  for (size_t j = 0; j < n; j++) {
    kept[j] = hessian[j * n + j];
    hessian[j * n + j] = differences_is_fixed(self, j) ? VAST : kept[j] - error * fabs(kept[j]);
  }
  const symmetric whole = dense_matrix(self->n, hessian);
  const bool definite = cholesky_factor(&self->factor, &whole, 0);
  for (size_t j = 0; j < n; j++)
    hessian[j * n + j] = kept[j];
  return definite;
}
