/* The log-gamma function and its derivatives, as Stirling's remainder
 * S(x) = lgamma(x) - (x - 1/2) log(x) + x - log(2 pi) / 2. R's own may not run on other threads,
 * and differences of them would lose the digits that the remainder keeps. */
#ifndef SCRN_STIRLING_H
#define SCRN_STIRLING_H

#include "loss.h"

/* From here on, seven terms of the asymptotic series are exact to rounding. */
enum { STIRLING_FAR = 10 };

/* S(x), x S'(x) and x^2 S''(x), for x > 0. */
INLINE loss_terms stirling_remainder(lanes x) {
  static const double value[] = {1.0 / 12,   -1.0 / 360,      1.0 / 1260, -1.0 / 1680,
                                 1.0 / 1188, -691.0 / 360360, 1.0 / 156},
                      slope[] = {-1.0 / 12,  1.0 / 120,     -1.0 / 252, 1.0 / 240,
                                 -1.0 / 132, 691.0 / 32760, -1.0 / 12},
                      curvature[] = {1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                     5.0 / 66, -691.0 / 2730, 7.0 / 6};
  const double steps = STIRLING_FAR;
  const lane_bits near = (lane_bits)(x < steps);
  const lanes far = choose(near, x + steps, x), inverse = 1.0 / far, square = inverse * inverse;
  const loss_terms series = {inverse * polynomial(7, value, square),
                             inverse * polynomial(7, slope, square),
                             inverse * polynomial(7, curvature, square)};
  if (!any(near))
    return series;
  /* Gamma(x + steps) is Gamma(x) times x and this product, which has these two derivatives. */
  lanes product = splat(1), first = splat(0), second = splat(0);
  UNROLL for (int i = 1; i < STIRLING_FAR; i++) {
    const lanes factor = (x + (double)i) * inverse;
    second = second * factor + 2.0 * first * inverse;
    first = first * factor + product * inverse;
    product *= factor;
  }
  const lanes logs = log1p_nonnegative(steps / x), share = x * inverse, rate = first / product;
  return (loss_terms){
      choose(near, series.value + (x + 0.5) * logs - steps - log_positive(product), series.value),
      choose(near, share * (series.slope - 0.5) + x * (logs - rate) - 0.5, series.slope),
      choose(near,
             share * share * (series.curvature + 0.5) - share * steps + 0.5 +
                 x * x * (rate * rate - second / product),
             series.curvature)};
}

#endif
