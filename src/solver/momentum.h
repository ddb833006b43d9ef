/* The momentum rules, and the choice of theta and of the sample size. */
#ifndef SCRN_MOMENTUM_H
#define SCRN_MOMENTUM_H

#include "point.h"

typedef struct {
  point *at;
  double theta;    /* of the last update */
  double fraction; /* of the data, for the next sample */
  double variance; /* of M, in units of one sample's */
  double waste;    /* the cost of the steps that bad samples spoiled, beside that of all rows */
  double *corrected;
  bool started;
} momentum;

/* A blind sample holds none of the rows that decide some parameter. */
typedef enum { SAMPLE_USED, SAMPLE_BLIND, SAMPLE_NOT_FINITE } sample_outcome;

momentum momentum_new(point *at);
/* Draws a sample and updates `m`, by Polyak's rule if it `averages` and else by the recursive one.
 */
sample_outcome momentum_update(momentum *self, bool averages, hessian *m);
/* After a step that used the estimate `m`. */
void momentum_review(momentum *self, const hessian *m);
/* Enlarges the sample if bad ones have cost as much as all the rows would. M should then restart
 * from the exact Hessian. */
bool momentum_grows(momentum *self);
/* The relative change of the Hessian over the last step. */
double momentum_drift(const point *at);

#endif
