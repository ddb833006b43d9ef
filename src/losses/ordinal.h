/* The proportional odds model's negative log-likelihood. The predictors are the location, and the
 * thresholds above and below the row's class. y is -1 in the lowest class, 1 in the highest, and
 * otherwise 0. */
#ifndef SCRN_ORDINAL_H
#define SCRN_ORDINAL_H

#include "joint.h"
#include "logit.h"

/* For the logistic F, F(a) - F(b) = F(a) F(-b) (1 - exp(b - a)), in which nothing cancels. */
INLINE lanes ordinal_rows(const row_lanes *at) {
  const lanes location = read_predictor(at, 0), above = read_predictor(at, 1),
              below = read_predictor(at, 2), zero = splat(0);
  const lane_bits has_above = (lane_bits)(at->y < 1.0), has_below = (lane_bits)(at->y > -1.0),
                  has_both = has_above & has_below;
  const loss_terms a = only_where(has_above, logit_terms(above - location, splat(1), NO_SHAPE)),
                   b = only_where(has_below, logit_terms(below - location, zero, NO_SHAPE));
  const lanes gap = choose(has_both, above - below, splat(1)),
              rate = choose(has_both, 1.0 / (gap + exp_remainder(gap)), zero),
              bend = rate * (1.0 + rate);
  write_slope(at, 0, -a.slope - b.slope);
  write_slope(at, 1, a.slope - rate);
  write_slope(at, 2, b.slope + rate);
  write_curvature(at, 0, 0, a.curvature + b.curvature);
  write_curvature(at, 1, 0, -a.curvature);
  write_curvature(at, 1, 1, a.curvature + bend);
  write_curvature(at, 2, 0, -b.curvature);
  write_curvature(at, 2, 1, -bend);
  write_curvature(at, 2, 2, b.curvature + bend);
  return choose((lane_bits)(gap > 0.0), a.value + b.value + log1p_nonnegative(rate),
                splat(INFINITY));
}

#endif
