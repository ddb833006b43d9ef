/* The diagonal metric D of the cubic term |D s|^3. It follows the curvature, so that the steps do
 * not depend on the units of the parameters. */
#ifndef SCRN_METRIC_H
#define SCRN_METRIC_H

#include "point.h"

/* Sets the point's metric. `held` marks the parameters to leave out. With `afresh`, the last metric
 * is forgotten. Returns whether it may have changed. */
bool metric_update(point *at, const hessian *curvature, const bool *held, bool afresh);
/* The norm of a typical row of the scaled matrix, from a few products. Counts an imbalance in the
 * point if the rows differ widely. */
double metric_stiffness(point *at, const symmetric *h, const bool *held);

#endif
