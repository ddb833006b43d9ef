/* Minimisation of an oracle by any of the methods. */
#ifndef SCRN_SOLVER_H
#define SCRN_SOLVER_H

#include "oracle.h"

struct run;
typedef struct safeguards safeguards;

typedef enum {
  METHOD_RM,
  METHOD_PM,
  METHOD_ARC,
  METHOD_SCRN_M,
  METHOD_SPARSA,
  METHOD_A_CRN
} solver_method;

static inline bool method_can_adapt(solver_method method) {
  return method == METHOD_RM || method == METHOD_PM || method == METHOD_ARC;
}

/* The values from CONVERGED to NOT_FINITE are the `convergence` codes that users see. */
typedef enum {
  STATUS_FOUND_LOWER = -2, /* a safeguard did, and is to go on from there */
  STATUS_RUNNING,
  STATUS_CONVERGED,
  STATUS_MAXIT,
  STATUS_STALLED,
  STATUS_UNBOUNDED,
  STATUS_OUT_OF_TIME,
  STATUS_STOPPED,
  STATUS_NOT_FINITE,
  STATUS_BAD_START
} solver_status;

/* A parameter that may depend on the iteration k = 0, 1, ... */
typedef struct {
  double constant; /* NaN if not given */
  double (*function)(void *context, int k);
  void *context;
} schedule;

static inline bool schedule_given(const schedule *parameter) {
  return parameter->function || !isnan(parameter->constant);
}

static inline double schedule_at(const schedule *parameter, int k) {
  return parameter->function ? parameter->function(parameter->context, k) : parameter->constant;
}

/* One iteration: the step taken, and the point that it reached. */
typedef struct {
  double value, gradient_norm, step_norm, eta, theta, fraction, rejected, cpu_seconds;
} trace_row;

/* trace.c: the `count` rows so far, with room for one more. Call it before each row is added. */
trace_row *trace_with_room(const host_services *host, trace_row *so_far, int count);

typedef struct {
  solver_method method;
  bool adaptive, lanczos, second_start, timing;
  bool grow_sample;     /* whether the sample size may adapt */
  int eigenvalue_steps; /* the most Lanczos steps for the reported eigenvalue; 0 to leave it out */
  int maxit;
  int output_iterate;  /* run all iterations and return this one; 0 for the last */
  double gtol, htol;   /* NaN for the default rules */
  double xtol, xfloor; /* the default rule: |Newton step| <= xtol |x| + xfloor (typical size) */
  /* If positive, a Newton step may still gain gain_share max(|f|, gain_floor), or gain_bound. */
  double gain_share, gain_floor, gain_bound;
  double loose;          /* stop, untested, once a step gains less than this share of |f|; or 0 */
  double loose_size;     /* the least that |f| counts for there; or NaN */
  double eigenvalue_tol; /* the residual, beside it, at which the reported eigenvalue will do */
  double lanczos_tol;    /* NaN to choose */
  schedule alpha;        /* the gradient momentum of METHOD_SCRN_M */
  double time_limit;
  schedule eta, theta, delta;
  const double *lower, *upper; /* both NULL without bounds */
  /* Unless NULL, the first replaces point_start(), and the second is called before the last tests.
   */
  bool (*begin)(struct run *state);
  void (*end)(struct run *state);
  /* Called after each iteration unless NULL; false stops the run. */
  bool (*observe)(void *context, int iteration, const trace_row *row, const double *x);
  void *observer;
} solver_settings;

/* `x` and the other vectors are in the oracle's coordinates; norms and eigenvalues in the user's.
 */
typedef struct {
  solver_status status;
  int iterations, first_k; /* of this call, and before it */
  int approximate_steps;   /* that were to be exact, but that Lanczos could not finish */
  bool tried_step;         /* whether any trial point was formed */
  bool definite;           /* whether the last Lanczos test found no eigenvalue near zero */
  double start_value, value, gradient_norm, min_eigenvalue;
  const double *x, *gradient, *last_step, *typical;
  const double *last_x; /* where x is a drawn iterate; otherwise NULL */
  symmetric hessian;    /* the exact one at x if it was formed; otherwise all zeros */
  double hessian_error; /* beside its diagonal */
  const trace_row *trace;
} solver_result;

solver_result solver_minimize(const host_services *host, const oracle *objective,
                              const safeguards *guards, const solver_settings *settings,
                              const double *start);

#endif
