/* The diagonal metric D of the cubic term |D s|^3. It follows the curvature, so that the steps do
 * not depend on the units of the parameters. */
#ifndef SCRN_METRIC_H
#define SCRN_METRIC_H

#include "point.h"

/* Sets the point's metric. `held` marks the parameters to leave out. With `afresh`, the last metric
 * is forgotten. */
void metric_update(point *at, const hessian *curvature, const bool *held, bool afresh);

#endif
