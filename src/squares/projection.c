#include "projection.h"

/* The linear parameters' slopes are good to rounding, so a column needs only this share of its own.
 */
static const double OWN_SHARE = 1e-12;
/* A linear model is as predicted to this share of its terms. */
static const double LINEAR_SLACK = 1e-8;

squares_point squares_point_new(const squares *problem) {
  const host_services *host = problem->host;
  const size_t n = problem->n, count = problem->linear.count;
  return (squares_point){.b = host_doubles(host, problem->p),
                         .fitted = host_doubles(host, n),
                         .errors = host_doubles(host, n),
                         .slopes = host_doubles(host, n * count),
                         .basis = orthogonal_new(host, problem->n, (int)count),
                         .work = host_doubles(host, n),
                         .x = host_doubles(host, count),
                         .along = host_doubles(host, count),
                         .is_free = host_zeroed(host, count, sizeof(bool))};
}

void squares_weigh(const squares *problem, const double *from, double *to) {
  for (int i = 0; i < problem->n; i++)
    to[i] = problem->roots ? problem->roots[i] * from[i] : from[i];
}

static void set_errors(const squares *problem, squares_point *at) {
  SIMD for (int i = 0; i < problem->n; i++) at->errors[i] = at->fitted[i] - problem->y[i];
  if (problem->roots)
    squares_weigh(problem, at->errors, at->errors);
  at->value = smaller(problem->host->kernels->dot(problem->n, at->errors, at->errors), INFINITY);
}

void squares_evaluate(const squares *problem, squares_point *at) {
  problem->value(problem->context, at->b, at->fitted);
  set_errors(problem, at);
}

static const double *weighted_column(const squares *problem, const squares_point *at, int k) {
  squares_weigh(problem, at->slopes + (size_t)k * problem->n, at->work);
  return at->work;
}

/* Sets `along` to the change of the free parameters that takes most out of the errors. */
static void solve_free(const squares *problem, squares_point *at) {
  at->basis.rank = 0;
  for (int k = 0; k < problem->linear.count; k++) {
    if (!at->is_free[k])
      continue;
    const double *column = weighted_column(problem, at, k);
    orthogonal_add(&at->basis, column, k,
                   OWN_SHARE * vector_norm(problem->host, problem->n, column));
  }
  SIMD for (int i = 0; i < problem->n; i++) at->work[i] = -at->errors[i];
  orthogonal_remove(&at->basis, at->work, at->along);
  orthogonal_solve(&at->basis, at->along);
}

/* As far as the first bound, which then holds its parameter. False if there is none on the way. */
static bool move_free(const squares *problem, squares_point *at) {
  double share = 1, bound = 0;
  int stopped = -1;
  for (int a = 0; a < at->basis.rank; a++) {
    const int j = problem->linear.index[at->basis.label[a]];
    const double end = at->along[a] > 0 ? problem->upper[j] : problem->lower[j];
    if (at->along[a] != 0 && (end - at->b[j]) / at->along[a] < share) {
      share = (end - at->b[j]) / at->along[a];
      bound = end;
      stopped = at->basis.label[a];
    }
  }
  for (int a = 0; a < at->basis.rank; a++) {
    const int k = at->basis.label[a], j = problem->linear.index[k];
    at->b[j] = clamp(at->b[j] + share * at->along[a], problem->lower[j], problem->upper[j]);
    at->x[k] += share * at->along[a];
    problem->host->kernels->axpy(problem->n, share * at->along[a],
                                 at->slopes + (size_t)k * problem->n, at->fitted);
  }
  set_errors(problem, at);
  if (stopped >= 0) {
    at->b[problem->linear.index[stopped]] = bound;
    at->is_free[stopped] = false;
  }
  return stopped >= 0;
}

/* Frees the parameter that pulls hardest away from its bound. False if none does. */
static bool release(const squares *problem, squares_point *at) {
  double hardest = OWN_SHARE * sqrt(at->value);
  int chosen = -1;
  for (int k = 0; k < problem->linear.count; k++) {
    if (at->is_free[k])
      continue;
    const int j = problem->linear.index[k];
    const double *column = weighted_column(problem, at, k);
    const double pull = problem->host->kernels->dot(problem->n, column, at->errors) /
                        vector_norm(problem->host, problem->n, column) *
                        (at->b[j] == problem->lower[j] ? -1 : 1);
    chosen = pull > hardest ? k : chosen;
    hardest = larger(pull, hardest);
  }
  if (chosen >= 0)
    at->is_free[chosen] = true;
  return chosen >= 0;
}

static void check_linearity(const squares *problem, squares_point *at) {
  vector_copy(problem->n, at->fitted, at->work);
  squares_evaluate(problem, at);
  problem->host->kernels->axpy(problem->n, -1, at->fitted, at->work);
  if (problem->roots)
    squares_weigh(problem, at->work, at->work);
  const double error = vector_norm(problem->host, problem->n, at->work);
  squares_weigh(problem, at->fitted, at->work);
  at->is_bent =
      error > LINEAR_SLACK * (at->terms + vector_norm(problem->host, problem->n, at->work));
}

/* Within bounds, this is the active-set method of Stark and Parker (1995). */
void squares_project(const squares *problem, squares_point *at) {
  const int count = problem->linear.count;
  if (count == 0) {
    squares_evaluate(problem, at);
    return;
  }
  problem->affine(problem->context, at->b, at->fitted, at->slopes);
  set_errors(problem, at);
  if (isinf(at->value) || !vector_finite((size_t)problem->n * count, at->slopes)) {
    at->value = INFINITY;
    return;
  }
  for (int k = 0; k < count; k++) {
    const int j = problem->linear.index[k];
    at->b[j] = clamp(0, problem->lower[j], problem->upper[j]);
    at->x[k] = 0;
    at->is_free[k] = true;
  }
  for (int round = 0; round < 4 * count; round++) {
    solve_free(problem, at);
    if (!move_free(problem, at) && !release(problem, at))
      break;
  }
  at->terms = 0;
  for (int k = 0; k < count; k++)
    at->terms +=
        fabs(at->x[k]) * vector_norm(problem->host, problem->n, weighted_column(problem, at, k));
  if (!problem->is_exact && isfinite(at->value))
    check_linearity(problem, at);
}
