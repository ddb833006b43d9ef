#include "secant.h"

#include "../solver/subproblem.h"

enum { MOST_PAIRS = 100, FEWEST_PAIRS = 6, PAIR_DOUBLES = 10000, MOST_RETREATS = 30 };

/* Powell's damping: an update lowers the curvature along its step to no less than this share. */
static const double DAMPED = 0.2;
/* The least eigenvalue of a repaired Hessian, beside the largest. */
static const double LEAST_EIGENVALUE = 1e-10;

secant secant_new(const point *at) {
  int capacity = (int)clamp((double)PAIR_DOUBLES / at->n, FEWEST_PAIRS, MOST_PAIRS);
  return (secant){.at = at,
                  .capacity = capacity,
                  .base = 1,
                  .factor = cholesky_new(at->host, at->n),
                  .eigen = spectral_new(at->host)};
}

/* The absolute value of the matrix, in the scaled norm. */
static void reverse_negative_curvature(secant *self) {
  const point *at = self->at;
  const size_t n = at->n;
  for (size_t j = 0; j < n; j++)
    for (size_t i = 0; i < n; i++)
      self->matrix[j * n + i] = self->matrix[j * n + i] / at->norm.weights[i] / at->norm.weights[j];
  const symmetric whole = dense_matrix(at->n, self->matrix);
  const bool solved = spectral_of_matrix(&self->eigen, &whole, true);
  const double largest = solved ? vector_largest(n, self->eigen.values) : 0;
  vector_zero(n * n, self->matrix);
  for (size_t k = 0; k < n; k++) {
    const double value =
        largest > 0 ? larger(fabs(self->eigen.values[k]), LEAST_EIGENVALUE * largest) : 1;
    for (size_t i = 0; i < n; i++)
      self->product[i] =
          at->norm.weights[i] * (largest > 0 ? self->eigen.vectors[k * n + i] : i == k);
    for (size_t j = 0; j < n; j++)
      at->host->kernels->axpy(at->n, value * self->product[j], self->product, self->matrix + j * n);
  }
}

void secant_restart(secant *self, const symmetric *exact) {
  const host_services *host = self->at->host;
  const size_t n = self->at->n;
  if (!self->product) {
    self->product = host_doubles(host, n);
    self->change = host_doubles(host, n);
    self->diagonal = host_doubles(host, n);
  }
  self->dense = exact->entries != NULL;
  if (!self->dense)
    return;
  self->pairs = 0;
  if (!self->matrix)
    self->matrix = host_doubles(host, n * n);
  vector_copy(n * n, exact->entries, self->matrix);
  self->repaired = !cholesky_factor(&self->factor, exact, 0);
  if (self->repaired)
    reverse_negative_curvature(self);
}

/* Sets `change` to that of the gradient, damped towards M s, which is `factor` times `image`.
 * Returns its product with s, whose product with M s is `expected`. */
static double damped_change(secant *self, const double *image, double factor, double expected) {
  const point *at = self->at;
  const kernel_set *kernels = at->host->kernels;
  SIMD for (int j = 0; j < at->n; j++) self->change[j] = at->g[j] - at->previous_g[j];
  const double seen = kernels->dot(at->n, at->last_step, self->change);
  if (!(seen < DAMPED * expected))
    return seen;
  const double share = (1 - DAMPED) * expected / (expected - seen);
  vector_scale(at->n, share, self->change);
  kernels->axpy(at->n, (1 - share) * factor, image, self->change);
  return kernels->dot(at->n, at->last_step, self->change);
}

static void update_matrix(secant *self, const symmetric *m) {
  const point *at = self->at;
  symmetric_apply(at->host, m, at->last_step, self->product);
  const double expected = at->host->kernels->dot(at->n, at->last_step, self->product);
  const double seen = damped_change(self, self->product, 1, expected);
  if (expected > 0 && seen > 0 && isfinite(expected + seen))
    dense_bfgs_update(at->host, at->n, self->matrix, self->change, seen, self->product, expected);
}

static bool is_on_bound(const point *at, int j) {
  const solver_settings *box = at->settings;
  return box->lower && (at->x[j] <= box->lower[j] || at->x[j] >= box->upper[j]);
}

/* The step was a multiple of -M^-1 g, so M s is the multiple of g that gives s'Ms. A variable that
 * stayed on its bound is left out, so that the pairs tell of the Hessian of the others. */
static void add_pair(secant *self, double modelled) {
  const point *at = self->at;
  const size_t n = at->n;
  if (!self->steps) {
    self->steps = host_doubles(at->host, self->capacity * n);
    self->changes = host_doubles(at->host, self->capacity * n);
    self->seen = host_doubles(at->host, self->capacity);
    self->weights = host_doubles(at->host, self->capacity);
  }
  double *change = self->change, squares = 0;
  const double expected = modelled > 0 ? modelled : -at->slope;
  const double seen = damped_change(self, at->previous_g, expected / at->slope, expected);
  for (int j = 0; j < at->n; j++) {
    change[j] = at->last_step[j] == 0 && is_on_bound(at, j) ? 0 : change[j];
    squares += (change[j] / at->norm.weights[j]) * (change[j] / at->norm.weights[j]);
  }
  if (!(seen > 0 && squares > 0 && isfinite(squares / seen)))
    return;
  self->base = squares / seen;
  self->newest = (self->newest + 1) % self->capacity;
  self->pairs = fewer(self->pairs + 1, self->capacity);
  self->seen[self->newest] = seen;
  vector_copy(n, at->last_step, self->steps + self->newest * n);
  vector_copy(n, change, self->changes + self->newest * n);
}

/* By the two loops of Nocedal (1980). A variable that its own slope would carry to a bound goes
 * straight there, and the others make up a step of their own (Bertsekas, 1982). */
static void newton_step(const secant *self, const bool *active, double *step) {
  const point *at = self->at;
  const kernel_set *kernels = at->host->kernels;
  const double *lower = at->settings->lower, *upper = at->settings->upper;
  const size_t n = at->n;
  double *freedom = self->product, *own = self->change; /* 1 / M[j, j] or 0; and a step alone */
  for (size_t j = 0; j < n; j++) {
    const double inverse = 1 / self->diagonal[j], alone = -at->g[j] * inverse;
    const double end = lower ? clamp(at->x[j] + alone, lower[j], upper[j]) : 0;
    const bool separate = active[j] || (lower && end != at->x[j] + alone);
    freedom[j] = separate ? 0 : inverse;
    own[j] = separate && !active[j] ? end - at->x[j] : 0;
    step[j] = separate ? 0 : -at->g[j];
  }
  for (int age = 0; age < self->pairs; age++) {
    const size_t k = (self->newest - age + self->capacity) % self->capacity;
    self->weights[k] = kernels->dot(at->n, self->steps + k * n, step) / self->seen[k];
    kernels->axpy(at->n, -self->weights[k], self->changes + k * n, step);
  }
  SIMD for (size_t j = 0; j < n; j++) step[j] *= 1 / self->diagonal[j];
  for (int age = self->pairs - 1; age >= 0; age--) {
    const size_t k = (self->newest - age + self->capacity) % self->capacity;
    const double back = kernels->dot(at->n, self->changes + k * n, step) / self->seen[k];
    kernels->axpy(at->n, self->weights[k] - back, self->steps + k * n, step);
  }
  for (size_t j = 0; j < n; j++)
    step[j] = freedom[j] > 0 ? step[j] : own[j];
}

/* Goes along the Newton step as far as the cubic model says, or less if the bounds turn it uphill.
 */
static void propose(void *context, subproblem *self, double sigma) {
  newton_step(context, self->active, self->step);
  point *at = self->at;
  const kernel_set *kernels = at->host->kernels;
  const double gain = -kernels->dot(at->n, self->g, self->step),
               norm = norm_length(&at->norm, self->step);
  double t = gain > 0 ? 2 / (1 + sqrt(1 + 4 * sigma * norm / gain * norm * norm)) : 0;
  double slope = 0, *moved = at->trial_g;
  for (int k = 0; k < MOST_RETREATS; k++, t /= 2) {
    SIMD for (int j = 0; j < at->n; j++) at->trial[j] = at->x[j] + t * self->step[j];
    bounds_project(at->settings, at->n, at->trial);
    SIMD for (int j = 0; j < at->n; j++) moved[j] = at->trial[j] - at->x[j];
    slope = at->settings->lower ? kernels->dot(at->n, self->g, moved) : -t * gain;
    if (-slope >= t * gain / 4)
      break;
  }
  self->model = (step_model){slope, -t * slope, t * norm, sigma, sigma * t * norm, false};
}

static hessian limited(secant *self) {
  const point *at = self->at;
  SIMD for (int j = 0; j < at->n; j++) self->diagonal[j] =
      self->base * at->norm.weights[j] * at->norm.weights[j];
  return (hessian){.h = {.n = at->n, .context = self, .diagonal = self->diagonal},
                   .propose = propose};
}

hessian secant_start(secant *self, double base) {
  self->pairs = 0;
  self->base = base > 0 ? base : 1;
  return limited(self);
}

hessian secant_update(secant *self, double modelled) {
  if (!self->dense) {
    add_pair(self, modelled);
    return limited(self);
  }
  const hessian m = {.h = dense_matrix(self->at->n, self->matrix)};
  update_matrix(self, &m.h);
  return m;
}
