/* The constant and some of a design's columns, with each row times the root of its curvature. Their
 * products with each other are the Gram matrix, which is the larger of the two where the columns
 * are many or sparse. */
#ifndef SCRN_WEIGHTED_H
#define SCRN_WEIGHTED_H

#include "sparse.h"
#include "subset.h"

/* It is `factor` times its entries, plus `constant` times the roots: a sparse column is centred
 * without being filled in. */
typedef struct {
  int length;
  const int *row; /* NULL for a dense one */
  const double *entries;
  double factor, constant;
  double along_roots, square; /* its products with the roots, and with itself */
} weighted_column;

typedef struct {
  const kernel_set *kernels;
  int n;
  const double *roots;
  double roots_square;
  const weighted_column *columns;
} weighted_columns;

/* A combination of them is kept as an image, of n + IMAGE_EXTRA numbers: the sum of the entries,
 * then its multiple of the roots, and its whole product with the roots. */
enum { IMAGE_EXTRA = 2 };

/* The stored columns that are not dense, by columns. It starts zeroed, and is filled as needed. */
typedef struct {
  size_t *start;
  int *row;
  double *values;
} column_store;

/* The entries of a set, in dense ones that take as long to read. */
double weighted_cost(const rows *source, column_store *store, column_set set);
/* For curvatures `u`, taken as zero where they are negative, and times `share`. */
weighted_columns weighted_new(const host_services *scratch, const rows *source, column_store *store,
                              column_set set, const double *u, double share);

/* image += step times column k */
SPECIALIZED void weighted_add(const weighted_columns *self, int k, double step,
                              double *restrict image) {
  const weighted_column *column = self->columns + k;
  const double size = step * column->factor;
  const int ends[] = {0, column->length};
  const design as_row = {.start = ends, .index = column->row, .values = column->entries};
  if (column->row)
    row_add(&as_row, false, 0, size, image);
  else
    self->kernels->axpy(column->length, size, column->entries, image);
  image[self->n] += step * column->constant;
  image[self->n + 1] += step * column->along_roots;
}

/* The product of column k with an image. */
SPECIALIZED double weighted_dot(const weighted_columns *self, int k, const double *image) {
  const weighted_column *column = self->columns + k;
  const int ends[] = {0, column->length};
  const design as_row = {.start = ends, .index = column->row, .values = column->entries};
  const double sum = column->row ? row_dot(&as_row, false, 0, image)
                                 : self->kernels->dot(column->length, column->entries, image);
  return column->factor * sum + image[self->n] * column->along_roots +
         column->constant * (image[self->n + 1] - image[self->n] * self->roots_square);
}

/* The product of an image with itself. */
static inline double weighted_square(const weighted_columns *self, const double *image) {
  const double roots = image[self->n];
  return self->kernels->dot(self->n, image, image) +
         roots * (2 * image[self->n + 1] - roots * self->roots_square);
}

/* The combination itself, with one entry for each row. */
static inline void weighted_to_rows(const weighted_columns *self, const double *image,
                                    double *out) {
  vector_copy(self->n, image, out);
  self->kernels->axpy(self->n, image[self->n], self->roots, out);
}

/* Completes an image that has only those entries. */
static inline void weighted_from_rows(const weighted_columns *self, double *image) {
  image[self->n] = 0;
  image[self->n + 1] = self->kernels->dot(self->n, image, self->roots);
}

#endif
