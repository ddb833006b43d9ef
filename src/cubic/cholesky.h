/* The Cholesky factor of H + shift I, on the vector kernels: the solver factorises at every
 * iteration, and dpotrf is many times slower with the reference BLAS. */
#ifndef SCRN_CHOLESKY_H
#define SCRN_CHOLESKY_H

#include "symmetric.h"

struct cholesky {
  const host_services *host;
  const symmetric_form *form; /* of the last matrix */
  int capacity, n, stride;
  double *factor, *panel;
  /* Unless NULL, a column that depends on earlier ones is marked here and left out, where
   * otherwise the factorisation would fail. */
  int *dependent;
  double tolerance; /* for such a column's pivot, beside its diagonal entry */
  /* If positive, a pivot counts as its magnitude and at least this, so nothing fails. */
  double least_pivot;
  struct elimination *elimination; /* see bordered.c */
};

/* Memory is taken at the first factorisation, for matrices of up to `capacity` rows. */
cholesky cholesky_new(const host_services *host, int capacity);
/* False if H + shift I is not positive definite. */
bool cholesky_factor(cholesky *self, const symmetric *h, double shift);
/* Overwrites v with (H + shift I)^-1 v. */
void cholesky_solve(const cholesky *self, double *v);

/* The two for a dense matrix. */
bool cholesky_dense(cholesky *self, const symmetric *h, double shift);
void cholesky_dense_solve(const cholesky *self, double *v);
/* The halves of that solve: with the lower triangular factor, and with its transpose. */
void cholesky_dense_forward(const cholesky *self, double *v);
void cholesky_dense_backward(const cholesky *self, double *v);
/* For a dense matrix with a `least_pivot`: gives it one more row and column, whose entries end with
 * the diagonal one and are overwritten; or takes one away. */
void cholesky_append(cholesky *self, double *entries);
void cholesky_remove(cholesky *self, int position);

#endif
