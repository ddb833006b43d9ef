/* Limits on steps that the ratio test would let pass, or that the objective could not bear. */
#include "guard.h"

enum { CAUTIOUS_ITERATIONS = 30, MOST_ROUNDS = 4 };

/* A long step may be this many times the last. It is solved again only if it is too long by more
 * than SLACK. */
static const double MOST_GROWTH = 2.5, SLACK = 1.3;
/* A step moves a parameter by at most this many times its size. */
static const double REACH = 10;
/* A step may go this share of the way to zero, until the parameter is the second share of its size.
 */
static const double APPROACH = 0.8, NEAR_ZERO = 0.01;

/* A long step along negative curvature can gain enough to pass the ratio test, and yet land far
 * out on a plateau. Where sizes are known, steps beyond them have to grow gradually. */
bool limit_growth(run *self) {
  const point *at = &self->at;
  if (at->k == 0 && schedule_given(&at->settings->eta))
    return true;
  const double size = larger(sqrt(at->n), vector_norm(at->host, at->n, at->x) / 4);
  const double longest =
                   larger(size / 2, MOST_GROWTH * vector_norm(at->host, at->n, at->last_step)),
               length = vector_norm(at->host, at->n, self->problem.step);
  return !(length > SLACK * longest) || adaptive_shorten(self, longest / length);
}

/* In a small nonlinear model, a rate or a scale that changes sign has usually jumped a pole. So
 * while the curvature is negative, a parameter has to come near zero before it may cross. */
static bool limit_crossing(run *self) {
  const point *at = &self->at;
  const cubic_solver *cubic = &self->problem.cubic;
  const secant *updates = &guard_of(self)->secant;
  const bool indefinite = (updates->repaired && self->problem.m->h.entries == updates->matrix) ||
                          (cubic->decomposed && cubic->eigen.values[0] < 0);
  for (int round = 0; round < MOST_ROUNDS && indefinite && at->k < CAUTIOUS_ITERATIONS; round++) {
    double t = 1;
    for (int j = 0; j < at->n; j++)
      if (at->x[j] * at->trial[j] < 0 && fabs(at->x[j]) > NEAR_ZERO * at->typical[j])
        t = smaller(APPROACH * at->x[j] / (at->x[j] - at->trial[j]), t);
    if (t == 1)
      break;
    if (!adaptive_shorten(self, t))
      return false;
  }
  return true;
}

/* The multiple of the step to the trial point that is within reason: users' functions throw errors
 * at wild values. */
static double step_reach(const point *at) {
  double t = INFINITY;
  for (int j = 0; j < at->n; j++) {
    const double size =
        at->typical[j] < OTHER_UNITS * at->start_size[j] ? at->start_size[j] : at->typical[j];
    t = smaller(REACH * larger(size, fabs(at->x[j])) / fabs(at->trial[j] - at->x[j]), t);
  }
  return t;
}

bool limit_reach_and_crossing(run *self) {
  for (int round = 0; round < MOST_ROUNDS && step_reach(&self->at) * SLACK < 1; round++)
    if (!adaptive_shorten(self, step_reach(&self->at)))
      return false;
  return limit_crossing(self);
}
