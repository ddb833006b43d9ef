#include "working_set.h"

/* A matrix is worth so many entries for each one of the columns, since it also gives exact Newton
 * steps. To go to a column at all costs as much as to read so many. */
static const double MATRIX_WORTH = 1, COLUMN_COST = 60;

static double *gram_hessian(const host_services *host, const model_spec *spec,
                            const row_source *source, column_set set) {
  const gram_matrix gram = source->gram_of(source->context, host, set);
  const size_t first = !spec->intercept, size = (size_t)set.count + 1 - first;
  const double share = 1 / spec->total_weight;
  double *matrix = host_doubles(host, size * size);
  for (size_t b = 0; b < size; b++) {
    host->poll();
    for (size_t a = b; a < size; a++)
      matrix[b * size + a] = matrix[a * size + b] =
          gram.entries[(b + first) * gram.stride + a + first] * share;
  }
  return matrix;
}

working_set working_set_new(const host_services *host, const model_spec *spec,
                            const row_source *source, const int *index, int count) {
  const int first = !spec->intercept, size = count + 1 - first;
  const column_set set = {count, index + 1};
  working_set self = {.host = host,
                      .size = size,
                      .index = index + first,
                      .from = host_doubles(host, size),
                      .g = host_doubles(host, size),
                      .to = host_doubles(host, size)};
  const double affordable = size * (size / MATRIX_WORTH - COLUMN_COST);
  const double cost = affordable > 0 && source->columns_cost
                          ? source->columns_cost(source->context, set)
                          : INFINITY;
  if (cost < affordable) {
    self.weighted = source->columns_of(source->context, host, set, 1 / spec->total_weight);
    self.weighted.columns += first;
  } else {
    self.hessian = gram_hessian(host, spec, source, set);
  }
  self.image_size = self.hessian ? size : self.weighted.n + IMAGE_EXTRA;
  self.image = host_doubles(host, self.image_size);
  self.column_cost = self.hessian ? size : cost / size + COLUMN_COST;
  return self;
}

double working_set_bend(const working_set *self) {
  if (!self->hessian)
    return weighted_square(&self->weighted, self->image);
  double sum = 0;
  for (int k = 0; k < self->size; k++)
    sum += (self->to[k] - self->from[k]) * self->image[k];
  return sum;
}

/* BFGS. */
void working_set_correct(working_set *self, double *seen, double least_visible) {
  double actual = 0;
  for (int k = 0; k < self->size; k++) {
    seen[k] -= self->g[k];
    actual += (self->to[k] - self->from[k]) * seen[k];
  }
  const double expected = working_set_bend(self);
  if (!(actual > least_visible && actual > expected / 4 && actual < 4 * expected))
    return;
  dense_bfgs_update(self->host, self->size, self->hessian, seen, actual, self->image, expected);
}
