/* The cubic subproblem under a penalty with a kink: on a working set, minimise
 * g's + s'Hs / 2 + sigma |s|^3 / 3 + P(x + s) for a positive semidefinite H. Coordinate descent
 * finds the zeros, and Newton steps on the others speed it up. */
#ifndef SCRN_DESCENT_H
#define SCRN_DESCENT_H

#include "working_set.h"

/* For coordinate j, with w = lambda weight[j] and b = scale[j] |x|: the spec's kink at the level
 * alpha w, plus (1 - alpha) w b^2 / 2. */
typedef struct {
  const model_spec *spec;
  double lambda;
} nonsmooth_penalty;

/* With its derivatives in |x|. */
static inline penalty_terms nonsmooth_term(nonsmooth_penalty of, int j, double x) {
  const model_spec *spec = of.spec;
  const double weight = of.lambda * spec->penalty_weight[j], scale = spec->penalty_scale[j],
               size = scale * fabs(x), ridge = (1 - spec->alpha) * weight;
  const penalty_terms at = spec->penalty->kink(spec->alpha * weight, spec->gamma, size);
  return (penalty_terms){at.value + ridge * size * size / 2, scale * (at.slope + ridge * size),
                         scale * scale * (at.curvature + ridge), 0};
}

/* The shortest subgradient, from the smooth part's gradient and the penalty's slope. */
static inline double subgradient(double x, double gradient, double slope) {
  return x != 0 ? gradient + copysign(slope, x)
                : copysign(larger(fabs(gradient) - slope, 0), gradient);
}

/* Sets `to`, with subgradients of about `tolerance` at most. Returns the quadratic model's gain. */
double descent_solve(working_set *self, nonsmooth_penalty of, double sigma, double tolerance);

#endif
