/* A symmetric matrix that is diagonal but for a few rows and columns, the `rest`. A large factor
 * gives a model such a Hessian, since no row has two of its levels. Nothing here is n x n. */
#ifndef SCRN_BORDERED_H
#define SCRN_BORDERED_H

#include "../core/vector.h"

typedef struct {
  int n, count; /* the second is that of the rest */
  size_t stride;
  int *rest;
  double *diagonal;
  double *lines; /* for each row, its entries in the rest's columns; zero on the diagonal */
  double *work;  /* two lines */
} bordered;

/* A zero matrix, whose rest are the rows that are not `apart`. */
bordered bordered_new(const host_services *host, int n, const int *apart);
/* A zero matrix of the same shape. */
bordered bordered_like(const host_services *host, const bordered *other);

static inline double *bordered_line(const bordered *self, size_t row) {
  return self->lines + row * self->stride;
}

void bordered_apply(const host_services *host, const bordered *self, const double *v, double *out);
/* The same with the magnitudes of all entries. */
void bordered_magnitudes(const bordered *self, const double *v, double *out);
/* out += weight times column `j` of the rest. */
void bordered_add_column(const bordered *self, int j, double weight, double *out);

/* The other rows' reciprocal pivots, with zeros for the rest; and their Schur complement, which is
 * `count` square. Both are of the matrix plus shift I. False unless those pivots are positive. */
bool bordered_eliminate(const host_services *host, const bordered *self, double shift,
                        double *reciprocals, double *complement);
/* The doubles that `complement` needs room for. */
size_t bordered_complement_size(const bordered *self);
/* A solve is these two, with one of the complement on the first's result in between. */
double *bordered_reduce(const host_services *host, const bordered *self, const double *reciprocals,
                        double *v);
void bordered_substitute(const host_services *host, const bordered *self, const double *reciprocals,
                         double *v);

#endif
