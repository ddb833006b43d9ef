/* What a penalty is: a function P of one scaled coefficient. The file of a penalty defines one
 * `penalty`, and list.c names it. */
#ifndef SCRN_PENALTY_H
#define SCRN_PENALTY_H

#include "../core/vector.h"

/* The sum of weight[j] P(scale[j] x[j]). */
typedef struct {
  int n;
  const double *weight, *scale, *x;
} penalty_sum;

typedef struct {
  double value, slope, curvature;
  double damping; /* the slope over x, less the curvature */
} penalty_terms;

/* The sizes at which a penalty's curvature changes, in order; infinite where there are fewer. */
enum { MOST_KNOTS = 2 };
typedef struct {
  double at[MOST_KNOTS];
} penalty_knots;

/* A smooth penalty has the first two functions, and one with a kink at zero has the others. */
typedef struct {
  const char *name;
  /* Returns the sum, and adds its gradient to g. */
  double (*evaluate)(const penalty_sum *sum, double *g);
  /* One term, weight P(scale x), with its derivatives in x. */
  penalty_terms (*term)(double weight, double scale, double x);
  /* The penalty on a coefficient of this size, with its derivatives in the size. Its slope starts
   * at `level`, and never rises. */
  penalty_terms (*kink)(double level, double gamma, double size);
  /* It is quadratic between these. */
  penalty_knots (*knots)(double level, double gamma);
} penalty;

/* NULL if there is none of that name. */
const penalty *penalty_named(const char *name);

/* A penalty's `evaluate`, with its `term` inlined. */
static inline double penalty_add_up(penalty_terms (*term)(double, double, double),
                                    const penalty_sum *sum, double *g) {
  double total = 0, lost = 0;
  for (int j = 0; j < sum->n; j++) {
    const penalty_terms terms = term(sum->weight[j], sum->scale[j], sum->x[j]);
    g[j] += terms.slope;
    const double next = terms.value - lost, added = total + next; /* Kahan's summation */
    lost = (added - total) - next;
    total = added;
  }
  return total;
}

#endif
