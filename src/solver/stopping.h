/* When to test for convergence, the tests, and the signs that a run has stalled or diverged. */
#ifndef SCRN_STOPPING_H
#define SCRN_STOPPING_H

#include "curvature.h"
#include "verdict.h"

/* Whether the objective showed a step's gain. The last is a step that it let pass only once that
 * was too short to show anything. */
typedef enum { PROGRESS_SEEN, PROGRESS_UNSEEN, PROGRESS_BLOCKED } step_progress;

typedef struct {
  const point *at;
  curvature *curvature;
  scaled_view *view;
  double negative;       /* the size of the negative curvature that the last test found, or 0 */
  double lower;          /* the value that it found, with STATUS_FOUND_LOWER */
  bool singular;         /* by the last verdict */
  double test_below;     /* the scaled gradient at which another test is worth its cost */
  double least_gradient; /* since the last visible progress */
  double restart_value;
  int idle;      /* iterations without progress */
  bool settling; /* the tests have held once, with their allowance for rounding */
} stopping;

stopping stopping_new(curvature *source, scaled_view *view);
/* The tests need the exact Hessian, so they wait until they are likely to pass. */
bool stopping_is_due(const stopping *self);
/* CONVERGED if the verdict holds, and otherwise RUNNING, FOUND_LOWER or NOT_FINITE. */
solver_status stopping_test(stopping *self, strictness level);
/* What a proposed step says of the run's end, where M is in limited memory. */
typedef enum { ADVICE_GO_ON, ADVICE_TEST, ADVICE_STOP } limited_advice;
limited_advice stopping_advise(const stopping *self, const trace_row *rows, const double *step,
                               double predicted);
/* Whether a step too short to matter, with this slope, calls for the tests, and how strictly. */
bool stopping_wants_test(const stopping *self, double slope, int rejected, strictness *level);
/* Whether a pass with the allowance for rounding is to be believed. */
bool stopping_has_settled(stopping *self);
/* After an adaptive step. */
void stopping_note_progress(stopping *self, step_progress progress);
bool stopping_has_stalled(const stopping *self);
/* Whether a stalled run has gained enough since it last stalled to be worth a fresh start. */
bool stopping_allows_restart(stopping *self);
bool stopping_unbounded(const stopping *self, bool stalled);

#endif
