#include "spectral.h"

#include <float.h>

#include "../core/lapack.h"
#include "secular.h"

/* Below SMALL rows the QR algorithm beats the relatively robust representations of dsyevr. */
enum { WORK_PER_ROW = 64, INTEGERS_PER_ROW = 12, MOST_CORRECTIONS = 300, SMALL = 32 };

spectral spectral_new(const host_services *host) {
  return (spectral){.host = host};
}

static void reserve(spectral *self, int n) {
  self->n = n;
  if (n <= self->capacity)
    return;
  /* Growing by half bounds the memory left behind by a lengthening Lanczos basis. */
  const size_t rows = self->capacity = self->capacity ? n + n / 2 : n;
  self->values = host_doubles(self->host, rows);
  self->vectors = host_doubles(self->host, rows * rows);
  self->copy = host_doubles(self->host, rows * (rows + 1));
  self->work = host_doubles(self->host, rows * WORK_PER_ROW);
  self->integer_work = host_ints(self->host, rows * INTEGERS_PER_ROW);
}

bool spectral_of_matrix(spectral *self, const symmetric *h, bool with_vectors) {
  const int n = h->n, work_size = n * WORK_PER_ROW, integers = 10 * n, no_index = 0;
  const char *job = with_vectors ? "V" : "N";
  const double zero = 0;
  int found = 0, info = 0;
  if (!vector_finite((size_t)n * n, h->entries))
    return false;
  reserve(self, n);
  if (n < SMALL) {
    vector_copy((size_t)n * n, h->entries, self->vectors);
    host_lock(self->host);
    F77_CALL(dsyev)
    (job, "L", &n, self->vectors, &n, self->values, self->work, &work_size, &info FCONE FCONE);
    host_unlock(self->host);
    return info == 0;
  }
  vector_copy((size_t)n * n, h->entries, self->copy);
  host_lock(self->host);
  F77_CALL(dsyevr)
  (job, "A", "L", &n, self->copy, &n, &zero, &zero, &no_index, &no_index, &zero, &found,
   self->values, self->vectors, &n, self->integer_work + integers, self->work, &work_size,
   self->integer_work, &integers, &info FCONE FCONE FCONE);
  host_unlock(self->host);
  return info == 0;
}

bool spectral_of_tridiagonal(spectral *self, int n, const double *diagonal, const double *beside) {
  int work_size = n * WORK_PER_ROW, integers = 10 * n, no_index = 0;
  double zero = 0;
  int found = 0, info = 0;
  reserve(self, n);
  vector_copy(n, diagonal, self->copy);
  vector_copy(n - 1, beside, self->copy + n);
  host_lock(self->host);
  F77_CALL(dstevr)
  ("V", "A", &n, self->copy, self->copy + n, &zero, &zero, &no_index, &no_index, &zero, &found,
   self->values, self->vectors, &n, self->integer_work + integers, self->work, &work_size,
   self->integer_work, &integers, &info FCONE FCONE);
  host_unlock(self->host);
  return info == 0;
}

/* The excess t >= 0 at which one component alone would satisfy (gap + t)(base + t) = pull. */
static double excess_for_component(double gap, double base, double pull) {
  if (pull <= gap * base)
    return 0;
  return 2 * (pull - gap * base) / (gap + base + hypot(gap - base, 2 * sqrt(pull)));
}

double spectral_solve(spectral *self, const double *g, double sigma, double *step) {
  const host_services *host = self->host;
  const int n = self->n;
  const matrix_block basis = block_of(self->vectors, n, n, n);
  double *rotated = self->work, *gap = rotated + n, *y = gap + n;
  vector_zero(n, rotated);
  host->kernels->correlate(&basis, g, rotated);

  /* The unknown is the multiplier's excess over `base`. It keeps full relative accuracy however
   * close the problem is to the hard case. */
  const double base = larger(-self->values[0], 0);
  double excess = 0;
  for (int i = 0; i < n; i++) {
    gap[i] = self->values[i] + base;
    const double needed = excess_for_component(gap[i], base, sigma * fabs(rotated[i]));
    if (gap[i] == 0 && needed < DBL_MIN / DBL_EPSILON)
      rotated[i] = 0;
    else
      excess = larger(needed, excess);
  }
  double norm = 0;
  for (int k = 0; k < MOST_CORRECTIONS; k++) {
    for (int i = 0; i < n; i++)
      y[i] = rotated[i] == 0 ? 0 : -rotated[i] / (gap[i] + excess);
    norm = vector_norm(host, n, y);
    if (sigma * norm <= base + excess)
      break;
    double rate = 0;
    for (int i = 0; i < n; i++)
      if (y[i] != 0)
        rate += (y[i] / norm) * (y[i] / norm) / (gap[i] + excess);
    const double delta = secular_correction(base + excess, sigma * norm, rate);
    if (!(delta > DBL_EPSILON * excess))
      break;
    excess += delta;
  }
  if (excess == 0 && base > 0) { /* the hard case */
    const double radius = base / sigma;
    y[0] = sqrt(larger(radius - norm, 0)) * sqrt(radius + norm);
  }
  vector_zero(n, step);
  host->kernels->combine(&basis, y, step);
  return base + excess;
}
