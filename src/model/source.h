/* Where a model's rows live: in this process, or on the workers of a cluster. Vectors have p + 1
 * entries as in rows.h, and sums are not yet divided by the total weight. */
#ifndef SCRN_SOURCE_H
#define SCRN_SOURCE_H

#include "../solver/oracle.h"
#include "weighted.h"

typedef struct {
  const double *entries; /* the lower triangle */
  size_t stride;
} gram_matrix;

typedef struct {
  void *context;
  /* The loss and its gradient at a trial point. */
  double (*evaluate)(void *context, const double *x, double *gradient);
  /* Makes the last trial point current, and returns the Hessian's relative change. */
  double (*accept)(void *context);
  /* The Gram matrix of a fresh sample's terms of `mix`; of all rows if that is NULL. */
  gram_matrix (*gram)(void *context, const mixture *mix);
  /* rows_bordered() of the current curvatures, with each diagonal entry after its line. May be
   * NULL.
   */
  const double *(*bordered)(void *context);
  /* Without matrices, M is a weight for each row. NULL resets it to the exact Hessian. */
  void (*reweight)(void *context, const mixture *mix);
  void (*product)(void *context, bool exact, const double *v, double *out);
  /* For a preconditioner, with the current curvatures' magnitudes: rows_band(), and the Gram
   * matrix of a fresh sample. */
  void (*positive_band)(void *context, double *out);
  gram_matrix (*positive_gram)(void *context, double fraction, uint64_t seed);
  /* Whether no current curvature is negative. May be NULL. */
  bool (*is_convex)(void *context);
  /* The Gram matrix of the constant and some columns, with the current curvatures where those are
   * positive. It may use `scratch`. */
  gram_matrix (*gram_of)(void *context, const host_services *scratch, column_set set);
  /* May be NULL. */
  void (*sampled_gradient)(void *context, const double *x, double fraction, double *gradient);
  /* In place of gram_of(), the columns themselves; see weighted.h. NULL for rows elsewhere. */
  double (*columns_cost)(void *context, column_set set);
  weighted_columns (*columns_of)(void *context, const host_services *scratch, column_set set,
                                 double share);
} row_source;

/* `inverse_spread`, of the columns, asks for importance sampling; NULL for uniform sampling. */
row_source local_source(const host_services *host, const row_data *data,
                        const double *inverse_spread);

/* What a local source knows of each row. */
typedef struct {
  /* `other` holds the trial point's curvatures, then the previous point's, then the sample. */
  double *current, *other;
  double *estimate;  /* NULL until it is needed */
  float *leverage;   /* NULL for uniform sampling */
  uint64_t *rounded; /* see rounded.h; NULL until it is needed */
} row_state;

/* The same on a state that the caller keeps. With `inverse_spread`, the next pass writes its
 * leverages. */
row_source local_source_with(const host_services *host, const row_data *data, row_state *state,
                             const double *inverse_spread);

#endif
