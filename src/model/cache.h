/* A source that remembers where it is, so that one solve goes on from another without a pass. */
#ifndef SCRN_CACHE_H
#define SCRN_CACHE_H

#include "source.h"

/* The summed loss at x, and its gradient. */
typedef struct {
  double *x, *gradient, loss;
} loss_at;

typedef struct {
  const host_services *host;
  row_source inner;
  int width;
  loss_at current, trial;
  bool has_current, repeated; /* whether the last point asked for was the current one */
  double *rescale;            /* cache_source()'s coordinates times these are the inner ones */
  double *scaled, *gram;
  double drift; /* the sum of the Hessian's changes, since its user last reset it */
} source_cache;

source_cache cache_new(const host_services *host, const row_source *inner, int width);
/* In the inner coordinates. The result lasts until the next call. */
const loss_at *cache_evaluate(source_cache *self, const double *x);
/* Makes that point current, and returns the Hessian's relative change. */
double cache_accept(source_cache *self);
/* For model_oracle(). `rescale` may change between its runs. */
row_source cache_source(source_cache *self);

#endif
