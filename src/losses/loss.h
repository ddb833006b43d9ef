/* What a compiled loss is. The file of a loss NAME defines NAME_terms(), and list.h names it. Each
 * is compiled once for each instruction set, by ../simd/losses.h. */
#ifndef SCRN_LOSS_H
#define SCRN_LOSS_H

#include "../simd/lanes.h"

/* A loss and its two derivatives in the linear predictor z. They must be accurate in both tails.
 * Where z is outside the domain, the value is infinite. */
typedef struct {
  lanes value, slope, curvature;
} loss_terms;

/* For losses of a residual; see loss_block. */
typedef struct {
  lanes inverse_scale;
  double taper, cutoff;
} loss_shape;

#define NO_SHAPE ((loss_shape){{0}, 0, 0})

/* The LANES entries from `row` on, with zeros past the end of the block. NULL stands for ones. */
INLINE lanes read_lanes(const loss_block *block, const double *from, int row) {
  if (block->rows - row >= LANES)
    return from ? load(from + row) : splat(1);
  double padded[LANES] = {0};
  for (int i = 0; i < block->rows - row; i++)
    padded[i] = from ? from[row + i] : 1;
  return load(padded);
}

INLINE void write_lanes(const loss_block *block, double *to, int row, lanes x) {
  if (block->rows - row >= LANES) {
    store(to + row, x);
  } else {
    double padded[LANES];
    store(padded, x);
    memcpy(to + row, padded, (block->rows - row) * sizeof(double));
  }
}

/* A row with no weight may lie outside the loss's domain. */
INLINE lanes weighted(lanes weight, lanes x) {
  return choose((lane_bits)(weight > 0.0), weight * x, splat(0));
}

INLINE loss_terms only_where(lane_bits condition, loss_terms terms) {
  return (loss_terms){choose(condition, terms.value, splat(0)),
                      choose(condition, terms.slope, splat(0)),
                      choose(condition, terms.curvature, splat(0))};
}

#endif
