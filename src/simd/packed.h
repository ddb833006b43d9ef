/* Products with packed rows. */
#ifndef SCRN_PACKED_H
#define SCRN_PACKED_H

#include "lanes.h"

enum { ROW_GROUP = 8 }; /* so many rows stream at once */

typedef struct {
  int count, row[ROW_GROUP];
  const uint64_t *x[ROW_GROUP];
} row_group;

/* The next rows with weight from `*row` on. A group that is short repeats its first row. */
INLINE row_group next_rows(const packed_rows *block, int *row, double *z) {
  row_group group = {.x = {block->x}};
  for (; *row < block->rows && group.count < ROW_GROUP; ++*row) {
    if (block->weights[*row] == 0) {
      z[*row] = 0;
      continue;
    }
    group.row[group.count] = *row;
    group.x[group.count++] = block->x + *row * block->words;
  }
  for (int k = 1; k < ROW_GROUP; k++)
    group.x[k] = group.x[k < group.count ? k : 0];
  return group;
}

typedef struct {
  lanes high, low;
} halves;

INLINE halves unpack(const uint64_t *from) {
  lane_bits words;
  memcpy(&words, from, sizeof words);
  return (halves){(lanes)(words & (UINT64_MAX << 32)), (lanes)(words << 32)};
}

/* While one group is in the cache for both products, the next is fetched from memory. */
TARGET static void row_products(const packed_rows *block, const double *v, double *z,
                                double *restrict out) {
  const size_t words = block->words;
  int row = 0;
  for (row_group group = next_rows(block, &row, z), next; group.count > 0; group = next) {
    next = next_rows(block, &row, z);
    lanes dots[ROW_GROUP] = {{0}};
    for (size_t line = 0; line < words; line += TILE) {
      UNROLL for (int k = 0; k < ROW_GROUP; k += 2) __builtin_prefetch(next.x[k] + line, 0, 2);
      UNROLL for (int j = 0; j < TILE; j += LANES) {
        UNROLL for (int k = 0; k < ROW_GROUP; k++) {
          const halves entries = unpack(group.x[k] + line + j);
          dots[k] += entries.high * load(v + line + j);
          dots[k] += entries.low * load(v + words + line + j);
        }
      }
    }
    double factor[ROW_GROUP] = {0};
    UNROLL for (int k = 0; k < ROW_GROUP; k++) {
      const int i = group.row[k];
      if (k < group.count)
        factor[k] = z[i] = block->weights[i] * (z[i] + total(dots[k]));
    }
    for (size_t line = 0; line < words; line += TILE) {
      UNROLL for (int k = 1; k < ROW_GROUP; k += 2) __builtin_prefetch(next.x[k] + line, 0, 2);
      UNROLL for (int j = 0; j < TILE; j += LANES) {
        halves sums = {load(out + line + j), load(out + words + line + j)};
        UNROLL for (int k = 0; k < ROW_GROUP; k++) {
          const halves entries = unpack(group.x[k] + line + j);
          sums.high += entries.high * factor[k];
          sums.low += entries.low * factor[k];
        }
        store(out + line + j, sums.high);
        store(out + words + line + j, sums.low);
      }
    }
  }
}

#endif
