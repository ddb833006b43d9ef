/* One run of cubic Gauss-Newton steps on a sum of squares. The curvature is tested at the end. */
#ifndef SCRN_GAUSS_NEWTON_H
#define SCRN_GAUSS_NEWTON_H

#include "../solver/solver.h"
#include "local_model.h"

/* From a far start these lead to different minima. A cautious step moves no parameter by more than
 * a few times its size. The last rule is that of nls(): a step that fails is halved. */
typedef enum { STEPS_CAUTIOUS, STEPS_BOLD, STEPS_HALVED } step_rule;

typedef struct {
  step_rule rule;
  int maxit;
  double time_limit;
  bool (*observe)(void *observer, int iteration, const trace_row *row,
                  const double *x); /* or NULL */
  void *observer;
} squares_settings;

typedef struct {
  solver_status status; /* a bad start leaves the rest unset */
  squares_point at;
  const double *slopes; /* in the nonlinear parameters */
  double error;         /* in the sum of squares */
  int iterations, values, jacobians, rejections;
  trace_row *trace;
} squares_result;

squares_result gauss_newton(const squares *problem, const squares_settings *settings,
                            const double *start);

#endif
