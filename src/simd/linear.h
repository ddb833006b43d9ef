/* Linear algebra for the hot loops. The reference BLAS does not vectorise these, cannot centre
 * columns on the fly, and may not be called from a parallel region. */
#ifndef SCRN_LINEAR_H
#define SCRN_LINEAR_H

#include "lanes.h"

/* GROUP columns stream at once. A register tile is TILE_HEIGHT vectors by TILE_WIDTH columns. */
enum { GROUP = 4, TILE_HEIGHT = 3, TILE_WIDTH = LANES == 8 ? 8 : 4 };

TARGET static double dot(int n, const double *a, const double *b) {
  lanes even = splat(0), odd = splat(0);
  int i = 0;
  for (; i <= n - 2 * LANES; i += 2 * LANES) {
    even += load(a + i) * load(b + i);
    odd += load(a + i + LANES) * load(b + i + LANES);
  }
  double sum = total(even + odd);
  for (; i < n; i++)
    sum += a[i] * b[i];
  return sum;
}

TARGET static void axpy(int n, double alpha, const double *x, double *y) {
  int i = 0;
  for (; i <= n - LANES; i += LANES)
    store(y + i, load(y + i) + alpha * load(x + i));
  for (; i < n; i++)
    y[i] += alpha * x[i];
}

TARGET static void rotate(int n, double cosine, double sine, double *x, double *y) {
  int i = 0;
  for (; i <= n - LANES; i += LANES) {
    const lanes a = load(x + i), b = load(y + i);
    store(x + i, cosine * a + sine * b);
    store(y + i, cosine * b - sine * a);
  }
  for (; i < n; i++) {
    const double a = x[i], b = y[i];
    x[i] = cosine * a + sine * b;
    y[i] = cosine * b - sine * a;
  }
}

typedef struct {
  const double *x[GROUP];
  double center[GROUP];
} column_group;

INLINE column_group group_at(const matrix_block *block, int first, int width) {
  column_group group = {{NULL}, {0}};
  UNROLL for (int j = 0; j < width; j++) {
    group.x[j] = block_column(block, first + j);
    group.center[j] = block->center ? block->center[first + j] : 0;
  }
  return group;
}

INLINE void combine_group(const matrix_block *block, int first, int width,
                          const double *coefficients, double *restrict z) {
  const column_group group = group_at(block, first, width);
  const int rows = block->rows;
  /* A block's columns are too short for the processor's own prefetching to get going. */
  const column_group next =
      first + 2 * width <= block->columns ? group_at(block, first + width, width) : group;
  int i = 0;
  for (; i <= rows - LANES; i += LANES) {
    lanes sum = load(z + i);
    UNROLL for (int j = 0; j < width; j++) {
      if (i % TILE == 0)
        __builtin_prefetch(next.x[j] + i, 0, 2);
      sum += (load(group.x[j] + i) - group.center[j]) * coefficients[first + j];
    }
    store(z + i, sum);
  }
  for (; i < rows; i++)
    for (int j = 0; j < width; j++)
      z[i] += (group.x[j][i] - group.center[j]) * coefficients[first + j];
}

TARGET static void combine(const matrix_block *block, const double *coefficients, double *z) {
  int j = 0;
  for (; j <= block->columns - GROUP; j += GROUP)
    combine_group(block, j, GROUP, coefficients, z);
  for (; j < block->columns; j++)
    combine_group(block, j, 1, coefficients, z);
}

INLINE void correlate_group(const matrix_block *block, int first, int width, const double *r,
                            double *out) {
  const column_group group = group_at(block, first, width);
  const int rows = block->rows, whole = rows - rows % LANES;
  lanes sums[GROUP] = {{0}};
  for (int i = 0; i < whole; i += LANES) {
    UNROLL for (int j = 0; j < width; j++) sums[j] +=
        (load(group.x[j] + i) - group.center[j]) * load(r + i);
  }
  UNROLL for (int j = 0; j < width; j++) {
    double sum = total(sums[j]);
    for (int i = whole; i < rows; i++)
      sum += (group.x[j][i] - group.center[j]) * r[i];
    out[first + j] += sum;
  }
}

TARGET static void correlate(const matrix_block *block, const double *r, double *out) {
  int j = 0;
  for (; j <= block->columns - GROUP; j += GROUP)
    correlate_group(block, j, GROUP, r, out);
  for (; j < block->columns; j++)
    correlate_group(block, j, 1, r, out);
}

TARGET static void weigh(const matrix_block *block, const double *u, double *restrict out) {
  const column_group column = group_at(block, 0, 1);
  int i = 0;
  for (; i <= block->rows - LANES; i += LANES)
    store(out + i, (load(column.x[0] + i) - column.center[0]) * load(u + i));
  for (; i < block->rows; i++)
    out[i] = (column.x[0][i] - column.center[0]) * u[i];
}

TARGET static void row_squares(const matrix_block *block, const double *multiplier,
                               double *restrict out) {
  const int rows = block->rows;
  for (int j = 0; j < block->columns; j++) {
    const column_group column = group_at(block, j, 1);
    int i = 0;
    for (; i <= rows - LANES; i += LANES) {
      const lanes entry = (load(column.x[0] + i) - column.center[0]) * multiplier[j];
      store(out + i, load(out + i) + entry * entry);
    }
    for (; i < rows; i++) {
      const double entry = (column.x[0][i] - column.center[0]) * multiplier[j];
      out[i] += entry * entry;
    }
  }
}

TARGET static column_moments moments(int n, const double *x, const double *weights, double shift) {
  lanes sum = splat(0), squares = splat(0);
  int i = 0;
  for (; i <= n - LANES; i += LANES) {
    const lanes deviation = load(x + i) - shift;
    const lanes weighted = weights ? deviation * load(weights + i) : deviation;
    sum += weighted;
    squares += weighted * deviation;
  }
  column_moments result = {total(sum), total(squares)};
  for (; i < n; i++) {
    const double weighted = (x[i] - shift) * (weights ? weights[i] : 1);
    result.sum += weighted;
    result.squares += weighted * (x[i] - shift);
  }
  return result;
}

TARGET static void scatter(const matrix_block *given, const double *weights, double *const *lines) {
  const matrix_block block = *given;
  for (int i = 0; i < block.rows; i += LANES)
    for (int j = 0; j < block.columns; j++)
      store(lines[j] + i, load(lines[j] + i) + weights[j] * load(block.x + j * block.stride + i));
}

INLINE void update_tile(const matrix_block *a, int row, int height, const double *b, double *c,
                        size_t c_stride) {
  lanes sums[TILE_WIDTH][TILE_HEIGHT];
  UNROLL for (int j = 0; j < TILE_WIDTH; j++) {
    UNROLL for (int i = 0; i < height; i++) sums[j][i] = splat(0);
  }
  const size_t depth = a->columns, stride = a->stride;
  for (size_t k = 0; k < depth; k++) {
    lanes column[TILE_HEIGHT];
    UNROLL for (int i = 0; i < height; i++) column[i] =
        load(a->x + k * stride + row + (size_t)i * LANES);
    UNROLL for (int j = 0; j < TILE_WIDTH; j++) {
      UNROLL for (int i = 0; i < height; i++) sums[j][i] += column[i] * b[k * TILE + j];
    }
  }
  UNROLL for (int j = 0; j < TILE_WIDTH; j++) {
    UNROLL for (int i = 0; i < height; i++) {
      double *to = c + j * c_stride + row + (size_t)i * LANES;
      store(to, load(to) + sums[j][i]);
    }
  }
}

TARGET static void update(const matrix_block *a, const double *b, double *c, size_t c_stride) {
  for (int row = 0; row < a->rows;) {
    const bool tall = a->rows - row >= TILE_HEIGHT * LANES;
    for (int j = 0; j < TILE; j += TILE_WIDTH) {
      if (tall)
        update_tile(a, row, TILE_HEIGHT, b + j, c + j * c_stride, c_stride);
      else
        update_tile(a, row, 1, b + j, c + j * c_stride, c_stride);
    }
    row += tall ? TILE_HEIGHT * LANES : LANES;
  }
}

#endif
