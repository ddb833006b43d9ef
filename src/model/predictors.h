/* A loss of several linear predictors, each of which uses some columns of one design. Vectors have
 * an entry for each of the model's coefficients, and `u` has a weight for each row and each pair of
 * predictors. The design's own multipliers are ones. */
#ifndef SCRN_PREDICTORS_H
#define SCRN_PREDICTORS_H

#include "subset.h"

/* For the constant and then each column, `coefficients` has a position from 1, or 0 for none.
 * Predictors may share a coefficient, as an ordinal model's two thresholds do. */
typedef struct {
  column_set columns;
  const int *coefficients;
} linear_predictor;

typedef struct predictor_map {
  const linear_predictor *each;
  int width;           /* the number of coefficients */
  const double *scale; /* multiplies each coefficient */
  bool convex;         /* whether every row's matrix of curvatures is positive semidefinite */
} predictor_map;

typedef struct predictors predictors;

predictors *predictors_new(const host_services *host, const row_data *data);

/* As the functions of these names in rows.h. */
double predictors_evaluate(predictors *self, const double *x, double *gradient, double *curvature);
void predictors_sampled_gradient(predictors *self, const double *x, const double *sample,
                                 double *gradient);
void predictors_product(predictors *self, const double *u, const double *v, double *out);
const double *predictors_gram(predictors *self, const double *u);
/* The band has only its diagonal. */
void predictors_band(predictors *self, const double *u, double *out);

#endif
