/* The quadratic model of a sum of squares in its nonlinear parameters. The Jacobian gives most of
 * the Hessian, and a secant update estimates the rest, as in NL2SOL (Dennis, Gay and Welsch, 1981).
 */
#ifndef SCRN_LOCAL_MODEL_H
#define SCRN_LOCAL_MODEL_H

#include "../cubic/cubic.h"
#include "projection.h"

/* Vectors and matrices are over the nonlinear parameters, for half the sum of squares. */
typedef struct {
  const squares *problem;
  double *slopes;  /* the Jacobian */
  double *reduced; /* what is left of it, weighted, when the linear parameters follow: Kaufman's */
  double *follow;  /* the part that those take, in their basis */
  double *gradient, *second;
  bool uses_second;
  double terms; /* what the parameters' own sizes are worth in the fitted values */
  /* The cubic term is in units of `scale` for the parameters and of the residuals' norm. */
  double *scale, unit;
  int free_count, *free;  /* those that have a slope, and that no bound holds */
  orthogonal_basis basis; /* of their reduced columns */
  double *along, gain;    /* the errors in that basis, and the sum of their squares */
  cubic_solver cubic;
  double *hessian, *scaled_g, *scaled_step, *work, *seen, *change;
} local_model;

/* Along a step: the gradient's product with it, and those of the Hessian's two parts. */
typedef struct {
  double slope, plain, second;
  double curvature; /* of those that the model uses */
  double norm;      /* in the cubic term's units */
} step_terms;

local_model local_model_new(const squares *problem);
/* At a new point, a `step` from the last; or at the same one if that is NULL. False if not finite.
 */
bool local_model_update(local_model *self, const squares_point *at, const double *step,
                        bool precise);
/* The minimiser of the cubic model. With a `sigma` of zero it may be the Gauss-Newton step. */
void local_model_step(local_model *self, double sigma, double *step);
step_terms local_model_terms(const local_model *self, const double *step);
/* The step that moves the fitted values by this `length` along vector k of the basis. */
void local_model_direction(const local_model *self, int k, double length, double *step);

#endif
