#include "bordered.h"

#include "panel.h"

static bordered with_memory(const host_services *host, bordered self) {
  self.stride = tiled_stride(self.count);
  self.diagonal = host_doubles(host, self.n);
  self.lines = host_doubles(host, self.stride * self.n);
  self.work = host_doubles(host, 2 * self.stride);
  return self;
}

bordered bordered_new(const host_services *host, int n, const int *apart) {
  bordered self = {.n = n, .rest = host_ints(host, n)};
  for (int i = 0; i < n; i++)
    if (!apart[i])
      self.rest[self.count++] = i;
  return with_memory(host, self);
}

bordered bordered_like(const host_services *host, const bordered *other) {
  return with_memory(host, *other);
}

/* With their padding, which is zero, so that the kernels have no ragged ends. */
static matrix_block all_lines(const bordered *self) {
  return block_of(self->lines, self->stride, (self->count + TILE - 1) / TILE * TILE, self->n);
}

static double *gather_rest(const bordered *self, const double *v) {
  for (int j = 0; j < self->count; j++)
    self->work[j] = v[self->rest[j]];
  return self->work;
}

/* The lines' sum, each times its entry of v. */
static double *combine_lines(const host_services *host, const bordered *self, const double *v) {
  const matrix_block lines = all_lines(self);
  double *sums = self->work + self->stride;
  vector_zero(self->stride, sums);
  host->kernels->combine(&lines, v, sums);
  return sums;
}

void bordered_apply(const host_services *host, const bordered *self, const double *v, double *out) {
  const matrix_block lines = all_lines(self);
  const double *sums = combine_lines(host, self, v);
  SIMD for (int i = 0; i < self->n; i++) out[i] = self->diagonal[i] * v[i];
  host->kernels->correlate(&lines, gather_rest(self, v), out);
  for (int j = 0; j < self->count; j++)
    out[self->rest[j]] = self->diagonal[self->rest[j]] * v[self->rest[j]] + sums[j];
}

void bordered_magnitudes(const bordered *self, const double *v, double *out) {
  const double *own = gather_rest(self, v);
  double *sums = self->work + self->stride;
  vector_zero(self->stride, sums);
  for (int i = 0; i < self->n; i++) {
    const double *line = bordered_line(self, i);
    out[i] = fabs(self->diagonal[i] * v[i]);
    for (int j = 0; j < self->count; j++) {
      out[i] += fabs(line[j] * own[j]);
      sums[j] += fabs(line[j] * v[i]);
    }
  }
  for (int j = 0; j < self->count; j++)
    out[self->rest[j]] = fabs(self->diagonal[self->rest[j]] * own[j]) + sums[j];
}

void bordered_add_column(const bordered *self, int j, double weight, double *out) {
  for (int i = 0; i < self->n; i++)
    out[i] += weight * bordered_line(self, i)[j];
  out[self->rest[j]] += weight * self->diagonal[self->rest[j]];
}

size_t bordered_complement_size(const bordered *self) {
  return self->stride * self->stride + (size_t)self->count * self->count;
}

static bool find_reciprocals(const bordered *self, double shift, double *reciprocals) {
  for (int i = 0, j = 0; i < self->n; i++) {
    const bool is_rest = j < self->count && self->rest[j] == i;
    if (!is_rest && !(self->diagonal[i] + shift > 0))
      return false;
    reciprocals[i] = is_rest ? 0 : 1 / (self->diagonal[i] + shift);
    j += is_rest;
  }
  return true;
}

bool bordered_eliminate(const host_services *host, const bordered *self, double shift,
                        double *reciprocals, double *complement) {
  const size_t count = self->count, stride = self->stride;
  if (!find_reciprocals(self, shift, reciprocals))
    return false;
  double *sums = complement + count * count;
  vector_zero(stride * stride, sums);
  for (int first = 0; first < self->n; first += PANEL_ROWS) {
    const int rows = fewer(PANEL_ROWS, self->n - first);
    if (vector_largest(rows, reciprocals + first) > 0)
      panel_add(host->kernels, self->count, rows, reciprocals + first, bordered_line(self, first),
                sums);
  }
  for (size_t j = 0; j < count; j++) {
    const double *line = bordered_line(self, self->rest[j]);
    for (size_t i = j; i < count; i++)
      complement[j * count + i] = complement[i * count + j] = line[i] - sums[j * stride + i];
    complement[j * count + j] += self->diagonal[self->rest[j]] + shift;
  }
  return true;
}

double *bordered_reduce(const host_services *host, const bordered *self, const double *reciprocals,
                        double *v) {
  double *reduced = gather_rest(self, v);
  SIMD for (int i = 0; i < self->n; i++) v[i] *= reciprocals[i];
  host->kernels->axpy(self->count, -1, combine_lines(host, self, v), reduced);
  return reduced;
}

void bordered_substitute(const host_services *host, const bordered *self, const double *reciprocals,
                         double *v) {
  for (int i = 0; i < self->n; i++)
    v[i] -= reciprocals[i] * host->kernels->dot(self->count, bordered_line(self, i), self->work);
  for (int j = 0; j < self->count; j++)
    v[self->rest[j]] = self->work[j];
}
