/* The vector kernels, compiled once for each instruction set and chosen at run time. */
#ifndef SCRN_KERNELS_H
#define SCRN_KERNELS_H

#include <stddef.h>
#include <stdint.h>

/* GCC on Windows does not align the stack for AVX, so Windows takes the portable path. */
#if defined(__x86_64__) && !defined(_WIN32)
#define SCRN_X86_DISPATCH
#endif

typedef enum { KERNELS_PORTABLE, KERNELS_AVX2, KERNELS_AVX512 } kernel_level;

/* Columns that one call of `update` fills; its row count is a multiple of this too. */
enum { TILE = 8 };

/* Part of a column-major matrix, less `center[j]` in column j unless `center` is NULL. */
typedef struct {
  const double *x;
  size_t stride;
  int rows, columns;
  const double *center;
  const double *const *list; /* unless NULL, column j starts `stride` entries into list[j] */
} matrix_block;

static inline matrix_block block_of(const double *x, size_t stride, int rows, int columns) {
  return (matrix_block){x, stride, rows, columns, NULL, NULL};
}

static inline const double *block_column(const matrix_block *block, int j) {
  return block->list ? block->list[j] + block->stride : block->x + (size_t)j * block->stride;
}

/* The columns from j on. */
static inline matrix_block block_from(const matrix_block *block, int j) {
  return (matrix_block){block->list ? NULL : block_column(block, j),
                        block->stride,
                        block->rows,
                        block->columns - j,
                        block->center ? block->center + j : NULL,
                        block->list ? block->list + j : NULL};
}

/* Rows whose entries are the leading halves of doubles. Word j of a row has entry j in its high
 * half, and entry `words` + j in its low one. A mask or a shift makes a double of either, which is
 * cheaper than converting a float, and keeps the whole range of exponents. */
typedef struct {
  const uint64_t *x;
  size_t words; /* in a row: a multiple of TILE */
  int rows;
  const double *weights; /* rows with none are not read */
} packed_rows;

/* A loss of the residual takes it in units of the scale, as are the other two here. */
typedef struct {
  double scale;
  double taper, cutoff; /* where a loss begins to level off, and where it is flat; or NaN */
} loss_settings;

/* Rows whose weighted loss is wanted, with its two derivatives in the linear predictors. */
typedef struct {
  loss_settings settings;
  int rows;
  const double *y;
  const double *stretch; /* multiplies each residual; NULL for ones */
  const double *weights; /* NULL for ones */
  double *z;             /* in: the linear predictors; out: the first derivatives */
  double *curvature;     /* out: the second derivatives, in the order of pair_index() */
  int predictors;
  size_t z_stride, curvature_stride; /* from one predictor to the next, and one pair to the next */
} loss_block;

/* The place of a pair of predictors with l <= k, and the number of pairs. */
static inline size_t pair_index(int k, int l) {
  return (size_t)k * ((size_t)k + 1) / 2 + l;
}

static inline size_t pair_count(int predictors) {
  return pair_index(predictors, 0);
}

/* Returns the sum of the weighted losses. */
typedef double (*loss_kernel)(const loss_block *block);

typedef struct {
  double sum, squares; /* of w (x - shift) and w (x - shift)^2 */
} column_moments;

typedef struct {
  double weight, rho, slope; /* sums of w, of w rho(r / s), and of its derivative in -log(s) */
} bisquare_sums;

/* With this constant, the scale at which the mean of rho is 1/2 is the normal's standard deviation.
 */
#define BISQUARE_CONSTANT 1.547645

typedef struct {
  int lanes;
  double (*dot)(int n, const double *a, const double *b);
  void (*axpy)(int n, double alpha, const double *x, double *y);
  /* A Givens rotation of each pair (x[i], y[i]). */
  void (*rotate)(int n, double cosine, double sine, double *x, double *y);
  /* z += X coefficients */
  void (*combine)(const matrix_block *block, const double *coefficients, double *z);
  /* out += X' r */
  void (*correlate)(const matrix_block *block, const double *r, double *out);
  /* z = weights (z + X v), and then out += X' z, in one read of X. */
  void (*row_products)(const packed_rows *block, const double *v, double *z, double *out);
  /* out = u times the first column */
  void (*weigh)(const matrix_block *block, const double *u, double *out);
  /* out[i] += sum over j of (X[i, j] multiplier[j])^2 */
  void (*row_squares)(const matrix_block *block, const double *multiplier, double *out);
  column_moments (*moments)(int n, const double *x, const double *weights, double shift);
  /* C += A B', where C is rows x TILE and B holds TILE adjacent numbers for each column of A */
  void (*update)(const matrix_block *a, const double *b, double *c, size_t c_stride);
  /* lines[j] += weights[j] times column j, which both go on to the end of a tile */
  void (*scatter)(const matrix_block *block, const double *weights, double *const *lines);
  /* One of ../losses/list.h, or NULL. */
  loss_kernel (*loss_named)(const char *name);
  /* `weights` may be NULL. */
  bisquare_sums (*bisquare)(int n, const double *r, const double *weights, double scale);
} kernel_set;

kernel_level kernels_best_level(void);
const kernel_set *kernels_at(kernel_level level);

/* The leading dimension for `update`: whole tiles, and an odd number of them, so that the columns
 * spread over the cache's sets. */
static inline int tiled_stride(int n) {
  return (((n + TILE - 1) / TILE) | 1) * TILE;
}

#endif
