/* A banded factor T of the inverse of a Gram matrix plus a diagonal, from the band alone. Column j
 * of T takes from variable j its regression on the constant and on the few variables before it, and
 * scales what is left: the factorised sparse approximate inverse, or Vecchia's approximation. */
#ifndef SCRN_BANDED_INVERSE_H
#define SCRN_BANDED_INVERSE_H

#include "rows.h"

typedef struct {
  const host_services *host;
  int n, first;             /* variable j is column first + j of the sums */
  int bandwidth;            /* 0 where neighbouring columns are hardly correlated */
  double *sums;             /* as rows_band() gives them */
  double *slope, *variance; /* each variable's regression on the constant, and what that leaves */
  double *bands[BANDWIDTH + 1], *work; /* entry j of band k is T[j - k, j] */
} banded_inverse;

banded_inverse banded_inverse_new(const host_services *host, int p, bool intercept);
/* Reads new `sums`. */
void banded_inverse_take(banded_inverse *self);
/* Makes T, for the Gram matrix plus `addend`, with no diagonal entry below `least`. */
void banded_inverse_factor(banded_inverse *self, const double *addend, double least);
/* T v and T' g, in place. */
void banded_inverse_apply(const banded_inverse *self, double *v);
void banded_inverse_transpose(const banded_inverse *self, double *g);

static inline double banded_square(const banded_inverse *self, int j) {
  return self->sums[BAND_SUMS * ((size_t)self->first + j) + 1];
}

#endif
