/* The oracle of the models: a mean loss over a source of rows, plus a penalty. */
#ifndef SCRN_MODEL_H
#define SCRN_MODEL_H

#include "../penalties/penalty.h"
#include "../solver/solver.h"
#include "preconditioner.h"

/* What a run tells beside the solver's result: its passes over the rows, and its summed loss. */
typedef struct {
  double gradients, products, loss;
} model_record;

/* An intercept, and the coefficients whose columns' centres it takes up. */
typedef struct {
  int intercept, first, count;
} centered_span;

/* The oracle's coordinate x_j is the coefficient of column j of rows.h. Without an intercept,
 * entry 0 of each vector here is ignored. */
typedef struct {
  int p;
  bool intercept;
  double total_weight, loss_unit; /* the second is the natural size of one row's loss */
  double cancellation;            /* how many times the usual rounding a row's slope has */
  const double *center, *multiplier;
  int span_count;             /* of centred columns */
  const centered_span *spans; /* NULL for one. Otherwise center[-1] is that of coefficient 0. */
  const penalty *penalty;
  const double *penalty_weight, *penalty_scale; /* the penalty is the sum of weight P(scale x) */
  double gamma, alpha; /* of a penalty with a kink; see ../proximal/proximal_newton.h */
  bool convex_loss;
  bool matrix_free;
  bool seeks_rank;       /* whether the tests look for null directions even in a convex model */
  const int *eliminated; /* NULL, or the columns of a bordered matrix's diagonal block; see
                            rows_bordered() */
  bool average_penalty;  /* whether momentum acts on the penalty's Hessian too, as in the paper */
  bool sample_gradient;
  double fraction;
  preconditioner *preconditioner; /* of products; or NULL */
  const double *rescale;          /* see run_state */
  model_record *record;           /* or NULL */
} model_spec;

solver_result model_minimize(const host_services *host, const model_spec *spec,
                             const row_source *source, const solver_settings *settings,
                             const double *start);

#endif
