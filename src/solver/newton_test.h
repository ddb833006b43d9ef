/* The default tests of the gradient and the curvature, which do not depend on units. The gradient
 * is small enough when the Newton step would leave the parameters' leading digits alone and gain
 * nothing, or when it is no more than rounding error. The curvature is judged with the Hessian
 * scaled to about a unit diagonal. */
#ifndef SCRN_NEWTON_TEST_H
#define SCRN_NEWTON_TEST_H

#include "subproblem.h"

/* Up to this many variables, Lanczos can afford the first of these residuals. The second is the
 * tests' otherwise. */
enum { SMALL_PROBLEM = 50 };
static const double SMALL_RESIDUAL = 1e-6, TEST_RESIDUAL = 1e-2;
/* The most that a Newton step may gain in the strict test, beside the objective. */
static const double STRICT_GAIN = 1e-12;
/* A change of this share is in a parameter's last digits, after the rounding of a long sum. */
static const double LAST_DIGITS = 1e-13;

/* The tests settle for less once rounding slows the steps, and again once these have failed. */
typedef enum { STRICT, AT_ROUNDING, STALLED } strictness;

typedef struct {
  subproblem *problem; /* with the right variables active */
  const hessian *exact;
  strictness level;
  bool want_step, want_curvature;
  const step_norm *norm; /* that scales a stored Hessian; NULL if it needs none */
  /* Against which parameters near zero are judged; NULL for the others that each is coupled with.
   */
  const double *sizes;
  double hidden_gain; /* twice what noise in the objective would hide */
  /* Where the minimum is zero: the share of a parameter that may be left, or else of the gain. */
  double last_digits, last_gain;
} newton_question;

typedef struct {
  double negative; /* the size of the negative curvature found, roughly; 0 if that test holds */
  double excess;   /* how many times too long the Newton step is; at most 1 if that test holds */
  double gain;     /* -g's for that step s, which is left in the subproblem; NaN if there is none */
  bool found_lower; /* whether a safeguard has left a clearly lower point in `trial` */
  bool judged_htol; /* whether one has applied the user's `htol` already */
} newton_answer;

/* The question that suits coordinates of natural size 1. */
newton_question newton_ask(subproblem *problem, const hessian *exact, strictness level);
newton_answer newton_test(const newton_question *self);

static inline bool newton_holds(const newton_answer *answer) {
  return !answer->found_lower && answer->excess <= 1 && answer->negative == 0;
}

/* Scaled eigenvalues smaller than this cannot be told from zero. */
double newton_resolution(const hessian *exact);
/* The change in a parameter of this value and size that the default rule ignores. */
double newton_tolerance(const point *at, double x, double size, strictness level);
/* Whether a step s with g's = slope could be within tolerance. It costs little, and ignores the
 * drift of s along directions in which the objective is flat. */
bool newton_could_pass(const subproblem *problem, const double *g, double slope, strictness level);

/* eigenvalue.c: the lowest, over the variables that are not active. With products alone it is a
 * Lanczos estimate, good enough to tell on which side of `threshold` the true value lies if that is
 * not NaN. */
double eigenvalue_in_user_units(subproblem *problem, const hessian *exact, double threshold);

#endif
