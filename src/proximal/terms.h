/* One coordinate's share of a penalty with a kink at zero. */
#ifndef SCRN_TERMS_H
#define SCRN_TERMS_H

#include "../model/model.h"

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

/* The values of |x| between which the penalty is one quadratic. */
typedef struct {
  double low, high, curvature;
} penalty_piece;

/* The piece that |x| is in as it leaves this size, `outwards` or inwards. An unpenalised coordinate
 * has no end at zero. */
static inline penalty_piece nonsmooth_piece(nonsmooth_penalty of, int j, double size,
                                            bool outwards) {
  const model_spec *spec = of.spec;
  const double level = spec->alpha * of.lambda * spec->penalty_weight[j];
  if (level * spec->penalty_scale[j] == 0)
    return (penalty_piece){-INFINITY, INFINITY, nonsmooth_term(of, j, size).curvature};
  const penalty_knots knots = spec->penalty->knots(level, spec->gamma);
  penalty_piece piece = {0, INFINITY, 0};
  for (int k = 0; k < MOST_KNOTS && isfinite(knots.at[k]); k++) {
    const double knot = knots.at[k] / spec->penalty_scale[j];
    if (outwards ? knot <= size : knot < size)
      piece.low = knot;
    else
      piece.high = smaller(knot, piece.high);
  }
  const double inside = isfinite(piece.high) ? (piece.low + piece.high) / 2 : 2 * piece.low;
  piece.curvature = nonsmooth_term(of, j, inside).curvature;
  return piece;
}

/* The shortest subgradient, from the smooth part's gradient and the penalty's slope. */
static inline double subgradient(double x, double gradient, double slope) {
  return x != 0 ? gradient + copysign(slope, x)
                : copysign(larger(fabs(gradient) - slope, 0), gradient);
}

#endif
