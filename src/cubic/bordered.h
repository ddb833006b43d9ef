/* A symmetric matrix that is diagonal but for a few rows and columns, its border. A large factor
 * gives a model such a Hessian, since no row has two of its levels. Nothing here is n x n. */
#ifndef SCRN_BORDERED_H
#define SCRN_BORDERED_H

#include "symmetric.h"

typedef struct bordered {
  int n, count; /* the second is that of the border */
  size_t stride;
  int *border;
  double *diagonal;
  double *lines; /* for each row, its entries in the border's columns; zero on the diagonal */
  double *work;  /* two lines */
} bordered;

/* A zero matrix, whose border is the rows that are not `eliminated`. */
bordered bordered_new(const host_services *host, int n, const int *eliminated);
symmetric bordered_matrix(bordered *self);
/* NULL if it has another form. */
const bordered *bordered_of(const symmetric *h);

static inline double *bordered_line(const bordered *self, size_t row) {
  return self->lines + row * self->stride;
}

/* out += weight times column `j` of the border. */
void bordered_add_column(const bordered *self, int j, double weight, double *out);

#endif
