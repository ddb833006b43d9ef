/* Minimisation under a penalty with a kink at zero, by cubic steps on a working set of columns.
 * Every pass gives the whole gradient, so the optimality conditions are checked over all columns.
 * The working set's Hessian is carried from step to step, and from one lambda to the next. */
#ifndef SCRN_PROXIMAL_NEWTON_H
#define SCRN_PROXIMAL_NEWTON_H

#include "../core/workspace.h"
#include "../model/cache.h"
#include "../solver/solver.h"
#include "descent.h"

typedef struct {
  const model_spec *spec;
  source_cache *source;
  workspace *scratch; /* holds the working set */
  working_set set;    /* of size 0 until there is one */
  descent descent;
  bool *in_set;
  double *subgradient, *trial, *last_step;
  const double *guess; /* NULL, or where the next subproblem may start */
  const double *level; /* the gradient that frees each coefficient from zero, for a lambda of 1 */
  double value, sigma, least_pull;
  bool is_quadratic; /* whether the last step left the Hessian as it was */
  int idle;          /* steps in a row whose gain was lost in rounding */
  int spent;         /* passes that a fresh Hessian might have saved */
} proximal_solver;

proximal_solver proximal_new(const model_spec *spec, source_cache *source, workspace *scratch);
/* A point that may be a better start for this lambda. It has to last until that is solved. */
void proximal_guess(proximal_solver *self, double lambda, const double *x);
/* From the source's current point, where it also ends. The result's vectors leave out an absent
 * intercept. The trace is kept in `record`'s memory. `xtol` bounds the scaled subgradients. */
solver_result proximal_minimize(proximal_solver *self, double lambda,
                                const solver_settings *settings, const host_services *record);

#endif
