/* What rescues a run where the objective is not as the theory supposes: in unknown units, noisy,
 * nonsmooth, flat, or undefined in places. The solver reaches them through the hooks of
 * ../solver/run.h. */
#ifndef SCRN_SAFEGUARDS_H
#define SCRN_SAFEGUARDS_H

#include "../solver/solver.h"

/* For a smooth objective in coordinates of natural size 1, as the models are. */
const safeguards *safeguards_for_known_scales(void);

/* What a Hessian is wanted for. Differences can spare calls on the last two, and a SKETCH is only
 * products. Products will also do for EASY_TESTS, which should need few of them. */
typedef enum { FOR_TESTS, EASY_TESTS, FOR_STEPS, SKETCH } hessian_use;

/* What any other objective may offer beyond its oracle, whose context these share. Any may be NULL.
 */
typedef struct {
  /* The value at a point that may be wild, where an error only means that there is none. */
  double (*guarded_value)(void *context, const double *x);
  /* Takes these as the parameters' sizes. */
  void (*resize)(void *context, const double *sizes);
  /* Told that steps have stopped helping, it looks for noise and takes more care. Returns whether
   * it would now give a better Hessian. */
  bool (*take_care)(void *context, const iterate *at);
  /* For Hessians that cost so many calls that quasi-Newton updates should carry them. */
  bool (*dear_hessian)(void *context, const iterate *at, hessian_use use, hessian *out);
  /* Where gradients are cheap differences: a careful one at the current point. */
  bool (*refine_gradient)(void *context, const iterate *at, hessian_use use, double *g);
  double *diagonal;                 /* where the solver is to keep that of its Hessian */
  const double *parscale, *typical; /* the user's sizes, and those of an earlier run */
  double lasting;                   /* the relative change for which a dear Hessian still serves */
} objective_extras;

/* What the tests found a parameter to be: best at infinity, or of no effect. */
typedef enum { ROLE_ORDINARY, ROLE_INFINITE, ROLE_NONE } parameter_role;
/* What there is evidence for, after STATUS_STALLED. */
typedef enum { CAUSE_UNKNOWN, CAUSE_KINK, CAUSE_GRADIENT } stall_cause;

typedef struct {
  parameter_role *roles;
  stall_cause cause;
  bool singular;   /* whether some direction has no curvature, to within the Hessian's accuracy */
  bool unresolved; /* whether the objective may well fall along one, unseen */
  bool estimated;  /* whether success rests on a secant estimate of the gain, as the user allowed */
} findings;

/* For one run, which writes to `found`. */
const safeguards *safeguards_for_unknown_scales(const host_services *host,
                                                const objective_extras *extras, findings *found);

/* For the sampling policy of an oracle that knows neither how its Hessian has changed, nor
 * which rows matter. */
double drift_from_last_step(void *context, const struct point *at);
bool cover_blind_spots(const struct point *at, const hessian *m);

#endif
