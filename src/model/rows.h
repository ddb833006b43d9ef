/* Sums over the rows of a design. A row is a = (m_0, m_1 (x_1 - c_1), ..., m_p (x_p - c_p)) for
 * multipliers m and centres c, so every vector here has p + 1 entries, the intercept's first.
 * Where a loss has several linear predictors, their vectors lie one after another.
 *
 * The rows are cut into chunks in a way that depends on the data alone. Threads take whole
 * chunks, and the chunks' sums are added in order, so results do not depend on the number of
 * threads. */
#ifndef SCRN_ROWS_H
#define SCRN_ROWS_H

#include "frame.h"

/* The most rows handled at a time, so that they are still in cache for the gradient. */
enum { BLOCK_ROWS = 1024, MOST_CHUNKS = 32 };

/* Enough for lags, cubic splines and short groups of related columns. */
enum { BANDWIDTH = 4, BAND_SUMS = BANDWIDTH + 2 };

typedef struct {
  int n, p;
  const double *dense; /* column-major; or NULL */
  const frame *frame;  /* or NULL. With neither, the design is sparse. */
  /* Compressed rows. Where each column holds one value only, `values` is NULL, and that value is
   * in `column_values`. */
  const int *start, *index;
  const double *values, *column_values;
  double pairs; /* the sum of the rows' squared lengths */
} design;

/* A loss that takes all the rows at once, on the main thread. It needs only the block's sizes, and
 * writes nothing unless the sum that it returns is finite. The curvatures may be NULL. */
typedef struct {
  double (*evaluate)(void *context, const loss_block *block);
  void *context;
} host_loss;

typedef struct {
  design x;
  const double *center;               /* p entries, or NULL */
  const double *multiplier;           /* p + 1 entries */
  const double *y, *weights, *offset; /* the last two may be NULL */
  loss_kernel loss;                   /* NULL where `hosted` serves */
  host_loss hosted;
  loss_settings settings;
  const double *stretch;           /* see loss_block */
  const int *eliminated;           /* NULL, or p + 1 marks for rows_bordered() */
  bool rounds;                     /* whether products may use rounded.h */
  int more_predictors;             /* beyond the first; each has a further column of `offset` */
  const struct predictor_map *map; /* see predictors.h; NULL for one that has all the columns */
} row_data;

static inline int predictor_count(const row_data *data) {
  return 1 + data->more_predictors;
}

typedef struct {
  const host_services *host;
  row_data data;
  int block_rows, chunks, chunk_start[MOST_CHUNKS + 1];
  int predictors; /* that a pass takes together: this one, and those that follow it in memory */
  double *blocks; /* of several predictors: each chunk's block of each, twice */
  int stored;     /* the number of stored columns, the constant first */
  size_t sums_stride;
  double *sums;               /* for each chunk: a sum for each stored column, and its loss */
  const double *dense_center; /* of the dense stored columns, or NULL */
  double *model_sums;         /* a frame's p + 1, for a moment */
  double *coefficients;       /* of the stored columns */
  bool has_slopes;            /* false if all but the first are zero, as at most starts */
  double *factor, *shift;     /* entry j of a row is factor[j] (stored entry - shift[j]) */
  struct {
    int count; /* or -1 if most dense columns are live, and this is unused */
    const double **columns;
    double *center, *coefficients;
  } live;            /* the dense columns whose coefficients are not zero */
  double *slopes;    /* of a hosted loss */
  double *band_sums; /* for rows_band() */
  double *leverage_weight;
  float *pending_leverage;
  double **grams;     /* for each chunk, as it is first needed: its Gram matrix and a panel */
  double *contracted; /* a frame's Gram matrix */
  size_t *lines;      /* see gram.h */
  int *rest;          /* the columns that are not eliminated */
} rows;

rows rows_new(const host_services *host, const row_data *data);
/* One for each predictor, in chunks that suit their `whole` design. Passes take the first. */
rows *rows_together(const host_services *host, const row_data *whole, const row_data *each);

/* The weighted loss and its gradient at x. `curvature` receives each row's weighted second
 * derivative for each pair of predictors, unless it is NULL. */
double rows_evaluate(rows *self, const double *x, double *gradient, double *curvature);
double rows_loss(rows *self, const double *x);
/* The gradient with each row's weight multiplied by `sample`, reading only rows where it is not 0.
 */
void rows_sampled_gradient(rows *self, const double *x, const double *sample, double *gradient);
/* out = A' diag(u) A v, with a u for each pair of predictors. Unless it is NULL, `rounded` stands
 * for the dense columns of a single one. */
void rows_product(rows *self, const uint64_t *rounded, const double *u, const double *v,
                  double *out);
/* BAND_SUMS entries of A' diag(u) A for each column: its sum with the constant, with itself, and
 * with each of the columns just before it. No weight may be negative. */
void rows_band(rows *self, const double *u, double *out);
/* out = A' u */
void rows_correlate(rows *self, const double *u, double *out);
/* z = A x, without the offset */
void rows_predict(rows *self, const double *x, double *z);
/* Has the next pass also write how much each row is worth sampling, for unit curvature. */
void rows_request_leverage(rows *self, const double *inverse_spread, float *leverage);
/* out = A' diag(u) A, (p + 1) square, reading only the rows where u is not zero. The result's lower
 * triangle is valid until the next call, and its leading dimension is tiled_stride(p + 1). */
const double *rows_gram(rows *self, const double *u);

/* Where a bordered matrix goes: a line for each column, with its sums with all that are not
 * eliminated; and its sum with itself. */
typedef struct {
  double *lines, *diagonal;
  size_t line_step, entry_step;
} bordered_target;

/* The Gram matrix where a frame's last slot has so many levels that its diagonal block is best left
 * out. The model columns that are `eliminated` must be uncentred, and each be one level of that
 * slot. */
void rows_bordered(rows *self, const double *u, const bordered_target *out);
int rows_bordered_length(const row_data *data); /* of a line and its diagonal entry */
/* out[i] = a' m a for each row a, and a symmetric m that is (p + 1) square. */
void rows_forms(const rows *self, const double *m, double *out);

typedef struct {
  int groups;
  const int *group; /* of each row, from 1 */
  const double *u;
  int directions;
  const double *coefficients; /* p + 1 for each direction */
} group_request;

/* Adds u a'b to `out` for each uncentred row a and direction b. A group's sums are adjacent. */
void rows_group_sums(const rows *self, const group_request *request, double *out);

static inline bool is_sparse(const design *x) {
  return !x->dense && !x->frame;
}

static inline int dense_columns(const design *x) {
  return x->frame ? x->frame->dense : x->dense ? x->p : 0;
}

static inline double design_entries(const design *x) {
  return is_sparse(x) ? x->start[x->n]
                      : (double)x->n * (dense_columns(x) + (x->frame ? x->frame->coded : 0));
}

/* Some rows of the dense columns. */
static inline matrix_block dense_block(const rows *self, int first, int count) {
  const design *x = &self->data.x;
  if (x->frame)
    return (matrix_block){
        NULL, first, count, x->frame->dense, self->dense_center, x->frame->columns};
  return (matrix_block){x->dense + first, x->n, count, x->p, self->dense_center, NULL};
}

/* The largest power of two that is at most `wanted` and `most`, and at least 1. */
static inline int chunk_count(double wanted, int most) {
  int count = 1;
  while (2 * count <= wanted && 2 * count <= most)
    count *= 2;
  return count;
}

#endif
