/* The cubic subproblem by Lanczos. A Krylov space grown from g misses negative curvature that is
 * orthogonal to g, so a second, random start looks for it. The eigenvector that it finds becomes
 * the first basis vector; the rest stay orthogonal to it, and the projection stays tridiagonal. */
#include <float.h>

#include "cubic.h"
#include "lowest.h"
#include "secular.h"

enum { PROJECTED_VECTORS = 7 };

/* Beside the size of H. An eigensolver that has found no lower value has also cleared zero, and the
 * eigenvalues that a preconditioner makes of those lost in rounding. */
static const double CLEARLY_POSITIVE = 1e-4;

typedef struct {
  lanczos *basis;
  int n;
  double *diagonal, *beside, *pivot, *g, *y, *work;
} projection;

static bool factor_tridiagonal(void *context, double shift) {
  const projection *t = context;
  for (int i = 0; i < t->n; i++) {
    const double coupling = i > 0 ? t->beside[i - 1] * (t->beside[i - 1] / t->pivot[i - 1]) : 0;
    t->pivot[i] = t->diagonal[i] + shift - coupling;
    if (!(t->pivot[i] > 0))
      return false;
  }
  return true;
}

static void solve_tridiagonal(void *context, double *v) {
  const projection *t = context;
  for (int i = 1; i < t->n; i++)
    v[i] -= t->beside[i - 1] / t->pivot[i - 1] * v[i - 1];
  v[t->n - 1] /= t->pivot[t->n - 1];
  for (int i = t->n - 2; i >= 0; i--)
    v[i] = (v[i] - t->beside[i] * v[i + 1]) / t->pivot[i];
}

static double lowest_tridiagonal(void *context) {
  const projection *t = context;
  return lanczos_tridiagonal_lowest(t->basis, t->n, t->diagonal, t->beside, NULL);
}

static projection project(cubic_solver *self) {
  const size_t rows = self->basis.most_steps + 1;
  if (!self->projected)
    self->projected = host_doubles(self->host, PROJECTED_VECTORS * rows);
  double *memory = self->projected;
  const int first = self->deflating, steps = self->basis.steps;
  const projection t = {&self->basis,      first + steps,     memory,
                        memory + rows,     memory + 2 * rows, memory + 3 * rows,
                        memory + 4 * rows, memory + 5 * rows};
  vector_copy(steps, self->basis.alpha, t.diagonal + first);
  vector_copy(steps, self->basis.beta, t.beside + first);
  vector_zero(t.n, t.g);
  t.g[first] = self->start_norm;
  if (self->deflating) {
    t.diagonal[0] = self->lowest_value;
    t.beside[0] = 0;
    t.g[0] = self->host->kernels->dot(self->h.n, self->lowest_vector, self->g);
  }
  return t;
}

static cubic_step solve_projection(cubic_solver *self, projection *t, double sigma,
                                   const cubic_accuracy *accuracy, double guess) {
  cubic_step result = {.accurate = true};
  if (t->n == 0)
    return result;
  const bool exact = accuracy->exact || self->deflating;
  const shiftable h = {
      t->n, t, factor_tridiagonal, solve_tridiagonal, lowest_tridiagonal, self->basis.size};
  const secular_problem problem = {t->g, sigma, guess, exact ? 1e-8 : 1e-3, exact};
  result.multiplier = secular_solve(self->host, &h, &problem, t->y, t->work);
  if (isnan(result.multiplier) &&
      spectral_of_tridiagonal(&self->eigen, t->n, t->diagonal, t->beside))
    result.multiplier = spectral_solve(&self->eigen, t->g, sigma, t->y);
  for (int i = 0; i < t->n; i++) {
    const double neighbour = i > 0 ? 2 * t->beside[i - 1] * t->y[i - 1] : 0;
    result.slope += t->g[i] * t->y[i];
    result.curvature += (t->diagonal[i] * t->y[i] + neighbour) * t->y[i];
  }
  result.norm = vector_norm(self->host, t->n, t->y);
  return result;
}

/* Grows the basis until the residual is small, and leaves the coefficients in t->y. */
static cubic_step solve_in_basis(cubic_solver *self, projection *t, double sigma,
                                 const cubic_accuracy *accuracy) {
  lanczos *basis = &self->basis;
  if (!self->started) {
    self->start_norm =
        lanczos_start(basis, &self->h, self->g, self->deflating ? self->lowest_vector : NULL);
    self->started = true;
    lanczos_extend(basis);
  }
  cubic_step result = {.multiplier = accuracy->guess};
  for (bool extended = true; extended;) {
    *t = project(self);
    result = solve_projection(self, t, sigma, accuracy, result.multiplier);
    if (basis->failed)
      result.multiplier = NAN;
    if (basis->exhausted || isnan(result.multiplier))
      return result;
    const double residual = basis->beta[basis->steps - 1] * fabs(t->y[t->n - 1]);
    /* Near a saddle g vanishes, and the step is an eigenvector, whose residual is beside mu |s|. */
    const double wanted =
        accuracy->residual * larger(self->start_norm, result.multiplier * result.norm);
    if (residual <= wanted + larger(accuracy->noise, DBL_EPSILON) * basis->size * result.norm)
      return result;
    if (accuracy->may_wait && basis->steps >= self->patience)
      break;
    extended = lanczos_extend(basis) || basis->failed;
    for (int extra = basis->steps / 16; extra > 0; extra--)
      lanczos_extend(basis);
  }
  result.accurate = false;
  return result;
}

double krylov_lowest(cubic_solver *self, double threshold, double tolerance) {
  if (!self->lowest_vector)
    self->lowest_vector = host_doubles(self->host, self->capacity);
  const lowest_request request = {threshold, tolerance, MOST_EIGENVALUE_STEPS,
                                  self->eigensolver_begun};
  self->eigensolver_begun = false;
  const double value =
      lowest_by_products(&self->eigensolver, &self->h, &request, self->lowest_vector);
  self->definite = value > CLEARLY_POSITIVE * self->eigensolver.size &&
                   self->eigensolver.steps < MOST_EIGENVALUE_STEPS;
  if (value < threshold) {
    self->lowest_value = value;
    self->deflating = true;
    self->started = false;
  } else {
    self->cleared = -threshold;
  }
  return value;
}

double krylov_size(cubic_solver *self) {
  lanczos_start(&self->eigensolver, &self->h, NULL, NULL);
  self->eigensolver_begun = true;
  return lanczos_extend(&self->eigensolver) ? self->eigensolver.size : NAN;
}

double krylov_lowest_in(cubic_solver *self, double lowest, const linear_map *units) {
  lanczos *eigensolver = &self->eigensolver;
  const double *ritz = NULL;
  lanczos_tridiagonal_lowest(eigensolver, eigensolver->steps, eigensolver->alpha, eigensolver->beta,
                             &ritz);
  lanczos_combine(eigensolver, ritz, self->work);
  vector_normalize(self->host, self->h.n, self->work);
  if (self->preconditioner)
    self->preconditioner->apply(self->preconditioner->context, self->work);
  units->invert(units->context, self->work);
  const double length = vector_norm(self->host, self->h.n, self->work);
  return lowest / length / length;
}

cubic_step krylov_solve(cubic_solver *self, double sigma, const cubic_accuracy *accuracy,
                        double *step) {
  projection t;
  cubic_step result = solve_in_basis(self, &t, sigma, accuracy);
  if (accuracy->global && !self->deflating && result.multiplier < self->cleared) {
    const double rounding = 64 * DBL_EPSILON * self->basis.size;
    if (isnan(krylov_lowest(self, -result.multiplier - rounding, accuracy->residual)))
      result.multiplier = NAN;
    if (self->deflating)
      result = solve_in_basis(self, &t, sigma, accuracy);
    result.accurate = result.accurate && (self->eigensolver.exhausted ||
                                          self->eigensolver.steps < MOST_EIGENVALUE_STEPS);
  }
  lanczos_combine(&self->basis, t.y + self->deflating, step);
  if (self->deflating)
    self->host->kernels->axpy(self->h.n, t.y[0], self->lowest_vector, step);
  if (self->preconditioner)
    self->preconditioner->apply(self->preconditioner->context, step);
  return result;
}
