#include "eigenvalue.h"

#include "../cubic/lowest.h"

/* Residuals beside the eigenvalue. The second is for a run whose steps needed no products. */
static const double TOLERANCE = 1e-6, ROUGH_TOLERANCE = 0.1;

/* Whether the curvature test has just found the eigenvalue, in units that differ by one factor. */
static bool was_probed(const scaled_view *view) {
  const point *at = view->at;
  bool same = at->oracle->secant && view->probed.n > 0 && view->probed.passed_at == at->k;
  for (int j = 0; same && j < at->n; j++)
    same = at->metric[j] == at->metric[0];
  return same;
}

double eigenvalue_in_user_units(scaled_view *view, const hessian *exact, double threshold) {
  const point *at = view->at;
  if (isnan(threshold) && !exact->h.entries && was_probed(view))
    return view->probed.value * at->metric[0] * at->metric[0];
  const linear_map *units = at->oracle->units;
  const symmetric h = units ? symmetric_transformed(&view->store, &exact->h, units) : exact->h;
  view_build(view, &h, NULL, at->g);
  cubic_solver *cubic = &view->cubic;
  if (view->h.n == 0)
    return INFINITY;
  if (symmetric_is_stored(&h))
    return lowest_of_matrix(&view->h, &cubic->factor, &cubic->probe, &cubic->eigen);
  const lowest_request request = {
      threshold, isnan(threshold) && at->oracle->secant ? ROUGH_TOLERANCE : TOLERANCE,
      isnan(threshold) ? at->settings->eigenvalue_steps : MOST_PROBE_STEPS};
  return lowest_by_products(&cubic->probe, &view->h, &request, NULL);
}
