#include "descent.h"

enum { MOST_SWEEPS = 2000, MOST_SHORTENINGS = 4, FEWEST_SWEEPS = 4, COLUMNS_PER_SWEEP = 24 };

/* Keeps the Newton steps of collinear columns finite. */
static const double LEAST_SHIFT = 1e-12;

working_set working_set_new(const host_services *host, int size) {
  return (working_set){.host = host,
                       .size = size,
                       .index = host_ints(host, size),
                       .hessian = host_doubles(host, (size_t)size * size),
                       .from = host_doubles(host, size),
                       .g = host_doubles(host, size),
                       .to = host_doubles(host, size),
                       .r = host_doubles(host, size),
                       .free = host_ints(host, size),
                       .work = host_doubles(host, 3 * (size_t)size),
                       .factor = cholesky_new(host, size)};
}

static double smooth_slope(const working_set *self, int k) {
  return self->r[k] + self->shift * (self->to[k] - self->from[k]);
}

static void move(working_set *self, int k, double to) {
  const double before = self->to[k] - self->from[k], after = to - self->from[k];
  self->host->kernels->axpy(self->size, to - self->to[k], self->hessian + (size_t)k * self->size,
                            self->r);
  self->squares += after * after - before * before;
  self->to[k] = to;
}

/* The penalty's tangent lies above its concave part, so this step always gains. Returns the size of
 * the subgradient before it. */
static double update(working_set *self, kinked_penalty of, int k, double sigma) {
  const double x = self->to[k], g = smooth_slope(self, k);
  const penalty_terms at = kinked_term(of, self->index[k], x);
  const double violation = fabs(subgradient(x, g, at.slope));
  if (violation == 0)
    return 0;
  const double weight = of.lambda * of.spec->penalty_weight[self->index[k]],
               scale = of.spec->penalty_scale[self->index[k]];
  const double ridge = (1 - of.spec->alpha) * weight * scale * scale;
  const double h =
      larger(self->hessian[(size_t)k * (self->size + 1)] + self->shift, sqrt(sigma * violation));
  const double pull = h * x - g;
  move(self, k, copysign(larger(fabs(pull) - (at.slope - ridge * fabs(x)), 0), pull) / (h + ridge));
  return violation;
}

/* Of the quadratic model with this shift. */
static double gain(const working_set *self, kinked_penalty of, double shift) {
  double sum = 0;
  for (int k = 0; k < self->size; k++) {
    const double s = self->to[k] - self->from[k];
    if (s != 0)
      sum -= s * (self->g[k] + self->r[k] + shift * s) / 2 +
             (kinked_term(of, self->index[k], self->to[k]).value -
              kinked_term(of, self->index[k], self->from[k]).value);
  }
  return sum;
}

/* Where the penalty's concavity makes the block indefinite, it is left out. */
static bool factor_block(working_set *self, kinked_penalty of, size_t count) {
  const size_t size = self->size;
  if (!self->block)
    self->block = host_doubles(self->host, size * size);
  for (size_t b = 0; b < count; b++)
    for (size_t a = b; a < count; a++)
      self->block[b * count + a] = self->hessian[self->free[b] * size + self->free[a]];
  const double shift = larger(self->shift, LEAST_SHIFT * of.spec->loss_unit);
  for (int concave = 1; concave >= 0; concave--) {
    for (size_t a = 0; a < count; a++) {
      const int k = self->free[a];
      const double bend = kinked_term(of, self->index[k], self->to[k]).curvature;
      self->block[a * (count + 1)] =
          self->hessian[k * (size + 1)] + (concave ? bend : larger(bend, 0));
    }
    if (cholesky_factor(&self->factor, &(symmetric){(int)count, self->block, NULL, NULL}, shift))
      return true;
  }
  return false;
}

/* A Newton step of the coordinates that are not zero. One that would change sign stops at zero. */
static void newton_step(working_set *self, kinked_penalty of) {
  double *step = self->work, *to = step + self->size, *r = to + self->size;
  int count = 0;
  for (int k = 0; k < self->size; k++) {
    if (self->to[k] == 0)
      continue;
    step[count] = -subgradient(self->to[k], smooth_slope(self, k),
                               kinked_term(of, self->index[k], self->to[k]).slope);
    self->free[count++] = k;
  }
  if (count == 0 || !factor_block(self, of, count))
    return;
  cholesky_solve(&self->factor, step);
  const double before = gain(self, of, self->shift), squares = self->squares;
  vector_copy(self->size, self->to, to);
  vector_copy(self->size, self->r, r);
  for (int round = 0; round < MOST_SHORTENINGS; round++) {
    for (int a = 0; a < count; a++) {
      const int k = self->free[a];
      const double next = to[k] + ldexp(step[a], -2 * round);
      move(self, k, next * to[k] < 0 && of.spec->penalty_weight[self->index[k]] > 0 ? 0 : next);
    }
    if (gain(self, of, self->shift) >= before)
      return;
    vector_copy(self->size, to, self->to);
    vector_copy(self->size, r, self->r);
    self->squares = squares;
  }
}

double descent_solve(working_set *self, kinked_penalty of, double sigma, double tolerance) {
  vector_copy(self->size, self->from, self->to);
  vector_copy(self->size, self->g, self->r);
  self->shift = self->squares = 0;
  int unhelped = 0;
  for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    self->host->poll();
    double worst = 0;
    int nonzero = 0;
    for (int k = 0; k < self->size; k++) {
      worst = larger(update(self, of, k, sigma), worst);
      nonzero += self->to[k] != 0;
    }
    if (!(worst > tolerance))
      break;
    self->shift = larger(sigma * sqrt(larger(self->squares, 0)), self->shift);
    /* A factorisation is due once the sweeps since the last have cost as much. */
    if (++unhelped > FEWEST_SWEEPS + nonzero / COLUMNS_PER_SWEEP) {
      unhelped = 0;
      newton_step(self, of);
    }
  }
  return gain(self, of, 0);
}
