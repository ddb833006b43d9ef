/* Trial points within bounds, by a search of the model along projected paths. */
#ifndef SCRN_BOUNDS_H
#define SCRN_BOUNDS_H

#include "view.h"

typedef struct {
  double slope, curvature, norm; /* g's, s'Ms and the scaled length of the step s */
  double sigma, multiplier;
  bool truncated; /* by a bound, or by the edge of a model's domain */
} step_model;

/* A step for the gradient g and the view's matrix, whose end is the point's `trial`. */
typedef struct {
  point *at;
  scaled_view *view;
  const double *g;
  double *step;
  step_model model;
} proposal;

void bounds_project(const solver_settings *settings, int n, double *x);
/* Turns the step into a trial point within the bounds, and updates the model to match. With
 * `may_block`, it may instead hold more variables and return false, to ask for a new step. */
bool bounds_place_trial(proposal *self, bool may_block);
/* Where M is known only by its Newton step, which is the proposal's: goes along that as far as the
 * cubic model says, or less if the bounds turn it uphill. */
void bounds_follow_step(proposal *self, double sigma);
/* At a corner, the lowest eigenvector may point out of the box although an edge curves down. */
void bounds_search_edges(proposal *self);

#endif
