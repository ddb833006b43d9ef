/* The oracle's samples as a source of Hessians: the adaptive choice of theta and of their size. */
#ifndef SCRN_MOMENTUM_H
#define SCRN_MOMENTUM_H

#include "hessians.h"

typedef struct {
  double fraction; /* of the data, for the next sample */
  double variance; /* of M, in units of one sample's */
  double waste;    /* the cost of the steps that bad samples spoiled, beside that of all rows */
  double *corrected;
  bool started;
} momentum;

hessian_source momentum_source(void);

#endif
