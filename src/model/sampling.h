/* Row samples. A sample is a weight for each row, zero where it is left out, whose expectation is
 * the row's full weight. One sample serves all the pairs of predictors. */
#ifndef SCRN_SAMPLING_H
#define SCRN_SAMPLING_H

#include "../solver/oracle.h"
#include "rows.h"

typedef struct {
  int n;
  const double *current; /* each row's weighted curvature, for one pair after another */
  double *previous;      /* the same at the previous point */
  const float *leverage; /* NULL to sample uniformly */
  bool in_runs;          /* whether importance sampling takes adjacent rows together */
  int predictors;
  double *spare; /* 2 n entries, if there are several */
} row_curvatures;

/* In a dense matrix too large for the cache, one row costs as much to fetch as its neighbours too.
 */
static inline bool runs_pay(const design *x) {
  return x->n > 20000 && (double)x->n * dense_columns(x) > 4e6;
}

/* Keeps `fraction` of the entries of u, uniformly without replacement, and scales them up. */
void sample_uniformly(int n, double fraction, uint64_t seed, double *u);

/* Overwrites `previous` with a sample of mix->now current + mix->before previous. */
void sample_curvatures(const row_curvatures *self, const mixture *mix, uint64_t seed);

/* The relative change from `previous` to `current`, from a few thousand rows. */
double curvature_drift(const row_curvatures *self);

#endif
