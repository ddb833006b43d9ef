/* A constant slope. */
#include "penalty.h"

static penalty_terms kink(double level, double gamma, double size) {
  (void)gamma;
  return (penalty_terms){level * size, level, 0, 0};
}

static penalty_knots knots(double level, double gamma) {
  (void)level, (void)gamma;
  return (penalty_knots){{INFINITY, INFINITY}};
}

const penalty lasso_penalty = {"lasso", NULL, NULL, kink, knots};
