/* The problem as the cubic solver sees it: the free variables, each divided by its metric. */
#ifndef SCRN_VIEW_H
#define SCRN_VIEW_H

#include "../cubic/cubic.h"
#include "metric.h"

/* The last search for the lowest eigenvalue, with n variables at x. */
typedef struct {
  int n, passed_at; /* the second is the iteration that last relied on it */
  double value, *x;
} lowest_found;

typedef struct {
  point *at;
  bool *held;  /* by a bound */
  bool afresh; /* whether the next metric should forget the last */
  int serial;  /* of the Hessian that view_prepare() last set up, or 0 */

  symmetric full, h;
  const double *damping; /* a diagonal, or NULL */
  double damping_share;  /* how much of it h includes */
  symmetric_store store;
  int *index;
  double *inverse_metric, *g, *step, *spread, *product;
  double *sensitivity, *lowest; /* for the verdict */
  lowest_found probed;          /* void once the metric has changed */
  bool axes_told_nothing;       /* in their last survey */
  cubic_solver cubic;
} scaled_view;

scaled_view view_new(point *at);
/* Holds the variables that are fixed, or that the gradient presses against a bound. */
void view_hold(scaled_view *self, bool weakly_active_too);
/* Leaves out the held variables. A NULL metric is the Euclidean one. */
void view_build(scaled_view *self, const symmetric *h, const double *metric, const double *g);
/* Holds, scales and builds for a step, unless that has been done for the same Hessian. */
void view_prepare(scaled_view *self, const hessian *curvature, const double *g,
                  double damping_share);
void view_expand(const scaled_view *self, const double *reduced, double *full);

#endif
