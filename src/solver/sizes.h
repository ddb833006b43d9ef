/* The parameters' sizes, which guide steps and differences. A start is only a guess at them, so a
 * run takes new ones when those that it can measure are far from those that it has. */
#ifndef SCRN_SIZES_H
#define SCRN_SIZES_H

#include "point.h"

/* Far from a minimum, a parameter that looks larger may only have lost its effect. So sizes grow
 * only where steps at the old ones have done what they can. */
typedef enum { SHRINK_ONLY, MAY_GROW } size_change;

bool sizes_are_stale(const point *at, size_change change);
void sizes_renew(point *at, size_change change);
/* A start such as 1e-8, or the mean of centred data, stands for zero and is no guide to size. */
void sizes_enlarge_near_zeros(point *at);
/* Steps never reach zero, where many minima lie and where no unit can mislead. This tries it for
 * the parameters that have shrunk, or for `all`. Returns a lower value, with its place in `trial`;
 * or NaN. */
double sizes_try_zero(point *at, bool all);

#endif
