/* All the state of one run, and the hooks through which it reaches its safeguards. */
#ifndef SCRN_RUN_H
#define SCRN_RUN_H

#include "adaptive.h"
#include "baselines.h"
#include "convergence.h"
#include "hessians.h"
#include "trace.h"

/* See ../safeguards/. Any hook may be NULL. */
struct safeguards {
  void *context;
  /* Before the first evaluation. It may set the sizes, the norm, the source of Hessians and
   * the method. */
  void (*start)(run *self);
  /* Shortens an adaptive step that is longer than the run has reason to trust. False if a Hessian
   * was not finite. */
  bool (*limit)(run *self);
  /* Given the trial point's value, it may move that point along the step. It returns the value
   * there, and may change what the ratio test is to judge. */
  double (*search)(run *self, trial *judged);
  /* After the ratio test has rejected a value. Returns whether shorter steps are worth trying. */
  bool (*rejected)(run *self, double value, double ratio);
  /* In place of newton_test(). */
  newton_answer (*check)(run *self, newton_question question);
  /* After tests that did not hold. */
  void (*failed)(run *self);
  /* After each iteration, or attempt at one. It returns the status to go on with. */
  solver_status (*recover)(run *self, solver_status status);
};

struct run {
  const safeguards *guards;
  solver_status (*iterate)(run *self); /* the method */
  point at;
  subproblem problem;
  hessians hessians;
  momentum momentum;
  step_control step;
  convergence tests;
  baseline baseline;
  trace trace;
  bool stayed;     /* whether this iteration has left the point as it was */
  double *last_x;  /* see solver_result */
  double deadline; /* on the wall clock */
};

/* Counts and records an iteration, after the point has moved. */
solver_status run_end_iteration(run *self);

#endif
