/* The sums of products of the stored columns, from which gram_columns.c makes the model's. */
#ifndef SCRN_GRAM_H
#define SCRN_GRAM_H

#include "rows.h"

/* A chunk's sums. The square holds the stored columns, or of a frame the dense ones. Each of a
 * frame's other stored columns has a `line` of the table: its products with the first `kept` stored
 * columns, as far as those come before its own slot, and then its square. Lines are whole tiles. */
typedef struct {
  int width, kept;
  size_t stride, line, table, size; /* the table's place, and the size of it all */
} gram_layout;

gram_layout gram_layout_of(const rows *self, bool last_slot_apart);
/* Leaves the sums in the first of the chunks' `grams`. */
void gram_accumulate(rows *self, const gram_layout *at, const double *u);

#endif
