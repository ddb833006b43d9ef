/* The loss's quadratic model on some of the coordinates, and a trial point in it. Its Hessian is a
 * matrix, or the weighted columns whose products those are, whichever costs less. */
#ifndef SCRN_WORKING_SET_H
#define SCRN_WORKING_SET_H

#include "../model/model.h"

/* Of a multiply-add in a product or a factorisation of matrices, beside one of vectors. */
static const double BLOCKED_COST = 1.0 / 3;

typedef struct {
  const host_services *host;
  int size;
  const int *index;          /* the coordinates */
  double *hessian;           /* size x size; or NULL */
  weighted_columns weighted; /* where there is no matrix */
  double column_cost;        /* of adding a column to an image, in entries of a vector */
  double *from, *g;          /* the point, and the loss's gradient there */
  double *to;                /* the trial point, a step s away */
  double *image;             /* of s: H s for a matrix, and otherwise as in weighted.h */
  int image_size;
  double shift; /* rises towards sigma |s| */
} working_set;

/* At the source's current point. `index` has the constant's 0 and then `count` columns. */
working_set working_set_new(const host_services *host, const model_spec *spec,
                            const row_source *source, const int *index, int count);
/* Corrects a matrix by the gradient `seen` at the trial point, which this overwrites. */
void working_set_correct(working_set *self, double *seen, double least_visible);

static inline double working_set_curvature(const working_set *self, int k) {
  return self->hessian ? self->hessian[(size_t)k * (self->size + 1)]
                       : self->weighted.columns[k].square;
}

/* Entry k of H v, from the image of v. */
static inline double working_set_entry(const working_set *self, int k, const double *image) {
  return self->hessian ? image[k] : weighted_dot(&self->weighted, k, image);
}

/* Makes it the image of v plus a step in coordinate k. */
static inline void working_set_add(const working_set *self, int k, double step, double *image) {
  if (self->hessian)
    self->host->kernels->axpy(self->size, step, self->hessian + (size_t)k * self->size, image);
  else
    weighted_add(&self->weighted, k, step, image);
}

/* Of the model without the penalty, at the trial point. */
static inline double working_set_slope(const working_set *self, int k) {
  return self->g[k] + working_set_entry(self, k, self->image) +
         self->shift * (self->to[k] - self->from[k]);
}

static inline void working_set_move(working_set *self, int k, double to) {
  working_set_add(self, k, to - self->to[k], self->image);
  self->to[k] = to;
}

/* s'H s */
double working_set_bend(const working_set *self);

#endif
