/* From the Gram product of the stored columns to that of the model's: contrasts, centres and
 * scales. */
#include "gram.h"

/* Turns sums of stored entries into sums of centred and scaled ones, from row `first` of column j.
 * `plain` is column 0 as it was. */
static void center_column(const rows *self, const double *plain, int j, int first, double *column) {
  const double *shift = self->shift, *factor = self->factor, total = plain[j] - shift[j] * plain[0];
  for (int i = first; i <= self->data.x.p; i++)
    column[i] = (column[i] - shift[j] * plain[i] - shift[i] * total) * factor[i] * factor[j];
}

/* out += weight times the sums of a frame's stored column a with those before it, and half of its
 * square; or, if `later`, the other half and those after it that are kept. */
static void add_half_column(const rows *self, const gram_layout *at, size_t a, bool later,
                            double weight, double *out) {
  const double *gram = self->grams[0], *table = gram + at->table;
  const size_t width = at->width;
  out[a] += weight / 2 *
            (a < width ? gram[a * at->stride + a] : table[(a - width) * at->line + at->kept]);
  if (later) {
    for (size_t b = a + 1; b < (size_t)at->kept; b++)
      out[b] += weight * (b < width ? gram[a * at->stride + b] : table[(b - width) * at->line + a]);
  } else if (a < width) {
    for (size_t b = 0; b < a; b++)
      out[b] += weight * gram[b * at->stride + a];
  } else {
    self->host->kernels->axpy(fewer((int)a, at->kept), weight, table + (a - width) * at->line, out);
  }
}

/* The same for a frame's model column j, into the first chunk's sums. */
static void add_model_column(const rows *self, const gram_layout *at, int j, bool later) {
  const frame *table = self->data.x.frame;
  if (j == 0)
    add_half_column(self, at, 0, later, 1, self->sums);
  for (int k = j > 0 ? table->start[j - 1] : 0; j > 0 && k < table->start[j]; k++)
    add_half_column(self, at, table->index[k], later, table->weight[k], self->sums);
}

/* The lower triangle for a frame's model columns. The earlier halves lie in order in memory, and
 * the later ones are their transpose. */
static void contract_gram(const rows *self, const gram_layout *at, double *out) {
  const size_t width = (size_t)self->data.x.p + 1, stride = tiled_stride((int)width);
  for (size_t j = 0; j < width; j++) {
    vector_zero(self->stored, self->sums);
    add_model_column(self, at, (int)j, false);
    frame_contract(self->data.x.frame, self->sums, out + j * stride);
  }
  for (size_t j = 0; j < width; j++)
    for (size_t i = j; i < width; i++)
      out[j * stride + i] += out[i * stride + j];
}

const double *rows_gram(rows *self, const double *u) {
  const gram_layout at = gram_layout_of(self, false);
  const int width = self->data.x.p + 1;
  const size_t stride = tiled_stride(width);
  gram_accumulate(self, &at, u);
  if (self->data.x.frame && !self->contracted)
    self->contracted = host_doubles(self->host, stride * width);
  double *gram = self->data.x.frame ? self->contracted : self->grams[0];
  if (self->data.x.frame)
    contract_gram(self, &at, gram);
  for (int j = width - 1; j > 0; j--)
    center_column(self, gram, j, j, gram + j * stride);
  for (int i = width - 1; i >= 0; i--) /* last, since the others need its plain sums */
    gram[i] = (gram[i] - self->shift[i] * gram[0]) * self->factor[i] * self->factor[0];
  return gram;
}

int rows_arrow_length(const row_data *data) {
  int length = 1;
  for (int j = 0; j <= data->x.p; j++)
    length += !data->apart[j];
  return length;
}

/* The sums of a model column j that is not apart with the stored columns before the last slot. */
static const double *kept_sums(const rows *self, const gram_layout *at, int j) {
  vector_zero(at->kept, self->sums);
  for (int later = 0; later <= 1; later++)
    add_model_column(self, at, j, later);
  return self->sums;
}

const double *rows_arrow(rows *self, const double *u) {
  const gram_layout at = gram_layout_of(self, true);
  const frame *table = self->data.x.frame;
  const int *apart = self->data.apart;
  const size_t count = rows_arrow_length(&self->data) - 1;
  gram_accumulate(self, &at, u);
  if (!self->contracted) {
    self->contracted = host_doubles(self->host, (count + 1) * (table->p + 1));
    self->rest = host_ints(self->host, count);
  }
  for (int j = 0, k = 0; j <= table->p; j++)
    if (!apart[j])
      self->rest[k++] = j;
  const int *rest = self->rest;
  double *constant = self->model_sums; /* the first line before it is centred */
  for (int j = 0, own = 0; j <= table->p; j++) {
    double *line = self->contracted + j * (count + 1);
    const int entry = apart[j] ? table->start[j - 1] : 0;
    const double *sums =
        apart[j] ? self->grams[0] + at.table + (table->index[entry] - at.width) * at.line
                 : kept_sums(self, &at, j);
    const double unit = self->factor[j] * (apart[j] ? table->weight[entry] : 1);
    for (size_t k = 0; k < count; k++)
      line[k] = frame_column_sum(table, rest[k], sums);
    if (j == 0)
      vector_copy(count, line, constant);
    const double total = line[0] - self->shift[j] * constant[0];
    for (size_t k = 0; k < count; k++)
      line[k] = (line[k] - self->shift[j] * constant[k] - self->shift[rest[k]] * total) *
                self->factor[rest[k]] * unit;
    line[count] = apart[j] ? unit * unit * sums[at.kept] : line[own++];
  }
  return self->contracted;
}
