#include "local_model.h"

/* A parameter's scale is its column's length, but falls by at most this factor in a step. */
static const double SCALE_FALL = 0.5;
/* It keeps a step finite where the secant part makes the Hessian indefinite. */
static const double LEAST_SIGMA = 1e-12;

local_model local_model_new(const squares *problem) {
  const host_services *host = problem->host;
  const size_t n = problem->n, m = problem->nonlinear.count;
  double *room = host_doubles(host, 7 * m);
  return (local_model){.problem = problem,
                       .slopes = host_doubles(host, n * m),
                       .reduced = host_doubles(host, n * m),
                       .follow = host_doubles(host, m * problem->linear.count),
                       .second = host_doubles(host, m * m),
                       .hessian = host_doubles(host, m * m),
                       .free = host_ints(host, m),
                       .basis = orthogonal_new(host, problem->n, (int)m),
                       .cubic = cubic_new(host, m > 0 ? (int)m : 1),
                       .work = host_doubles(host, n + m),
                       .gradient = room,
                       .scale = room + m,
                       .along = room + 2 * m,
                       .scaled_g = room + 3 * m,
                       .scaled_step = room + 4 * m,
                       .seen = room + 5 * m,
                       .change = room + 6 * m};
}

static const double *reduced_column(const local_model *self, int k) {
  return self->reduced + (size_t)k * self->problem->n;
}

/* `seen` is what the Jacobian's change did to the gradient, and `change` the gradient's whole
 * change.
 */
static void update_second(const local_model *self, const double *step) {
  const kernel_set *kernels = self->problem->host->kernels;
  const int m = self->problem->nonlinear.count;
  const double along = kernels->dot(m, self->change, step);
  double *miss = self->work;
  for (int k = 0; k < m; k++)
    miss[k] = kernels->dot(m, self->second + (size_t)k * m, step);
  /* As the residuals shrink, so does this part. */
  const double sizing =
      smaller(fabs(kernels->dot(m, step, self->seen) / kernels->dot(m, step, miss)), 1);
  for (int k = 0; k < m; k++)
    miss[k] = self->seen[k] - sizing * miss[k];
  const double missed = kernels->dot(m, miss, step) / along;
  for (int k = 0; along > 0 && k < m; k++) {
    double *column = self->second + (size_t)k * m;
    vector_scale(m, sizing, column);
    kernels->axpy(m, self->change[k] / along, miss, column);
    kernels->axpy(m, (miss[k] - missed * self->change[k]) / along, self->change, column);
  }
  if (!vector_finite((size_t)m * m, self->second))
    vector_zero((size_t)m * m, self->second);
}

static void reduce_column(local_model *self, const squares_point *at, int k) {
  const squares *problem = self->problem;
  const int n = problem->n, j = problem->nonlinear.index[k];
  double *column = self->reduced + (size_t)k * n;
  const double by_old_slopes = problem->host->kernels->dot(n, column, at->errors);
  squares_weigh(problem, self->slopes + (size_t)k * n, column);
  const double whole = vector_norm(problem->host, n, column);
  orthogonal_remove(&at->basis, column, self->follow + (size_t)k * problem->linear.count);
  const double own = vector_norm(problem->host, n, column),
               g = problem->host->kernels->dot(n, column, at->errors);
  self->seen[k] = g - by_old_slopes;
  self->change[k] = g - self->gradient[k];
  self->gradient[k] = g;
  self->scale[k] = larger(own, SCALE_FALL * self->scale[k]);
  self->terms += whole * fabs(at->b[j]);
  const bool is_active =
      (at->b[j] <= problem->lower[j] && g > 0) || (at->b[j] >= problem->upper[j] && g < 0);
  if (is_active || !(own > larger(problem->resolution * whole, VANISHING)))
    return;
  self->free[self->free_count++] = k;
  orthogonal_add(&self->basis, column, k, problem->resolution * whole);
}

bool local_model_update(local_model *self, const squares_point *at, const double *step,
                        bool precise) {
  const squares *problem = self->problem;
  const int m = problem->nonlinear.count;
  if (m > 0)
    problem->slopes(problem->context, at->b, at->fitted, precise, self->slopes);
  self->free_count = self->basis.rank = 0;
  self->terms = at->terms;
  for (int k = 0; k < m; k++)
    reduce_column(self, at, k);
  if (!vector_finite(m, self->gradient) || !vector_finite(m, self->scale))
    return false;
  if (step)
    update_second(self, step);
  vector_copy(problem->n, at->errors, self->work);
  orthogonal_remove(&self->basis, self->work, self->along);
  self->gain = problem->host->kernels->dot(self->basis.rank, self->along, self->along);
  self->unit = sqrt(at->value);
  return true;
}

static void step_from_basis(const local_model *self, double *along, double *step) {
  orthogonal_solve(&self->basis, along);
  vector_zero(self->problem->nonlinear.count, step);
  for (int a = 0; a < self->basis.rank; a++)
    step[self->basis.label[a]] = along[a];
}

void local_model_direction(const local_model *self, int k, double length, double *step) {
  vector_zero(self->basis.rank, self->work);
  self->work[k] = length;
  step_from_basis(self, self->work, step);
}

static void scale_problem(const local_model *self) {
  const size_t count = self->free_count, m = self->problem->nonlinear.count;
  for (size_t a = 0; a < count; a++) {
    const int k = self->free[a];
    self->scaled_g[a] = self->gradient[k] / self->scale[k] / self->unit;
    for (size_t b = 0; b <= a; b++) {
      const int other = self->free[b];
      const double entry =
          self->problem->host->kernels->dot(self->problem->n, reduced_column(self, k),
                                            reduced_column(self, other)) +
          (self->uses_second ? self->second[k * m + other] : 0);
      self->hessian[a * count + b] = self->hessian[b * count + a] =
          entry / self->scale[k] / self->scale[other];
    }
    self->problem->host->poll();
  }
}

void local_model_step(local_model *self, double sigma, double *step) {
  if (sigma == 0 && !self->uses_second) {
    for (int a = 0; a < self->basis.rank; a++)
      self->work[a] = -self->along[a];
    step_from_basis(self, self->work, step);
    return;
  }
  scale_problem(self);
  vector_zero(self->problem->nonlinear.count, step);
  if (!vector_finite((size_t)self->free_count * self->free_count, self->hessian))
    return;
  const symmetric h = dense_matrix(self->free_count, self->hessian);
  cubic_reset(&self->cubic, &h, self->scaled_g, false);
  cubic_solve(&self->cubic, larger(sigma, LEAST_SIGMA),
              &(cubic_accuracy){.exact = true, .global = true}, self->scaled_step);
  for (int a = 0; a < self->free_count; a++)
    step[self->free[a]] = self->scaled_step[a] * self->unit / self->scale[self->free[a]];
}

step_terms local_model_terms(const local_model *self, const double *step) {
  const kernel_set *kernels = self->problem->host->kernels;
  const int n = self->problem->n, m = self->problem->nonlinear.count;
  step_terms terms = {kernels->dot(m, self->gradient, step), 0, 0, 0, 0};
  vector_zero(n, self->work);
  for (int k = 0; k < m; k++) {
    const double scaled = step[k] * self->scale[k] / self->unit;
    kernels->axpy(n, step[k], reduced_column(self, k), self->work);
    terms.second += step[k] * kernels->dot(m, self->second + (size_t)k * m, step);
    terms.norm += scaled * scaled;
  }
  terms.plain = kernels->dot(n, self->work, self->work);
  terms.curvature = terms.plain + (self->uses_second ? terms.second : 0);
  terms.norm = sqrt(terms.norm);
  return terms;
}
