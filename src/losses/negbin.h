/* The negative binomial's negative log-likelihood, less that of a Poisson with mean y. The
 * predictors are the logarithms of the mean and of theta. In Loader's (2000) saddle-point form, it
 * keeps its digits for large counts, and as theta goes to infinity. */
#ifndef SCRN_NEGBIN_H
#define SCRN_NEGBIN_H

#include "joint.h"
#include "stirling.h"

/* A loss and its derivatives in up to two predictors, in the order of pair_index(). */
typedef struct {
  lanes value, slope[2], curvature[3];
} count_terms;

INLINE count_terms negbin_terms(lanes z, lanes log_theta, lanes y) {
  const lane_bits positive = (lane_bits)(y > 0.0);
  const lanes mean = exp_any(z), theta = exp_any(log_theta), n = y + theta,
              inverse = 1.0 / (theta + mean), p = theta * inverse, q = mean * inverse;
  const lanes excess = y - mean, share = y / n;
  const lane_bits above = (lane_bits)(excess > 0.0);
  const lanes size = log1p_nonnegative(choose(above, excess * inverse, -excess / n)),
              s = choose(above, size, -size), of_theta = theta * exp_remainder(s);
  const lanes t = s + z - log_positive(choose(positive, y, splat(1)));
  const loss_terms low = stirling_remainder(theta), high = stirling_remainder(n);
  const lanes rest = theta / n, slope = of_theta - share / 2 + (low.slope - rest * high.slope);
  return (count_terms){of_theta + choose(positive, y * exp_remainder(t), n * q) +
                           log1p_nonnegative(y / theta) / 2 + (low.value - high.value),
                       {-p * excess, slope},
                       {n * p * q, -p * q * excess,
                        slope - p * excess * (p * excess / n) + share * (1.0 + rest) / 2 +
                            (low.curvature - rest * rest * high.curvature)}};
}

INLINE lanes negbin_rows(const row_lanes *at) {
  const count_terms terms = negbin_terms(read_predictor(at, 0), read_predictor(at, 1), at->y);
  UNROLL for (int k = 0; k < 2; k++) {
    write_slope(at, k, terms.slope[k]);
    UNROLL for (int l = 0; l <= k; l++)
        write_curvature(at, k, l, terms.curvature[pair_index(k, l)]);
  }
  return terms.value;
}

#endif
