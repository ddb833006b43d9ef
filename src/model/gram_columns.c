/* From the Gram product of the stored columns to that of the model's: contrasts, centres and
 * scales. */
#include "gram.h"

/* Turns sums of stored entries into sums of centred and scaled ones, from row `first` of column j.
 * `plain` is column 0 as it was. */
static void center_column(const rows *self, const double *plain, int j, int first, double *column) {
  const double *shift = self->shift, *factor = self->factor, total = plain[j] - shift[j] * plain[0];
  const int p = self->data.x.p;
  const double own_shift = shift[j], own_factor = factor[j];
  SIMD for (int i = first; i <= p; i++) column[i] =
      (column[i] - own_shift * plain[i] - shift[i] * total) * factor[i] * own_factor;
}

/* out += weight times the sums of a frame's stored column a with those before it, and half of its
 * square. */
static void add_earlier_half(const rows *self, const gram_layout *at, int a, double weight,
                             double *out) {
  double *gram = self->grams[0];
  if (a < at->width) {
    for (size_t b = 0; b < (size_t)a; b++)
      out[b] += weight * gram[b * at->stride + a];
    out[a] += weight / 2 * gram[a * (at->stride + 1)];
    return;
  }
  const int last = gram_line_length(at, a) - 1;
  self->host->kernels->axpy(last, weight, gram_line(at, gram, a), out);
  out[a] += weight / 2 * gram_line(at, gram, a)[last];
}

/* The other half, and the sums with the columns after it and before `end`. */
static void add_later_half(const rows *self, const gram_layout *at, int a, int end, double weight,
                           double *out) {
  double *gram = self->grams[0];
  out[a] += weight / 2 *
            (a < at->width ? gram[a * (at->stride + 1)]
                           : gram_line(at, gram, a)[gram_line_length(at, a) - 1]);
  for (int b = a + 1; b < at->width; b++)
    out[b] += weight * gram[a * at->stride + b];
  for (int b = a < at->width ? at->width : a + 1; b < end; b++)
    if (a < gram_line_length(at, b) - 1)
      out[b] += weight * gram_line(at, gram, b)[a];
}

/* Both of those for a frame's model column j, in the first chunk's sums. With an `end` of 0, the
 * earlier half alone. */
static const double *column_sums(const rows *self, const gram_layout *at, int j, int end) {
  const frame *table = self->data.x.frame;
  const int first = j > 0 ? table->start[j - 1] : 0, count = j > 0 ? table->start[j] - first : 1;
  vector_zero(end > 0 ? end : self->stored, self->sums);
  for (int k = first; k < first + count; k++) {
    const int stored = j > 0 ? table->index[k] : 0;
    const double weight = j > 0 ? table->weight[k] : 1;
    add_earlier_half(self, at, stored, weight, self->sums);
    if (end > 0)
      add_later_half(self, at, stored, end, weight, self->sums);
  }
  return self->sums;
}

/* The lower triangle for a frame's model columns. The earlier halves lie in order in memory, and
 * the later ones are their transpose. A tile of columns is contracted at a time. */
static void contract_gram(const rows *self, const gram_layout *at, double *tile, double *out) {
  const size_t width = (size_t)self->data.x.p + 1, stride = tiled_stride((int)width);
  for (size_t first = 0; first < width; first += TILE) {
    for (size_t j = first; j < first + TILE && j < width; j++) {
      const double *sums = column_sums(self, at, (int)j, 0);
      for (size_t b = 0; b < (size_t)self->stored; b++)
        tile[b * TILE + j - first] = sums[b];
    }
    frame_contract_tile(self->data.x.frame, tile, stride, out + first);
  }
  for (size_t j = 0; j < width; j++)
    for (size_t i = j; i < width; i++)
      out[j * stride + i] += out[i * stride + j];
}

const double *rows_gram(rows *self, const double *u) {
  const gram_layout at = gram_layout_of(self);
  const int width = self->data.x.p + 1;
  const size_t stride = tiled_stride(width);
  gram_accumulate(self, &at, u);
  if (self->data.x.frame && !self->contracted)
    self->contracted = host_doubles(self->host, stride * width + (size_t)TILE * self->stored);
  double *gram = self->data.x.frame ? self->contracted : self->grams[0];
  if (self->data.x.frame)
    contract_gram(self, &at, gram + stride * width, gram);
  for (int j = width - 1; j > 0; j--)
    center_column(self, gram, j, j, gram + j * stride);
  for (int i = width - 1; i >= 0; i--) /* last, since the others need its plain sums */
    gram[i] = (gram[i] - self->shift[i] * gram[0]) * self->factor[i] * self->factor[0];
  return gram;
}

int rows_bordered_length(const row_data *data) {
  int length = 1;
  for (int j = 0; j <= data->x.p; j++)
    length += !data->eliminated[j];
  return length;
}

typedef struct {
  const rows *owner;
  const gram_layout *at;
  const bordered_target *out;
  int count, shares;
  const int *rest;
  const double *constant; /* the constant's sums with the rest, before they are centred */
} bordered_task;

/* From the sums of a stored column that is `unit` times too small for model column j. */
static void write_line(const bordered_task *task, int j, const double *sums, double unit) {
  const rows *self = task->owner;
  const double shift = self->shift[j], total = sums[0] - shift * task->constant[0];
  double *line = task->out->lines + j * task->out->line_step;
  for (size_t k = 0; k < (size_t)task->count; k++) {
    const int other = task->rest[k];
    const double sum = frame_column_sum(self->data.x.frame, other, sums);
    line[k * task->out->entry_step] =
        (sum - shift * task->constant[k] - self->shift[other] * total) * self->factor[other] * unit;
  }
}

static void write_levels(const void *context, int share) {
  const bordered_task *task = context;
  const rows *self = task->owner;
  const frame *table = self->data.x.frame;
  const int end = share_start(table->p + 1, task->shares, share + 1);
  for (int j = share_start(table->p + 1, task->shares, share); j < end; j++) {
    if (!self->data.eliminated[j])
      continue;
    const int entry = table->start[j - 1], level = table->index[entry];
    const double *sums = gram_line(task->at, self->grams[0], level),
                 unit = self->factor[j] * table->weight[entry];
    write_line(task, j, sums, unit);
    task->out->diagonal[j * task->out->line_step] =
        unit * unit * sums[gram_line_length(task->at, level) - 1];
  }
}

void rows_bordered(rows *self, const double *u, const bordered_target *out) {
  const gram_layout at = gram_layout_of(self);
  const frame *table = self->data.x.frame;
  const int count = rows_bordered_length(&self->data) - 1,
            first_level = table->slots[table->coded - 1].base + 1;
  gram_accumulate(self, &at, u);
  if (!self->rest)
    self->rest = host_ints(self->host, count);
  const double *sums = column_sums(self, &at, 0, first_level);
  for (int j = 0, k = 0; j <= table->p; j++) {
    if (self->data.eliminated[j])
      continue;
    self->rest[k] = j;
    self->model_sums[k++] = frame_column_sum(table, j, sums);
  }
  const bordered_task task = {
      self, &at, out, count, fewer(table->p, POOL_MOST_TASKS), self->rest, self->model_sums};
  for (size_t k = 0; k < (size_t)count; k++) {
    const int j = self->rest[k];
    write_line(&task, j, column_sums(self, &at, j, first_level), self->factor[j]);
    out->diagonal[j * out->line_step] = out->lines[j * out->line_step + k * out->entry_step];
  }
  host_share(self->host, (double)count * table->p, task.shares, write_levels, &task);
}
