/* The weighted Gram product of a few rows that lie one after another. */
#ifndef SCRN_PANEL_H
#define SCRN_PANEL_H

#include "../core/vector.h"

/* So many rows of a few hundred columns stay in the cache. */
enum { PANEL_ROWS = 96 };

/* Adds to the lower triangle of `gram`. Both it and `panel` have the stride tiled_stride(width). */
static inline void panel_add(const kernel_set *kernels, int width, int count, const double *weight,
                             const double *panel, double *gram) {
  const int padded = (width + TILE - 1) / TILE * TILE;
  const size_t stride = tiled_stride(width);
  double weighted[PANEL_ROWS * TILE];
  for (int first = 0; first < padded; first += TILE) {
    for (int k = 0; k < count; k++)
      SIMD for (int j = 0; j < TILE; j++) weighted[k * TILE + j] =
          weight[k] * panel[k * stride + first + j];
    const matrix_block below = block_of(panel + first, stride, padded - first, count);
    kernels->update(&below, weighted, gram + first * stride + first, stride);
  }
}

#endif
