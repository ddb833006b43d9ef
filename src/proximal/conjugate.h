/* Conjugate gradients on a working set with no matrix, for coordinates that must keep their signs.
 * Each step is an exact search along a line that bends where a coordinate reaches zero and stays
 * there. Nearly equal columns trade their weight a long way, so many do. */
#ifndef SCRN_CONJUGATE_H
#define SCRN_CONJUGATE_H

#include "working_set.h"

/* Moves the first `count` coordinates in `free`, until no gradient is above `tolerance`. The
 * quadratic has the Hessian H + diagonal, and `pull` is its gradient less H s. Coordinates that
 * are `kinked` stop at zero. */
void conjugate_descend(working_set *self, int count, const double *diagonal, const double *pull,
                       double tolerance);

#endif
