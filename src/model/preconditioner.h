/* A positive definite estimate P of a model's Hessian, for Lanczos steps on its products. The rows'
 * curvatures enter it by their magnitudes.
 *
 * A run starts without one. Each of three parts is made, and later made again, once slow solves
 * have wasted a share of what it costs: a band about the diagonal; a Gram matrix of sampled rows,
 * averaged by Polyak's momentum; and the Cholesky factor of that plus the penalty. So data that do
 * not need a part never pay much for it. */
#ifndef SCRN_PRECONDITIONER_H
#define SCRN_PRECONDITIONER_H

#include "source.h"

/* Costs are in products with the Hessian. That of a sample is infinite if it would not fit. */
typedef struct {
  int p;
  bool intercept;
  double total_weight;
  double fraction; /* of the rows in a sample */
  double theta;    /* the weight of a new sample; NaN to choose it */
  double band_cost, sample_cost, factor_cost, solve_cost;
} preconditioner_plan;

typedef struct preconditioner preconditioner;

preconditioner *preconditioner_new(const host_services *host, const row_source *source,
                                   const preconditioner_plan *plan);

/* What a run has seen since the last update, and how it sees the source's current point. */
typedef struct {
  int products;
  double drift;          /* the Hessian's relative change */
  const double *penalty; /* a curvature for each of the run's coordinates, not negative */
  const double *rescale; /* p + 1 factors from the run's coordinates to the source's; or NULL */
} run_state;

/* Sets the `preconditioner` and `patience` of h, which last until the next call. */
void preconditioner_update(preconditioner *self, const run_state *run, symmetric *h);

#endif
