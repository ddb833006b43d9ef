/* A symmetric matrix that is diagonal but for a few rows and columns, the `rest`. A large factor
 * gives a model such a Hessian, since no row has two of its levels. Nothing here is n x n. */
#ifndef SCRN_ARROW_H
#define SCRN_ARROW_H

#include "../core/vector.h"

typedef struct {
  int n, count; /* the second is that of the rest */
  size_t stride;
  int *rest;
  double *diagonal;
  double *lines; /* for each row, its entries in the rest's columns; zero on the diagonal */
  double *work;  /* two lines */
} arrow;

/* A zero matrix, whose rest are the rows that are not `apart`. */
arrow arrow_new(const host_services *host, int n, const int *apart);
/* A zero matrix of the same shape. */
arrow arrow_like(const host_services *host, const arrow *other);

static inline double *arrow_line(const arrow *self, size_t row) {
  return self->lines + row * self->stride;
}

void arrow_apply(const host_services *host, const arrow *self, const double *v, double *out);
/* The same with the magnitudes of all entries. */
void arrow_magnitudes(const arrow *self, const double *v, double *out);
/* out += weight times column `j` of the rest. */
void arrow_add_column(const arrow *self, int j, double weight, double *out);

/* The other rows' reciprocal pivots, with zeros for the rest; and their Schur complement, which is
 * `count` square. Both are of the matrix plus shift I. False unless those pivots are positive. */
bool arrow_eliminate(const host_services *host, const arrow *self, double shift,
                     double *reciprocals, double *complement);
/* The doubles that `complement` needs room for. */
size_t arrow_complement_size(const arrow *self);
/* A solve is these two, with one of the complement on the first's result in between. */
double *arrow_reduce(const host_services *host, const arrow *self, const double *reciprocals,
                     double *v);
void arrow_substitute(const host_services *host, const arrow *self, const double *reciprocals,
                      double *v);

#endif
