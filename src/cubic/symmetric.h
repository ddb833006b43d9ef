/* A symmetric matrix: stored whole, stored as a bordered matrix, or known only by its products. */
#ifndef SCRN_SYMMETRIC_H
#define SCRN_SYMMETRIC_H

#include "bordered.h"

typedef struct {
  int n;
  const double *matrix; /* both triangles, column-major; NULL to use `apply` */
  void (*apply)(void *context, const double *v, double *out);
  void *context;
  const bordered *bordered; /* in place of the other two; or NULL */
} symmetric;

/* Whether it can be factorised. */
static inline bool symmetric_is_stored(const symmetric *h) {
  return h->matrix || h->bordered;
}

static inline void symmetric_apply(const host_services *host, const symmetric *h, const double *v,
                                   double *out) {
  if (h->bordered) {
    bordered_apply(host, h->bordered, v, out);
    return;
  }
  if (!h->matrix && h->apply) {
    h->apply(h->context, v, out);
    return;
  }
  const matrix_block block = block_of(h->matrix, h->n, h->n, h->n);
  vector_zero(h->n, out);
  host->kernels->combine(&block, v, out);
}

/* Copies the lower triangle to the upper, a few columns at a time, which the cache can follow. */
static inline void symmetric_mirror(size_t n, double *matrix) {
  for (size_t first = 0; first < n; first += TILE)
    for (size_t i = first + 1; i < n; i++)
      for (size_t j = first; j < first + TILE && j < i; j++)
        matrix[i * n + j] = matrix[j * n + i];
}

/* The largest diagonal entry of a stored matrix, in magnitude. */
static inline double symmetric_largest_diagonal(const symmetric *h) {
  if (h->bordered)
    return vector_largest(h->n, h->bordered->diagonal);
  double largest = 0;
  for (size_t j = 0; j < (size_t)h->n; j++)
    largest = larger(fabs(h->matrix[j * h->n + j]), largest);
  return largest;
}

static inline double symmetric_largest_entry(const symmetric *h) {
  return h->bordered ? larger(vector_largest(h->bordered->stride * h->n, h->bordered->lines),
                              symmetric_largest_diagonal(h))
                     : vector_largest((size_t)h->n * h->n, h->matrix);
}

#endif
