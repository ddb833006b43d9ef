/* The estimate M that the steps use, and the exact Hessian that the tests need. */
#ifndef SCRN_HESSIANS_H
#define SCRN_HESSIANS_H

#include "point.h"

/* What is to be done before a trial point is tried. */
typedef enum {
  ADVICE_NONE,
  ADVICE_WAIT, /* no tests, however short the step is */
  ADVICE_TEST, /* the tests, and if they fail a new step from the exact Hessian */
  ADVICE_STOP  /* the run has converged, as far as the user wants to know */
} step_advice;

/* Where they come from: momentum.c, or ../safeguards/quasi_newton.c. */
typedef struct {
  /* These two return NULL if the Hessian is not finite. */
  const hessian *(*estimate)(run *self);
  const hessian *(*exact)(run *self);
  /* Learns from a step. Returns the share of the exact Hessian's useful life that it took. */
  double (*moved)(run *self);
  bool (*tests_are_due)(run *self);
  step_advice (*advise)(run *self); /* or NULL */
} hessian_source;

typedef struct {
  hessian_source source;
  hessian used, exact;
  bool has_used, has_exact; /* at the current point */
  int serials;
  double staleness;       /* the share of its life that `exact` has had */
  double theta, fraction; /* of the last update */
} hessians;

/* The state of momentum.c, which is the source unless a safeguard brings another. */
typedef struct {
  double fraction; /* of the data, for the next sample */
  double variance; /* of M, in units of one sample's */
  double waste;    /* the cost of the steps that bad samples spoiled, beside that of all rows */
  double *corrected;
  bool started;
} momentum;

hessian_source momentum_source(void);
/* The error of M's forecast of the gradient after the last step, beside the gradient before it. */
double momentum_surprise(const run *self);

/* For an adaptive step. It is the exact Hessian once the point has one. */
const hessian *hessians_for_step(run *self);
const hessian *hessians_exact(run *self);
/* These make an estimate, or the exact Hessian, the one that the steps use. */
const hessian *hessians_use(run *self, hessian m, double theta, double fraction);
const hessian *hessians_use_exact(run *self);
/* For a source that has just written `exact`. Only a `final` one is good enough for the tests. */
const hessian *hessians_note_exact(run *self, bool finite, bool final);
void hessians_moved(run *self);

#endif
