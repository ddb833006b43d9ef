/* A count's loss, mixed with a certain zero. The predictors are the count's log mean, the log odds
 * of the certain zero, and any log theta. */
#ifndef SCRN_ZERO_INFLATED_H
#define SCRN_ZERO_INFLATED_H

#include "logit.h"
#include "negbin.h"
#include "poisson.h"

/* `count` has this many predictors, which take the even places. */
INLINE lanes inflate_zeros(const row_lanes *at, const count_terms count, int predictors) {
  const lanes odds = read_predictor(at, 1), after = odds + count.value, zero = splat(0);
  const lane_bits is_zero = (lane_bits)(at->y == 0.0), likely = is_zero & (lane_bits)(after > 0.0);
  /* The chance of the certain zero, before and after the count is seen. */
  const logistic_curve prior = logistic_at(odds), seen = logistic_at(after);
  const lanes p = choose(is_zero, seen.p, zero), q = choose(is_zero, seen.q, splat(1)),
              density = choose(is_zero, seen.density, zero);
  write_slope(at, 1, choose((lane_bits)(odds > 0.0), q - prior.q, prior.p - p));
  write_curvature(at, 1, 1, prior.density - density);
  UNROLL for (int k = 0; k < predictors; k++) {
    const lanes cross = -density * count.slope[k];
    write_slope(at, 2 * k, q * count.slope[k]);
    write_curvature(at, k + 1, k, cross);
    UNROLL for (int l = 0; l <= k; l++) write_curvature(
        at, 2 * k, 2 * l, q * count.curvature[pair_index(k, l)] + cross * count.slope[l]);
  }
  const lanes against = choose(likely, -odds, odds);
  return log1p_nonnegative(prior.tail) + choose((lane_bits)(against > 0.0), against, zero) +
         choose(likely, zero, count.value) - choose(is_zero, log1p_nonnegative(seen.tail), zero);
}

INLINE lanes zero_poisson_rows(const row_lanes *at) {
  const loss_terms count = poisson_terms(read_predictor(at, 0), at->y, NO_SHAPE);
  return inflate_zeros(at, (count_terms){count.value, {count.slope}, {count.curvature}}, 1);
}

INLINE lanes zero_negbin_rows(const row_lanes *at) {
  return inflate_zeros(at, negbin_terms(read_predictor(at, 0), read_predictor(at, 2), at->y), 2);
}

#endif
