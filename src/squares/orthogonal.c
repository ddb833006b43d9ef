#include "orthogonal.h"

enum { PASSES = 2 };

orthogonal_basis orthogonal_new(const host_services *host, int n, int capacity) {
  return (orthogonal_basis){host,
                            n,
                            capacity,
                            0,
                            host_doubles(host, (size_t)n * capacity),
                            host_doubles(host, (size_t)capacity * capacity),
                            host_ints(host, capacity)};
}

void orthogonal_remove(const orthogonal_basis *self, double *v, double *along) {
  const kernel_set *kernels = self->host->kernels;
  vector_zero(self->rank, along);
  for (int pass = 0; pass < PASSES; pass++) {
    for (size_t k = 0; k < (size_t)self->rank; k++) {
      const double part = kernels->dot(self->n, self->q + k * self->n, v);
      if (part != 0) /* the columns of different groups share no row */
        kernels->axpy(self->n, -part, self->q + k * self->n, v);
      along[k] += part;
    }
  }
  self->host->poll();
}

bool orthogonal_add(orthogonal_basis *self, const double *column, int label, double least) {
  double *q = self->q + (size_t)self->rank * self->n,
         *r = self->r + (size_t)self->rank * self->capacity;
  vector_copy(self->n, column, q);
  orthogonal_remove(self, q, r);
  r[self->rank] = vector_normalize(self->host, self->n, q);
  if (!(r[self->rank] > larger(least, VANISHING) && isfinite(r[self->rank])))
    return false;
  self->label[self->rank++] = label;
  return true;
}

void orthogonal_solve(const orthogonal_basis *self, double *along) {
  for (int k = self->rank - 1; k >= 0; k--) {
    const double *r = self->r + (size_t)k * self->capacity;
    along[k] /= r[k];
    self->host->kernels->axpy(k, -along[k], r, along);
  }
}
