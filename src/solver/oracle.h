/* What the solver may ask of an objective. */
#ifndef SCRN_ORACLE_H
#define SCRN_ORACLE_H

#include "../cubic/symmetric.h"

struct point;
struct subproblem;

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
  double
      *amendable;  /* the entries of an estimate that would keep a correction made here; or NULL */
  double noise;    /* relative error beyond rounding, as of finite differences */
  bool unreliable; /* from differences that were all noise, so that it can certify nothing */
  bool convex, semidefinite; /* whether the objective is known to be convex, and H semidefinite */
  bool adopted;              /* whether the estimate M has started again from this exact one */
  /* Unless NULL, the matrix is known only by its inverse, and this proposes its steps. */
  void (*propose)(void *context, struct subproblem *problem, double sigma);
  int serial; /* the solver's own: it changes with the matrix and with the point */
} hessian;

typedef struct {
  const double *x, *gradient, *previous;
  double value;
} iterate;

/* How good and how dear an oracle's samples are, for the adaptive method. */
typedef struct {
  double (*drift)(void *context,
                  const struct point *at); /* the Hessian's relative change in the last step */
  /* Unless NULL, it mends a new M, and returns false if that cannot be done. */
  bool (*amend)(const struct point *at, const hessian *m);
  double slight_drift;    /* an error that is not worth the recursive rule's second term */
  double steady_drift;    /* below which the change in the gradient tells of the new Hessian */
  double most_correction; /* the factor by which that may change the curvature along the step */
  double over_drift;      /* a bad forecast is off by this many times the drift */
  double gradient_cost;   /* beside that of the exact Hessian, times the number of parameters */
  double overhead;        /* the rest of the cost of an iteration, but for its sample */
  double growth, most_fraction;
  double beyond; /* the fraction that follows one that cannot grow */
} sampling_policy;

/* Functions that return bool return false where their result is not finite. */
typedef struct {
  int n;
  void *context;
  /* NULL if there is no objective. */
  double (*value)(void *context, const double *x);
  /* With an error of at most delta. If there is an objective, x has this value and is accepted. */
  bool (*gradient)(void *context, const double *x, double value, double delta, double *g);
  /* Draws a sample and updates the estimate M at the current point. */
  bool (*estimate)(void *context, const iterate *at, const mixture *mix, hessian *out);
  /* The true Hessian at the current point. */
  bool (*exact)(void *context, const iterate *at, hessian *out);
  /* The gradient on a fresh sample, at any x. NULL if gradients are never sampled. */
  bool (*sampled_gradient)(void *context, const double *x, double fraction, double *g);

  const linear_map *units;      /* from the user's coordinates to the oracle's; or NULL */
  const double *gradient_noise; /* absolute error of each entry, where known */
  const double *value_noise;    /* beyond rounding, as far as it is known; or NULL */
  const bool *spent; /* whether it has used up its calls, and now gives only NaN; or NULL */
  const sampling_policy *sampling;
  double natural_length; /* the most that all the sizes together count for; may be infinite */
  double fraction;       /* the first sample's share of the data; NaN if not ours to choose */
  bool sampled;          /* whether estimate() is random */
  bool fused; /* whether value() does the gradient's work too, which the clock must count */
} oracle;

#endif
