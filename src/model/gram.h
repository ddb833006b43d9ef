/* The sums of products of the stored columns, from which gram_columns.c makes the model's. */
#ifndef SCRN_GRAM_H
#define SCRN_GRAM_H

#include "rows.h"

/* A chunk's sums. The square holds the stored columns, or of a frame the dense ones. Each of a
 * frame's other stored columns has a line of whole tiles: its products with the columns before its
 * own slot, then zeros, and last its square. */
typedef struct {
  int width;
  size_t stride, table, size; /* the place of the first line, and the size of it all */
  const size_t *lines; /* the place of the line of stored column width + k, and then the end */
} gram_layout;

gram_layout gram_layout_of(rows *self);

static inline int gram_line_length(const gram_layout *at, int column) {
  return (int)(at->lines[column - at->width + 1] - at->lines[column - at->width]);
}

static inline double *gram_line(const gram_layout *at, double *gram, int column) {
  return gram + at->lines[column - at->width];
}

/* Leaves the sums in the first of the chunks' `grams`. */
void gram_accumulate(rows *self, const gram_layout *at, const double *u);

#endif
