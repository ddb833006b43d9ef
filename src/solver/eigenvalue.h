/* The Hessian's smallest eigenvalue in the user's units. */
#ifndef SCRN_EIGENVALUE_H
#define SCRN_EIGENVALUE_H

#include "newton_test.h"

/* Over the variables that are not active. With products alone it is a Lanczos estimate, good enough
 * to tell on which side of `threshold` the true value lies if that is not NaN. */
double eigenvalue_in_user_units(subproblem *problem, const hessian *exact, double threshold);

#endif
