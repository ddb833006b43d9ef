#include "bordered.h"

#include "cholesky.h"
#include "panel.h"

static bordered with_memory(const host_services *host, bordered self) {
  self.stride = tiled_stride(self.count);
  self.diagonal = host_doubles(host, self.n);
  self.lines = host_doubles(host, self.stride * self.n);
  self.work = host_doubles(host, 2 * self.stride);
  return self;
}

bordered bordered_new(const host_services *host, int n, const int *eliminated) {
  bordered self = {.n = n, .border = host_ints(host, n)};
  for (int i = 0; i < n; i++)
    if (!eliminated[i])
      self.border[self.count++] = i;
  return with_memory(host, self);
}

/* With their padding, which is zero, so that the kernels have no ragged ends. */
static matrix_block all_lines(const bordered *self) {
  return block_of(self->lines, self->stride, (self->count + TILE - 1) / TILE * TILE, self->n);
}

static double *gather_border(const bordered *self, const double *v) {
  for (int j = 0; j < self->count; j++)
    self->work[j] = v[self->border[j]];
  return self->work;
}

/* The lines' sum, each times its entry of v. */
static double *combine_lines(const host_services *host, const bordered *self, const double *v) {
  const matrix_block lines = all_lines(self);
  double *sums = self->work + self->stride;
  vector_zero(self->stride, sums);
  host->kernels->combine(&lines, v, sums);
  return sums;
}

static void apply(const host_services *host, const symmetric *h, const double *v, double *out) {
  const bordered *self = h->context;
  const matrix_block lines = all_lines(self);
  const double *sums = combine_lines(host, self, v);
  SIMD for (int i = 0; i < self->n; i++) out[i] = self->diagonal[i] * v[i];
  host->kernels->correlate(&lines, gather_border(self, v), out);
  for (int j = 0; j < self->count; j++)
    out[self->border[j]] = self->diagonal[self->border[j]] * v[self->border[j]] + sums[j];
}

static void magnitudes(const symmetric *h, const double *v, double *out) {
  const bordered *self = h->context;
  const double *own = gather_border(self, v);
  double *sums = self->work + self->stride;
  vector_zero(self->stride, sums);
  for (int i = 0; i < self->n; i++) {
    const double *line = bordered_line(self, i);
    out[i] = fabs(self->diagonal[i] * v[i]);
    for (int j = 0; j < self->count; j++) {
      out[i] += fabs(line[j] * own[j]);
      sums[j] += fabs(line[j] * v[i]);
    }
  }
  for (int j = 0; j < self->count; j++)
    out[self->border[j]] = fabs(self->diagonal[self->border[j]] * own[j]) + sums[j];
}

void bordered_add_column(const bordered *self, int j, double weight, double *out) {
  for (int i = 0; i < self->n; i++)
    out[i] += weight * bordered_line(self, i)[j];
  out[self->border[j]] += weight * self->diagonal[self->border[j]];
}

static bool find_reciprocals(const bordered *self, double shift, double *reciprocals) {
  for (int i = 0, j = 0; i < self->n; i++) {
    const bool on_border = j < self->count && self->border[j] == i;
    if (!on_border && !(self->diagonal[i] + shift > 0))
      return false;
    reciprocals[i] = on_border ? 0 : 1 / (self->diagonal[i] + shift);
    j += on_border;
  }
  return true;
}

/* The diagonal block's reciprocal pivots, with zeros for the border; and the Schur complement. Both
 * are of the matrix plus shift I. False unless those pivots are positive. */
static bool eliminate(const host_services *host, const bordered *self, double shift,
                      double *reciprocals, double *complement) {
  const size_t count = self->count, stride = self->stride;
  if (!find_reciprocals(self, shift, reciprocals))
    return false;
  double *sums = complement + count * count;
  vector_zero(stride * stride, sums);
  for (int first = 0; first < self->n; first += PANEL_ROWS) {
    const int rows = fewer(PANEL_ROWS, self->n - first);
    if (vector_largest(rows, reciprocals + first) > 0)
      panel_add(host->kernels, self->count, rows, reciprocals + first, bordered_line(self, first),
                sums);
  }
  for (size_t j = 0; j < count; j++) {
    const double *line = bordered_line(self, self->border[j]);
    for (size_t i = j; i < count; i++)
      complement[j * count + i] = complement[i * count + j] = line[i] - sums[j * stride + i];
    complement[j * count + j] += self->diagonal[self->border[j]] + shift;
  }
  return true;
}

struct elimination {
  const bordered *matrix;
  double *reciprocals, *complement;
  cholesky inner; /* of the complement */
};

static bool factor(cholesky *out, const symmetric *h, double shift) {
  const bordered *self = h->context;
  if (!out->elimination) {
    const size_t room = self->stride * self->stride + (size_t)self->count * self->count;
    out->elimination = host_zeroed(out->host, 1, sizeof(struct elimination));
    *out->elimination =
        (struct elimination){NULL, host_doubles(out->host, self->n), host_doubles(out->host, room),
                             cholesky_new(out->host, self->count)};
  }
  struct elimination *done = out->elimination;
  const symmetric complement = dense_matrix(self->count, done->complement);
  done->matrix = self;
  return eliminate(out->host, self, shift, done->reciprocals, done->complement) &&
         cholesky_factor(&done->inner, &complement, 0);
}

static void solve(const cholesky *factored, double *v) {
  const host_services *host = factored->host;
  const bordered *self = factored->elimination->matrix;
  const double *reciprocals = factored->elimination->reciprocals;
  double *reduced = gather_border(self, v);
  SIMD for (int i = 0; i < self->n; i++) v[i] *= reciprocals[i];
  host->kernels->axpy(self->count, -1, combine_lines(host, self, v), reduced);
  cholesky_solve(&factored->elimination->inner, reduced);
  for (int i = 0; i < self->n; i++)
    v[i] -= reciprocals[i] * host->kernels->dot(self->count, bordered_line(self, i), reduced);
  for (int j = 0; j < self->count; j++)
    v[self->border[j]] = reduced[j];
}

static symmetric restricted(symmetric_store *store, const symmetric *h, const restriction *part) {
  const bordered *self = h->context;
  if (!part->whole)
    return products_restricted(store, h, part);
  if (!store->shifted) {
    store->shifted = host_zeroed(store->host, 1, sizeof(bordered));
    store->shifted->diagonal = host_doubles(store->host, self->n);
  }
  double *sums = store->shifted->diagonal;
  for (int j = 0; j < self->n; j++)
    sums[j] = self->diagonal[j] + part->share * part->addend[j];
  *store->shifted = *self;
  store->shifted->diagonal = sums;
  return bordered_matrix(store->shifted);
}

/* The map must do no more to the diagonal block than scale it. */
static symmetric transformed(symmetric_store *store, const symmetric *h, const linear_map *map) {
  const bordered *self = h->context;
  if (!store->changed) {
    store->changed = host_zeroed(store->host, 1, sizeof(bordered));
    *store->changed = with_memory(store->host, *self);
  }
  symmetric_store_reserve(store);
  bordered *out = store->changed;
  double *direction = store->spread, *column = store->image;
  for (int i = 0; i < self->n; i++)
    direction[i] = 1;
  map->apply(map->context, direction);
  for (int i = 0; i < self->n; i++)
    out->diagonal[i] = self->diagonal[i] * direction[i] * direction[i];
  for (int j = 0; j < self->count; j++) {
    vector_zero(self->n, direction);
    vector_zero(self->n, column);
    direction[self->border[j]] = 1;
    map->apply(map->context, direction);
    for (int k = 0; k < self->count; k++)
      if (direction[self->border[k]] != 0)
        bordered_add_column(self, k, direction[self->border[k]], column);
    map->transpose(map->context, column);
    out->diagonal[self->border[j]] = column[self->border[j]];
    column[self->border[j]] = 0;
    for (int i = 0; i < self->n; i++)
      bordered_line(out, i)[j] = column[i];
  }
  return bordered_matrix(out);
}

static double diagonal(const symmetric *h, size_t j) {
  return ((const bordered *)h->context)->diagonal[j];
}

static double largest_entry(const symmetric *h) {
  const bordered *self = h->context;
  return larger(vector_largest(self->stride * self->n, self->lines),
                vector_largest(self->n, self->diagonal));
}

static const symmetric_form FORM = {apply,         restricted, transformed, diagonal,
                                    largest_entry, magnitudes, factor,      solve};

symmetric bordered_matrix(bordered *self) {
  return (symmetric){.form = &FORM, .n = self->n, .context = self};
}

const bordered *bordered_of(const symmetric *h) {
  return h->form == &FORM ? h->context : NULL;
}
