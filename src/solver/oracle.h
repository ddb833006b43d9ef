/* What the iteration loop may ask of an objective. */
#ifndef SCRN_ORACLE_H
#define SCRN_ORACLE_H

#include "../cubic/symmetric.h"

/* M <- keep M + now H(x; sample) + before H(previous x; sample), for one fresh sample. */
typedef struct {
  double keep, now, before;
  double fraction; /* of the data to sample, where the oracle can choose */
} mixture;

typedef struct {
  symmetric h;
  /* NULL, or a diagonal whose addition makes the quadratic model an upper bound on a part of the
   * objective for which it is otherwise very poor. Adaptive steps add a share of it. */
  const double *damping;
  double *amendable; /* the matrix of an estimate that would keep a correction made here; or NULL */
  double noise;      /* relative error beyond rounding, as of finite differences */
  bool unreliable;   /* from differences that were all noise, so that it can certify nothing */
  bool convex;       /* whether the true Hessian is known to be positive semidefinite */
  bool repaired;     /* from secant updates of an indefinite Hessian that was made definite */
  /* With secant updates in limited memory, which build on the metric, `h` has only its context.
   * This then gives the step -M^-1 g, with no move of the variables that are `held`. */
  void (*newton_step)(void *context, const bool *held, double *step);
  int serial; /* the solver's own: it changes with the matrix and with the point */
} hessian;

typedef struct {
  const double *x, *gradient, *previous;
  double value;
} iterate;

/* What a Hessian is wanted for. Differences can spare calls on the last two, and a SKETCH may be a
 * diagonal, or products. Products will also do for EASY_TESTS, which should need few of them. */
typedef enum { FOR_TESTS, EASY_TESTS, FOR_STEPS, SKETCH } hessian_use;

/* Functions that return bool return false where their result is not finite. */
typedef struct {
  int n;
  void *context;
  /* NULL if there is no objective. */
  double (*value)(void *context, const double *x);
  /* The value at a point that may be wild, where an error only means that there is none. NULL for
   * an oracle that has no values, or that knows its own scales. */
  double (*probe)(void *context, const double *x);
  /* With probe(): takes these as the parameters' sizes. */
  void (*resize)(void *context, const double *sizes);
  /* If there is an objective, x has this value and is accepted. Unless the oracle is `secant`,
   * this follows value() at the same x. */
  bool (*gradient)(void *context, const double *x, double value, double delta, double *g);
  /* Draws a sample and updates the estimate M at the current point. */
  bool (*estimate)(void *context, const iterate *at, const mixture *mix, hessian *out);
  /* The true Hessian at the current point. In adaptive mode it may also replace M. */
  bool (*exact)(void *context, const iterate *at, hessian_use use, hessian *out);
  /* Where gradients are cheap differences: a careful one at the current point. Or NULL. */
  bool (*sharpen)(void *context, const iterate *at, hessian_use use, double *g);
  /* Told that steps have stopped helping, it looks for noise and takes more care. Returns whether
   * it would now give a better Hessian. May be NULL. */
  bool (*stalled)(void *context, const iterate *at);
  /* The gradient on a fresh sample, at any x. NULL if gradients are never sampled. */
  bool (*sampled_gradient)(void *context, const double *x, double fraction, double *g);
  /* The relative change of the Hessian over the last step. NULL if unknown. */
  double (*drift)(void *context);
  const linear_map *units;      /* from the user's coordinates to the oracle's; or NULL */
  const double *gradient_noise; /* absolute error of each entry, where known */
  double fraction;           /* the first sample's share of the data; NaN if not ours to choose */
  const double *value_noise; /* beyond rounding, as far as it is known; or NULL */
  double
      *diagonal; /* unless NULL, the solver keeps that of its Hessian here, to size differences */
  const bool *spent; /* whether it has used up its calls, and now gives only NaN; or NULL */
  bool secant;       /* whether Hessians cost so many calls that secant updates should carry them */
  bool sampled;      /* whether estimate() is random */
  bool well_scaled;  /* whether every coordinate has a natural size of about 1 */
  bool fused;        /* whether value() does the gradient's work too */
} oracle;

#endif
