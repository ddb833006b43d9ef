/* The gradient between stencils, and the Hessian's mixed derivatives, from values alone. */
#include <float.h>

#include "differences.h"

/* Within this many of their steps, the stencils' third differences still hold. */
static const double NEAR = 8;
/* The shortest forward step, beside the parameter's value. */
static const double LAST_DIGITS = 1e-12;
/* The error of a value in units of its last place, as it is best taken for a forward step. */
static const double ROUNDING_UNITS = 16;
/* A forward step changes the objective by far less than this share, unless it meets the domain's
 * boundary. */
static const double BOUNDARY_JUMP = 1e-2;
/* One-sided mixed derivatives will do if this many times their error leaves the Hessian definite.
 * For few parameters, the other side costs too little to save. */
static const double MARGIN = 30;
enum { FEW = 6 };
/* The least error to assume in a Hessian from values. */
static const double LEAST_ERROR = 1e-6;

static bool is_near_stencils(const differences *self, const double *x) {
  if (self->unreliable || self->coarse || vector_largest(self->n, self->diagonal) == 0)
    return false;
  for (int j = 0; j < self->n; j++)
    if (fabs(x[j] - self->anchor[j]) > NEAR * fabs(self->stencils[j].h))
      return false;
  return true;
}

/* To third order, with the stencil's third difference. NaN if there is no room. */
static double near_slope(differences *self, const double *x, double f, int j) {
  const stencil *s = self->stencils + j;
  const double h = s->h;
  if (differences_room(self, x, j, h) < 2 * fabs(h) ||
      (s->central && differences_room(self, x, j, -h) < h))
    return NAN;
  const double once = differences_rise(self, x, f, j, h),
               other = differences_rise(self, x, f, j, s->central ? -h : 2 * h);
  const double second = s->central ? once + other : other - 2 * once;
  if (!(fabs(second - s->second) <= fabs(s->second) / 2 + 100 * differences_value_error(self, f)))
    return NAN;
  self->gradient_noise[j] =
      (differences_value_error(self, f) * (s->central ? 1 : 4) + fabs(s->fourth) / 100) / fabs(h);
  return (s->central ? (once - other) / 2 - s->third / 6 : 2 * once - other / 2 + s->third / 3) / h;
}

/* The step balances truncation against the values' error (Stewart, 1967). */
static double forward_slope(differences *self, const double *x, double f, int j) {
  const double curvature = fabs(self->diagonal[j]);
  const double length = curvature > 0 ? differences_length(self, x, f, j)
                                      : larger(fabs(x[j]), smaller(self->size[j], 1));
  const double error = larger(ROUNDING_UNITS * DBL_EPSILON * fabs(f), self->noise);
  const double least =
      larger(sqrt(ROUNDING_UNITS * DBL_EPSILON) * length, LAST_DIGITS * fabs(x[j]));
  const double above = differences_room(self, x, j, 1), below = differences_room(self, x, j, -1);
  const double wanted =
      self->noise > 0 && curvature > 0
          ? clamp(2 * sqrt(error / curvature), least, larger(fabs(self->stencils[j].h), least))
          : least;
  double h = power_of_two(smaller(wanted, larger(above, below))) *
             (wanted <= above || above >= below ? 1 : -1);
  if (h == 0)
    return 0;
  double rise = differences_rise(self, x, f, j, h);
  if (!(fabs(rise) <= BOUNDARY_JUMP * fabs(f) + 100 * curvature * h * h) &&
      fabs(h) <= differences_room(self, x, j, -h)) {
    const double other = differences_rise(self, x, f, j, -h);
    h = fabs(rise) <= fabs(other) || isnan(other) ? h : -h;
    rise = fabs(rise) <= fabs(other) || isnan(other) ? rise : other;
  }
  self->gradient_noise[j] = 2 * error / fabs(h);
  return rise / h - curvature * h / 2;
}

/* Between the stencils' own points, their derivatives give as good a gradient as new values. */
static bool interpolate(differences *self, const double *x, double *g) {
  const size_t n = self->n;
  double *move = self->ahead;
  if (!self->model)
    return false;
  for (size_t j = 0; j < n; j++) {
    move[j] = x[j] - self->anchor[j];
    if (fabs(move[j]) > fabs(self->stencils[j].h))
      return false;
  }
  for (size_t j = 0; j < n; j++) {
    const stencil *s = self->stencils + j;
    const double t = move[j] / s->h;
    g[j] = s->h == 0 ? 0
                     : (s->first + s->third * t * t / 2) / s->h +
                           self->host->kernels->dot(self->n, self->model + j * n, move);
  }
  return true;
}

bool differences_cheap_gradient(differences *self, const double *x, double f, double *g) {
  const bool near = is_near_stencils(self, x);
  if (near && interpolate(self, x, g))
    return true;
  vector_copy(self->n, x, self->point);
  for (int j = 0; j < self->n; j++) {
    g[j] = near && self->stencils[j].h != 0 ? near_slope(self, x, f, j) : NAN;
    if (isnan(g[j]))
      g[j] = forward_slope(self, x, f, j);
  }
  return vector_finite(self->n, g);
}

/* The mixed difference for steps of `multiple` times h along both axes. NaN beyond the domain's
 * boundary. */
static double corner(differences *self, const double *x, double f, int i, int j, int multiple) {
  const stencil *a = self->stencils + i, *b = self->stencils + j;
  self->point[i] = differences_moved(self, x, i, multiple * a->h);
  const double both = differences_rise(self, x, f, j, multiple * b->h);
  self->point[i] = x[i];
  const double along_i = multiple == 1 ? a->once : multiple == 2 ? a->twice : a->opposite;
  const double along_j = multiple == 1 ? b->once : multiple == 2 ? b->twice : b->opposite;
  const double mixed = both - along_i - along_j;
  if (both > fabs(f) && BOUNDARY_JUMP * BOUNDARY_JUMP * both > fabs(a->twice) + fabs(b->twice) &&
      f != 0)
    return NAN;
  return fabs(mixed) <= 4 * differences_value_error(self, f) && a->second * b->second == 0
             ? 0
             : mixed / (multiple * a->h) / (multiple * b->h);
}

/* `one` is the corner at (h, h). Another makes the result second order. */
static double from_two_corners(differences *self, const double *x, double f, int i, int j,
                               double one) {
  const bool central = self->stencils[i].central && self->stencils[j].central;
  const double other = corner(self, x, f, i, j, central ? -1 : 2);
  if (!isfinite(one) || !isfinite(other))
    return isfinite(one) ? one : isfinite(other) ? other : 0;
  return central ? (one + other) / 2 : 2 * one - other;
}

static void fill_mixed(differences *self, const double *x, double f, bool again, double *hessian) {
  const size_t n = self->n;
  for (int j = 0; j < self->n; j++)
    for (int i = 0; self->stencils[j].h != 0 && i < j; i++)
      if (self->stencils[i].h != 0)
        hessian[j * n + i] = hessian[i * n + j] =
            again ? from_two_corners(self, x, f, i, j, hessian[j * n + i])
                  : corner(self, x, f, i, j, 1);
}

bool differences_hessian_of_values(differences *self, const double *x, double f, bool for_tests,
                                   double *hessian) {
  const size_t n = self->n;
  double one_sided_error = LEAST_ERROR;
  self->error = LEAST_ERROR;
  vector_copy(n, x, self->point);
  vector_zero(n * n, hessian);
  for (int j = 0; j < self->n; j++) {
    const stencil *axis = self->stencils + j;
    if (axis->second == 0)
      continue;
    hessian[j * n + j] = axis->second / axis->h / axis->h;
    one_sided_error = larger(fabs(axis->third / axis->second), one_sided_error);
    self->error = larger(self->noise / fabs(axis->second), self->error);
  }
  fill_mixed(self, x, f, false, hessian);
  for (size_t k = 0; self->coarse && k < n * n;
       k++) /* a step can do without what the domain's boundary hides */
    hessian[k] = isnan(hessian[k]) ? 0 : hessian[k];
  const bool one_side_will_do =
      self->frugal && vector_finite(n * n, hessian) &&
      (!for_tests || (n > FEW && !self->want_hessian &&
                      differences_leave_definite(self, hessian, MARGIN * one_sided_error)));
  if (!one_side_will_do && !self->coarse)
    fill_mixed(self, x, f, true, hessian);
  self->bias = one_side_will_do ? one_sided_error : 0;
  if (for_tests && self->frugal && self->noise == 0 &&
      differences_leave_definite(self, hessian, MARGIN * one_sided_error))
    self->model = hessian;
  return vector_finite(n * n, hessian);
}
