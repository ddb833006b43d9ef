/* The norm |R s| of the cubic term. It is Euclidean in the paper, and otherwise may follow the
 * Hessian, so that the steps do not depend on the units of the parameters. */
#ifndef SCRN_NORM_H
#define SCRN_NORM_H

#include "oracle.h"

typedef struct {
  const host_services *host;
  int n;
  double *weights; /* the diagonal of R; NULL for the identity */
  double *work;
  /* Unless NULL, suits R to a Hessian less its `active` rows, and returns whether R may have
   * changed. With `afresh`, it forgets the earlier ones. */
  bool (*adapt)(void *context, const symmetric *h, const bool *active, bool afresh);
  void *context;
} step_norm;

/* The length of a unit step along axis j. */
static inline double norm_weight(const step_norm *self, int j) {
  return self->weights ? self->weights[j] : 1;
}

static inline double norm_length(const step_norm *self, const double *step) {
  if (!self->weights)
    return vector_norm(self->host, self->n, step);
  SIMD for (int j = 0; j < self->n; j++) self->work[j] = step[j] * self->weights[j];
  return vector_norm(self->host, self->n, self->work);
}

/* The dual norm, which measures gradients. */
static inline double norm_dual_length(const step_norm *self, const double *g) {
  if (!self->weights)
    return vector_norm(self->host, self->n, g);
  SIMD for (int j = 0; j < self->n; j++) self->work[j] = g[j] / self->weights[j];
  return vector_norm(self->host, self->n, self->work);
}

/* The direction of steepest descent, -(R'R)^-1 g. */
static inline void norm_descent(const step_norm *self, const double *g, double *direction) {
  for (int j = 0; j < self->n; j++)
    direction[j] = -g[j] / norm_weight(self, j) / norm_weight(self, j);
}

#endif
