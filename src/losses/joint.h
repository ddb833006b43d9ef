/* What a compiled loss of several linear predictors is. Its file defines NAME_rows(), which reads
 * the predictors of LANES rows, writes their slopes and curvatures, and returns their losses. */
#ifndef SCRN_JOINT_H
#define SCRN_JOINT_H

#include "loss.h"

typedef struct {
  const loss_block *block;
  int row;
  lanes y, weight;
} row_lanes;

INLINE lanes read_predictor(const row_lanes *at, int k) {
  return read_lanes(at->block, at->block->z + k * at->block->z_stride, at->row);
}

/* A predictor's place may hold other numbers, until its slope is written there. */
INLINE void write_predictor(const row_lanes *at, int k, lanes x) {
  write_lanes(at->block, at->block->z + k * at->block->z_stride, at->row, x);
}

INLINE void write_slope(const row_lanes *at, int k, lanes slope) {
  write_predictor(at, k, weighted(at->weight, slope));
}

/* For l <= k. */
INLINE void write_curvature(const row_lanes *at, int k, int l, lanes curvature) {
  write_lanes(at->block, at->block->curvature + pair_index(k, l) * at->block->curvature_stride,
              at->row, weighted(at->weight, curvature));
}

#endif
