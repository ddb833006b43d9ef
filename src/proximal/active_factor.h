/* The Cholesky factor of a working set's Hessian among the coordinates that are not zero, with the
 * penalty's curvature. It is updated as they come and go. It serves as a preconditioner, so it may
 * be out of date, and is made anew once the steps that this has cost would have paid for that. */
#ifndef SCRN_ACTIVE_FACTOR_H
#define SCRN_ACTIVE_FACTOR_H

#include "../cubic/cholesky.h"
#include "working_set.h"

typedef struct {
  const working_set *set;
  cholesky factor;
  int *members;                 /* its coordinates, in order */
  bool *is_member, *is_concave; /* for each coordinate; the second as it was factored */
  double wasted;                /* the work that an exact factor would have saved */
  double *block, *work, *image;
} active_factor;

/* For each coordinate of the working set: whether it `is_active`, and then the `diagonal` that is
 * added to its Hessian. */
typedef struct {
  int count;
  const bool *is_active;
  const double *diagonal;
} active_terms;

active_factor active_factor_new(const working_set *set, double least_pivot);
/* Brings it to these coordinates. False if there is no factor, because none has paid yet. */
bool active_factor_update(active_factor *self, active_terms terms);
/* Both vectors have an entry for each coordinate of the working set. */
void active_factor_solve(const active_factor *self, const double *v, double *out);

#endif
