#include "sampling.h"

#include "../core/random.h"

enum { STRATUM_ROWS = 1024, DRIFT_ROWS = 2000, RUN_ROWS = 16 };

void sample_uniformly(int n, double fraction, uint64_t seed, double *u) {
  random_stream stream = {seed};
  int wanted = (int)clamp(round(fraction * n), 1, n);
  const double weight = (double)n / wanted;
  for (int i = 0; i < n; i++) {
    const bool taken = random_below(&stream, n - i) < wanted;
    u[i] *= taken * weight;
    wanted -= taken;
  }
}

static double total_score(const row_curvatures *self) {
  const double *u = self->previous;
  const float *leverage = self->leverage;
  double total = 0;
  SIMD_SUM(total)
  for (int i = 0; i < self->n; i++)
    total += fabs(u[i]) * leverage[i];
  return total;
}

/* Takes each run of rows with a chance in proportion to its contribution, by systematic sampling.
 * The scan has no branch, since its outcome is random. */
static void sample_stratum(const row_curvatures *self, int first, int run, double rate,
                           double start) {
  const int count = fewer(STRATUM_ROWS, self->n - first), runs = (count + run - 1) / run;
  double *u = self->previous + first, chance[STRATUM_ROWS] = {0}, kept[STRATUM_ROWS];
  const float *leverage = self->leverage + first;
  SIMD for (int i = 0; i < count; i++) chance[i] = rate * fabs(u[i]) * leverage[i];
  for (int k = 0; run > 1 && k < runs; k++) {
    double sum = 0;
    for (int i = k * run; i < (k + 1) * run; i++)
      sum += chance[i];
    chance[k] = sum;
  }
  SIMD for (int k = 0; k < runs; k++) chance[k] = smaller(chance[k], 1);
  int taken[STRATUM_ROWS] = {0}, found = 0;
  for (int k = 0; k < runs; k++) {
    taken[found] = k;
    start += chance[k];
    found = fewer((int)start, k + 1);
  }
  vector_copy(count, u, kept);
  vector_zero(count, u);
  for (int k = 0; k < found; k++)
    for (int i = taken[k] * run; i < fewer((taken[k] + 1) * run, count); i++)
      u[i] = kept[i] / chance[taken[k]];
}

/* Every stratum has its own random start, so that a period in the data cannot fall in step with it.
 */
static void sample_by_importance(const row_curvatures *self, double fraction, uint64_t seed) {
  const int run = self->in_runs ? RUN_ROWS : 1;
  const double rate = fraction * self->n / run / total_score(self);
  if (!isfinite(rate) || rate == 0)
    return;
  random_stream stream = {seed};
  for (int stratum = 0; stratum <= (self->n - 1) / STRATUM_ROWS; stratum++)
    sample_stratum(self, stratum * STRATUM_ROWS, run, rate, random_uniform(&stream));
}

static void sample_rows(const row_curvatures *self, double fraction, uint64_t seed) {
  if (self->leverage)
    sample_by_importance(self, fraction, seed);
  else
    sample_uniformly(self->n, fraction, seed, self->previous);
}

/* Samples the rows by the summed magnitudes of their curvatures, and weights all of those alike. */
static void sample_pairs(const row_curvatures *self, double fraction, uint64_t seed) {
  const size_t n = self->n, pairs = pair_count(self->predictors);
  double *size = self->spare, *weight = self->spare + n;
  vector_zero(n, size);
  for (const double *u = self->previous; u < self->previous + pairs * n; u += n)
    SIMD for (size_t i = 0; i < n; i++) size[i] += fabs(u[i]);
  vector_copy(n, size, weight);
  row_curvatures sizes = *self;
  sizes.previous = weight;
  sample_rows(&sizes, fraction, seed);
  for (size_t i = 0; i < n; i++)
    weight[i] = size[i] > 0 ? weight[i] / size[i] : 0;
  for (double *u = self->previous; u < self->previous + pairs * n; u += n)
    SIMD for (size_t i = 0; i < n; i++) u[i] *= weight[i];
}

void sample_curvatures(const row_curvatures *self, const mixture *mix, uint64_t seed) {
  const double now = mix->now, before = mix->before;
  const size_t count = self->n * pair_count(self->predictors);
  SIMD for (size_t i = 0; i < count; i++) self->previous[i] =
      now * self->current[i] + before * self->previous[i];
  if (mix->fraction < 1 && self->n > 0)
    (self->predictors > 1 ? sample_pairs : sample_rows)(self, mix->fraction, seed);
}

double curvature_drift(const row_curvatures *self) {
  const size_t n = self->n, stride = (n / DRIFT_ROWS) | 1;
  double change = 0, size = 0;
  for (size_t first = 0; first < n * pair_count(self->predictors); first += n) {
    for (size_t i = 0; i < n; i += stride) {
      const double weight = self->leverage ? self->leverage[i] : 1;
      change += weight * fabs(self->current[first + i] - self->previous[first + i]);
      size += weight * fabs(self->current[first + i]);
    }
  }
  return change > 0 ? change / size : 0;
}
