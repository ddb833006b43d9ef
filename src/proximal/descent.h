/* The cubic subproblem under a penalty with a kink: on a working set, minimise
 * g's + s'Hs / 2 + sigma |s|^3 / 3 + P(x + s) for a positive semidefinite H. A sweep of coordinate
 * descent lets coordinates leave zero, and conjugate.h or dual.h then minimises over all that have.
 */
#ifndef SCRN_DESCENT_H
#define SCRN_DESCENT_H

#include "conjugate.h"
#include "dual.h"

typedef struct {
  const host_services *host; /* for what outlasts a working set */
  working_set *set;
  active_set active;
  dual_solver *dual; /* NULL until it is needed */
  bool needs_dual;   /* whether the last solve used it */
} descent;

/* After the working set has been made anew. */
void descent_renew(descent *self, const model_spec *spec, const bool *in_set,
                   bool has_same_curvatures);
/* Sets `to`, with subgradients of about `tolerance` at most. Returns the quadratic model's gain. */
double descent_solve(descent *self, nonsmooth_penalty of, double sigma, double tolerance);

#endif
