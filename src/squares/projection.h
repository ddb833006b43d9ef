/* A sum of squares under variable projection: the parameters in which the model is linear are
 * solved for at each point, which leaves a problem in the others. See Golub and Pereyra (2003),
 * Inverse Problems 19, R1-R26. */
#ifndef SCRN_PROJECTION_H
#define SCRN_PROJECTION_H

#include "orthogonal.h"

typedef struct {
  int count;
  const int *index;
} parameter_set;

/* The functions are those of R/nls-model.R. Matrices have a column for each parameter of a set. */
typedef struct {
  const host_services *host;
  int n, p;
  const double *y, *roots; /* of the weights; or NULL */
  const double *lower, *upper;
  parameter_set linear, nonlinear; /* any others are held */
  bool is_exact;                   /* whether the slopes are */
  double resolution; /* a column depends on others if no more than this share of it is its own */
  void *context;
  void (*value)(void *context, const double *b, double *fitted);
  /* With the linear parameters at zero, or at the bound nearest to it. */
  void (*affine)(void *context, const double *b, double *fitted, double *slopes);
  void (*slopes)(void *context, const double *b, const double *fitted, bool precise, double *out);
  /* Measured anew at `b`, unless that is NULL. */
  double (*noise)(void *context, const double *b, const double *fitted);
} squares;

typedef struct {
  double *b, *fitted, *errors; /* the last are weighted */
  double value;                /* the sum of their squares; infinite if it is not finite */
  double *slopes;              /* in the linear parameters */
  orthogonal_basis basis;      /* of the weighted ones that no bound holds */
  double terms;                /* the size of the linear terms, which may cancel */
  bool is_bent;                /* whether the model has proved not to be linear in those */
  double *work, *x, *along;
  bool *is_free;
} squares_point;

squares_point squares_point_new(const squares *problem);
void squares_weigh(const squares *problem, const double *from, double *to);
/* Both complete the point from its `b`: as that is, or with the linear parameters at their best. */
void squares_evaluate(const squares *problem, squares_point *at);
void squares_project(const squares *problem, squares_point *at);

#endif
