/* The loops over the losses of ../losses, and the robust scale's sums. */
#ifndef SCRN_LOSSES_H
#define SCRN_LOSSES_H

#include "../losses/list.h"

/* Stores the weighted derivatives, and returns the weighted losses. */
INLINE lanes write_rows(const loss_block *block, int row, lanes weight, loss_terms terms) {
  write_lanes(block, block->z, row, weighted(weight, terms.slope));
  write_lanes(block, block->curvature, row, weighted(weight, terms.curvature));
  return weighted(weight, terms.value);
}

#define DEFINE_LOSS(name)                                                                          \
  TARGET static double name##_loss(const loss_block *given) {                                      \
    const loss_block block = *given;                                                               \
    const double inverse_scale = 1 / block.settings.scale;                                         \
    lanes sum = splat(0);                                                                          \
    for (int row = 0; row < block.rows; row += LANES) {                                            \
      const loss_shape shape = {read_lanes(&block, block.stretch, row) * inverse_scale,            \
                                block.settings.taper, block.settings.cutoff};                      \
      const loss_terms terms =                                                                     \
          name##_terms(read_lanes(&block, block.z, row), read_lanes(&block, block.y, row), shape); \
      sum += write_rows(&block, row, read_lanes(&block, block.weights, row), terms);               \
    }                                                                                              \
    return total(sum);                                                                             \
  }
EACH_LOSS(DEFINE_LOSS)

#define DEFINE_JOINT_LOSS(name)                                                                    \
  TARGET static double name##_loss(const loss_block *given) {                                      \
    const loss_block block = *given;                                                               \
    lanes sum = splat(0);                                                                          \
    for (int row = 0; row < block.rows; row += LANES) {                                            \
      const row_lanes at = {&block, row, read_lanes(&block, block.y, row),                         \
                            read_lanes(&block, block.weights, row)};                               \
      sum += weighted(at.weight, name##_rows(&at));                                                \
    }                                                                                              \
    return total(sum);                                                                             \
  }
EACH_JOINT_LOSS(DEFINE_JOINT_LOSS)

#define MATCH_LOSS(name)                                                                           \
  if (strcmp(wanted, #name) == 0)                                                                  \
    return name##_loss;

static loss_kernel loss_named(const char *wanted) {
  EACH_LOSS(MATCH_LOSS)
  EACH_JOINT_LOSS(MATCH_LOSS)
  return NULL;
}

TARGET static bisquare_sums bisquare(int n, const double *r, const double *weights, double scale) {
  const double inverse = 1 / (BISQUARE_CONSTANT * scale);
  lanes weight_sum = splat(0), rho = splat(0), slope = splat(0);
  for (int i = 0; i < n; i += LANES) {
    lanes size = splat(0), weight = splat(0);
    if (n - i >= LANES) {
      size = load(r + i);
      weight = weights ? load(weights + i) : splat(1);
    }
    for (int lane = 0; n - i < LANES && lane < n - i; lane++) {
      size[lane] = r[i + lane];
      weight[lane] = weights ? weights[i + lane] : 1;
    }
    size *= inverse;
    const lanes square = choose((lane_bits)(size * size < 1.0), size * size, splat(1)),
                rest = 1.0 - square;
    weight_sum += weight;
    rho += weight * (1.0 - rest * rest * rest);
    slope += weight * square * rest * rest;
  }
  return (bisquare_sums){total(weight_sum), total(rho), 6 * total(slope)};
}

#endif
