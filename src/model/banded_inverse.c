#include "banded_inverse.h"

/* Neighbours count as correlated once their squared correlations add up to this for the mean
 * variable. With less, the bands would cost more than they save. */
static const double LEAST_CORRELATION = 0.05;
/* Lanczos gains from the cluster of eigenvalues that a dominant penalty leaves. So the data count
 * for only this share. */
static const double DATA_SHARE = 0.2;
/* A pivot is at least this share of its diagonal entry. */
static const double LEAST_PIVOT = 1e-4;

banded_inverse banded_inverse_new(const host_services *host, int p, bool intercept) {
  const size_t n = (size_t)p + intercept;
  return (banded_inverse){.host = host,
                          .n = (int)n,
                          .first = !intercept,
                          .sums = host_doubles(host, BAND_SUMS * ((size_t)p + 1)),
                          .slope = host_doubles(host, n),
                          .variance = host_doubles(host, n),
                          .bands = {host_doubles(host, n)}};
}

static const double *sums_of(const banded_inverse *self, int j) {
  return self->sums + BAND_SUMS * ((size_t)self->first + j);
}

/* Of variables j and j - k, once the constant is eliminated. */
static double covariance(const banded_inverse *self, int j, int k) {
  return sums_of(self, j)[1 + k] - self->slope[j] * sums_of(self, j - k)[0];
}

/* How many columns come before variable j. */
static int columns_before(const banded_inverse *self, int j) {
  return j == 0 ? 0 : j + self->first - 1;
}

void banded_inverse_take(banded_inverse *self) {
  const double inverse = self->first == 0 && self->sums[0] > 0 ? 1 / self->sums[0] : 0;
  double squares = 0;
  for (int j = 0; j < self->n; j++) {
    self->slope[j] = j > 0 ? sums_of(self, j)[0] * inverse : 0;
    self->variance[j] = larger(covariance(self, j, 0), 0);
    for (int k = 1; k <= fewer(BANDWIDTH, columns_before(self, j)); k++) {
      const double both = self->variance[j] * self->variance[j - k];
      squares += both > 0 ? smaller(covariance(self, j, k) * covariance(self, j, k) / both, 1) : 0;
    }
  }
  self->bandwidth = squares > LEAST_CORRELATION * self->n ? BANDWIDTH : 0;
  if (self->bandwidth > 0 && !self->work) {
    self->work = host_doubles(self->host, (size_t)self->n + 2 * (size_t)BANDWIDTH);
    for (int k = 1; k <= BANDWIDTH; k++)
      self->bands[k] = host_doubles(self->host, (size_t)self->n + BANDWIDTH);
  }
}

/* Gaussian elimination among the `count` variables before j, and then back-substitution. */
static void regress(banded_inverse *self, int j, int count, const double *addend, double least) {
  double a[BANDWIDTH + 1][BANDWIDTH + 1], column[BANDWIDTH + 1], pivot = 0;
  for (int r = 0; r <= count; r++) {
    const int i = j - count + r;
    const double diagonal = larger(DATA_SHARE * self->variance[i] + addend[i], least);
    pivot = diagonal;
    for (int c = 0; c < r; c++) {
      double sum = DATA_SHARE * covariance(self, i, r - c);
      for (int k = 0; k < c; k++)
        sum -= a[r][k] * a[c][k];
      a[r][c] = sum * a[c][c];
      pivot -= a[r][c] * a[r][c];
    }
    a[r][r] = 1 / sqrt(larger(pivot, LEAST_PIVOT * diagonal));
  }
  for (int r = count; r >= 0; r--) {
    double sum = r == count;
    for (int k = r + 1; k <= count; k++)
      sum -= a[k][r] * column[k];
    self->bands[count - r][j] = column[r] = sum * a[r][r];
  }
}

void banded_inverse_factor(banded_inverse *self, const double *addend, double least) {
  for (int j = 0; j < self->n; j++)
    regress(self, j, fewer(self->bandwidth, columns_before(self, j)), addend, least);
}

/* `work` has zeros on both sides of the vector, and the bands have them after it. */
void banded_inverse_apply(const banded_inverse *self, double *v) {
  const int n = self->n;
  if (self->bandwidth > 0)
    vector_copy(n, v, self->work + BANDWIDTH);
  SIMD for (int j = 0; j < n; j++) v[j] *= self->bands[0][j];
  for (int k = 1; k <= self->bandwidth; k++) {
    const double *band = self->bands[k] + k, *later = self->work + BANDWIDTH + k;
    SIMD for (int j = 0; j < n; j++) v[j] += band[j] * later[j];
  }
  if (self->first == 0)
    v[0] -= self->host->kernels->dot(n - 1, self->slope + 1, v + 1);
}

void banded_inverse_transpose(const banded_inverse *self, double *g) {
  const int n = self->n;
  if (self->first == 0)
    self->host->kernels->axpy(n - 1, -g[0], self->slope + 1, g + 1);
  if (self->bandwidth > 0)
    vector_copy(n, g, self->work + BANDWIDTH);
  SIMD for (int j = 0; j < n; j++) g[j] *= self->bands[0][j];
  for (int k = 1; k <= self->bandwidth; k++) {
    const double *band = self->bands[k], *earlier = self->work + BANDWIDTH - k;
    SIMD for (int j = 0; j < n; j++) g[j] += band[j] * earlier[j];
  }
}
