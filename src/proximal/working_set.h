/* The loss's quadratic model on some of the coordinates, and a trial point in it. Its Hessian is a
 * matrix, or the weighted columns whose products those are, whichever costs less. */
#ifndef SCRN_WORKING_SET_H
#define SCRN_WORKING_SET_H

#include "../cubic/cholesky.h"
#include "../model/model.h"

typedef struct {
  const host_services *host;
  int size;
  const int *index;          /* the coordinates */
  bool *kinked;              /* whether each is penalised */
  double *hessian;           /* size x size; or NULL */
  weighted_columns weighted; /* where there is no matrix */
  double *from, *g;          /* the point, and the loss's gradient there */
  double *to;                /* the trial point, a step s away */
  double *image;             /* H s for a matrix, and otherwise as in weighted.h */
  int image_size;
  double shift;   /* at least sigma |s| */
  double squares; /* of s */
  /* Room for Newton steps. */
  int *free;
  double *work, *spare_image, *block;
  cholesky factor;
} working_set;

/* At the source's current point. `index` has the constant's 0 and then `count` columns. */
working_set working_set_new(const host_services *host, const model_spec *spec,
                            const row_source *source, const int *index, int count);
/* Corrects a matrix by the gradient `seen` at the trial point, which this overwrites. */
void working_set_correct(working_set *self, double *seen, double least_visible);
/* For a matrix: overwrites `v` with the solution of (H + diagonal) x = v among the first `count`
 * coordinates in `free`. False if that is not definite. */
bool working_set_solve(working_set *self, size_t count, const double *diagonal, double *v);

static inline double working_set_curvature(const working_set *self, int k) {
  return self->hessian ? self->hessian[(size_t)k * (self->size + 1)]
                       : self->weighted.columns[k].square;
}

/* Entry k of H s. */
static inline double working_set_change(const working_set *self, int k) {
  return self->hessian ? self->image[k] : weighted_dot(&self->weighted, k, self->image);
}

static inline void working_set_move(working_set *self, int k, double to) {
  const double step = to - self->to[k], before = self->to[k] - self->from[k],
               after = to - self->from[k];
  if (self->hessian)
    self->host->kernels->axpy(self->size, step, self->hessian + (size_t)k * self->size,
                              self->image);
  else
    weighted_add(&self->weighted, k, step, self->image);
  self->squares += after * after - before * before;
  self->to[k] = to;
}

/* s'H s */
double working_set_bend(const working_set *self);

#endif
