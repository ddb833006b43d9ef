/* P(t) = t^2 / (1 + t^2) */
#include "penalty.h"

static inline penalty_terms term(double weight, double scale, double x) {
  if (weight == 0)
    return (penalty_terms){0, 0, 0, 0};
  const double t = scale * x, square = smaller(t * t, 1e300), rest = 1 / (1 + square),
               factor = 2 * weight * scale * rest * rest;
  return (penalty_terms){weight * square * rest, factor * t, factor * scale * (4 * rest - 3),
                         factor * scale * 4 * square * rest};
}

static double evaluate(const penalty_sum *sum, double *g) {
  return penalty_add_up(term, sum, g);
}

const penalty bounded_penalty = {"bounded", evaluate, term, NULL, NULL};
