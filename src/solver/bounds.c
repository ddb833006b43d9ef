/* Trial points within bounds, by a search of the model along projected paths. */
#include "subproblem.h"

enum { PATH_HALVINGS = 5 };

/* A step meant to end on a bound is lengthened by this, so that rounding cannot leave it short. */
static const double OVERSHOOT = 1 + 1e-12;

void bounds_project(const solver_settings *settings, int n, double *x) {
  for (int j = 0; settings->lower && j < n; j++)
    x[j] = clamp(x[j], settings->lower[j], settings->upper[j]);
}

static double model_value(const step_model *model) {
  return model->slope + model->curvature / 2 +
         model->sigma * model->norm * model->norm * model->norm / 3;
}

/* How far x may move along `direction` before entry j meets a bound. */
static double room(const subproblem *self, const double *direction, int j) {
  if (direction[j] == 0)
    return INFINITY;
  const double *bound = direction[j] > 0 ? self->at->settings->upper : self->at->settings->lower;
  return (bound[j] - self->at->x[j]) / direction[j];
}

static step_model model_of(subproblem *self, const double *step) {
  const kernel_set *kernels = self->at->host->kernels;
  double *work = self->product;
  step_model model = self->model;
  symmetric_apply(self->at->host, &self->full, step, work);
  model.slope = kernels->dot(self->at->n, self->g, step);
  model.curvature = kernels->dot(self->at->n, step, work);
  model.norm = norm_length(&self->at->norm, step);
  return model;
}

/* Makes the projection of x + t direction the trial point, if the model prefers it. */
static void consider(subproblem *self, const double *direction, double t) {
  double *end = self->at->scratch, *step = self->at->trial_g;
  for (int j = 0; j < self->at->n; j++)
    end[j] = self->at->x[j] + t * direction[j];
  bounds_project(self->at->settings, self->at->n, end);
  for (int j = 0; j < self->at->n; j++)
    step[j] = end[j] - self->at->x[j];
  const step_model model = model_of(self, step);
  if (!(model_value(&model) < model_value(&self->model)))
    return;
  self->model = model;
  vector_copy(self->at->n, end, self->at->trial);
}

static void search_path(subproblem *self, const double *direction) {
  double first_bound = 1;
  for (int j = 0; j < self->at->n; j++)
    if (room(self, direction, j) > 0)
      first_bound = smaller(room(self, direction, j), first_bound);
  for (int k = 0; k < PATH_HALVINGS && ldexp(1, -k) > first_bound; k++)
    consider(self, direction, ldexp(1, -k));
  consider(self, direction, first_bound * OVERSHOOT);
}

void bounds_search_edges(subproblem *self) {
  for (int j = 0; symmetric_is_stored(&self->full) && j < self->at->n; j++) {
    const double weight = norm_weight(&self->at->norm, j);
    const double curvature = symmetric_diagonal(&self->full, j) / weight / weight;
    if (!(curvature < 0))
      continue;
    vector_zero(self->at->n, self->step);
    self->step[j] = -curvature / self->model.sigma / weight;
    consider(self, self->step, self->at->x[j] >= self->at->settings->upper[j] ? -1 : 1);
  }
}

bool bounds_place_trial(subproblem *self) {
  bool inside = true;
  for (int j = 0; j < self->at->n; j++)
    self->at->trial[j] = self->at->x[j] + self->step[j];
  for (int j = 0; self->at->settings->lower && j < self->at->n; j++)
    inside = inside && room(self, self->step, j) >= 1;
  bounds_project(self->at->settings, self->at->n, self->at->trial);
  if (inside)
    return true;

  const step_model unbounded = self->model;
  self->model =
      (step_model){.sigma = unbounded.sigma, .multiplier = unbounded.multiplier, .truncated = true};
  vector_copy(self->at->n, self->at->x, self->at->trial);
  search_path(self, self->step);
  /* A step that follows negative curvature may be as good reversed, and have more room. */
  if (unbounded.curvature < 0)
    consider(self, self->step, -1);
  if (model_value(&self->model) <= model_value(&unbounded) / 2)
    return true;

  /* Short of the first bound the model falls, unless the step points out of the box at once. */
  bool blocked = false;
  for (int j = 0; j < self->at->n; j++)
    if (room(self, self->step, j) <= 0 && !self->active[j])
      blocked = self->active[j] = true;
  return !blocked;
}
