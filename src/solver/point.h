/* Where a run is, and how it got there. The other parts of the solver read this. */
#ifndef SCRN_POINT_H
#define SCRN_POINT_H

#include "solver.h"

/* The rounding error of a value, in units of its last place: it is usually a long sum. */
static const double ROUNDING_UNITS = 16;
/* A gain below this share of the objective is not worth a long step. It is a little above the
 * tolerance of nlminb(). */
static const double VISIBLE_SHARE = 1e-9;

typedef struct {
  const host_services *host;
  const oracle *oracle;
  const solver_settings *settings;
  int n, k;
  bool adaptive;

  double f, *x, *g;
  double delta;            /* the error allowed in g */
  double *trial, *trial_g; /* the candidate for the next point */

  double *previous_x, *previous_g, *last_step;
  double gain;        /* of the last step; NaN without an objective */
  double slope;       /* along the last step, at its start */
  double contraction; /* of the gradient's scaled norm, over the last step */
  double start_value;
  double first_decrease, decrease; /* from the model where there is no objective */

  double *typical, *start_size; /* see sizes.h; and the first of them */
  double *metric;               /* see metric.h */
  int imbalances;               /* how often products have shown the metric to be far out */

  parameter_role *roles; /* by the last verdict */
  bool saw_minus_infinity;
  double lost_value, *lost_x; /* the best point at which the gradient was not finite */
  double *scratch;
} point;

point point_new(const host_services *host, const oracle *objective, const solver_settings *settings,
                const double *start);
/* False if the value or the gradient is not finite at the start. */
bool point_start(point *self);
double point_value(point *self, const double *x);
/* The oracle's probe(), or NaN if x is not finite. */
double point_probe(const point *self, const double *x);
/* Moves to the trial point, unless the gradient there is not finite. */
bool point_accept(point *self, double value, double slope);
/* Moves to the trial point, whose gradient is in trial_g. */
void point_adopt(point *self, double value, double slope);
/* Both leave out the entries that press on a bound. The first is in the user's units. */
double point_gradient_norm(const point *self);
double point_scaled_norm(const point *self, const double *g);
double point_value_noise(const point *self);
/* The noise that the oracle has found beyond rounding, or 0. */
double point_found_noise(const point *self);
/* A gain that is nothing beside both the objective and the descent so far, or is lost in noise. */
double point_idle_gain(const point *self);
/* What the user allows a Newton step still to gain, or 0. */
double point_allowed_gain(const point *self);
/* The curvature along the last step, as the change in the gradient shows it. */
double point_curvature_seen(const point *self);
iterate point_iterate(const point *self);

static inline bool point_is_noisy(const point *self) {
  return point_found_noise(self) > VISIBLE_SHARE * fabs(self->f);
}

/* A size for parameter j that is never zero. */
static inline double size_of(const point *self, int j) {
  return self->typical[j] > 0 ? self->typical[j] : 1;
}

#endif
