#include "subset.h"

static const frame *dense_subset(const host_services *host, const design *x, column_set set) {
  const double **columns = host_zeroed(host, set.count, sizeof(double *));
  int *places = host_ints(host, (size_t)set.count + 2);
  double *ones = host_doubles(host, set.count);
  for (int k = 0; k < set.count; k++) {
    columns[k] = x->dense + (size_t)(set.columns[k] - 1) * x->n;
    places[k + 1] = k + 1;
    ones[k] = 1;
  }
  frame *out = host_zeroed(host, 1, sizeof(frame));
  *out = (frame){x->n,    set.count, set.count, 0,          set.count + 1,
                 columns, NULL,      places,    places + 1, ones};
  return out;
}

/* Keeps the stored columns that `place` marks, with their whole slots, and gives it their new
 * positions. */
static frame keep_stored(const host_services *host, const frame *table, int *place) {
  frame out = {.n = table->n,
               .columns = host_zeroed(host, table->dense, sizeof(double *)),
               .slots = host_zeroed(host, table->coded, sizeof(coded_slot))};
  for (int j = 1; j <= table->dense; j++) {
    if (place[j]) {
      out.columns[out.dense++] = table->columns[j - 1];
      place[j] = out.dense;
    }
  }
  out.width = out.dense + 1;
  for (const coded_slot *slot = table->slots; slot < table->slots + table->coded; slot++) {
    bool used = false;
    for (int level = 1; level <= slot->levels; level++) {
      used = used || place[slot->base + level];
      place[slot->base + level] = out.width - 1 + level;
    }
    if (used) {
      out.slots[out.coded++] = (coded_slot){slot->codes, slot->values, out.width - 1, slot->levels};
      out.width += slot->levels;
    }
  }
  return out;
}

static const frame *frame_subset(const host_services *host, const frame *table, column_set set) {
  int *place = host_ints(host, table->width), *start = host_ints(host, (size_t)set.count + 1),
      *index = host_ints(host, table->start[table->p]), entries = 0;
  double *weight = host_doubles(host, table->start[table->p]);
  for (int k = 0; k < set.count; k++) {
    for (int from = table->start[set.columns[k] - 1]; from < table->start[set.columns[k]]; from++) {
      weight[entries] = table->weight[from];
      index[entries++] = table->index[from];
      place[table->index[from]] = 1;
    }
    start[k + 1] = entries;
  }
  frame *out = host_zeroed(host, 1, sizeof(frame));
  *out = keep_stored(host, table, place);
  for (int k = 0; k < entries; k++)
    index[k] = place[index[k]];
  out->p = set.count;
  out->start = start;
  out->index = index;
  out->weight = weight;
  return out;
}

/* The entries of `all` for the set; the first is for column 1. NULL for NULL. */
static double *gather(const host_services *host, const double *all, column_set set, int room) {
  double *out = all ? host_doubles(host, (size_t)set.count + room) : NULL;
  for (int k = 0; all && k < set.count; k++)
    out[k + room] = all[set.columns[k] - 1];
  return out;
}

static design sparse_subset(const host_services *host, const design *x, column_set set) {
  int *place = host_ints(host, x->p), *start = host_ints(host, (size_t)x->n + 1), entries = 0;
  for (int k = 0; k < set.count; k++)
    place[set.columns[k] - 1] = k + 1;
  for (int k = 0; k < x->start[x->n]; k++)
    entries += place[x->index[k]] > 0;
  int *index = host_ints(host, (size_t)entries + 1);
  double *values = x->values ? host_doubles(host, (size_t)entries + 1) : NULL, pairs = 0;
  entries = 0;
  for (int i = 0; i < x->n; i++) {
    for (int k = x->start[i]; k < x->start[i + 1]; k++) { /* without a branch on the column */
      index[entries] = place[x->index[k]] - 1;
      if (values)
        values[entries] = x->values[k];
      entries += place[x->index[k]] > 0;
    }
    start[i + 1] = entries;
    pairs += (double)(entries - start[i]) * (entries - start[i]);
  }
  return (design){x->n,  set.count, NULL,   NULL,
                  start, index,     values, gather(host, x->column_values, set, 0),
                  pairs};
}

row_data subset_of(const host_services *host, const row_data *data, column_set set) {
  const design *x = &data->x;
  row_data out = *data;
  out.eliminated = NULL;
  if (is_sparse(x) && set.count > 0)
    out.x = sparse_subset(host, x, set);
  else
    out.x = (design){.n = x->n,
                     .p = set.count,
                     .frame =
                         x->frame ? frame_subset(host, x->frame, set) : dense_subset(host, x, set)};
  double *multiplier = gather(host, data->multiplier + 1, set, 1);
  multiplier[0] = data->multiplier[0];
  out.multiplier = multiplier;
  out.center = gather(host, data->center, set, 0);
  return out;
}
