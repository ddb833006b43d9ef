#include "point.h"

#include <float.h>

point point_new(const host_services *host, const oracle *objective, const solver_settings *settings,
                const double *start) {
  const int n = objective->n;
  point self = {.host = host,
                .oracle = objective,
                .settings = settings,
                .n = n,
                .adaptive = settings->adaptive && method_can_adapt(settings->method),
                .gtol = settings->gtol,
                .contraction = 1,
                .norm = {.host = host, .n = n},
                .lost_value = INFINITY};
  double **vectors[] = {&self.x,       &self.g,          &self.previous_x, &self.previous_g,
                        &self.trial,   &self.trial_g,    &self.last_step,  &self.norm.work,
                        &self.typical, &self.start_size, &self.scratch};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(host, n);
  vector_copy(n, start, self.x);
  vector_copy(n, start, self.previous_x);
  for (int j = 0; j < n; j++) {
    self.typical[j] = 1;
    self.start_size[j] = larger(1, fabs(start[j]));
  }
  return self;
}

bool point_start(point *self) {
  self->f = self->start_value = point_value(self, self->x);
  if (point_has_value(self) && !isfinite(self->f))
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

double point_value_noise(const point *self) {
  return point_has_value(self) ? ROUNDING_UNITS * DBL_EPSILON * fabs(self->f) : 0;
}

double point_found_noise(const point *self) {
  return self->oracle->value_noise ? *self->oracle->value_noise : 0;
}

double point_idle_gain(const point *self) {
  return larger(self->idle_share * smaller(fabs(self->f), self->decrease),
                2 * point_found_noise(self));
}

/* The floor is in the objective's units, so it gives way if the whole objective is below it. */
double point_allowed_gain(const point *self) {
  const solver_settings *settings = self->settings;
  const double size = larger(fabs(self->f), smaller(fabs(self->start_value), settings->gain_floor));
  return point_has_value(self) ? larger(settings->gain_share * size, settings->gain_bound) : 0;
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
  for (int j = 0; self->settings->lower && j < self->n; j++)
    self->scratch[j] = pressed_on_bound(self, g, j) ? 0 : g[j];
  return norm_dual_length(&self->norm, self->settings->lower ? self->scratch : g);
}

double point_gradient_norm(const point *self) {
  for (int j = 0; j < self->n; j++)
    self->scratch[j] = pressed_on_bound(self, self->g, j) ? 0 : self->g[j];
  if (self->oracle->units)
    self->oracle->units->transpose(self->oracle->units->context, self->scratch);
  return vector_norm(self->host, self->n, self->scratch);
}

void point_adopt(point *self, double value, double delta, double slope) {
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
  self->gain = self->f - value;
  self->f = value;
  self->delta = delta;
  self->slope = slope;
  self->contraction = before > 0 ? point_scaled_norm(self, self->g) / before : INFINITY;
}

bool point_accept(point *self, double value, double delta, double slope) {
  const oracle *objective = self->oracle;
  if (objective->gradient(objective->context, self->trial, value, delta, self->trial_g)) {
    point_adopt(self, value, delta, slope);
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

bool point_trial_moves(const point *self) {
  for (int j = 0; j < self->n; j++)
    if (self->trial[j] != self->x[j])
      return true;
  return false;
}
