#include "weighted.h"

/* Beside the time to read a dense entry. */
static const double SPARSE_ENTRY_COST = 3;

typedef struct {
  size_t *cursor; /* for each stored column */
  int *row;       /* NULL while the entries are only counted */
  double *values;
} filling;

static inline void put(const filling *to, int column, int row, double value) {
  const size_t at = to->cursor[column]++;
  if (to->row) {
    to->row[at] = row;
    to->values[at] = value;
  }
}

/* Rows with no weight are left out. */
static void put_all(const row_data *data, const filling to) {
  const design *x = &data->x;
  for (int i = 0; i < x->n; i++) {
    if (data->weights && data->weights[i] == 0)
      continue;
    for (int k = x->start ? x->start[i] : 0; x->start && k < x->start[i + 1]; k++)
      put(&to, x->index[k] + 1, i, x->values ? x->values[k] : 1);
    for (int k = 0; x->frame && k < x->frame->coded; k++) {
      const coded_slot *slot = x->frame->slots + k;
      put(&to, slot->base + slot->codes[i], i, slot->values ? slot->values[i] : 1);
    }
  }
}

static void count_entries(const rows *source, column_store *store) {
  if (store->start)
    return;
  store->start = host_zeroed(source->host, (size_t)source->stored + 1, sizeof(size_t));
  put_all(&source->data, (filling){store->start + 1, NULL, NULL});
  for (int j = 0; j < source->stored; j++)
    store->start[j + 1] += store->start[j];
}

static void fill_entries(const host_services *scratch, const rows *source, column_store *store) {
  count_entries(source, store);
  if (store->row)
    return;
  size_t *cursor = host_zeroed(scratch, source->stored, sizeof(size_t));
  memcpy(cursor, store->start, source->stored * sizeof(size_t));
  store->row = host_ints(source->host, store->start[source->stored]);
  store->values = host_doubles(source->host, store->start[source->stored]);
  put_all(&source->data, (filling){cursor, store->row, store->values});
}

/* The stored columns that make up a model's column. They share no row. */
typedef struct {
  int count;
  const int *index;
  const double *weight;
} recipe;

static recipe recipe_of(const design *x, const int *j) {
  static const double one = 1;
  if (!x->frame)
    return (recipe){1, j, &one};
  const int first = x->frame->start[*j - 1];
  return (recipe){x->frame->start[*j] - first, x->frame->index + first, x->frame->weight + first};
}

/* Its place among the dense stored columns, from 1; or 0. */
static int dense_place(const design *x, int j) {
  return x->frame ? frame_dense_column(x->frame, j) : x->dense ? j : 0;
}

typedef struct {
  size_t dense, sparse;
} entry_counts;

static entry_counts entries_of(const rows *source, const column_store *store, column_set set) {
  const design *x = &source->data.x;
  entry_counts found = {0, 0};
  for (int k = 0; k < set.count; k++) {
    const recipe parts = recipe_of(x, set.columns + k);
    if (dense_place(x, set.columns[k]))
      found.dense += x->n;
    else
      for (int part = 0; part < parts.count; part++)
        found.sparse += store->start[parts.index[part] + 1] - store->start[parts.index[part]];
  }
  return found;
}

double weighted_cost(const rows *source, column_store *store, column_set set) {
  count_entries(source, store);
  const entry_counts found = entries_of(source, store, set);
  return (double)found.dense + SPARSE_ENTRY_COST * (double)found.sparse + source->data.x.n;
}

/* Where the next column's entries go. */
typedef struct {
  const double *roots;
  double *entries;
  int *row;
} writer;

static weighted_column weigh_dense(const rows *source, int j, writer *to) {
  const design *x = &source->data.x;
  const kernel_set *kernels = source->host->kernels;
  const matrix_block all = dense_block(source, 0, x->n),
                     column = block_from(&all, dense_place(x, j) - 1);
  double *entries = to->entries;
  to->entries += x->n;
  kernels->weigh(&column, to->roots, entries);
  return (weighted_column){.length = x->n,
                           .entries = entries,
                           .factor = source->factor[j] * recipe_of(x, &j).weight[0],
                           .along_roots = kernels->dot(x->n, entries, to->roots),
                           .square = kernels->dot(x->n, entries, entries)};
}

static weighted_column weigh_sparse(const rows *source, const column_store *store, int j,
                                    writer *to) {
  const recipe parts = recipe_of(&source->data.x, &j);
  int length = 0;
  double along_roots = 0, square = 0;
  for (int part = 0; part < parts.count; part++) {
    for (size_t k = store->start[parts.index[part]]; k < store->start[parts.index[part] + 1]; k++) {
      const double root = to->roots[store->row[k]],
                   entry = parts.weight[part] * store->values[k] * root;
      to->row[length] = store->row[k];
      to->entries[length++] = entry;
      along_roots += entry * root;
      square += entry * entry;
    }
  }
  const weighted_column column = {
      length,      to->row, to->entries, source->factor[j], -source->factor[j] * source->shift[j],
      along_roots, square};
  to->row += length;
  to->entries += length;
  return column;
}

/* From the products of its entries to those of the column. */
static weighted_column completed(weighted_column column, double roots_square) {
  const double entries_along = column.factor * column.along_roots;
  column.along_roots = entries_along + column.constant * roots_square;
  column.square = larger(column.factor * column.factor * column.square +
                             column.constant * (entries_along + column.along_roots),
                         0);
  return column;
}

weighted_columns weighted_new(const host_services *scratch, const rows *source, column_store *store,
                              column_set set, const double *u, double share) {
  const design *x = &source->data.x;
  fill_entries(scratch, source, store);
  double *roots = host_doubles(scratch, x->n);
  for (int i = 0; i < x->n; i++)
    roots[i] = sqrt(larger(u[i], 0) * share);
  const double roots_square = scratch->kernels->dot(x->n, roots, roots);
  const entry_counts room = entries_of(source, store, set);
  writer to = {roots, host_doubles(scratch, room.dense + room.sparse),
               host_ints(scratch, room.sparse)};
  weighted_column *columns = host_zeroed(scratch, (size_t)set.count + 1, sizeof(weighted_column));
  columns[0] =
      completed((weighted_column){.row = to.row, .constant = source->factor[0]}, roots_square);
  for (int k = 0; k < set.count; k++) {
    const int j = set.columns[k];
    columns[k + 1] = completed(dense_place(x, j) ? weigh_dense(source, j, &to)
                                                 : weigh_sparse(source, store, j, &to),
                               roots_square);
  }
  return (weighted_columns){scratch->kernels, x->n, roots, roots_square, columns};
}
