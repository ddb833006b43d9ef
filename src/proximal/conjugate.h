/* Conjugate gradients among the coordinates of a working set that are not zero. Each step is an
 * exact search along a line that bends where a coordinate reaches zero and stays there. With an
 * exact factor as the preconditioner these are the Newton steps of an active-set method, which
 * ill conditioning does not slow. If the Hessian is singular, the step runs along its null space
 * until a coordinate leaves. */
#ifndef SCRN_CONJUGATE_H
#define SCRN_CONJUGATE_H

#include "active_factor.h"
#include "terms.h"

/* The vectors have an entry for each coordinate of the working set. */
typedef struct {
  working_set *set;
  active_factor factor;
  double least_shift;
  int count, *list; /* of the active coordinates */
  bool *is_active;
  penalty_piece *piece;
  double *diagonal, *pull; /* the Hessian and the gradient of the model without H */
  double *gradient, *last_gradient, *scaled, *direction, *reach;
  double *image; /* of the direction */
} active_set;

active_set active_set_new(working_set *set, const model_spec *spec);
/* Moves the set's trial point, until no active coordinate's gradient is above `tolerance`. */
void conjugate_descend(active_set *self, nonsmooth_penalty of, double tolerance);

#endif
