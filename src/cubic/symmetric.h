/* A symmetric matrix in any of three forms: dense, bordered diagonal, or known only by its
 * products. Its users ask what it can do, and never which it is. */
#ifndef SCRN_SYMMETRIC_H
#define SCRN_SYMMETRIC_H

#include "../core/vector.h"

typedef struct symmetric symmetric;
typedef struct symmetric_store symmetric_store;
typedef struct cholesky cholesky;

/* The change of variables x = T y. The functions work in place. */
typedef struct {
  void *context;
  void (*apply)(void *context, double *v);
  void (*transpose)(void *context, double *g);
  void (*invert)(void *context, double *v); /* may be NULL */
} linear_map;

/* H plus `share` times a diagonal, in the rows and columns `index`, each times its `scale`. */
typedef struct {
  int count;
  const int *index;
  const double *scale;
  const double *addend;
  double share;
  bool whole; /* whether all are kept, with a scale of 1 */
} restriction;

typedef struct {
  void (*apply)(const host_services *host, const symmetric *h, const double *v, double *out);
  symmetric (*restricted)(symmetric_store *store, const symmetric *h, const restriction *part);
  symmetric (*transformed)(symmetric_store *store, const symmetric *h, const linear_map *map);
  /* The others are NULL for products. */
  double (*diagonal)(const symmetric *h, size_t j);
  double (*largest_entry)(const symmetric *h);
  void (*magnitudes)(const symmetric *h, const double *v, double *out);
  bool (*factor)(cholesky *factor, const symmetric *h, double shift);
  void (*solve)(const cholesky *factor, double *v);
} symmetric_form;

struct symmetric {
  const symmetric_form *form;
  int n;
  const double *entries;  /* of a dense matrix: both triangles, by columns; otherwise NULL */
  const double *diagonal; /* of products, where it is known */
  void (*product)(void *context, const double *v, double *out);
  void *context;
  /* Of products; or NULL. A map T under which T'HT is nearer the identity. The cubic term then
   * measures a step T y by the length of y. */
  const linear_map *preconditioner;
  double patience; /* the products after which a step should wait for a better one; or 0 */
};

/* Where a restricted or transformed matrix lives, until the next one. Memory is taken on demand. */
struct symmetric_store {
  const host_services *host;
  int n;
  double *entries, *spread, *image;
  struct bordered *shifted, *changed;
  symmetric whole, original; /* of a restriction, and of a change of variables */
  restriction part;
  linear_map map;
};

/* Makes sure of `spread` and `image`. */
void symmetric_store_reserve(symmetric_store *store);

symmetric dense_matrix(int n, const double *entries);
/* Makes M s the change `seen` in the gradient, where it was `modelled`. The numbers are their
 * products with s. */
void dense_bfgs_update(const host_services *host, int n, double *matrix, const double *seen,
                       double actual, const double *modelled, double expected);
symmetric product_matrix(int n, void (*product)(void *context, const double *v, double *out),
                         void *context);
/* Any form can be restricted and transformed through its products. */
symmetric products_restricted(symmetric_store *store, const symmetric *h, const restriction *part);
symmetric products_transformed(symmetric_store *store, const symmetric *h, const linear_map *map);

/* Whether it has entries, and so can be factorised. */
static inline bool symmetric_is_stored(const symmetric *h) {
  return h->form && h->form->factor;
}

static inline void symmetric_apply(const host_services *host, const symmetric *h, const double *v,
                                   double *out) {
  h->form->apply(host, h, v, out);
}

static inline symmetric symmetric_restricted(symmetric_store *store, const symmetric *h,
                                             const restriction *part) {
  return part->whole && part->share == 0 ? *h : h->form->restricted(store, h, part);
}

/* T'HT */
static inline symmetric symmetric_transformed(symmetric_store *store, const symmetric *h,
                                              const linear_map *map) {
  return h->form->transformed(store, h, map);
}

static inline bool symmetric_has_diagonal(const symmetric *h) {
  return h->diagonal || symmetric_is_stored(h);
}

static inline double symmetric_diagonal(const symmetric *h, size_t j) {
  return h->diagonal ? h->diagonal[j] : h->form->diagonal(h, j);
}

/* These three are for a stored matrix, and take magnitudes. The last gives |H| |v|. */
static inline double symmetric_largest_diagonal(const symmetric *h) {
  double largest = 0;
  for (int j = 0; j < h->n; j++)
    largest = larger(fabs(symmetric_diagonal(h, j)), largest);
  return largest;
}

static inline double symmetric_largest_entry(const symmetric *h) {
  return h->form->largest_entry(h);
}

static inline void symmetric_magnitudes(const symmetric *h, const double *v, double *out) {
  h->form->magnitudes(h, v, out);
}

/* Copies the lower triangle to the upper, a few columns at a time, which the cache can follow. */
static inline void symmetric_mirror(size_t n, double *matrix) {
  for (size_t first = 0; first < n; first += TILE)
    for (size_t i = first + 1; i < n; i++)
      for (size_t j = first; j < first + TILE && j < i; j++)
        matrix[i * n + j] = matrix[j * n + i];
}

#endif
