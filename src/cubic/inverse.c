#include "inverse.h"

/* A packed block of A has this many rows and columns, which fit the second-level cache. */
enum { HEIGHT = 192, DEPTH = 256 };

/* Columns `from` to `from + count` of TILE rows of B, as `update` takes them. */
static void pack_rows(const matrix_block *b, int first, int from, int count, double *panel) {
  for (int k = 0; k < count; k++)
    for (int j = 0; j < TILE; j++)
      panel[k * TILE + j] = first + j < b->rows ? block_column(b, from + k)[first + j] : 0;
}

/* Adds the product of one packed block, whose top left entry is at (top, from) in A. With `upper`,
 * A and B are the same upper triangle, and only the blocks that reach the result's lower one count.
 */
static void add_block(const host_services *host, const matrix_block *packed, int top, int from,
                      const matrix_block *b, int rows, bool upper, double *out) {
  double panel[DEPTH * TILE];
  for (int first = 0; first < b->rows && !(upper && first >= top + HEIGHT); first += TILE) {
    double product[HEIGHT * TILE] = {0};
    pack_rows(b, first, from, packed->columns, panel);
    host->kernels->update(packed, panel, product, HEIGHT);
    for (int j = 0; j < TILE && first + j < b->rows; j++)
      host->kernels->axpy(fewer(HEIGHT, rows - top), 1, product + (size_t)j * HEIGHT,
                          out + (size_t)(first + j) * rows + top);
  }
}

static void multiply(const host_services *host, const matrix_block *a, const matrix_block *b,
                     bool upper, double *out) {
  double *packed = host_doubles(host, (size_t)HEIGHT * fewer(DEPTH, a->columns));
  vector_zero((size_t)a->rows * b->rows, out);
  for (int top = 0; top < a->rows; top += HEIGHT) {
    const int height = fewer(HEIGHT, a->rows - top);
    for (int from = upper ? top : 0; from < a->columns; from += DEPTH) {
      const matrix_block block = block_of(packed, HEIGHT, (height + TILE - 1) / TILE * TILE,
                                          fewer(DEPTH, a->columns - from));
      for (int k = 0; k < block.columns; k++)
        vector_copy(height, block_column(a, from + k) + top, packed + (size_t)k * HEIGHT);
      host->poll();
      add_block(host, &block, top, from, b, a->rows, upper, out);
    }
  }
}

void matrix_product(const host_services *host, const matrix_block *a, const matrix_block *b,
                    double *out) {
  multiply(host, a, b, false, out);
}

/* Y = L^-T, an upper triangle, by the columns of Y L' = I. */
static const double *inverse_of_factor(const cholesky *self) {
  const host_services *host = self->host;
  const size_t stride = self->stride;
  double *y = host_doubles(host, stride * stride);
  for (int first = 0; first < self->n; first += TILE) {
    host->poll();
    for (size_t k = 0; k < (size_t)first; k++)
      for (int j = 0; j < TILE; j++)
        self->panel[k * TILE + j] = -self->factor[k * stride + first + j];
    for (int top = 0; top < first; top += HEIGHT) {
      const matrix_block known =
          block_of(y + top * stride + top, stride, fewer(HEIGHT, first - top), first - top);
      host->kernels->update(&known, self->panel + (size_t)top * TILE, y + first * stride + top,
                            stride);
    }
    for (int j = first; j < fewer(first + TILE, self->n); j++) {
      double *column = y + j * stride;
      column[j] = 1;
      for (int k = first; k < j; k++)
        host->kernels->axpy(k + 1, -self->factor[k * stride + j], y + k * stride, column);
      vector_scale(j + 1, 1 / self->factor[j * stride + j], column);
    }
  }
  return y;
}

bool definite_inverse(const host_services *host, const symmetric *h, double *out) {
  const size_t n = h->n;
  cholesky factor = cholesky_new(host, h->n);
  if (!cholesky_factor(&factor, h, 0))
    return false;
  const matrix_block y = block_of(inverse_of_factor(&factor), factor.stride, h->n, h->n);
  multiply(host, &y, &y, true, out);
  symmetric_mirror(n, out);
  return true;
}
