/* A copy of the dense columns by rows, centred and rounded to half their size; see packed_rows. A
 * product with the Hessian reads it once, and only the rows that have weight, in a fifth of the
 * time that the columns take. Its sums are in double precision, so it is the exact Hessian of data
 * with six digits, which resolves about what a Gram matrix does. Values and gradients never use it.
 */
#ifndef SCRN_ROUNDED_H
#define SCRN_ROUNDED_H

#include "rows.h"

/* The words in a row, and in all of them: 0 if the design has too few dense columns to gain. */
static inline size_t rounded_words(const design *x) {
  return ((size_t)dense_columns(x) + 2 * (size_t)TILE - 1) / (2 * (size_t)TILE) * TILE;
}

size_t rounded_size(const design *x);
void rounded_fill(const rows *self, uint64_t *copy);

#endif
