/* The Hessian's smallest eigenvalue in the user's units. */
#include "../cubic/lowest.h"
#include "newton_test.h"

/* Whether the curvature test has just found it well enough, in a norm with equal weights. */
static bool is_known(const subproblem *problem) {
  const point *at = problem->at;
  bool same = at->settings->eigenvalue_tol >= TEST_RESIDUAL && problem->lowest_at == at->k;
  for (int j = 0; same && j < at->n; j++)
    same = norm_weight(&at->norm, j) == norm_weight(&at->norm, 0);
  return same;
}

double eigenvalue_in_user_units(subproblem *problem, const hessian *exact, double threshold) {
  const point *at = problem->at;
  const bool stored = symmetric_is_stored(&exact->h), reported = isnan(threshold);
  const linear_map *units = at->oracle->units;
  if (reported && !stored && is_known(problem))
    return units ? krylov_lowest_in(&problem->cubic, problem->lowest, units)
                 : problem->lowest * norm_weight(&at->norm, 0) * norm_weight(&at->norm, 0);
  const symmetric h = units ? symmetric_transformed(&problem->store, &exact->h, units) : exact->h;
  subproblem_build(problem, &h, NULL, at->g);
  cubic_solver *cubic = &problem->cubic;
  if (problem->h.n == 0)
    return INFINITY;
  if (stored)
    return lowest_of_matrix(&problem->h, &cubic->factor, &cubic->eigensolver, &cubic->eigen);
  const lowest_request request = {
      threshold, reported ? larger(at->settings->eigenvalue_tol, SMALL_RESIDUAL) : SMALL_RESIDUAL,
      reported ? at->settings->eigenvalue_steps : MOST_EIGENVALUE_STEPS, false};
  return lowest_by_products(&cubic->eigensolver, &problem->h, &request, NULL);
}
