#include "point.h"

#include <float.h>

point point_new(const host_services *host, const oracle *objective, const solver_settings *settings,
                const double *start) {
  const int n = objective->n;
  point self = {.host = host,
                .oracle = objective,
                .settings = settings,
                .n = n,
                .adaptive = settings->adaptive && settings->method < METHOD_SCRN_M,
                .contraction = 1,
                .lost_value = INFINITY};
  double **vectors[] = {&self.x,       &self.g,          &self.previous_x, &self.previous_g,
                        &self.trial,   &self.trial_g,    &self.last_step,  &self.metric,
                        &self.typical, &self.start_size, &self.scratch};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(host, n);
  self.roles = host_zeroed(host, n, sizeof(parameter_role));
  vector_copy(n, start, self.x);
  vector_copy(n, start, self.previous_x);
  for (int j = 0; j < n; j++) {
    const double given = settings->parscale ? settings->parscale[j] : 0;
    const double earlier = settings->typical ? settings->typical[j] : 0;
    self.typical[j] = objective->well_scaled ? 1 : larger(fabs(start[j]), larger(given, earlier));
    self.start_size[j] = larger(size_of(&self, j), fabs(start[j]));
    self.metric[j] = settings->parscale ? 1 / given : 1;
  }
  return self;
}

bool point_start(point *self) {
  self->f = self->start_value = point_value(self, self->x);
  if (self->oracle->value && !isfinite(self->f))
    return false;
  self->delta = schedule_at(&self->settings->delta, 0);
  return self->oracle->gradient(self->oracle->context, self->x, self->f, self->delta, self->g);
}

double point_value(point *self, const double *x) {
  const oracle *objective = self->oracle;
  if (!objective->value)
    return NAN;
  const double value = objective->value(objective->context, x);
  if (value == -INFINITY)
    self->saw_minus_infinity = true;
  return value;
}

double point_probe(const point *self, const double *x) {
  return vector_finite(self->n, x) ? self->oracle->probe(self->oracle->context, x) : NAN;
}

double point_value_noise(const point *self) {
  return self->oracle->value ? ROUNDING_UNITS * DBL_EPSILON * fabs(self->f) : 0;
}

double point_found_noise(const point *self) {
  return self->oracle->value_noise ? *self->oracle->value_noise : 0;
}

double point_idle_gain(const point *self) {
  if (!self->oracle->value || self->oracle->well_scaled)
    return 0;
  return larger(VISIBLE_SHARE * smaller(fabs(self->f), self->decrease),
                2 * point_found_noise(self));
}

/* The floor is in the objective's units, so it gives way if the whole objective is below it. */
double point_allowed_gain(const point *self) {
  const solver_settings *settings = self->settings;
  const double size = larger(fabs(self->f), smaller(fabs(self->start_value), settings->gain_floor));
  return self->oracle->value ? larger(settings->gain_share * size, settings->gain_bound) : 0;
}

double point_curvature_seen(const point *self) {
  return self->host->kernels->dot(self->n, self->last_step, self->g) - self->slope;
}

iterate point_iterate(const point *self) {
  return (iterate){self->x, self->g, self->previous_x, self->f};
}

static bool pressed_on_bound(const point *self, const double *g, int j) {
  const solver_settings *settings = self->settings;
  return settings->lower && ((self->x[j] <= settings->lower[j] && !(g[j] < 0)) ||
                             (self->x[j] >= settings->upper[j] && !(g[j] > 0)));
}

double point_scaled_norm(const point *self, const double *g) {
  if (self->oracle->well_scaled && !self->settings->lower)
    return vector_norm(self->host, self->n, g);
  for (int j = 0; j < self->n; j++)
    self->scratch[j] = pressed_on_bound(self, g, j) ? 0 : g[j] / self->metric[j];
  return vector_norm(self->host, self->n, self->scratch);
}

double point_gradient_norm(const point *self) {
  for (int j = 0; j < self->n; j++)
    self->scratch[j] = pressed_on_bound(self, self->g, j) ? 0 : self->g[j];
  if (self->oracle->units)
    self->oracle->units->transpose(self->oracle->units->context, self->scratch);
  return vector_norm(self->host, self->n, self->scratch);
}

void point_adopt(point *self, double value, double slope) {
  const double before = point_scaled_norm(self, self->g);
  self->decrease = isnan(value) ? self->decrease - slope : self->start_value - value;
  if (self->first_decrease == 0)
    self->first_decrease = fabs(self->decrease);
  vector_swap(&self->previous_x, &self->x);
  vector_swap(&self->x, &self->trial);
  vector_swap(&self->previous_g, &self->g);
  vector_swap(&self->g, &self->trial_g);
  for (int j = 0; j < self->n; j++)
    self->last_step[j] = self->x[j] - self->previous_x[j];
  for (int j = 0; j < self->n && !self->oracle->well_scaled; j++)
    self->typical[j] = larger(fabs(self->x[j]), self->typical[j]);
  self->gain = self->f - value;
  self->f = value;
  self->slope = slope;
  self->contraction = before > 0 ? point_scaled_norm(self, self->g) / before : INFINITY;
}

bool point_accept(point *self, double value, double slope) {
  const oracle *objective = self->oracle;
  const double delta = schedule_at(&self->settings->delta, self->k + 1);
  if (objective->gradient(objective->context, self->trial, value, delta, self->trial_g)) {
    self->delta = delta;
    point_adopt(self, value, slope);
    return true;
  }
  if (value < self->lost_value) {
    if (!self->lost_x)
      self->lost_x = host_doubles(self->host, self->n);
    vector_copy(self->n, self->trial, self->lost_x);
    self->lost_value = value;
  }
  return false;
}
