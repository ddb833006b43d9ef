/* The Hessian estimate M that the steps use, and the exact Hessian that the tests need. */
#ifndef SCRN_CURVATURE_H
#define SCRN_CURVATURE_H

#include "momentum.h"
#include "secant.h"

/* What decides between a secant update and differences. */
typedef struct {
  int age;          /* updates since the last exact Hessian */
  double credit;    /* the iterations' worth of calls that differences may still take */
  double modelled;  /* s'Ms for the last step */
  bool by_products; /* whether exact products have taken over from the updates */
  bool afresh;      /* whether the next Hessian is to be formed as the first was */
} secant_schedule;

typedef struct {
  point *at;
  hessian used, exact;
  bool has_used, has_exact; /* at the current point */
  int serials;
  double staleness; /* the relative change of the Hessian since `exact` was formed */

  double theta, used_fraction; /* of the last update */
  momentum momentum;
  secant secant;
  secant_schedule schedule;
} curvature;

curvature curvature_new(point *at);
/* These two return NULL if the Hessian is not finite. In adaptive mode, the steps from a point use
 * its exact Hessian once there is one. */
const hessian *curvature_for_step(curvature *self);
const hessian *curvature_exact(curvature *self);
/* Whether M is an estimate that should give way to the exact Hessian, before this trial point
 * is tried: because it has failed too often, or because the run is nearly over. */
bool curvature_wants_exact(const curvature *self, double predicted, int rejected);
/* Whether M is in limited memory, for so many parameters that no Hessian is formed to end the run.
 */
bool curvature_is_limited(const curvature *self);
/* Whether the user's cheap stop, with no test of the curvature, is to rest on M. */
bool curvature_is_trusted(const curvature *self);
/* Whether M is exact, and the trial point so close that a smooth objective would follow it. */
bool curvature_should_hold(const curvature *self);
/* Forgets the exact Hessian, since the oracle can now do better. */
void curvature_forget(curvature *self);
/* Forgets what secant updates have learnt too. */
void curvature_restart(curvature *self);
/* To be called after each move, with the step's s'Ms. */
void curvature_moved(curvature *self, double modelled);
/* Whether the exact Hessian costs more than the iteration has already spent. */
bool curvature_is_dear(const curvature *self);
/* Whether an exact Hessian formed now would still serve after the next step. */
bool curvature_would_last(const curvature *self);

#endif
