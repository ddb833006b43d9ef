#include "cholesky.h"

enum { COLUMNS_BETWEEN_POLLS = 256 };

cholesky cholesky_new(const host_services *host, int capacity) {
  return (cholesky){.host = host, .capacity = capacity};
}

/* Loads the TILE columns from `first` on, less the contribution of the finished ones. */
static void load_panel(cholesky *self, const symmetric *h, double shift, int first) {
  const size_t n = self->n, stride = self->stride, padded = (n + TILE - 1) / TILE * TILE;
  for (size_t j = first; j < (size_t)first + TILE; j++) {
    double *column = self->factor + j * stride;
    if (j < n) {
      vector_copy(n - first, h->entries + j * n + first, column + first);
      vector_zero(padded - n, column + n);
      column[j] += shift;
    } else {
      vector_zero(padded - first, column + first);
    }
  }
  for (size_t k = 0; k < (size_t)first; k++)
    for (int j = 0; j < TILE; j++)
      self->panel[k * TILE + j] = -self->factor[k * stride + first + j];
  const matrix_block finished = block_of(self->factor + first, stride, (int)padded - first, first);
  self->host->kernels->update(&finished, self->panel, self->factor + first * stride + first,
                              stride);
}

bool cholesky_dense(cholesky *self, const symmetric *h, double shift) {
  if (!self->factor) {
    const size_t most = tiled_stride(self->capacity);
    self->factor = host_doubles(self->host, most * most);
    self->panel = host_doubles(self->host, most * TILE);
  }
  const int n = h->n;
  const size_t stride = self->stride = tiled_stride(self->least_pivot > 0 ? self->capacity : n);
  for (int j = 0; j < n; j++) {
    const int first = j - j % TILE;
    if (j == first)
      load_panel(self, h, shift, first);
    if ((j + 1) % COLUMNS_BETWEEN_POLLS == 0)
      self->host->poll();
    double *column = self->factor + j * stride + j;
    double row[TILE];
    for (int k = first; k < j; k++)
      row[k - first] = -self->factor[k * stride + j];
    const matrix_block earlier =
        block_of(self->factor + first * stride + j, stride, n - j, j - first);
    self->host->kernels->combine(&earlier, row, column);
    if (self->dependent && !(column[0] > self->tolerance * h->entries[(size_t)j * n + j])) {
      self->dependent[j] = 1;
      vector_zero(n - j, column);
      continue;
    }
    if (self->least_pivot > 0)
      column[0] = larger(fabs(column[0]), self->least_pivot);
    if (!(column[0] > 0))
      return false;
    vector_scale(n - j, 1 / sqrt(column[0]), column);
  }
  return true;
}

void cholesky_dense_forward(const cholesky *self, double *v) {
  const kernel_set *kernels = self->host->kernels;
  const int n = self->n;
  for (int j = 0; j < n; j++) {
    const double *column = self->factor + (size_t)j * self->stride + j;
    v[j] /= column[0];
    kernels->axpy(n - j - 1, -v[j], column + 1, v + j + 1);
  }
}

void cholesky_dense_backward(const cholesky *self, double *v) {
  const kernel_set *kernels = self->host->kernels;
  const int n = self->n;
  for (int j = n - 1; j >= 0; j--) {
    const double *column = self->factor + (size_t)j * self->stride + j;
    v[j] = (v[j] - kernels->dot(n - j - 1, column + 1, v + j + 1)) / column[0];
  }
}

void cholesky_dense_solve(const cholesky *self, double *v) {
  cholesky_dense_forward(self, v);
  cholesky_dense_backward(self, v);
}

void cholesky_append(cholesky *self, double *entries) {
  cholesky_dense_forward(self, entries);
  const int n = self->n++;
  const double pivot = entries[n] - self->host->kernels->dot(n, entries, entries);
  entries[n] = sqrt(larger(fabs(pivot), self->least_pivot));
  for (size_t j = 0; j <= (size_t)n; j++)
    self->factor[j * self->stride + n] = entries[j];
}

/* Without that row, each later column has an entry above the diagonal, which a rotation clears. */
void cholesky_remove(cholesky *self, int position) {
  const int n = --self->n;
  for (int j = 0; j <= n; j++) {
    const int first = j > position ? j - 1 : position;
    double *column = self->factor + (size_t)j * self->stride + first;
    memmove(column, column + 1, (n - first) * sizeof(double));
    if (j <= position)
      continue;
    double *before = column - self->stride;
    const double length = sqrt(before[0] * before[0] + column[0] * column[0]);
    self->host->kernels->rotate(n - first, before[0] / length, column[0] / length, before, column);
  }
}

bool cholesky_factor(cholesky *self, const symmetric *h, double shift) {
  self->form = h->form;
  self->n = h->n;
  return h->form->factor(self, h, shift);
}

void cholesky_solve(const cholesky *self, double *v) {
  self->form->solve(self, v);
}
