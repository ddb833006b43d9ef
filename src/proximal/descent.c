#include "descent.h"

enum { MOST_SWEEPS = 100 };

/* Conjugate gradients go this far down before the next sweep looks at the zeros. */
static const double FORCING = 0.03;

/* The penalty's tangent lies above its concave part, so this step always gains. Returns the size of
 * the subgradient before it. */
static double update(working_set *self, nonsmooth_penalty of, int k, double sigma) {
  const double x = self->to[k], g = working_set_slope(self, k);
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

/* Of the quadratic model. */
static double gain(const working_set *self, nonsmooth_penalty of) {
  double sum = -working_set_bend(self) / 2;
  for (int k = 0; k < self->size; k++) {
    const double s = self->to[k] - self->from[k];
    if (s != 0)
      sum -= s * self->g[k] + (nonsmooth_term(of, self->index[k], self->to[k]).value -
                               nonsmooth_term(of, self->index[k], self->from[k]).value);
  }
  return sum;
}

/* At the trial point, if that gains. */
static void start(working_set *self, nonsmooth_penalty of) {
  self->shift = 0;
  vector_zero(self->image_size, self->image);
  for (int k = 0; k < self->size; k++)
    if (self->to[k] != self->from[k])
      working_set_add(self, k, self->to[k] - self->from[k], self->image);
  if (gain(self, of) >= 0)
    return;
  vector_copy(self->size, self->from, self->to);
  vector_zero(self->image_size, self->image);
}

void descent_renew(descent *self, const model_spec *spec, const bool *in_set,
                   bool has_same_curvatures) {
  self->active = active_set_new(self->set, spec);
  if (self->dual)
    dual_renew(self->dual, in_set, has_same_curvatures);
}

/* The dual takes over once slow conjugate gradients have cost as much as its matrix. */
static void minimize_active(descent *self, nonsmooth_penalty of, int active, double tolerance) {
  const double cost = dual_cost(self->set, of, active);
  self->needs_dual = isfinite(cost) && (self->needs_dual || self->active.factor.wasted >= cost);
  if (self->needs_dual && !self->dual)
    self->dual = dual_new(self->host, self->set, of.spec->p + 1);
  if (!self->needs_dual || !dual_descend(self->dual, of, tolerance))
    conjugate_descend(&self->active, of, tolerance);
}

double descent_solve(descent *self, nonsmooth_penalty of, double sigma, double tolerance) {
  working_set *set = self->set;
  start(set, of);
  for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    set->host->poll();
    double worst = 0, squares = 0;
    int active = 0;
    for (int k = 0; k < set->size; k++) {
      worst = larger(update(set, of, k, sigma), worst);
      squares += (set->to[k] - set->from[k]) * (set->to[k] - set->from[k]);
      active += set->to[k] != 0;
    }
    if (!(worst > tolerance))
      break;
    /* The step may fall as fast as the shift rises, so only the geometric mean cannot overshoot. */
    const double wanted = sigma * sqrt(squares);
    set->shift = set->shift > 0 ? larger(sqrt(set->shift * wanted), set->shift) : wanted;
    minimize_active(self, of, active, larger(tolerance / 2, FORCING * worst));
  }
  return gain(set, of);
}
