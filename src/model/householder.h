/* The QR decomposition that a glm holds, in LINPACK's layout and with no pivoting. R's own reads
 * the whole matrix twice for each column, which takes several times as long as the fit. */
#ifndef SCRN_HOUSEHOLDER_H
#define SCRN_HOUSEHOLDER_H

#include "../core/vector.h"

typedef struct {
  int n, p;
  double *x;     /* in: the matrix; out: R, and below it the reflections less their first entries */
  double *qraux; /* out: those p first entries, with 0 for no reflection */
  double *y;     /* in: a vector; out: Q'y */
} householder;

void householder_decompose(const host_services *host, const householder *self);

#endif
