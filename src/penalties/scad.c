/* Fan and Li's penalty: the slope holds up to `level`, and falls to zero at gamma times that. */
#include "penalty.h"

static penalty_terms kink(double level, double gamma, double size) {
  if (size <= level)
    return (penalty_terms){level * size, level, 0, 0};
  if (size >= gamma * level)
    return (penalty_terms){(gamma + 1) * level * level / 2, 0, 0, 0};
  const double fall = (size - level) / (gamma - 1);
  return (penalty_terms){level * size - fall * (size - level) / 2, level - fall, -1 / (gamma - 1),
                         0};
}

static penalty_knots knots(double level, double gamma) {
  return (penalty_knots){{level, gamma * level}};
}

const penalty scad_penalty = {"scad", NULL, NULL, kink, knots};
