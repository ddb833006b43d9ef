/* Passes over the rows: each block is read once for the predictor, and again from cache for the
 * transposed product. */
#include "rows.h"

#include <float.h>

#include "rounded.h"
#include "sparse.h"

/* In shorter chunks the kernels spend their time starting and ending columns. */
enum { FEWEST_CHUNK_ROWS = 96 };
/* A sparse entry costs as much as INDEXED_COST dense ones, and a row's loss as ROW_ENTRIES of it.
 */
enum { SPARSE_BLOCK_ENTRIES = 3000, INDEXED_COST = 3, ROW_ENTRIES = 4 };

/* The blocks of several predictors are this far apart, which spreads them over the cache's sets. */
enum { BLOCK_STRIDE = BLOCK_ROWS + TILE };

/* The dense kernels centre as they read, which loses no digits. Other columns are shifted after. */
static void set_scaling(rows *self) {
  const row_data *data = &self->data;
  const design *x = &data->x;
  double *center = x->frame && data->center ? host_doubles(self->host, x->frame->dense) : NULL;
  self->dense_center = center ? center : data->center;
  self->factor[0] = data->multiplier[0];
  for (int j = 0; j < x->p; j++) {
    const double unit = x->column_values ? x->column_values[j] : 1;
    const int dense = x->frame ? frame_dense_column(x->frame, j + 1) : x->dense != NULL;
    self->factor[j + 1] = data->multiplier[j + 1] * unit;
    self->shift[j + 1] = data->center && !dense ? data->center[j] / unit : 0;
    if (center && dense)
      center[dense - 1] = data->center[j];
  }
}

static double pass_work(const rows *self) {
  double work = 0;
  for (const rows *each = self; each < self + self->predictors; each++) {
    const design *x = &each->data.x;
    work += design_entries(x) * (is_sparse(x) ? INDEXED_COST : 1) + 10.0 * x->n;
  }
  return work;
}

/* Each chunk's sums have to be cleared and added up. A second chunk pays sooner than the others,
 * even if its blocks are short. */
static int count_chunks(const rows *self) {
  const design *x = &self->data.x;
  const double overhead = 8.0 * self->stored + 5000;
  const int whole = chunk_count((design_entries(x) + x->n) / overhead,
                                fewer(x->n / self->block_rows, MOST_CHUNKS));
  return whole > 1 ? whole
                   : chunk_count(pass_work(self) / overhead, fewer(x->n / FEWEST_CHUNK_ROWS, 2));
}

/* The first row of one of `count` shares of equal work. */
static int row_at_share(const design *x, int count, int index) {
  if (!is_sparse(x))
    return share_start(x->n / TILE, count, index) * TILE;
  const double wanted = (design_entries(x) + (double)ROW_ENTRIES * x->n) * index / count;
  int low = 0;
  for (int high = x->n; low < high;) {
    const int middle = low + (high - low) / 2;
    if (x->start[middle] + (double)ROW_ENTRIES * middle < wanted)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static rows without_chunks(const host_services *host, const row_data *data) {
  const design *x = &data->x;
  const size_t stored = x->frame ? (size_t)x->frame->width : (size_t)x->p + 1;
  return (rows){.host = host,
                .data = *data,
                .predictors = 1,
                .stored = (int)stored,
                .sums_stride = (stored / TILE + 3) * TILE};
}

static void cut_into_chunks(rows *self) {
  const design *x = &self->data.x;
  const double wanted =
      is_sparse(x) ? SPARSE_BLOCK_ENTRIES * (x->n / (design_entries(x) + x->n + 1)) : BLOCK_ROWS;
  self->block_rows = ((int)smaller(wanted, BLOCK_ROWS - 1) / TILE + 1) * TILE;
  self->chunks = count_chunks(self);
  for (int chunk = 1; chunk <= self->chunks; chunk++)
    self->chunk_start[chunk] = chunk == self->chunks ? x->n : row_at_share(x, self->chunks, chunk);
}

static void reserve_sums(rows *self) {
  const host_services *host = self->host;
  const size_t width = (size_t)self->data.x.p + 1;
  /* The entries after the constant's start on a cache line. */
  self->sums = host_doubles(host, self->sums_stride * self->chunks + TILE) + TILE - 1;
  self->coefficients = host_doubles(host, self->sums_stride + TILE) + TILE - 1;
  self->model_sums = self->data.x.frame ? host_doubles(host, width) : NULL;
  self->factor = host_doubles(host, width);
  self->shift = host_doubles(host, width);
  set_scaling(self);
}

rows rows_new(const host_services *host, const row_data *data) {
  rows self = without_chunks(host, data);
  cut_into_chunks(&self);
  reserve_sums(&self);
  return self;
}

/* Blocks are long, since each brings every predictor's coefficients into the cache again. */
rows *rows_together(const host_services *host, const row_data *whole, const row_data *each) {
  const int count = predictor_count(whole);
  rows layout = without_chunks(host, whole), *all = host_zeroed(host, count, sizeof(rows));
  cut_into_chunks(&layout);
  for (int k = 0; k < count; k++) {
    all[k] = without_chunks(host, each + k);
    all[k].block_rows = BLOCK_ROWS;
    all[k].chunks = layout.chunks;
    memcpy(all[k].chunk_start, layout.chunk_start, sizeof layout.chunk_start);
    reserve_sums(all + k);
  }
  all->predictors = count;
  all->blocks = host_doubles(host, (size_t)2 * layout.chunks * count * BLOCK_STRIDE);
  return all;
}

static void find_live_columns(rows *self) {
  const matrix_block all = dense_block(self, 0, 0);
  const double *slopes = self->coefficients + 1;
  int count = 0;
  for (int j = 0; j < all.columns; j++)
    count += slopes[j] != 0;
  /* Rows with no response are new ones, whose missing values have to show. */
  self->live.count = self->data.y && 4.0 * count < 3.0 * all.columns ? 0 : -1;
  if (self->live.count == 0 && !self->live.columns) {
    self->live.columns = host_zeroed(self->host, all.columns, sizeof(double *));
    self->live.center = host_doubles(self->host, all.columns);
    self->live.coefficients = host_doubles(self->host, all.columns);
  }
  for (int j = 0; self->live.count >= 0 && j < all.columns; j++) {
    if (slopes[j] == 0)
      continue;
    self->live.columns[self->live.count] = block_column(&all, j);
    self->live.center[self->live.count] = all.center ? all.center[j] : 0;
    self->live.coefficients[self->live.count++] = slopes[j];
  }
}

static void set_coefficients(rows *self, const double *x) {
  const frame *table = self->data.x.frame;
  const int width = self->data.x.p + 1;
  double *scaled = table ? self->model_sums : self->coefficients;
  SIMD for (int j = 0; j < width; j++) scaled[j] = self->factor[j] * x[j];
  if (self->data.center)
    scaled[0] -= self->host->kernels->dot(width, self->shift, scaled);
  if (table)
    frame_expand(table, scaled, self->coefficients);
  if (!is_sparse(&self->data.x))
    find_live_columns(self);
  self->has_slopes = !self->data.y;
  for (int j = 1; j < width && !self->has_slopes; j++)
    self->has_slopes = scaled[j] != 0;
}

typedef struct {
  int first, count;
  const double *mask; /* sparse rows where this is zero are not read; or NULL */
} row_range;

/* The block of a chunk that starts at this row; empty at the chunk's end. */
static row_range block_at(const rows *self, int chunk, int first, const double *mask) {
  return (row_range){first, fewer(self->block_rows, self->chunk_start[chunk + 1] - first),
                     mask ? mask + first : NULL};
}

SPECIALIZED void sparse_predict(const design x, bool pattern, row_range range, const double *slopes,
                                double *z) {
  for (int i = 0; i < range.count; i++)
    if (!range.mask || range.mask[i] != 0)
      z[i] += row_dot(&x, pattern, range.first + i, slopes);
}

SPECIALIZED void sparse_correlate(const design x, bool pattern, row_range range, const double *r,
                                  double *sums) {
  for (int i = 0; i < range.count; i++)
    if (r[i] != 0)
      row_add(&x, pattern, range.first + i, r[i], sums);
}

static void block_predict(const rows *self, row_range range, const double *offset, double *z) {
  const design *x = &self->data.x;
  const double intercept = self->coefficients[0], *slopes = self->coefficients + 1;
  for (int i = 0; i < range.count; i++)
    z[i] = offset ? intercept + offset[range.first + i] : intercept;
  if (!self->has_slopes)
    return;
  if (x->frame)
    frame_predict(x->frame, (row_span){range.first, range.count}, self->coefficients, z);
  if (!is_sparse(x) && self->live.count >= 0) {
    const matrix_block block = {
        NULL, range.first, range.count, self->live.count, self->live.center, self->live.columns};
    self->host->kernels->combine(&block, self->live.coefficients, z);
  } else if (!is_sparse(x)) {
    const matrix_block block = dense_block(self, range.first, range.count);
    self->host->kernels->combine(&block, slopes, z);
  } else if (x->values) {
    sparse_predict(*x, false, range, slopes, z);
  } else {
    sparse_predict(*x, true, range, slopes, z);
  }
}

static void block_correlate(const rows *self, row_range range, const double *r, double *sums) {
  const design *x = &self->data.x;
  sums[0] += self->host->kernels->moments(range.count, r, NULL, 0).sum;
  if (x->frame)
    frame_correlate(x->frame, (row_span){range.first, range.count}, r, sums);
  if (!is_sparse(x)) {
    const matrix_block block = dense_block(self, range.first, range.count);
    self->host->kernels->correlate(&block, r, sums + 1);
  } else if (x->values) {
    sparse_correlate(*x, false, range, r, sums + 1);
  } else {
    sparse_correlate(*x, true, range, r, sums + 1);
  }
}

/* The squared length of a sparse row's standardised entries, over the root of its cost. */
static double sparse_leverage(const rows *self, int row, const double *weight) {
  const design *x = &self->data.x;
  double sum = 1;
  if (!x->values)
    sum += row_dot(x, true, row, weight);
  for (int k = x->start[row]; x->values && k < x->start[row + 1]; k++) {
    const double entry = x->values[k] - self->shift[x->index[k] + 1];
    sum += weight[x->index[k]] * entry * entry;
  }
  return sum / (4 + x->start[row + 1] - x->start[row]);
}

static void block_leverage(const rows *self, row_range range, float *leverage) {
  const design *x = &self->data.x;
  double sums[BLOCK_ROWS];
  for (int i = 0; i < range.count; i++)
    sums[i] = is_sparse(x) ? sparse_leverage(self, range.first + i, self->leverage_weight + 1) : 1;
  if (x->frame)
    frame_squares(x->frame, (row_span){range.first, range.count}, self->leverage_weight, sums);
  if (!is_sparse(x)) {
    const matrix_block entries = dense_block(self, range.first, range.count);
    self->host->kernels->row_squares(&entries, self->leverage_weight + 1, sums);
  }
  for (int i = 0; i < range.count; i++)
    leverage[range.first + i] = (float)smaller(sums[i], FLT_MAX);
}

void rows_request_leverage(rows *self, const double *inverse_spread, float *leverage) {
  const design *x = &self->data.x;
  self->pending_leverage = leverage;
  /* The dense kernel squares its weights itself. */
  double *weight = self->leverage_weight = host_doubles(self->host, self->stored);
  for (int j = 0; !x->frame && j < x->p; j++) {
    const double unit =
        inverse_spread[j] * (x->column_values ? x->column_values[j] * (1 - self->shift[j + 1]) : 1);
    weight[j + 1] = x->dense ? unit : unit * unit;
  }
  for (int j = 0; x->frame && j < x->p; j++) {
    for (int k = x->frame->start[j]; k < x->frame->start[j + 1]; k++) {
      const double unit = inverse_spread[j] * x->frame->weight[k];
      weight[x->frame->index[k]] += x->frame->index[k] <= x->frame->dense ? unit : unit * unit;
    }
  }
}

/* What a pass does between the two products. */
typedef struct {
  const rows *owner;
  bool apply_loss;
  double *curvature;    /* receives the loss's, or NULL */
  const double *u;      /* multiplies each row, or NULL */
  const double *pairs;  /* multiplies each row's predictors by a symmetric matrix, or NULL */
  const double *slopes; /* the rows' own, if they are known already; or NULL */
  bool loss_only;
  const uint64_t *rounded; /* for a product; or NULL */
} pass;

/* The kernel runs on past the dense columns, where the copy has zeros. */
static void rounded_product(const rows *self, const uint64_t *rounded, row_range range, double *z,
                            double *sums) {
  const design *x = &self->data.x;
  const row_span span = {range.first, range.count};
  const packed_rows block = {rounded + range.first * rounded_words(x), rounded_words(x),
                             range.count, range.mask};
  for (int i = 0; i < range.count; i++)
    z[i] = self->coefficients[0];
  if (x->frame)
    frame_predict(x->frame, span, self->coefficients, z);
  self->host->kernels->row_products(&block, self->coefficients + 1, z, sums + 1);
  sums[0] += self->host->kernels->moments(range.count, z, NULL, 0).sum;
  if (x->frame)
    frame_correlate(x->frame, span, z, sums);
}

/* out = C z for each row's symmetric C, whose pairs are `stride` apart. */
static void couple(int predictors, int count, const double *pairs, size_t stride, const double *z,
                   double *restrict out) {
  for (int k = 0; k < predictors; k++) {
    double *to = out + (size_t)k * BLOCK_STRIDE;
    vector_zero(count, to);
    for (int l = 0; l < predictors; l++) {
      const double *entry = pairs + stride * (l < k ? pair_index(k, l) : pair_index(l, k)),
                   *from = z + (size_t)l * BLOCK_STRIDE;
      SIMD for (int i = 0; i < count; i++) to[i] += entry[i] * from[i];
    }
  }
}

/* Replaces a block's predictors by their slopes. */
static double block_loss(const pass *task, row_range range, double *z) {
  const row_data *data = &task->owner->data;
  double unwanted[BLOCK_ROWS];
  return data->loss(&(loss_block){data->settings, range.count, data->y + range.first,
                                  data->stretch ? data->stretch + range.first : NULL,
                                  data->weights ? data->weights + range.first : NULL, z,
                                  task->curvature ? task->curvature + range.first : unwanted,
                                  task->owner->predictors, BLOCK_STRIDE,
                                  task->curvature ? (size_t)data->x.n : 0});
}

static void pass_over_block(const pass *task, int chunk, row_range range, double *z) {
  const rows *self = task->owner;
  const size_t count = self->predictors, n = self->data.x.n;
  for (size_t k = 0; k < count; k++) {
    if (task->slopes)
      vector_copy(range.count, task->slopes + k * n + range.first, z + k * BLOCK_STRIDE);
    else
      block_predict(self + k, range, task->apply_loss ? self[k].data.offset : NULL,
                    z + k * BLOCK_STRIDE);
  }
  if (task->apply_loss)
    self->sums[chunk * self->sums_stride + self->stored] += block_loss(task, range, z);
  if (task->loss_only)
    return;
  if (task->pairs) {
    couple((int)count, range.count, task->pairs + range.first, n, z, z + count * BLOCK_STRIDE);
    z += count * BLOCK_STRIDE;
  }
  for (size_t k = 0; k < count; k++, z += BLOCK_STRIDE) {
    for (int i = 0; range.mask && i < range.count; i++)
      z[i] *= range.mask[i];
    block_correlate(self + k, range, z, self[k].sums + chunk * self[k].sums_stride);
  }
  if (self->pending_leverage)
    block_leverage(self, range, self->pending_leverage);
}

static void pass_over_chunk(const void *context, int chunk) {
  const pass *task = context;
  const rows *self = task->owner;
  double single[BLOCK_STRIDE] __attribute__((aligned(64)));
  double *z =
      self->blocks ? self->blocks + (size_t)2 * chunk * self->predictors * BLOCK_STRIDE : single;
  for (const rows *each = self; each < self + self->predictors; each++)
    vector_zero(each->sums_stride, each->sums + chunk * each->sums_stride);
  /* Another core wrote these. Fetched in order they come far faster than at random. */
  for (int j = 0; is_sparse(&self->data.x) && j < self->data.x.p; j += TILE)
    __builtin_prefetch(self->coefficients + j, 0, 2);
  for (row_range range = block_at(self, chunk, self->chunk_start[chunk], task->u); range.count > 0;
       range = block_at(self, chunk, range.first + range.count, task->u)) {
    if (task->rounded)
      rounded_product(self, task->rounded, range, z, self->sums + chunk * self->sums_stride);
    else
      pass_over_block(task, chunk, range, z);
  }
}

/* Adds up the chunks' sums, and writes those of the model's columns. */
static void collect_sums(rows *self, double *out) {
  const int width = self->data.x.p + 1;
  double *sums = self->sums;
  for (int chunk = 1; chunk < self->chunks; chunk++)
    self->host->kernels->axpy(self->stored + 1, 1, sums + chunk * self->sums_stride, sums);
  const double total = sums[0];
  if (self->data.x.frame) {
    frame_contract(self->data.x.frame, sums, self->model_sums);
    sums = self->model_sums;
  }
  SIMD for (int j = 0; j < width; j++) out[j] =
      self->factor[j] * (sums[j] - self->shift[j] * total);
}

static void set_all_coefficients(rows *self, const double *x) {
  for (rows *each = self; each < self + self->predictors; x += each++->data.x.p + 1)
    set_coefficients(each, x);
}

/* `x` is NULL if the task has its slopes. */
static double run_pass(rows *self, const pass *task, const double *x, double *out) {
  if (x)
    set_all_coefficients(self, x);
  host_share(self->host, pass_work(self), self->chunks, pass_over_chunk, task);
  self->pending_leverage = NULL;
  for (rows *each = self; each < self + self->predictors; out += each++->data.x.p + 1)
    collect_sums(each, out);
  return self->sums[self->stored];
}

static size_t vector_length(const rows *self) {
  size_t length = 0;
  for (int k = 0; k < self->predictors; k++)
    length += (size_t)self[k].data.x.p + 1;
  return length;
}

static double loss_pass(rows *self, const double *x, const double *sample, double *gradient,
                        double *curvature) {
  const row_data *data = &self->data;
  const size_t n = data->x.n;
  if (data->loss)
    return run_pass(self,
                    &(pass){.owner = self, .apply_loss = true, .curvature = curvature, .u = sample},
                    x, gradient);
  if (!self->slopes)
    self->slopes = host_doubles(self->host, n * self->predictors);
  rows_predict(self, x, self->slopes);
  for (int k = 0; data->offset && k < self->predictors; k++)
    self->host->kernels->axpy((int)n, 1, self[k].data.offset, self->slopes + k * n);
  const loss_block all = {
      .rows = (int)n, .z = self->slopes, .curvature = curvature, .predictors = self->predictors};
  const double loss = data->hosted.evaluate(data->hosted.context, &all);
  if (isfinite(loss))
    run_pass(self, &(pass){.owner = self, .u = sample, .slopes = self->slopes}, NULL, gradient);
  else
    for (size_t j = 0, length = vector_length(self); j < length; j++)
      gradient[j] = NAN;
  return loss;
}

double rows_evaluate(rows *self, const double *x, double *gradient, double *curvature) {
  return loss_pass(self, x, NULL, gradient, curvature);
}

double rows_loss(rows *self, const double *x) {
  double *unwanted = host_doubles(self->host, vector_length(self));
  if (!self->data.loss)
    return rows_evaluate(self, x, unwanted, NULL);
  return run_pass(self, &(pass){.owner = self, .apply_loss = true, .loss_only = true}, x, unwanted);
}

void rows_sampled_gradient(rows *self, const double *x, const double *sample, double *gradient) {
  loss_pass(self, x, sample, gradient, NULL);
}

void rows_product(rows *self, const uint64_t *rounded, const double *u, const double *v,
                  double *out) {
  const bool single = self->predictors == 1;
  run_pass(
      self,
      &(pass){
          .owner = self, .u = single ? u : NULL, .pairs = single ? NULL : u, .rounded = rounded},
      v, out);
}

void rows_correlate(rows *self, const double *u, double *out) {
  run_pass(self, &(pass){.owner = self, .slopes = u}, NULL, out);
}

typedef struct {
  const rows *owner;
  double *z;
} prediction;

static void predict_chunk(const void *context, int chunk) {
  const prediction *task = context;
  const rows *self = task->owner;
  for (row_range range = block_at(self, chunk, self->chunk_start[chunk], NULL); range.count > 0;
       range = block_at(self, chunk, range.first + range.count, NULL))
    for (size_t k = 0; k < (size_t)self->predictors; k++)
      block_predict(self + k, range, NULL, task->z + k * self->data.x.n + range.first);
}

void rows_predict(rows *self, const double *x, double *z) {
  set_all_coefficients(self, x);
  host_share(self->host, pass_work(self), self->chunks, predict_chunk, &(prediction){self, z});
}
