/* A QR factorisation that grows by a column at a time, by Gram-Schmidt with a second pass. A column
 * that depends on earlier ones is left out. */
#ifndef SCRN_ORTHOGONAL_H
#define SCRN_ORTHOGONAL_H

#include "../core/vector.h"

typedef struct {
  const host_services *host;
  int n, capacity, rank;
  double *q, *r; /* n x capacity, and capacity x capacity */
  int *label;    /* of each column that was kept */
} orthogonal_basis;

orthogonal_basis orthogonal_new(const host_services *host, int n, int capacity);
/* Takes the basis's part out of v, and writes its coefficients in Q. */
void orthogonal_remove(const orthogonal_basis *self, double *v, double *along);
/* Keeps the column if more than `least` of its length is its own. */
bool orthogonal_add(orthogonal_basis *self, const double *column, int label, double least);
/* Overwrites coefficients in Q with those in the kept columns. */
void orthogonal_solve(const orthogonal_basis *self, double *along);

#endif
