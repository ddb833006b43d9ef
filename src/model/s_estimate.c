/* The search follows the fast-S algorithm of Salibian-Barrera and Yohai (2006): a little
 * reweighting of many exact fits, then full reweighting of the best few. */
#include "s_estimate.h"

#include "../core/random.h"
#include "../cubic/cholesky.h"
#include "rows.h"

enum { FIRST_STEPS = 1, FINAL_STEPS = 100, MOST_SCALE_STEPS = 200 };

static double scale_from(const kernel_set *kernels, int n, const double *r, const double *weights,
                         double level, double scale, double tolerance) {
  double low = 0, high = INFINITY;
  for (int step = 0; step < MOST_SCALE_STEPS; step++) {
    const bisquare_sums sums = kernels->bisquare(n, r, weights, scale);
    const double excess = sums.rho - level * sums.weight;
    if (excess > 0)
      low = scale;
    else
      high = scale;
    /* Newton's method in log(scale), inside the bracket. */
    const double change = excess == 0 ? 0 : clamp(excess / sums.slope, -3, 3);
    scale *= exp(change);
    if (fabs(change) <= tolerance)
      return scale;
    if (scale <= low || scale >= high)
      scale = sqrt(low) * sqrt(high);
  }
  return low > 0 ? scale : 0;
}

/* Zero if too few residuals are nonzero. */
static double m_scale(const kernel_set *kernels, int n, const double *r, const double *weights,
                      double level) {
  double total = 0, nonzero = 0, size = 0;
  for (int i = 0; i < n; i++) {
    const double weight = weights ? weights[i] : 1;
    total += weight;
    nonzero += r[i] != 0 ? weight : 0;
    size += weight * fabs(r[i]);
  }
  return nonzero > level * total ? scale_from(kernels, n, r, weights, level, size / total, 1e-2)
                                 : 0;
}

typedef struct {
  const host_services *host;
  const s_problem *problem;
  rows rows; /* of the columns and the response together */
  cholesky factor;
  random_stream stream;
  int rank, *order;
  double *residuals, *u, *work, *matrix;
} search;

static void set_residuals(search *self, const double *coefficients) {
  const int p = self->problem->p;
  self->work[0] = 0;
  for (int j = 0; j < p; j++)
    self->work[j + 1] = -coefficients[j];
  self->work[p + 1] = 1;
  rows_predict(&self->rows, self->work, self->residuals);
}

/* One weighted least-squares step. Coefficients that the weighted rows do not fix stay put. */
static void reweighted_step(search *self, double scale, double *coefficients) {
  const s_problem *problem = self->problem;
  const size_t p = problem->p, stride = tiled_stride(problem->p + 2);
  const double inverse = 1 / (BISQUARE_CONSTANT * scale);
  for (int i = 0; i < problem->n; i++) {
    const double rest = larger(1 - self->residuals[i] * inverse * self->residuals[i] * inverse, 0);
    self->u[i] = rest * rest * (problem->weights ? problem->weights[i] : 1);
  }
  const double *gram = rows_gram(&self->rows, self->u) + stride + 1;
  for (size_t j = 0; j < p; j++)
    vector_copy(p - j, gram + j * stride + j, self->matrix + j * p + j);
  const symmetric normal = dense_matrix(problem->p, self->matrix);
  if (!cholesky_factor(&self->factor, &normal, 1e-11 * symmetric_largest_diagonal(&normal)))
    return;
  const matrix_block columns = block_of(problem->xy, problem->n, problem->n, problem->p);
  for (int i = 0; i < problem->n; i++)
    self->u[i] *= self->residuals[i];
  vector_zero(p, self->work);
  self->host->kernels->correlate(&columns, self->u, self->work);
  cholesky_solve(&self->factor, self->work);
  self->host->kernels->axpy(problem->p, 1, self->work, coefficients);
}

static double refine(search *self, int steps, double tolerance, double *coefficients) {
  const s_problem *problem = self->problem;
  set_residuals(self, coefficients);
  double scale =
      m_scale(self->host->kernels, problem->n, self->residuals, problem->weights, problem->level);
  for (int step = 0; step < steps && scale > 0; step++) {
    const double before = scale;
    reweighted_step(self, scale, coefficients);
    set_residuals(self, coefficients);
    scale = scale_from(self->host->kernels, problem->n, self->residuals, problem->weights,
                       problem->level, scale, sqrt(tolerance));
    if (scale > before * (1 - tolerance))
      break;
  }
  return scale;
}

/* Fits random rows exactly. Skipping those that depend on earlier ones makes it work for factors.
 */
static void fit_random_rows(search *self, double *coefficients) {
  const s_problem *problem = self->problem;
  const kernel_set *kernels = self->host->kernels;
  const size_t n = problem->n, p = problem->p;
  int rank = 0;
  vector_zero(p, coefficients);
  for (int k = 0; k < problem->n && rank < self->rank; k++) {
    const int pick = k + random_below(&self->stream, problem->n - k), row = self->order[pick];
    self->order[pick] = self->order[k];
    self->order[k] = row;
    double *direction = self->matrix + rank * p;
    for (size_t j = 0; j < p; j++)
      direction[j] = problem->xy[j * n + row];
    const double misfit =
        problem->xy[p * n + row] - kernels->dot(problem->p, direction, coefficients);
    const double length = vector_norm(self->host, problem->p, direction);
    for (const double *earlier = self->matrix; earlier < direction; earlier += p)
      kernels->axpy(problem->p, -kernels->dot(problem->p, earlier, direction), earlier, direction);
    const double novelty = vector_normalize(self->host, problem->p, direction);
    if (novelty <= 1e-7 * length)
      continue;
    kernels->axpy(problem->p, misfit / novelty, direction, coefficients);
    rank++;
  }
  self->rank = rank;
}

static search search_new(const host_services *host, const s_problem *problem) {
  const size_t n = problem->n, p = problem->p;
  double *ones = host_doubles(host, p + 2);
  for (size_t j = 0; j < p + 2; j++)
    ones[j] = 1;
  const row_data data = {.x = {.n = problem->n, .p = problem->p + 1, .dense = problem->xy},
                         .multiplier = ones};
  const search self = {host,
                       problem,
                       rows_new(host, &data),
                       cholesky_new(host, problem->p),
                       {4},
                       problem->p,
                       host_ints(host, n),
                       host_doubles(host, n),
                       host_doubles(host, n),
                       host_doubles(host, p + 2),
                       host_doubles(host, p * p)};
  for (int i = 0; i < problem->n; i++)
    self.order[i] = i;
  return self;
}

void s_estimate(const host_services *host, const s_problem *problem, double *minima,
                double *scales) {
  const size_t p = problem->p;
  const int count = problem->guesses + S_FINALISTS;
  search self = search_new(host, problem);
  double *candidate = host_doubles(host, p);
  vector_copy(problem->guesses * p, problem->guess, minima);
  for (int k = 0; k < count; k++)
    scales[k] = k < problem->guesses ? 0 : INFINITY;
  for (int subset = 0; subset < problem->subsets; subset++) {
    host->poll();
    fit_random_rows(&self, candidate);
    const double scale = refine(&self, FIRST_STEPS, 1e-2, candidate);
    int worst = problem->guesses;
    for (int k = worst + 1; k < count; k++)
      worst = scales[k] > scales[worst] ? k : worst;
    if (!(scale < scales[worst]))
      continue;
    scales[worst] = scale;
    vector_copy(p, candidate, minima + worst * p);
  }
  for (int k = 0; k < count; k++)
    if (isfinite(scales[k]))
      scales[k] = refine(&self, FINAL_STEPS, problem->tolerance, minima + k * p);
}
