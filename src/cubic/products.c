/* A symmetric matrix that is known only by its products with vectors. */
#include "symmetric.h"

static void apply(const host_services *host, const symmetric *h, const double *v, double *out) {
  (void)host;
  h->product(h->context, v, out);
}

symmetric product_matrix(int n, void (*product)(void *context, const double *v, double *out),
                         void *context) {
  static const symmetric_form form = {
      .apply = apply, .restricted = products_restricted, .transformed = products_transformed};
  return (symmetric){.form = &form, .n = n, .product = product, .context = context};
}

static void apply_restricted(void *context, const double *v, double *out) {
  const symmetric_store *store = context;
  const restriction *part = &store->part;
  vector_zero(store->n, store->spread);
  for (int i = 0; i < part->count; i++)
    store->spread[part->index[i]] = v[i] * part->scale[i];
  symmetric_apply(store->host, &store->whole, store->spread, store->image);
  for (int j = 0; part->share > 0 && j < store->n; j++)
    store->image[j] += part->share * part->addend[j] * store->spread[j];
  for (int i = 0; i < part->count; i++)
    out[i] = store->image[part->index[i]] * part->scale[i];
}

void symmetric_store_reserve(symmetric_store *store) {
  if (store->spread)
    return;
  store->spread = host_doubles(store->host, 2 * (size_t)store->n);
  store->image = host_doubles(store->host, store->n);
}

symmetric products_restricted(symmetric_store *store, const symmetric *h, const restriction *part) {
  symmetric_store_reserve(store);
  store->whole = *h;
  store->part = *part;
  symmetric restricted = product_matrix(part->count, apply_restricted, store);
  restricted.preconditioner = part->whole ? h->preconditioner : NULL;
  restricted.patience = h->patience;
  return restricted;
}

/* It has the second half of `spread`, since a restriction may call it from the first. */
static void apply_transformed(void *context, const double *v, double *out) {
  const symmetric_store *store = context;
  double *direction = store->spread + store->n;
  vector_copy(store->n, v, direction);
  store->map.apply(store->map.context, direction);
  symmetric_apply(store->host, &store->original, direction, out);
  store->map.transpose(store->map.context, out);
}

symmetric products_transformed(symmetric_store *store, const symmetric *h, const linear_map *map) {
  symmetric_store_reserve(store);
  store->original = *h;
  store->map = *map;
  return product_matrix(h->n, apply_transformed, store);
}
