/* A symmetric matrix that is stored whole. */
#include "cholesky.h"

static void apply(const host_services *host, const symmetric *h, const double *v, double *out) {
  const matrix_block block = block_of(h->entries, h->n, h->n, h->n);
  vector_zero(h->n, out);
  host->kernels->combine(&block, v, out);
}

static double *entries_of(symmetric_store *store) {
  if (!store->entries)
    store->entries = host_doubles(store->host, (size_t)store->n * store->n);
  return store->entries;
}

/* No entry moves to a later place, so H may itself be in the store. */
static symmetric restricted(symmetric_store *store, const symmetric *h, const restriction *part) {
  const size_t n = h->n, kept = part->count;
  const double *scale = part->scale;
  double *matrix = entries_of(store);
  for (size_t j = 0; j < kept; j++) {
    const double *column = h->entries + part->index[j] * n;
    if (part->whole)
      memmove(matrix + j * n, column, n * sizeof(double));
    for (size_t i = 0; !part->whole && i < kept; i++)
      matrix[j * kept + i] = column[part->index[i]] * scale[i] * scale[j];
    if (part->share > 0)
      matrix[j * kept + j] += part->share * part->addend[part->index[j]] * scale[j] * scale[j];
  }
  return dense_matrix(part->count, matrix);
}

/* By transforming the columns, transposing, and transforming them again. */
static symmetric transformed(symmetric_store *store, const symmetric *h, const linear_map *map) {
  const size_t n = h->n;
  double *matrix = entries_of(store);
  vector_copy(n * n, h->entries, matrix);
  for (size_t j = 0; j < n; j++)
    map->transpose(map->context, matrix + j * n);
  for (size_t j = 0; j < n; j++) {
    for (size_t i = 0; i < j; i++) {
      const double entry = matrix[j * n + i];
      matrix[j * n + i] = matrix[i * n + j];
      matrix[i * n + j] = entry;
    }
  }
  for (size_t j = 0; j < n; j++)
    map->transpose(map->context, matrix + j * n);
  return dense_matrix(h->n, matrix);
}

static double diagonal(const symmetric *h, size_t j) {
  return h->entries[j * h->n + j];
}

static double largest_entry(const symmetric *h) {
  return vector_largest((size_t)h->n * h->n, h->entries);
}

static void magnitudes(const symmetric *h, const double *v, double *out) {
  const size_t n = h->n;
  for (size_t j = 0; j < n; j++) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
      sum += fabs(h->entries[j * n + i] * v[i]);
    out[j] = sum;
  }
}

symmetric dense_matrix(int n, const double *entries) {
  static const symmetric_form form = {apply,          restricted,          transformed,
                                      diagonal,       largest_entry,       magnitudes,
                                      cholesky_dense, cholesky_dense_solve};
  return (symmetric){.form = &form, .n = n, .entries = entries};
}

void dense_bfgs_update(const host_services *host, int n, double *matrix, const double *seen,
                       double actual, const double *modelled, double expected) {
  for (size_t j = 0; j < (size_t)n; j++) {
    host->kernels->axpy(n, seen[j] / actual, seen, matrix + j * n);
    host->kernels->axpy(n, -modelled[j] / expected, modelled, matrix + j * n);
  }
}
