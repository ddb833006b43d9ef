#include "frame.h"

#include "columns.h"

/* A column whose variance is below this share of its mean square is constant but for rounding. */
static const double CONSTANT = 1e-13;

void frame_expand(const frame *self, const double *coefficients, double *stored) {
  vector_zero(self->width, stored);
  stored[0] = coefficients[0];
  for (int j = 1; j <= self->p; j++)
    for (int k = self->start[j - 1]; k < self->start[j]; k++)
      stored[self->index[k]] += self->weight[k] * coefficients[j];
}

void frame_contract(const frame *self, const double *stored, double *sums) {
  for (int j = 0; j <= self->p; j++)
    sums[j] = frame_column_sum(self, j, stored);
}

void frame_contract_tile(const frame *self, const double *stored, size_t stride, double *sums) {
  vector_copy(TILE, stored, sums);
  for (int j = 1; j <= self->p; j++) {
    double sum[TILE] = {0};
    for (int k = self->start[j - 1]; k < self->start[j]; k++) {
      const double *from = stored + (size_t)self->index[k] * TILE;
      UNROLL for (int i = 0; i < TILE; i++) sum[i] += self->weight[k] * from[i];
    }
    vector_copy(TILE, sum, sums + j * stride);
  }
}

int frame_dense_column(const frame *self, int j) {
  const int k = self->start[j - 1];
  return k < self->start[j] && self->index[k] <= self->dense ? self->index[k] : 0;
}

/* Slots with no values are read several at a time. That saves trips through z, and a common level's
 * sum then has other work beside it while it waits for itself. */
enum { TOGETHER = 10 };

typedef struct {
  int count, base[TOGETHER];
  const int *codes[TOGETHER];
} slot_group;

/* The next slots with no values from `*position` on, which moves past them, up to `end`. */
static slot_group next_group(const frame *self, int first_row, int *position, int end) {
  slot_group group = {0};
  for (; *position < end && group.count < TOGETHER; ++*position) {
    const coded_slot *slot = self->slots + *position;
    if (slot->values)
      continue;
    group.base[group.count] = slot->base;
    group.codes[group.count++] = slot->codes + first_row;
  }
  return group;
}

SPECIALIZED void predict_group(const slot_group group, int count, int rows, const double *stored,
                               double *restrict z) {
  for (int i = 0; i < rows; i++) {
    double sum = z[i];
    UNROLL for (int k = 0; k < count; k++) sum += (stored + group.base[k])[group.codes[k][i]];
    z[i] = sum;
  }
}

SPECIALIZED void correlate_group(const slot_group group, int count, int rows, const double *r,
                                 double *restrict sums) {
  for (int i = 0; i < rows; i++) {
    double *place[TOGETHER], sum[TOGETHER];
    UNROLL for (int k = 0; k < count; k++) place[k] = sums + group.base[k] + group.codes[k][i];
    UNROLL for (int k = 0; k < count; k++) sum[k] = *place[k] + r[i];
    UNROLL for (int k = 0; k < count; k++) * place[k] = sum[k];
  }
}

void frame_predict(const frame *self, row_span span, const double *stored, double *restrict z) {
  for (int position = 0; position < self->coded;) {
    const slot_group group = next_group(self, span.first, &position, self->coded);
    UNROLL for (int count = 1; count <= TOGETHER; count++) {
      if (count == group.count)
        predict_group(group, count, span.count, stored, z);
    }
  }
  for (const coded_slot *slot = self->slots; slot < self->slots + self->coded; slot++)
    for (int i = 0; slot->values && i < span.count; i++)
      z[i] += stored[slot->base + slot->codes[span.first + i]] * slot->values[span.first + i];
}

void frame_correlate(const frame *self, row_span span, const double *r, double *restrict sums) {
  for (int position = 0; position < self->coded;) {
    const slot_group group = next_group(self, span.first, &position, self->coded);
    UNROLL for (int count = 1; count <= TOGETHER; count++) {
      if (count == group.count)
        correlate_group(group, count, span.count, r, sums);
    }
  }
  for (const coded_slot *slot = self->slots; slot < self->slots + self->coded; slot++)
    for (int i = 0; slot->values && i < span.count; i++)
      sums[slot->base + slot->codes[span.first + i]] += r[i] * slot->values[span.first + i];
}

SPECIALIZED void add_group(const slot_group group, int count, const line_sums sums) {
  for (int i = 0; i < sums.count; i++) {
    double *line = sums.lines[i], *place[TOGETHER], sum[TOGETHER];
    UNROLL for (int k = 0; k < count; k++) place[k] =
        line + group.base[k] + group.codes[k][sums.row[i]];
    UNROLL for (int k = 0; k < count; k++) sum[k] = *place[k] + sums.weights[i];
    UNROLL for (int k = 0; k < count; k++) * place[k] = sum[k];
  }
}

void frame_add_earlier(const frame *self, int end, const line_sums *sums) {
  for (int position = 0; position < end;) {
    const slot_group group = next_group(self, 0, &position, end);
    UNROLL for (int count = 1; count <= TOGETHER; count++) {
      if (count == group.count)
        add_group(group, count, *sums);
    }
  }
  for (const coded_slot *slot = self->slots; slot < self->slots + end; slot++)
    for (int i = 0; slot->values && i < sums->count; i++)
      sums->lines[i][slot->base + slot->codes[sums->row[i]]] +=
          sums->weights[i] * slot->values[sums->row[i]];
}

void frame_squares(const frame *self, row_span span, const double *stored, double *restrict out) {
  for (const coded_slot *slot = self->slots; slot < self->slots + self->coded; slot++) {
    for (int i = 0; i < span.count; i++) {
      const double value = slot->values ? slot->values[span.first + i] : 1;
      out[i] += stored[slot->base + slot->codes[span.first + i]] * value * value;
    }
  }
}

/* Sums of w v and of w v^2 for each level. Returns the sum of the weights. */
static double tally(const frame *self, const coded_slot *slot, const double *weights, double *sums,
                    double *squares) {
  double total = 0;
  for (int i = 0; i < self->n; i++) {
    const double value = slot->values ? slot->values[i] : 1, weight = weights ? weights[i] : 1;
    sums[slot->base + slot->codes[i]] += weight * value;
    squares[slot->base + slot->codes[i]] += weight * value * value;
    total += weight;
  }
  return total;
}

void frame_moments(const host_services *host, const frame *self, const double *weights,
                   double *mean, double *squares) {
  double *firsts = host_doubles(host, self->width), *seconds = host_doubles(host, self->width),
         total = 0;
  const column_matrix dense = {.n = self->n, .p = self->dense, .list = self->columns};
  columns_moments(host, &dense, weights, firsts + 1, seconds + 1);
  for (int slot = 0; slot < self->coded; slot++)
    total = tally(self, self->slots + slot, weights, firsts, seconds);
  for (int j = 0; j < self->p; j++) {
    double first = 0, second = 0;
    for (int k = self->start[j]; k < self->start[j + 1]; k++) {
      first += self->weight[k] * firsts[self->index[k]];
      second += self->weight[k] * self->weight[k] * seconds[self->index[k]];
    }
    const bool done = frame_dense_column(self, j + 1) > 0 || !(total > 0);
    mean[j] = done ? first : first / total;
    const double deviations = second - first * mean[j];
    squares[j] = done                                                  ? second
                 : deviations <= CONSTANT * second && isfinite(second) ? 0
                                                                       : deviations;
  }
}
