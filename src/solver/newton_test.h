/* The default tests of the gradient and the curvature, which do not depend on units. The gradient
 * is small enough when the Newton step would leave the parameters' leading digits alone and gain
 * nothing, or when it is no more than rounding error. The curvature is judged with the Hessian
 * scaled to a unit diagonal. */
#ifndef SCRN_NEWTON_TEST_H
#define SCRN_NEWTON_TEST_H

#include "view.h"

/* The tests settle for less once rounding slows the steps, and again once these have failed. */
typedef enum { STRICT, AT_ROUNDING, STALLED } strictness;

typedef struct {
  scaled_view *view; /* with the right variables held */
  const hessian *exact;
  strictness level;
  bool want_step, want_curvature;
} newton_question;

typedef struct {
  double negative; /* the size of the negative curvature found, roughly; 0 if that test holds */
  double excess;   /* how many times too long the Newton step is; at most 1 if that test holds */
  double gain;     /* -g's for that step s, which is left in the view; NaN if there is none */
} newton_verdict;

newton_verdict newton_test(const newton_question *question);
/* Whether the step that it left moves a leading parameter by a good part of its size. */
bool newton_step_is_long(const scaled_view *view);
/* The share of a parameter that may be left where the minimum is zero. */
double newton_last_digits(const point *at);
/* Scaled eigenvalues smaller than this cannot be told from zero. */
double newton_resolution(const hessian *exact);
/* Whether a step s with g's = slope could be within tolerance. It costs little, and ignores the
 * drift of s along directions in which the objective is flat. */
bool newton_could_pass(const scaled_view *view, const double *g, double slope, strictness level);
/* Whether a step in limited memory, with this gain, suggests that the strict test would hold. */
bool newton_step_could_pass(const scaled_view *view, const double *step, double gain);

#endif
