/* The multinomial's negative log-likelihood. Classes are numbered from 0, and predictor k is the
 * log odds of class k + 1 against class 0. */
#ifndef SCRN_MULTINOMIAL_H
#define SCRN_MULTINOMIAL_H

#include "joint.h"

/* The likeliest class is kept out of the sum of the odds, so that 1 - p keeps its digits. */
INLINE lanes multinomial_rows(const row_lanes *at) {
  const int count = at->block->predictors;
  lanes top = splat(0), likeliest = splat(0), observed = splat(0);
  for (int k = 0; k < count; k++) {
    const lanes z = read_predictor(at, k);
    likeliest = choose((lane_bits)(z > top), splat(k + 1), likeliest);
    top = choose((lane_bits)(z > top), z, top);
    observed = choose((lane_bits)(at->y == k + 1.0), z, observed);
  }
  lanes others = choose((lane_bits)(likeliest == 0.0), splat(0), exp_finite(-top));
  for (int k = 0; k < count; k++) {
    const lanes odds = exp_finite(read_predictor(at, k) - top);
    others += choose((lane_bits)(likeliest == k + 1.0), splat(0), odds);
    write_predictor(at, k, odds);
  }
  const lanes share = 1.0 / (1.0 + others);
  for (int k = count - 1; k >= 0; k--) {
    const lanes p = read_predictor(at, k) * share,
                q = choose((lane_bits)(likeliest == k + 1.0), others * share, 1.0 - p);
    for (int l = 0; l < k; l++)
      write_curvature(at, k, l, -p * share * read_predictor(at, l));
    write_curvature(at, k, k, p * q);
    write_slope(at, k, choose((lane_bits)(at->y == k + 1.0), -q, p));
  }
  return log1p_nonnegative(others) + (top - observed);
}

#endif
