/* Step control: proposing cubic steps, and learning from how they turn out. */
#ifndef SCRN_STEP_H
#define SCRN_STEP_H

#include "bounds.h"

typedef struct {
  proposal proposed;
  const hessian *curvature; /* of the proposal */
  double sigma;             /* 1 / (2 eta); NaN to choose afresh */
  double damping;           /* the share of the curvature's damping to use */
  double escape;            /* the size of negative curvature that the tests found here, or 0 */
  int rejected;             /* trial points, in this iteration */
  struct {
    double value, excess, slope; /* the second is its error over its predicted gain */
  } last_rejected;
} step_control;

/* All but the first are rejections. */
typedef enum {
  TRIAL_ACCEPTED,
  TRIAL_REJECTED,
  TRIAL_AT_WALL,
  TRIAL_AT_KINK,
  TRIAL_BAD_GRADIENT,
  TRIAL_POINTLESS
} trial_outcome;

step_control step_new(point *at, scaled_view *view);
/* The share of a Hessian's damping that a step would add to it. */
double step_damping(const step_control *self, const hessian *curvature);
/* These set the trial point, and return false if the Hessian was not finite. The second shortens a
 * step that is longer than the run has reason to trust. */
bool step_propose(step_control *self, const hessian *curvature, const double *g);
bool step_limit(step_control *self);
/* The ratio test. Moves to the trial point if it is good enough, and adapts sigma either way. */
trial_outcome step_judge(step_control *self, double noise);
/* After a trial point beyond a wall: proposes a step at this sigma that leaves alone the parameters
 * whose own moves meet it, if that promises more. */
void step_avoid_wall(step_control *self, double sigma);
/* The noise in the objective to allow for, which is more beside a `tiny` step. */
double step_noise(const step_control *self, bool tiny);
/* The decrease that the quadratic model predicts. */
double step_predicted(const step_control *self);
/* The next step should follow negative curvature of this size. */
void step_escape(step_control *self, double size);
/* Forgets sigma and the metric. */
void step_restart(step_control *self);
/* The sigma under which the model's minimum along the step lies at the fraction t of it. */
double sigma_for_fraction(const step_model *model, double t);

#endif
