/* The cubic subproblem at the current point: on the free variables, and scaled to the run's norm.
 */
#ifndef SCRN_SUBPROBLEM_H
#define SCRN_SUBPROBLEM_H

#include "../cubic/cubic.h"
#include "point.h"

typedef struct {
  double slope, curvature, norm; /* g's, s'Ms and the scaled length of the step s */
  double sigma, multiplier;
  bool truncated; /* by a bound, or by the boundary of the domain */
} step_model;

typedef struct subproblem {
  point *at;
  const hessian *m;
  const double *g;
  bool *active;   /* the variables that stay where they are */
  double escape;  /* the size of negative curvature that the tests found here, or 0 */
  bool afresh;    /* whether the next norm should forget the last */
  int serial;     /* of the Hessian that subproblem_prepare() last set up, or 0 */
  double damping; /* the share of that Hessian's damping that `h` includes */

  /* Free variable i is variable index[i], divided by scale[i]. */
  symmetric full, h;
  symmetric_store store;
  int *index;
  double *scale, *scaled_g, *scaled_step;
  cubic_solver cubic;

  double *step; /* the last, in all the variables. Within bounds, it leads to the point's `trial` */
  step_model model;
  int approximate; /* the exact solves that Lanczos could not finish */

  double *sensitivity;      /* see newton_test.c */
  double lowest;            /* the scaled eigenvalue that the tests estimated from products, */
  int lowest_at;            /* in this iteration; or -1 */
  double *spread, *product; /* for any use */
} subproblem;

subproblem subproblem_new(point *at);
/* Marks the variables that are fixed, or that the gradient presses against a bound. */
void subproblem_find_active(subproblem *self, bool weakly_active_too);
/* Leaves out the active variables. A NULL norm is the Euclidean one. */
void subproblem_build(subproblem *self, const symmetric *h, const step_norm *norm, const double *g);
/* Does both, and adapts the norm, unless all that has been done for the same Hessian. */
void subproblem_prepare(subproblem *self, const hessian *m, const double *g, double damping);
/* These two set the trial point, and return false if the Hessian was not finite. The second
 * prepares the subproblem too, and finds its global minimiser. */
bool subproblem_solve(subproblem *self, double sigma, cubic_accuracy accuracy);
bool subproblem_solve_exactly(subproblem *self, const hessian *m, const double *g, double sigma);
void subproblem_expand(const subproblem *self, const double *scaled, double *full);

/* bounds.c */
void bounds_project(const solver_settings *settings, int n, double *x);
/* Turns the step into a trial point within the bounds, and updates the model to match. It may
 * instead make more variables active and return false, to ask for a new step.
 */
bool bounds_place_trial(subproblem *self);
/* At a corner, the lowest eigenvector may point out of the box although an edge curves down. */
void bounds_search_edges(subproblem *self);

/* The decrease that the quadratic model predicts. */
static inline double model_decrease(const step_model *model) {
  return -(model->slope + model->curvature / 2);
}

#endif
