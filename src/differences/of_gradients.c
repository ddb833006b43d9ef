/* Second derivatives from the gradient. */
#include <float.h>

#include "differences.h"

enum { MOST_RESIZES = 20, MOST_REFITS = 6 };

/* Relative steps: for forward differences, and the first for central ones. */
static const double FORWARD_STEP = 1e-7, FIRST_STEP = 1e-5, RESIZE = 32;
/* The shortest step, beside the parameter's value. */
static const double LAST_DIGITS = 1e-14;
/* A central difference has settled once another step changes it by this share. */
static const double SETTLED = 1e-7;
/* A change in the gradient below this share of it has too few digits for a shorter step. */
static const double CLEAR_CHANGE = 1e8 * DBL_EPSILON;
/* Forward differences are trusted if they are symmetric to this share of the diagonal, and that
 * agrees with the solver's estimate within this factor. */
static const double MOST_ASYMMETRY = 1e-4, AGREEMENT = 100;
/* For three digits in its inverse, this many times its error must leave a Hessian definite. */
static const double MARGIN = 1e3;

static bool gradient_along(differences *self, const double *x, int j, double step, double *g) {
  self->point[j] = differences_moved(self, x, j, step);
  const bool finite = self->gradient(self->context, self->point, g);
  self->point[j] = x[j];
  return finite;
}

/* Column j to second order, centrally where the bounds and the gradient's domain allow. Returns
 * its diagonal entry, which is NaN if the gradient was not finite. */
static double difference_column(differences *self, const double *x, const double *g, int j,
                                double h, double *column) {
  const double *a = self->ahead, *b = self->behind;
  const bool fits_above = 2 * h <= differences_room(self, x, j, 1),
             fits_below = 2 * h <= differences_room(self, x, j, -1);
  const bool above = fits_above && gradient_along(self, x, j, h, self->ahead);
  const bool below =
      fits_below && gradient_along(self, x, j, -h, above ? self->behind : self->ahead);
  const bool central = above && below;
  const double step = above ? h : -h;
  if (!central && !((above || below) && gradient_along(self, x, j, 2 * step, self->behind)))
    return column[j] = NAN;
  for (int i = 0; i < self->n; i++)
    column[i] = (central ? a[i] - b[i] : 4 * (a[i] - g[i]) - (b[i] - g[i])) / (2 * step);
  return column[j];
}

/* Shortens the step until the diagonal entry settles, or gets no better. */
static double settled_step(differences *self, const double *x, const double *g, int j, double h,
                           double *column) {
  double entry = difference_column(self, x, g, j, h, column), gap = INFINITY;
  const double first_change = fabs(entry) * h;
  for (int k = 0; k < MOST_RESIZES && h / RESIZE > LAST_DIGITS * fabs(x[j]); k++) {
    if (fabs(entry) * h < CLEAR_CHANGE * fabs(g[j]))
      break;
    const double next = difference_column(self, x, g, j, h / RESIZE, column),
                 next_gap = fabs(next - entry);
    /* Across a feature narrower than the step, the gradient's change hardly shrinks with it. */
    const bool spans_feature =
        2 * next_gap > fabs(next) && 1000 * fabs(next) * h / RESIZE > first_change;
    if (next_gap <= SETTLED * fabs(next))
      break;
    if (next_gap >= gap && !spans_feature)
      return h * RESIZE;
    gap = isfinite(next_gap) ? next_gap : INFINITY;
    entry = next;
    h /= RESIZE;
  }
  return h;
}

/* Column j from one gradient, on the side of `wanted` if there is room. Returns the step. */
static double forward_column(differences *self, const double *x, const double *g, int j,
                             double wanted, double *column) {
  const double above = differences_room(self, x, j, wanted),
               below = differences_room(self, x, j, -wanted);
  const double size = power_of_two(smaller(fabs(wanted), larger(above, below)));
  const double h = copysign(size, size <= above ? wanted : -wanted);
  const bool finite = h == 0 || gradient_along(self, x, j, h, self->ahead);
  for (int i = 0; h != 0 && i < self->n; i++)
    column[i] = finite ? (self->ahead[i] - g[i]) / h : NAN;
  return h;
}

/* The length that suits a diagonal entry, measured with a step for `length`. */
static double length_by_entry(const differences *self, const double *x, double f, const double *g,
                              int j, double entry, double length) {
  const double longest = larger(RESIZE * larger(self->size[j], 1), fabs(x[j]));
  if (!isfinite(entry))
    return larger(FORWARD_STEP * length, fabs(x[j]));
  if (!(fabs(f) > 0))
    return length;
  if (entry == 0)
    return g[j] != 0 ? clamp(fabs(f / g[j]), length, length / FORWARD_STEP) : longest;
  return clamp(sqrt(fabs(f / entry)), larger(FORWARD_STEP * length, fabs(x[j])),
               larger(longest, length));
}

/* Takes the column again until its step suits the curvature that it shows. */
static double fitted_column(differences *self, const double *x, double f, const double *g, int j,
                            double *column) {
  double length = larger(differences_length(self, x, f, j), fabs(x[j]));
  double h = forward_column(self, x, g, j, FORWARD_STEP * length, column);
  for (int k = 0; k < MOST_REFITS && h != 0; k++) {
    const double suited = length_by_entry(self, x, f, g, j, column[j], length);
    if (suited < AGREEMENT * length && length < AGREEMENT * suited)
      break;
    self->size[j] = length = suited;
    h = forward_column(self, x, g, j, FORWARD_STEP * length, column);
  }
  return h;
}

static void fill_column(differences *self, const double *x, double f, const double *g, int j,
                        double *column) {
  const double room = differences_most_room(self, x, j) / 2;
  if (room == 0)
    return;
  const double length = fabs(f) > 0 ? fabs(fitted_column(self, x, f, g, j, column)) / FORWARD_STEP
                                    : differences_magnitude(self, x, j);
  self->steps[j] =
      settled_step(self, x, g, j, power_of_two(smaller(FIRST_STEP * length, room)), column);
  difference_column(self, x, g, j, self->steps[j], column);
}

/* Relative to the diagonal; infinite if the columns cannot be trusted. */
static double forward_error(const differences *self, double f, const double *g,
                            const double *hessian, bool for_tests) {
  const size_t n = self->n;
  double error = FORWARD_STEP;
  for (size_t j = 0; j < n; j++) {
    const double entry = fabs(hessian[j * n + j]), expected = fabs(self->diagonal[j]);
    if (self->steps[j] == 0)
      continue;
    /* Without a value, nothing has shown that the step suits the curvature. */
    if (!(fabs(f) > 0) &&
        ((entry == 0 && g[j] == 0) || (for_tests && entry > AGREEMENT * expected)))
      return INFINITY;
    for (size_t i = 0; i < j; i++) {
      const double gap = fabs(hessian[j * n + i] - hessian[i * n + j]) * (self->steps[i] != 0);
      const double size = sqrt(entry) * sqrt(fabs(hessian[i * n + i])) + fabs(hessian[j * n + i]);
      error = gap == 0 ? error : larger(error, gap / size);
    }
  }
  return vector_finite(n * n, hessian) ? error : INFINITY;
}

static void symmetrize(const differences *self, double *hessian) {
  const size_t n = self->n;
  for (size_t j = 0; j < n; j++) {
    for (size_t i = 0; i < j; i++) {
      /* A fixed parameter has no column, but the others' columns hold its row. */
      const int measured = (self->steps[i] != 0) + (self->steps[j] != 0);
      hessian[j * n + i] = hessian[i * n + j] =
          (hessian[j * n + i] + hessian[i * n + j]) / (measured == 2 ? 2 : 1);
    }
  }
}

/* By forward differences, and if the inverse needs it by backward ones too. */
static bool cheap_hessian(differences *self, const double *x, double f, const double *g,
                          bool for_tests, double *hessian) {
  const size_t n = self->n;
  for (int j = 0; j < self->n; j++)
    self->steps[j] = fitted_column(self, x, f, g, j, hessian + j * n);
  self->error = forward_error(self, f, g, hessian, for_tests);
  if (!(self->error <= (for_tests ? MOST_ASYMMETRY : 100 * MOST_ASYMMETRY)))
    return false;
  symmetrize(self, hessian);
  if (!for_tests || !self->want_hessian ||
      differences_leave_definite(self, hessian, MARGIN * self->error))
    return true;
  for (int j = 0; j < self->n; j++) {
    if (forward_column(self, x, g, j, -self->steps[j], self->behind) == 0)
      continue;
    for (size_t i = 0; i < n; i++)
      hessian[j * n + i] = (hessian[j * n + i] + self->behind[i]) / 2;
  }
  symmetrize(self, hessian);
  return vector_finite(n * n, hessian);
}

bool differences_hessian(differences *self, const double *x, double f, const double *g,
                         bool for_tests, double *hessian) {
  const size_t n = self->n;
  vector_copy(n, x, self->point);
  vector_zero(n * n, hessian);
  if (self->frugal && cheap_hessian(self, x, f, g, for_tests, hessian))
    return true;
  self->error = FORWARD_STEP / 10;
  for (int j = 0; j < self->n; j++)
    fill_column(self, x, f, g, j, hessian + j * n);
  symmetrize(self, hessian);
  return vector_finite(n * n, hessian);
}

/* Steps forwards in the entries of v that have room, and backwards in the others. */
static bool product_with_step(differences *self, const double *x, const double *g, const double *v,
                              double h, double *out) {
  const double *ends[2] = {g, g};
  for (int side = 0; side < 2; side++) {
    bool moved = false;
    for (int j = 0; j < self->n; j++) {
      const bool forwards = fabs(h * v[j]) <= differences_room(self, x, j, h * v[j]);
      self->point[j] = forwards == (side == 0)
                           ? differences_moved(self, x, j, side == 0 ? h * v[j] : -h * v[j])
                           : x[j];
      moved = moved || self->point[j] != x[j];
    }
    double *end = side == 0 ? self->ahead : self->behind;
    if (moved && !self->gradient(self->context, self->point, end))
      return false;
    if (moved)
      ends[side] = end;
  }
  for (int j = 0; j < self->n; j++)
    out[j] = (ends[0][j] - ends[1][j]) / h;
  return true;
}

static bool product_either_way(differences *self, const double *x, const double *g, const double *v,
                               double h, double *out) {
  return product_with_step(self, x, g, v, h, out) || product_with_step(self, x, g, v, -h, out);
}

/* Whether a step that is long beside the smallest parameters gives what a shorter one does. */
static bool tolerates_step(differences *self, const double *x, const double *g, const double *v,
                           double h, double *out) {
  double *other = host_doubles(self->host, self->n);
  if (!product_either_way(self, x, g, v, h, out) ||
      !product_either_way(self, x, g, v, h / 4, other))
    return false;
  self->host->kernels->axpy(self->n, -1, out, other);
  return vector_largest(self->n, other) <= 1e-4 * vector_largest(self->n, out);
}

void differences_product(differences *self, const double *x, const double *g, const double *v,
                         double relative_step, double *out) {
  double extent = 0, length = 0, cautious = INFINITY;
  for (int j = 0; j < self->n; j++) {
    const double size = differences_size(self, x, j);
    extent += fabs(v[j]) * size;
    length += v[j] * v[j];
    cautious = smaller(100 * relative_step * size / fabs(v[j]), cautious);
  }
  /* The step is relative to the parameters as a whole, since single ones may be small by chance.
   * The first time that this matters, we find out whether they are small by nature. */
  double h = length > 0 ? relative_step * extent / length : 1;
  if (self->small_sizes == SIZES_UNTESTED && cautious < h / 100)
    self->small_sizes = tolerates_step(self, x, g, v, h, out) ? SIZES_BY_CHANCE : SIZES_BY_NATURE;
  if (self->small_sizes == SIZES_BY_NATURE)
    h = smaller(h, cautious);
  if (product_either_way(self, x, g, v, h, out))
    return;
  for (int j = 0; j < self->n; j++)
    out[j] = NAN;
}
