/* The weighted Gram product. Dense rows, and sparse ones that are full enough, are packed into
 * panels for the vector kernel; other sparse rows, and a frame's slots, scatter their pairs of
 * entries. A few dense columns are multiplied where they lie. */
#include "gram.h"

#include "../core/lapack.h"
#include "../cubic/panel.h"
#include "sparse.h"

enum {
  GRAM_BLOCK_ROWS = 192,
  MOST_GRAM_CHUNKS = 16,
  PREFETCH_COLUMNS = 6,
  FEWEST_BLAS_COLUMNS = 48,
  MOST_IN_PLACE = 32 /* columns for which packing all rows costs more than it saves */
};

/* Multiply-adds between two checks for an interrupt. */
static const double WORK_PER_ROUND = 1e9;

typedef struct {
  int count, row[PANEL_ROWS];
} row_list;

gram_layout gram_layout_of(rows *self) {
  const frame *table = self->data.x.frame;
  const int width = table ? table->dense + 1 : self->stored;
  const size_t stride = tiled_stride(width), first = (stride + PANEL_ROWS) * stride;
  if (!self->lines) {
    size_t *place = self->lines = host_zeroed(self->host, self->stored - width + 1, sizeof(size_t));
    *place = first;
    for (int k = 0; table && k < table->coded; k++)
      for (int level = 0; level < table->slots[k].levels; level++, place++)
        place[1] = place[0] + (size_t)((table->slots[k].base + 1) / TILE + 1) * TILE;
  }
  return (gram_layout){width, stride, first, self->lines[self->stored - width], self->lines};
}

static void pack_dense(const rows *self, const row_list *list, double *panel, size_t stride) {
  const matrix_block all = dense_block(self, 0, self->data.x.n);
  const int count = list->count;
  int line[PANEL_ROWS], lines = 0; /* enough of the rows to touch all of their cache lines */
  for (int k = 0; k < count; k++)
    if (k == 0 || k == count - 1 || list->row[k + 1] - line[lines - 1] > TILE)
      line[lines++] = list->row[k];
  for (int j = 0; j < all.columns; j++) {
    const double *column = block_column(&all, j),
                 *ahead = block_column(&all, fewer(j + PREFETCH_COLUMNS, all.columns - 1));
    const double center = all.center ? all.center[j] : 0;
    for (int k = 0; k < lines; k++)
      __builtin_prefetch(ahead + line[k]);
    for (int k = 0; k < count; k++)
      panel[k * stride + j + 1] = column[list->row[k]] - center;
  }
}

static void pack_sparse(const design *x, const row_list *list, double *panel, size_t stride) {
  vector_zero(list->count * stride, panel);
  for (int k = 0; k < list->count; k++) {
    if (x->values)
      row_add(x, false, list->row[k], 1, panel + k * stride + 1);
    else
      row_add(x, true, list->row[k], 1, panel + k * stride + 1);
  }
}

static bool uses_blas(const rows *self) {
  return self->host->fast_blas && !self->data.x.frame && self->data.x.p >= FEWEST_BLAS_COLUMNS;
}

/* dsyrk() takes no weights, so the rows get their roots, and the negative ones a call of their own.
 */
static void add_panel_by_blas(int width, int count, const double *weight, double *panel,
                              double *gram) {
  const int stride = tiled_stride(width);
  int positive = 0;
  for (int k = 0; k < count; k++) {
    double *row = panel + (size_t)k * stride, *place = panel + (size_t)positive * stride;
    vector_scale(width, sqrt(fabs(weight[k])), row);
    if (weight[k] < 0)
      continue;
    if (positive++ < k)
      F77_CALL(dswap)(&width, row, &(int){1}, place, &(int){1});
  }
  const double one = 1, minus_one = -1;
  const int negative = count - positive;
  F77_CALL(dsyrk)
  ("L", "N", &width, &positive, &one, panel, &stride, &one, gram, &stride FCONE FCONE);
  F77_CALL(dsyrk)
  ("L", "N", &width, &negative, &minus_one, panel + (size_t)positive * stride, &stride, &one, gram,
   &stride FCONE FCONE);
}

static void add_slots(const rows *self, const gram_layout *at, const row_list *list,
                      const double *row_weights, double *gram) {
  const frame *table = self->data.x.frame;
  const matrix_block panel =
      block_of(gram + at->stride * at->stride, at->stride, at->width, list->count);
  double *lines[PANEL_ROWS], valued[PANEL_ROWS];
  for (int position = 0; position < table->coded; position++) {
    const coded_slot *slot = table->slots + position;
    double *first = gram_line(at, gram, slot->base + 1);
    const size_t length = gram_line_length(at, slot->base + 1);
    for (int k = 0; k < list->count; k++)
      lines[k] = first + (slot->codes[list->row[k]] - 1) * length;
    for (int k = 0; slot->values && k < list->count; k++) {
      valued[k] = row_weights[k] * slot->values[list->row[k]];
      lines[k][length - 1] += valued[k] * slot->values[list->row[k]];
    }
    const line_sums sums = {list->count, list->row, slot->values ? valued : row_weights, lines};
    self->host->kernels->scatter(&panel, sums.weights, lines);
    frame_add_earlier(table, position, &sums);
  }
}

/* An indicator is its own square. */
static void copy_squares(const frame *table, const gram_layout *at, double *gram) {
  for (const coded_slot *slot = table->slots; slot < table->slots + table->coded; slot++) {
    for (int column = slot->base + 1; !slot->values && column <= slot->base + slot->levels;
         column++) {
      double *line = gram_line(at, gram, column);
      line[gram_line_length(at, column) - 1] = line[0];
    }
  }
}

static void add_panel(const rows *self, const gram_layout *at, const row_list *list,
                      const double *u, double *gram) {
  const int width = at->width;
  const size_t stride = tiled_stride(width);
  double *panel = gram + stride * stride, weight[PANEL_ROWS];
  if (!is_sparse(&self->data.x))
    pack_dense(self, list, panel, stride);
  else
    pack_sparse(&self->data.x, list, panel, stride);
  for (int k = 0; k < list->count; k++) {
    panel[k * stride] = 1;
    weight[k] = u[list->row[k]];
  }
  if (self->data.x.frame)
    add_slots(self, at, list, weight, gram);
  if (uses_blas(self))
    add_panel_by_blas(width, list->count, weight, panel, gram);
  else
    panel_add(self->host->kernels, width, list->count, weight, panel, gram);
}

/* Two columns at a time, to share the loads of the row's indices. */
SPECIALIZED void scatter_row(const design x, bool pattern, int row, double u, double *restrict gram,
                             size_t stride) {
  const int end = x.start[row + 1];
  gram[0] += u;
  row_add(&x, pattern, row, u, gram + 1);
  int a = x.start[row];
  for (; a + 1 < end; a += 2) {
    double *left = gram + (x.index[a] + 1) * stride + 1,
           *right = gram + (x.index[a + 1] + 1) * stride + 1;
    const double left_factor = u * stored(&x, pattern, a),
                 right_factor = u * stored(&x, pattern, a + 1);
    left[x.index[a]] += left_factor * stored(&x, pattern, a);
    for (int b = a + 1; b < end; b++) {
      left[x.index[b]] += left_factor * stored(&x, pattern, b);
      right[x.index[b]] += right_factor * stored(&x, pattern, b);
    }
  }
  if (a < end)
    gram[(x.index[a] + 1) * (stride + 1)] += u * stored(&x, pattern, a) * stored(&x, pattern, a);
}

/* The length from which a sparse row is cheaper in a panel. */
static double panel_length(const rows *self) {
  const double width = self->data.x.p + 1;
  return sqrt(width * (width + 4 * TILE) / (1.5 * self->host->kernels->lanes));
}

static void add_blocks(const rows *self, const gram_layout *at, const double *u, int first,
                       int last, int step, double *gram) {
  const design *x = &self->data.x;
  const size_t stride = at->stride;
  const double long_row = panel_length(self);
  row_list list = {0};
  for (int block = first; block < last; block += step) {
    const int begin = block * GRAM_BLOCK_ROWS, end = begin + fewer(GRAM_BLOCK_ROWS, x->n - begin);
    int chosen[GRAM_BLOCK_ROWS] = {0}, count = 0;
    for (int row = begin; row < end; row++) { /* without a branch, which a sample would defeat */
      chosen[count] = row;
      count += u[row] != 0;
    }
    for (int k = 0; k < count; k++) {
      const int row = chosen[k];
      if (!is_sparse(x) || x->start[row + 1] - x->start[row] >= long_row)
        list.row[list.count++] = row;
      else if (x->values)
        scatter_row(*x, false, row, u[row], gram, stride);
      else
        scatter_row(*x, true, row, u[row], gram, stride);
      if (list.count < PANEL_ROWS)
        continue;
      add_panel(self, at, &list, u, gram);
      list.count = 0;
    }
  }
  if (list.count > 0)
    add_panel(self, at, &list, u, gram);
}

/* Each column times the weights, against the columns from there on. Nothing is packed. */
static void add_in_place(const rows *self, const gram_layout *at, const double *u, int first,
                         int last, double *gram) {
  const kernel_set *kernels = self->host->kernels;
  double weighted[BLOCK_ROWS];
  for (int count = 0; first < last; first += count) {
    count = fewer(BLOCK_ROWS, last - first);
    const matrix_block all = dense_block(self, first, count);
    gram[0] += kernels->moments(count, u + first, NULL, 0).sum;
    kernels->correlate(&all, u + first, gram + 1);
    for (int j = 0; j < all.columns; j++) {
      const matrix_block rest = block_from(&all, j);
      kernels->weigh(&rest, u + first, weighted);
      kernels->correlate(&rest, weighted, gram + (j + 1) * (at->stride + 1));
    }
  }
}

/* The blocks from `first` to `last`. */
typedef struct {
  const rows *owner;
  const gram_layout *at;
  const double *u;
  int chunks, first, last;
  bool in_place;
} round_of_blocks;

static void add_round(const void *context, int chunk) {
  const round_of_blocks *task = context;
  const gram_layout *at = task->at;
  double *gram = task->owner->grams[chunk];
  for (int j = 0; task->first == 0 && j < at->width; j++) {
    const size_t top = j - j % TILE;
    vector_zero(at->stride - top, gram + j * at->stride + top);
  }
  if (task->first == 0)
    vector_zero(at->size - at->table, gram + at->table);
  if (!task->in_place) {
    add_blocks(task->owner, at, task->u, task->first + chunk, task->last, task->chunks, gram);
    return;
  }
  const int first = task->first * GRAM_BLOCK_ROWS;
  const int count =
      (int)smaller((double)task->last * GRAM_BLOCK_ROWS, task->owner->data.x.n) - first;
  add_in_place(task->owner, at, task->u, first + share_start(count, task->chunks, chunk),
               first + share_start(count, task->chunks, chunk + 1), gram);
}

static double work_per_row(const design *x, const gram_layout *at) {
  if (is_sparse(x))
    return 4 * (x->pairs / larger(x->n, 1) + 1);
  const double coded = x->frame ? x->frame->coded : 0;
  return (double)(at->stride * at->stride) / 2 + 8 * coded * (at->width + coded);
}

void gram_accumulate(rows *self, const gram_layout *at, const double *u) {
  const design *x = &self->data.x;
  const int blocks = x->n / GRAM_BLOCK_ROWS + 1;
  const double area = (double)(at->size - PANEL_ROWS * at->stride);
  double used = 0;
  SIMD_SUM(used)
  for (int i = 0; i < x->n; i++)
    used += u[i] != 0 ? 1 : 0;
  const bool in_place = !is_sparse(x) && self->stored == at->width &&
                        (double)at->width * x->n <= (double)MOST_IN_PLACE * used;
  const double work =
      in_place ? (double)x->n * at->width * at->width / 2 : used * work_per_row(x, at);
  const double affordable = uses_blas(self) ? 1 : larger(design_entries(x) / (32 * area), 2);
  const int chunks =
      chunk_count(smaller(work / (30 * area + 2e5), affordable), fewer(blocks, MOST_GRAM_CHUNKS));
  if (!self->grams)
    self->grams = host_zeroed(self->host, MOST_GRAM_CHUNKS, sizeof(double *));
  for (int chunk = 0; chunk < chunks; chunk++)
    if (!self->grams[chunk])
      self->grams[chunk] = host_doubles(self->host, at->size);

  const int per_round = chunks * (int)ceil(blocks / larger(work / WORK_PER_ROUND, 1) / chunks);
  for (int first = 0; first < blocks; first += per_round) {
    if (first > 0)
      self->host->poll();
    /* A BLAS has its own threads, and must not run inside ours; it gets one chunk. */
    host_share(
        self->host, work, chunks, add_round,
        &(round_of_blocks){self, at, u, chunks, first, fewer(first + per_round, blocks), in_place});
  }
  double *gram = self->grams[0];
  for (int chunk = 1; chunk < chunks; chunk++) {
    for (size_t j = 0; j < (size_t)at->width; j++)
      self->host->kernels->axpy(at->width - (int)j, 1, self->grams[chunk] + j * at->stride + j,
                                gram + j * at->stride + j);
    for (int column = at->width; column < self->stored; column++)
      self->host->kernels->axpy(gram_line_length(at, column), 1,
                                gram_line(at, self->grams[chunk], column),
                                gram_line(at, gram, column));
  }
  if (x->frame)
    copy_squares(x->frame, at, gram);
}
