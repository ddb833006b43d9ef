#include "descent.h"

#include "conjugate.h"

/* Without a matrix, each sweep is followed by conjugate gradients. */
enum { MOST_COLUMN_SWEEPS = 60 };
enum { MOST_SWEEPS = 2000, MOST_SHORTENINGS = 4, FEWEST_SWEEPS = 4, COLUMNS_PER_SWEEP = 24 };

/* Conjugate gradients go this far down before the next sweep looks at the zeros. */
static const double FORCING = 0.03;
/* Keeps the Newton steps of collinear columns finite. */
static const double LEAST_SHIFT = 1e-12;

static double smooth_slope(const working_set *self, int k) {
  return self->g[k] + working_set_change(self, k) + self->shift * (self->to[k] - self->from[k]);
}

/* The penalty's tangent lies above its concave part, so this step always gains. Returns the size of
 * the subgradient before it. */
static double update(working_set *self, nonsmooth_penalty of, int k, double sigma) {
  const double x = self->to[k], g = smooth_slope(self, k);
  const penalty_terms at = nonsmooth_term(of, self->index[k], x);
  const double violation = fabs(subgradient(x, g, at.slope));
  if (violation == 0)
    return 0;
  const double weight = of.lambda * of.spec->penalty_weight[self->index[k]],
               scale = of.spec->penalty_scale[self->index[k]];
  const double ridge = (1 - of.spec->alpha) * weight * scale * scale;
  const double h = larger(working_set_curvature(self, k) + self->shift, sqrt(sigma * violation));
  const double pull = h * x - g;
  working_set_move(
      self, k, copysign(larger(fabs(pull) - (at.slope - ridge * fabs(x)), 0), pull) / (h + ridge));
  return violation;
}

/* Of the quadratic model with this shift. */
static double gain(const working_set *self, nonsmooth_penalty of, double shift) {
  double sum = -working_set_bend(self) / 2;
  for (int k = 0; k < self->size; k++) {
    const double s = self->to[k] - self->from[k];
    if (s != 0)
      sum -= s * (self->g[k] + shift * s / 2) +
             (nonsmooth_term(of, self->index[k], self->to[k]).value -
              nonsmooth_term(of, self->index[k], self->from[k]).value);
  }
  return sum;
}

/* The trial point, to come back to. */
typedef struct {
  double *to, squares, gain;
} bookmark;

static bookmark mark(working_set *self, nonsmooth_penalty of) {
  vector_copy(self->size, self->to, self->work);
  vector_copy(self->image_size, self->image, self->spare_image);
  return (bookmark){self->work, self->squares, gain(self, of, self->shift)};
}

/* Goes back to the bookmark unless the trial point has gained on it. */
static bool keep_if_better(working_set *self, nonsmooth_penalty of, bookmark before) {
  if (gain(self, of, self->shift) >= before.gain)
    return true;
  vector_copy(self->size, before.to, self->to);
  vector_copy(self->image_size, self->spare_image, self->image);
  self->squares = before.squares;
  return false;
}

/* Lists the coordinates that are not zero in `free`, and counts them. The model without the loss's
 * Hessian has this gradient and `diagonal` there, with the penalty's concavity if `concave`. */
static int list_free(working_set *self, nonsmooth_penalty of, bool concave, double *pull,
                     double *diagonal) {
  const double shift = larger(self->shift, LEAST_SHIFT * of.spec->loss_unit);
  int count = 0;
  for (int k = 0; k < self->size; k++) {
    if (self->to[k] == 0)
      continue;
    const penalty_terms at = nonsmooth_term(of, self->index[k], self->to[k]);
    pull[count] =
        self->g[k] + self->shift * (self->to[k] - self->from[k]) + copysign(at.slope, self->to[k]);
    diagonal[count] = shift + (concave ? at.curvature : larger(at.curvature, 0));
    self->free[count++] = k;
  }
  return count;
}

/* One that would change sign stops at zero. False if the Hessian is not definite. */
static bool factored_step(working_set *self, nonsmooth_penalty of, int count,
                          const double *diagonal, double *step, bookmark before) {
  for (int a = 0; a < count; a++)
    step[a] = -(step[a] + working_set_change(self, self->free[a]));
  if (!working_set_solve(self, count, diagonal, step))
    return false;
  for (int round = 0; round < MOST_SHORTENINGS; round++) {
    const double length = ldexp(1, -2 * round);
    for (int a = 0; a < count; a++) {
      const int k = self->free[a];
      const double next = before.to[k] + length * step[a];
      working_set_move(self, k, next * before.to[k] < 0 && self->kinked[k] ? 0 : next);
    }
    if (keep_if_better(self, of, before))
      break;
  }
  return true;
}

/* A Newton step of the coordinates that are not zero. Where the penalty's concavity spoils it, that
 * is left out. */
static void newton_step(working_set *self, nonsmooth_penalty of, double tolerance) {
  double *pull = self->work + self->size, *diagonal = pull + self->size;
  const bookmark before = mark(self, of);
  for (int concave = 1; concave >= 0; concave--) {
    const int count = list_free(self, of, concave, pull, diagonal);
    if (count == 0)
      return;
    if (!self->hessian)
      conjugate_descend(self, count, diagonal, pull, tolerance);
    if (self->hessian ? factored_step(self, of, count, diagonal, pull, before)
                      : keep_if_better(self, of, before))
      return;
  }
}

double descent_solve(working_set *self, nonsmooth_penalty of, double sigma, double tolerance) {
  vector_copy(self->size, self->from, self->to);
  vector_zero(self->image_size, self->image);
  self->shift = self->squares = 0;
  int unhelped = 0;
  for (int sweep = 0; sweep < (self->hessian ? MOST_SWEEPS : MOST_COLUMN_SWEEPS); sweep++) {
    self->host->poll();
    double worst = 0;
    int nonzero = 0;
    for (int k = 0; k < self->size; k++) {
      worst = larger(update(self, of, k, sigma), worst);
      nonzero += self->to[k] != 0;
    }
    if (!(worst > tolerance))
      break;
    self->shift = larger(sigma * sqrt(larger(self->squares, 0)), self->shift);
    /* A factorisation is due once the sweeps since the last have cost as much. */
    if (!self->hessian || ++unhelped > FEWEST_SWEEPS + nonzero / COLUMNS_PER_SWEEP) {
      unhelped = 0;
      newton_step(self, of, larger(tolerance / 2, FORCING * worst));
    }
  }
  return gain(self, of, 0);
}
