/* A design that is a data frame: numeric columns where they lie, and factors as their codes.
 *
 * Its stored columns are the constant 1, the `dense` columns, and for each slot an indicator of
 * each level, times the slot's values if it has any. So every row has the same few entries. The
 * model's columns are combinations of those, as the contrasts say. */
#ifndef SCRN_FRAME_H
#define SCRN_FRAME_H

#include "../core/vector.h"

typedef struct {
  const int *codes;     /* from 1 to `levels` */
  const double *values; /* or NULL for ones */
  int base, levels;     /* the stored column of a code is base + code */
} coded_slot;

typedef struct {
  int n, p, dense, coded, width; /* the last is the number of stored columns */
  const double **columns;
  coded_slot *slots;
  /* Model column j, from 1, is the sum of weight[k] times stored column index[k], for k from
   * start[j - 1] to start[j]. */
  const int *start, *index;
  const double *weight;
} frame;

typedef struct {
  int first, count;
} row_span;

/* From the model's p + 1 coefficients to the stored columns', and from their sums to the model's.
 */
void frame_expand(const frame *self, const double *coefficients, double *stored);
void frame_contract(const frame *self, const double *stored, double *sums);
/* The same for TILE adjacent sums of each column. Those of the model's are `stride` apart. */
void frame_contract_tile(const frame *self, const double *stored, size_t stride, double *sums);

/* Entry j of those sums. */
static inline double frame_column_sum(const frame *self, int j, const double *stored) {
  if (j == 0)
    return stored[0];
  double sum = 0;
  for (int k = self->start[j - 1]; k < self->start[j]; k++)
    sum += self->weight[k] * stored[self->index[k]];
  return sum;
}

/* The stored column that is model column j, or 0 if that is not a dense one. */
int frame_dense_column(const frame *self, int j);

/* For the slots alone: z += X stored, sums += X' r, and out += the rows' squares times `stored`. */
void frame_predict(const frame *self, row_span span, const double *stored, double *z);
void frame_correlate(const frame *self, row_span span, const double *r, double *sums);
void frame_squares(const frame *self, row_span span, const double *stored, double *out);

/* For each of some rows, a weight and a line with an entry for each stored column. */
typedef struct {
  int count;
  const int *row;
  const double *weights;
  double *const *lines;
} line_sums;

/* Adds to each line its row's entries in the slots before `end`, times its weight. */
void frame_add_earlier(const frame *self, int end, const line_sums *sums);
/* As columns_moments(). */
void frame_moments(const host_services *host, const frame *self, const double *weights,
                   double *mean, double *squares);

#endif
