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
  bool *in_set;
  double *subgradient, *trial, *last_step;
  double sigma, least_pull;
  int idle;  /* steps in a row whose gain was lost in rounding */
  int spent; /* passes that a fresh Hessian might have saved */
} proximal_solver;

proximal_solver proximal_new(const model_spec *spec, source_cache *source, workspace *scratch);
/* From the source's current point, where it also ends. The result's vectors leave out an absent
 * intercept. The trace is kept in `record`'s memory. `xtol` bounds the scaled subgradients. */
solver_result proximal_minimize(proximal_solver *self, double lambda,
                                const solver_settings *settings, const host_services *record);

#endif
