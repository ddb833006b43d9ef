/* The state that the safeguards share, and what each offers the others. */
#ifndef SCRN_GUARD_H
#define SCRN_GUARD_H

#include "../solver/run.h"
#include "safeguards.h"
#include "secant.h"

/* A gain below this share of the objective is not worth a long step. It is a little above the
 * tolerance of nlminb(). */
static const double VISIBLE_SHARE = 1e-9;

/* A parameter whose size seems this many times its start's is taken to be in other units. */
static const double OTHER_UNITS = 1e4;

typedef struct {
  run *run;
  point *at;
  objective_extras extras;
  findings *found;
  int imbalances;       /* how often products have shown the norm to be far out */
  double *last_weights; /* of the norm that the last step in limited memory had */

  int poor_steps_left; /* to sampled products, before secant updates take over */
  secant secant;
  struct {
    int age;          /* updates since the last exact Hessian */
    double credit;    /* the iterations' worth of calls that differences may still take */
    double modelled;  /* s'Ms for the last step */
    bool by_products; /* whether exact products have taken over from the updates */
    bool afresh;      /* whether the next Hessian is to be formed as the first was */
  } updates;

  struct {
    double value, excess, slope; /* the second is its error over its predicted gain */
  } last_rejected;
  double lower;       /* the value that the tests found, with STATUS_FOUND_LOWER */
  double *directions; /* of least curvature */
  double searched_to; /* the value at which the last search past kinks ended */
  int jumps;          /* that the tests have led to */
  bool tried_zero;    /* because the run is slow */
} guard;

static inline guard *guard_of(const run *self) {
  return self->guards->context;
}

/* The objective where it may owe us no answer. NaN if it gives none. */
static inline double guard_value(const guard *self, const double *x) {
  const point *at = self->at;
  return point_has_value(at) && vector_finite(at->n, x)
             ? self->extras.guarded_value(at->oracle->context, x)
             : NAN;
}

static inline void guard_resize(const guard *self, const double *sizes) {
  if (self->extras.resize)
    self->extras.resize(self->at->oracle->context, sizes);
}

/* The share of a parameter that may be left where the minimum is zero. */
static inline double last_digits(const point *at) {
  return larger(at->settings->xtol * 1e-4, LAST_DIGITS);
}

/* sizes.c: a start is only a guess at the parameters' sizes, which guide steps and differences. Far
 * from a minimum, one that looks larger may only have lost its effect, so sizes grow only where
 * steps at the old ones have done what they can. */
typedef enum { SHRINK_ONLY, MAY_GROW } size_change;
void sizes_start(guard *self);
void sizes_follow_point(point *at);
bool sizes_are_stale(const point *at, size_change change);
/* Takes new sizes, and forgets what was learnt at the old ones. */
void sizes_renew(guard *self, size_change change);
/* Steps never reach zero, where many minima lie and where no unit can mislead. This tries it for
 * the parameters that have shrunk, or for `all`. Returns a lower value, with its place in `trial`;
 * or NaN. */
double sizes_try_zero(const guard *self, bool all);

/* scaling.c: the norm's adapt(). */
bool scaling_adapt(void *context, const symmetric *h, const bool *active, bool afresh);
/* The norm of a typical row of the scaled matrix, from a few products. Counts an imbalance if the
 * rows differ widely. */
double scaling_stiffness(guard *self, const symmetric *h, const bool *active);
/* The weights that give a dense Hessian a unit diagonal. */
void scaling_to_unit_diagonal(const subproblem *problem, const hessian *exact, double *weights);

/* quasi_newton.c and reuse.c */
hessian_source quasi_newton_source(guard *self);
/* Leaves the source of sampled products in place for as long as they pay. */
void quasi_newton_after_samples(guard *self);
/* Forgets the Hessians, and what updates have learnt. */
void quasi_newton_restart(guard *self);
/* Changes a source of sampled Hessians, so that one exact one serves the last steps and the tests.
 */
void reuse_exact_hessians(hessian_source *source);
/* A source's moved(). */
double reuse_life_taken(run *self);
/* The largest move to the point `to`, beside each parameter's size or the length over which the
 * objective changes by its own. */
double relative_move(const point *at, const double *from, const double *to);
/* The curvature along the last step, as the change in the gradient shows it. */
double curvature_seen(const point *at);

/* The hooks of step_limits.c, trial_search.c, optimality.c and recovery.c. */
bool limit_growth(run *self);
bool limit_reach_and_crossing(run *self);
double search_within_domain(run *self, trial *judged);
double search_further(run *self, trial *judged);
bool search_after_rejection(run *self, double value, double ratio);
newton_answer optimality_check(run *self, newton_question question);
solver_status recover_by_restart(run *self, solver_status status);
solver_status recover_by_search(run *self, solver_status status);

/* diagnosis.c: why steps fail at a point that is no minimum, as far as values along a line show. */
stall_cause diagnose_stall(const guard *self);
/* nonsmooth.c: searches from beside the point, and leaves the best place found in `trial`. Returns
 * its value. The search keeps a matrix. */
enum { NONSMOOTH_MOST_PARAMETERS = 500 };
double nonsmooth_search(point *at);

#endif
