/* Trial points within bounds, by a search of the model along projected paths. */
#ifndef SCRN_BOUNDS_H
#define SCRN_BOUNDS_H

#include "subproblem.h"

void bounds_project(const solver_settings *settings, int n, double *x);
/* Turns the step into a trial point within the bounds, and updates the model to match. With
 * `may_block`, it may instead make more variables active and return false, to ask for a new step.
 */
bool bounds_place_trial(subproblem *self, bool may_block);
/* At a corner, the lowest eigenvector may point out of the box although an edge curves down. */
void bounds_search_edges(subproblem *self);

#endif
