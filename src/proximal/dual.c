#include "dual.h"

enum { MOST_STEPS = 100, MOST_SEARCH_STEPS = 30, PANEL_COLUMNS = 64 };

/* A coordinate with less curvature of its own than this, beside the loss's, gets the rest from a
 * proximal term. */
static const double LEAST_CURVATURE = 1e-9;
/* The matrix keeps a column's old weight while that is right to this share. */
static const double WEIGHT_SLACK = 0.02;
/* A search ends once the slope is this share of what it was. */
static const double SEARCH_SLACK = 1e-3;

/* With c = X'u, coordinate k is the soft threshold of `pull` - c at `level`, over `curvature`. */
typedef struct {
  double pull, level, curvature;
  double change; /* of c, along the Newton step */
} coordinate;

struct dual_solver {
  working_set *set;
  int rows, padded;
  int width;
  coordinate *each;
  double *matrix; /* the sum of weight[j] X_j X_j', in its lower triangle */
  double *weight; /* for each of the model's columns */
  double *panel, panel_weights[PANEL_COLUMNS];
  int panel_count;
  cholesky factor;
  double *residual, *step, *image; /* u, its Newton step, and the image of the move so far */
};

double dual_cost(const working_set *set, nonsmooth_penalty of, int active) {
  const double height = set->weighted.n;
  const bool is_convex = isinf(of.spec->penalty->knots(1, of.spec->gamma).at[0]);
  if (set->hessian || !is_convex || of.spec->alpha == 1 || active <= height)
    return INFINITY;
  return BLOCKED_COST * height * height * (active / 2.0 + height / 6);
}

dual_solver *dual_new(const host_services *host, working_set *set, int width) {
  const size_t height = set->weighted.n, padded = tiled_stride((int)height);
  dual_solver *self = host_zeroed(host, 1, sizeof(dual_solver));
  *self = (dual_solver){.set = set,
                        .rows = (int)height,
                        .padded = (int)padded,
                        .width = width,
                        .each = host_zeroed(host, width, sizeof(coordinate)),
                        .weight = host_doubles(host, width),
                        .matrix = host_doubles(host, padded * padded),
                        .panel = host_doubles(host, padded * PANEL_COLUMNS),
                        .factor = cholesky_new(host, (int)padded),
                        .residual = host_doubles(host, height),
                        .step = host_doubles(host, padded + IMAGE_EXTRA),
                        .image = host_doubles(host, set->image_size)};
  return self;
}

void dual_renew(dual_solver *self, const bool *in_set, bool has_same_curvatures) {
  bool holds = has_same_curvatures;
  for (int j = 0; holds && j < self->width; j++)
    holds = in_set[j] || self->weight[j] == 0;
  if (holds)
    return;
  vector_zero(self->width, self->weight);
  vector_zero((size_t)self->padded * self->padded, self->matrix);
}

static double value_at(const coordinate *of, double distance) {
  const double pull = of->pull - distance * of->change;
  return copysign(larger(fabs(pull) - of->level, 0), pull) / of->curvature;
}

/* About the trial point, where u is zero. Returns the largest curvature. */
static double start(dual_solver *self, nonsmooth_penalty of) {
  const working_set *set = self->set;
  double largest = 0;
  for (int k = 0; k < set->size; k++) {
    const penalty_terms at = nonsmooth_term(of, set->index[k], 0);
    coordinate *each = self->each + k;
    each->level = at.slope;
    each->curvature = larger(at.curvature + set->shift, LEAST_CURVATURE * of.spec->loss_unit);
    each->pull = (each->curvature - at.curvature) * set->to[k] - working_set_slope(set, k);
    largest = larger(each->curvature, largest);
  }
  vector_zero(self->rows, self->residual);
  return largest;
}

static void add_panel(dual_solver *self) {
  const size_t padded = self->padded;
  double weighted[PANEL_COLUMNS * TILE];
  for (size_t first = 0; first < padded; first += TILE) {
    for (size_t k = 0; k < (size_t)self->panel_count; k++)
      for (size_t j = 0; j < TILE; j++)
        weighted[k * TILE + j] = self->panel_weights[k] * self->panel[k * padded + first + j];
    const matrix_block below =
        block_of(self->panel + first, padded, (int)(padded - first), self->panel_count);
    self->set->host->kernels->update(&below, weighted, self->matrix + first * (padded + 1), padded);
  }
  self->panel_count = 0;
  self->set->host->poll();
}

static void add_column(dual_solver *self, int k, double weight) {
  const working_set *set = self->set;
  vector_zero(set->image_size, self->step);
  weighted_add(&set->weighted, k, 1, self->step);
  weighted_to_rows(&set->weighted, self->step,
                   self->panel + (size_t)self->panel_count * self->padded);
  self->panel_weights[self->panel_count++] = weight;
  if (self->panel_count == PANEL_COLUMNS)
    add_panel(self);
}

/* Factors `unit` times the dual's Hessian. Only the columns whose weights change are read. */
static void factor_hessian(dual_solver *self, double unit) {
  for (int k = 0; k < self->set->size; k++) {
    const coordinate *each = self->each + k;
    const double wanted = fabs(each->pull) >= each->level ? unit / each->curvature : 0;
    double *weight = self->weight + self->set->index[k];
    if (fabs(wanted - *weight) > WEIGHT_SLACK * wanted) {
      add_column(self, k, wanted - *weight);
      *weight = wanted;
    }
  }
  add_panel(self);
  const symmetric whole = dense_matrix(self->padded, self->matrix);
  self->factor.least_pivot = unit;
  cholesky_factor(&self->factor, &whole, unit);
}

/* Of the move that the residual implies. */
static void find_image(const dual_solver *self) {
  const working_set *set = self->set;
  vector_zero(set->image_size, self->image);
  for (int k = 0; k < set->size; k++) {
    const double move = value_at(self->each + k, 0) - set->to[k];
    if (move != 0)
      weighted_add(&set->weighted, k, move, self->image);
  }
}

/* The dual's gradient is u less that image. */
static void find_descent(const dual_solver *self) {
  vector_zero(self->padded, self->step);
  weighted_to_rows(&self->set->weighted, self->image, self->step);
  self->set->host->kernels->axpy(self->rows, -1, self->residual, self->step);
}

/* The minimum along the step, by Newton's method within a bracket. */
static double search(const dual_solver *self) {
  const working_set *set = self->set;
  const double squares = set->host->kernels->dot(self->rows, self->step, self->step),
               along = set->host->kernels->dot(self->rows, self->step, self->residual);
  double distance = 0, low = 0, high = INFINITY, first_slope = 0;
  for (int round = 0; round < MOST_SEARCH_STEPS; round++) {
    double slope = along + distance * squares, bend = squares;
    for (int k = 0; k < set->size; k++) {
      const coordinate *each = self->each + k;
      const double x = value_at(each, distance);
      slope -= each->change * (x - set->to[k]);
      bend += x != 0 ? each->change * each->change / each->curvature : 0;
    }
    first_slope = round == 0 ? slope : first_slope;
    if (!(first_slope < 0 && fabs(slope) > -SEARCH_SLACK * first_slope))
      break;
    *(slope < 0 ? &low : &high) = distance;
    distance -= slope / bend;
    distance = distance > low && distance < high ? distance : (low + high) / 2;
  }
  return distance;
}

/* False if it gains nothing. */
static bool newton_step(dual_solver *self, double unit) {
  const working_set *set = self->set;
  factor_hessian(self, unit);
  find_descent(self);
  cholesky_solve(&self->factor, self->step);
  vector_scale(self->rows, unit, self->step);
  weighted_from_rows(&set->weighted, self->step);
  for (int k = 0; k < set->size; k++)
    self->each[k].change = weighted_dot(&set->weighted, k, self->step);
  const double distance = search(self);
  if (!(distance > 0 && isfinite(distance)))
    return false;
  set->host->kernels->axpy(self->rows, distance, self->step, self->residual);
  for (int k = 0; k < set->size; k++)
    self->each[k].pull -= distance * self->each[k].change;
  return true;
}

/* Of the primal model, by the move. */
static double gain(const dual_solver *self, nonsmooth_penalty of) {
  const working_set *set = self->set;
  double sum = -weighted_square(&set->weighted, self->image) / 2;
  for (int k = 0; k < set->size; k++) {
    const double x = value_at(self->each + k, 0), before = set->to[k], move = x - before;
    if (move == 0)
      continue;
    const penalty_terms at = nonsmooth_term(of, set->index[k], 0);
    sum -=
        move * (working_set_slope(set, k) + (set->shift * move + at.curvature * (x + before)) / 2) +
        at.slope * (fabs(x) - fabs(before));
  }
  return sum;
}

bool dual_descend(dual_solver *self, nonsmooth_penalty of, double tolerance) {
  working_set *set = self->set;
  const double unit = start(self, of);
  for (int steps = 0; steps <= MOST_STEPS; steps++) {
    find_image(self);
    find_descent(self);
    /* A column's length is about the root of the loss's unit. */
    const double error = vector_norm(set->host, self->rows, self->step) * sqrt(of.spec->loss_unit);
    if (!(error > tolerance) || steps == MOST_STEPS || !newton_step(self, unit))
      break;
  }
  if (!(gain(self, of) > 0))
    return false;
  set->host->kernels->axpy(set->image_size, 1, self->image, set->image);
  for (int k = 0; k < set->size; k++)
    set->to[k] = value_at(self->each + k, 0);
  return true;
}
