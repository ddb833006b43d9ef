/* Where a run is, and how it got there. The other parts of the solver read this. */
#ifndef SCRN_POINT_H
#define SCRN_POINT_H

#include "norm.h"
#include "solver.h"

/* The rounding error of a value, in units of its last place: it is usually a long sum. */
static const double ROUNDING_UNITS = 16;

typedef struct run run;

typedef struct point {
  const host_services *host;
  const oracle *oracle;
  const solver_settings *settings;
  int n, k, first_k; /* the last is not 0 where an earlier run goes on */
  bool adaptive;

  double f, *x, *g;
  double gtol;             /* that of the settings, unless the method has set its own */
  double delta;            /* the error allowed in g */
  double *trial, *trial_g; /* the candidate for the next point */

  double *previous_x, *previous_g, *last_step;
  double gain;        /* of the last step; NaN without an objective */
  double slope;       /* along the last step, at its start */
  double contraction; /* of the gradient's scaled norm, over the last step */
  double start_value;
  double first_decrease, decrease; /* from the model where there is no objective */

  /* As they are at first, these suit coordinates whose natural size is 1. */
  double *typical, *start_size; /* the parameters' sizes, or 0 where unknown; and the first ones */
  step_norm norm;
  double idle_share; /* of the objective: a smaller gain is not worth a long step */
  double *diagonal;  /* unless NULL, that of the last Hessian is kept here */

  bool saw_minus_infinity;
  double lost_value, *lost_x; /* the best point at which the gradient was not finite */
  double *scratch;
} point;

point point_new(const host_services *host, const oracle *objective, const solver_settings *settings,
                const double *start);
/* False if the value or the gradient is not finite at the start. */
bool point_start(point *self);
double point_value(point *self, const double *x);
/* Moves to the trial point, unless the gradient there, to within delta, is not finite. */
bool point_accept(point *self, double value, double delta, double slope);
/* Moves to the trial point, whose gradient is in trial_g. */
void point_adopt(point *self, double value, double delta, double slope);
bool point_trial_moves(const point *self);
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
iterate point_iterate(const point *self);

static inline bool point_has_value(const point *self) {
  return self->oracle->value != NULL;
}

static inline bool point_is_last(const point *self) {
  return self->k - self->first_k >= self->settings->maxit;
}

static inline bool point_is_spent(const point *self) {
  return self->oracle->spent && *self->oracle->spent;
}

static inline double point_next_delta(const point *self) {
  return schedule_at(&self->settings->delta, self->k + 1);
}

static inline bool point_is_noisy(const point *self) {
  return point_found_noise(self) > self->idle_share * fabs(self->f);
}

/* A size for parameter j that is never zero. */
static inline double size_of(const point *self, int j) {
  return self->typical[j] > 0 ? self->typical[j] : 1;
}

#endif
