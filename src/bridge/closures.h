/* The oracle of a user's closures. */
#ifndef SCRN_CLOSURES_H
#define SCRN_CLOSURES_H

#include "../differences/differences.h"
#include "../safeguards/safeguards.h"
#include "bridge.h"

/* In the order of `hessian_sources` in R/closure-problem.R. */
typedef enum { FROM_HESS, FROM_HESSVEC, FROM_GRADIENT, FROM_VALUES, FROM_ESTIMATE } closure_source;
typedef enum { CALL_FN, CALL_GR, CALL_HESS, CALL_HESSVEC } closure_kind;
/* As optim() allows, derivatives may reuse the work of the last call of `fn`. */
typedef enum { REUSE_UNTESTED, REUSE_NONE, REUSE_FOUND } work_reuse;
/* Entries of the list that protects R objects between calls. */
typedef enum {
  KEEP_RESULT,
  KEEP_SAMPLE,
  KEEP_ESTIMATE,
  KEEP_EXACT,
  KEEP_FRESH,
  KEEP_CHECKPOINT,
  KEEP_COUNT
} kept_object;

typedef struct closures closures;

/* A weighted sum of Hessians: a dense part, and in `slot` a sparse matrix or the terms that are
 * known only by their products (see R/closure-terms.R). */
typedef struct {
  closures *owner;
  kept_object slot;
  double *matrix, *diagonal;
  column_matrix sparse;
  double calls; /* that its terms' products have taken since it last changed */
} hessian_sum;

struct closures {
  const host_services *host;
  int n;
  const solver_settings *settings;
  SEXP frame; /* binds fn, guarded, gr, hess, hessvec, sampler and the dots */
  SEXP shape; /* has the attributes that the parameters get: names, or dimensions */
  SEXP tools; /* R functions that check results and add sparse matrices */
  SEXP keep;
  double fnscale, delta;
  bool has_fn, has_gr, has_sampler, passes_delta, matrix_free, secant;
  bool amends; /* whether the estimate takes in corrections and exact Hessians */
  bool sparse; /* whether `hess` gives sparse matrices; set by its first result */
  closure_source estimate_source, exact_source;
  double counts[4];
  double most_calls; /* of `fn`, and of `gr` */
  bool spent;
  work_reuse reuse;
  double *valued; /* where `fn` was last called */

  hessian_use use;
  iterate at; /* where the last Hessian was asked for */
  differences differences;
  enum { STENCILS_ELSEWHERE, STENCILS_COARSE, STENCILS_CAREFUL } stencils;

  hessian_sum estimate, exact;
  double *fresh, *work, *image, *unit; /* the last is zeros between uses */
  bool has_estimate;
  hessian last_estimate;
  double most_terms; /* that the estimate keeps */
  bool may_form;     /* whether terms may be added into a matrix */
  struct run *run;
  SEXP earlier; /* the checkpoint to go on from, or R's NULL */
};

/* Calls a closure at a fresh copy of x, with `v` and `sample` unless they are NULL. The result has
 * the right type and shape, and is protected until the next call. */
SEXP closures_call(closures *self, closure_kind kind, const double *x, const double *v,
                   SEXP sample);
/* Calls the sampler if there is one, for this share of its rows unless that is NaN, and returns its
 * quoted result, or else NULL. */
SEXP closures_draw(closures *self, double fraction);
double closures_value(void *context, const double *x);
double closures_guarded_value(void *context, const double *x);
/* Sets `reuse`, at a point whose gradient is known. */
void closures_test_reuse(closures *self, const iterate *at);
bool closures_gr(closures *self, const double *x, SEXP sample, double *g);
/* The gradient anywhere, by `gr` or by differences. */
bool closures_gradient_at(void *context, const double *x, double *g);

bool closures_estimate(void *context, const iterate *at, const mixture *mix, hessian *out);
bool closures_exact(void *context, const iterate *at, hessian_use use, hessian *out);
bool closures_average(void *context, const iterate *at, int count, hessian *out);

/* closure_terms.c: sum <- keep sum + now H(x; sample) + before H(previous; sample), by products. */
void closures_add_term(hessian_sum *sum, const iterate *at, SEXP sample, const mixture *mix,
                       hessian *out);
/* out += weight H(x; sample) v, by `hessvec` or by differences from the gradient g at x. */
void closures_add_product(closures *self, closure_source source, const iterate *at, SEXP sample,
                          const double *v, double weight, double *out);
/* The relative error of such a product. */
double closures_product_error(closure_source source);

/* checkpoint.c: the settings' begin() and end(), and the state of the run as it is now. */
bool checkpoint_begin(struct run *state);
void checkpoint_end(struct run *state);
SEXP checkpoint_of(const closures *self);

#endif
