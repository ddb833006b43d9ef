/* The paper's two algorithms; see scrn.c. */
#ifndef SCRN_SCRN_H
#define SCRN_SCRN_H

#include "point.h"

typedef mixture (*momentum_rule)(double theta);

/* The weights of M_k in Algorithm 1 and in Algorithm 2, given theta_{k-1}. */
mixture scrn_polyak_momentum(double theta);
mixture scrn_recursive_momentum(double theta);

/* One pass of the loop of each. */
solver_status scrn_algorithm_1(run *self);
solver_status scrn_algorithm_2(run *self);
/* Either of them with M_k the exact Hessian, which is Nesterov and Polyak's method. */
solver_status scrn_exact_hessians(run *self);

/* Their steps, which SCRN-M takes too. NULL stands for whatever was not finite. */
const hessian *scrn_hessian_estimator(run *self, momentum_rule rule);
const double *scrn_next_iterate(run *self, const double *g, const hessian *M);
solver_status scrn_move(run *self, const double *x_next);

#endif
