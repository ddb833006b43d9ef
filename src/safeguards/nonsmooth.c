/* Descent where the objective has kinks. No true derivative helps there, but BFGS with a line
 * search that steps past the kinks learns them as great curvature (Lewis and Overton, 2013). */
#include "../core/random.h"
#include "guard.h"

enum { MOST_TRIALS = 30, STEPS_PER_PARAMETER = 100, FEWEST_IDLE_STEPS = 6 };

/* The point is likely to be on a kink, so the search starts this share of each size away from it.
 */
static const double NEARBY = 1e-3;
/* The first step is this many times the parameters' size, since BFGS is slow to lengthen steps. */
static const double FIRST_STEP = 10;
/* A step must gain between these shares of what its slope promises. The second puts it past a kink.
 */
static const double LEAST_GAIN = 1e-4, MOST_GAIN = 0.9;
/* A step is idle if it gains less than this share of the objective. */
static const double IDLE = 1e-8;

/* In units of each parameter's size. */
typedef struct {
  point *at;
  random_stream stream;
  double f, *x, *g, *size, *inverse, *direction, *change, *work;
} search;

static bool take_gradient(search *self) {
  const oracle *objective = self->at->oracle;
  if (!isfinite(self->f) ||
      !objective->gradient(objective->context, self->x, self->f, self->at->delta, self->g))
    return false;
  const solver_settings *box = self->at->settings;
  for (int j = 0; j < self->at->n; j++) {
    const bool pressed =
        box->lower && (self->g[j] > 0 ? self->x[j] <= box->lower[j] : self->x[j] >= box->upper[j]);
    self->g[j] *= pressed ? 0 : self->size[j];
  }
  return true;
}

static double value_along(search *self, double t) {
  point *at = self->at;
  for (int j = 0; j < at->n; j++)
    at->trial[j] = self->x[j] + t * self->direction[j] * self->size[j];
  bounds_project(at->settings, at->n, at->trial);
  return vector_finite(at->n, at->trial) ? point_value(at, at->trial) : NAN;
}

/* Moves, and leaves the step in `direction`. False if nothing along it is lower. */
static bool search_line(search *self) {
  const point *at = self->at;
  const double slope = at->host->kernels->dot(at->n, self->g, self->direction);
  const double reach = FIRST_STEP / vector_largest(at->n, self->direction), start = self->f;
  double t = smaller(reach, 1), shorter = 0, longer = INFINITY;
  for (int k = 0; k < MOST_TRIALS && -t * slope > IDLE * IDLE * fabs(start); k++) {
    const double value = value_along(self, t), gain = (value - start) / (t * slope);
    const bool lower = isfinite(value) && gain > LEAST_GAIN;
    *(lower ? &shorter : &longer) = t;
    if (lower) {
      self->f = value;
      vector_copy(at->n, at->trial, self->work);
    }
    if (lower && (gain < MOST_GAIN || 2 * t > reach))
      break;
    t = isinf(longer) ? 2 * t : shorter > 0 ? (shorter + longer) / 2 : t / 4;
  }
  for (int j = 0; shorter > 0 && j < at->n; j++) {
    self->direction[j] = (self->work[j] - self->x[j]) / self->size[j];
    self->x[j] = self->work[j];
  }
  return shorter > 0;
}

static void apply_inverse(const search *self, const double *v, double *out) {
  const symmetric whole = dense_matrix(self->at->n, self->inverse);
  symmetric_apply(self->at->host, &whole, v, out);
}

static void update_inverse(search *self) {
  const kernel_set *kernels = self->at->host->kernels;
  const int n = self->at->n;
  const double *s = self->direction, *y = self->change, seen = kernels->dot(n, s, y);
  if (!(seen > 0))
    return;
  apply_inverse(self, y, self->work);
  const double weight = 1 + kernels->dot(n, y, self->work) / seen;
  for (int j = 0; j < n; j++) {
    double *column = self->inverse + (size_t)j * n;
    kernels->axpy(n, (weight * s[j] - self->work[j]) / seen, s, column);
    kernels->axpy(n, -s[j] / seen, self->work, column);
  }
}

static search search_new(point *at) {
  search self = {.at = at, .stream = {5}, .inverse = host_doubles(at->host, (size_t)at->n * at->n)};
  double **vectors[] = {&self.x, &self.g, &self.size, &self.direction, &self.change, &self.work};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(at->host, at->n);
  for (int j = 0; j < at->n; j++)
    self.size[j] = larger(at->start_size[j], fabs(at->x[j]));
  return self;
}

static bool step_off_kink(search *self) {
  for (int j = 0; j < self->at->n; j++)
    self->direction[j] = 2 * random_uniform(&self->stream) - 1;
  self->f = value_along(self, NEARBY);
  vector_copy(self->at->n, self->at->trial, self->x);
  return take_gradient(self);
}

static bool take_step(search *self) {
  const int n = self->at->n;
  apply_inverse(self, self->g, self->direction);
  vector_scale(n, -1, self->direction);
  vector_copy(n, self->g, self->change);
  if (!search_line(self) || !take_gradient(self))
    return false;
  for (int j = 0; j < n; j++)
    self->change[j] = self->g[j] - self->change[j];
  update_inverse(self);
  return true;
}

double nonsmooth_search(point *at) {
  search self = search_new(at);
  const size_t n = at->n;
  double lowest = INFINITY;
  vector_copy(n, at->x, self.x);
  bool going = step_off_kink(&self);
  for (size_t j = 0; going && j < n; j++)
    self.inverse[j * n + j] = FIRST_STEP / vector_norm(at->host, at->n, self.g);
  for (size_t k = 0, idle = 0; going && k < STEPS_PER_PARAMETER * n && idle < FEWEST_IDLE_STEPS + n;
       k++) {
    at->host->poll();
    going = take_step(&self);
    idle = lowest - self.f > IDLE * fabs(self.f) ? 0 : idle + 1;
    lowest = self.f;
  }
  vector_copy(n, self.x, at->trial);
  return self.f < at->f ? self.f : at->f;
}
