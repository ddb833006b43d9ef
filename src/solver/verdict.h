/* Whether a point is a minimum, judged by what can be measured there: the gradient, the exact
 * Hessian, the noise, and values nearby. Nothing here knows how the run came to the point. */
#ifndef SCRN_VERDICT_H
#define SCRN_VERDICT_H

#include "newton_test.h"

typedef struct {
  newton_verdict tests;
  double lower;  /* a value that is clearly lower, with its place in the point's `trial`; or NaN */
  bool singular; /* whether some direction has no curvature, to within the Hessian's accuracy */
} verdict;

/* Also sets the point's `roles`. */
verdict verdict_at(scaled_view *view, const hessian *exact, strictness level);

static inline bool verdict_holds(const verdict *self) {
  return isnan(self->lower) && self->tests.excess <= 1 && self->tests.negative == 0;
}

#endif
