/* P(t) = t^2 */
#include "penalty.h"

static inline penalty_terms term(double weight, double scale, double x) {
  const double t = scale * x;
  return (penalty_terms){weight * t * t, 2 * weight * scale * t, 2 * weight * scale * scale, 0};
}

static double evaluate(const penalty_sum *sum, double *g) {
  return penalty_add_up(term, sum, g);
}

const penalty ridge_penalty = {"ridge", evaluate, term, NULL, NULL};
