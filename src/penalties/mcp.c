/* Zhang's minimax concave penalty: the slope falls at the rate 1 / gamma until it is zero. */
#include "penalty.h"

static penalty_terms kink(double level, double gamma, double size) {
  if (size >= gamma * level)
    return (penalty_terms){gamma * level * level / 2, 0, 0, 0};
  return (penalty_terms){size * (level - size / gamma / 2), level - size / gamma, -1 / gamma, 0};
}

static penalty_knots knots(double level, double gamma) {
  return (penalty_knots){{gamma * level, INFINITY}};
}

const penalty mcp_penalty = {"mcp", NULL, NULL, kink, knots};
