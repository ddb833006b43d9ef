/* A sum of Hessians that are known only by their products. Each product replays all its terms, so
 * once that costs as much as a matrix would, the terms are added into one. */
#include "closures.h"

/* The relative error of a product by differences, and its step: from values, and from gradients. */
static const double VALUES_ERROR = 1e-5, VALUES_STEP = 1e-6, GRADIENT_ERROR = 1e-7,
                    GRADIENT_STEP = 3e-8;
/* One more than each update brings, so that the terms run out while no step costs much. */
enum { FORMED_AT_ONCE = 2 };
/* Beyond this many rows, Lanczos on a matrix is cheaper than its factorisations. */
enum { MOST_FACTORISED = 1000 };

double closures_product_error(closure_source source) {
  return source == FROM_VALUES ? VALUES_ERROR : source == FROM_GRADIENT ? GRADIENT_ERROR : 0;
}

void closures_add_product(closures *self, closure_source source, const iterate *at, SEXP sample,
                          const double *v, double weight, double *out) {
  if (source == FROM_HESSVEC) {
    const double *product =
        as_doubles(closures_call(self, CALL_HESSVEC, at->x, v, sample), self->n);
    self->host->kernels->axpy(self->n, weight / self->fnscale, product, out);
    return;
  }
  differences_product(&self->differences, at->x, at->gradient, v,
                      self->has_gr ? GRADIENT_STEP : VALUES_STEP, self->image);
  self->host->kernels->axpy(self->n, weight, self->image, out);
}

static SEXP terms_of(const hessian_sum *sum) {
  return VECTOR_ELT(sum->owner->keep, sum->slot);
}

static int count_terms(const hessian_sum *sum) {
  return Rf_length(field(terms_of(sum), "points"));
}

/* Returns the products that it took. */
static int add_term_product(const hessian_sum *sum, int k, const double *v, double *out) {
  closures *self = sum->owner;
  SEXP place = VECTOR_ELT(field(terms_of(sum), "points"), k);
  SEXP sample = self->has_sampler ? field(place, "sample") : NULL;
  const double now = field_doubles(terms_of(sum), "now", count_terms(sum))[k],
               before = field_doubles(terms_of(sum), "before", count_terms(sum))[k];
  iterate at = {.x = field_doubles(place, "x", self->n),
                .gradient = field_doubles(place, "gradient", self->n)};
  closures_add_product(self, self->estimate_source, &at, sample, v, now, out);
  if (before == 0)
    return 1;
  at.x = field_doubles(place, "previous", self->n);
  closures_add_product(self, self->estimate_source, &at, sample, v, before, out);
  return 2;
}

static void apply_sum(void *context, const double *v, double *out) {
  hessian_sum *sum = context;
  const symmetric formed = dense_matrix(sum->owner->n, sum->matrix);
  vector_zero(formed.n, out);
  if (sum->matrix)
    symmetric_apply(sum->owner->host, &formed, v, out);
  for (int k = 0; k < count_terms(sum); k++)
    sum->calls += add_term_product(sum, k, v, out);
}

static void form_oldest_term(hessian_sum *sum) {
  closures *self = sum->owner;
  const size_t n = self->n;
  double *unit = self->unit;
  if (!sum->matrix)
    sum->matrix = host_doubles(self->host, n * n);
  for (size_t j = 0; j < n; j++) {
    unit[j] = 1;
    add_term_product(sum, 0, unit, sum->matrix + j * n);
    unit[j] = 0;
  }
  for (size_t j = 0; j < n; j++)
    for (size_t i = 0; i < j; i++)
      sum->matrix[j * n + i] = sum->matrix[i * n + j] =
          sum->matrix[j * n + i] / 2 + sum->matrix[i * n + j] / 2;
  set_entry(self->keep, sum->slot, call_with(field(self->tools, "drop_term"), terms_of(sum), NULL));
}

void closures_add_term(hessian_sum *sum, const iterate *at, SEXP sample, const mixture *mix,
                       hessian *out) {
  closures *self = sum->owner;
  const bool is_estimate = sum == &self->estimate;
  SEXP term = PROTECT(
      Rf_mkNamed(VECSXP, (const char *[]){"x", "previous", "gradient", "sample", "weights", ""}));
  set_entry(term, 0, new_doubles(self->n, at->x));
  set_entry(term, 1, new_doubles(mix->before != 0 ? self->n : 0, at->previous));
  set_entry(term, 2, new_doubles(self->n, at->gradient));
  set_entry(term, 3, sample ? sample : R_NilValue);
  const double weights[] = {mix->keep, mix->now, mix->before,
                            is_estimate ? self->most_terms : INFINITY};
  set_entry(term, 4, new_doubles(4, weights));
  set_entry(self->keep, sum->slot, call_with(field(self->tools, "add_term"), terms_of(sum), term));
  UNPROTECT(1);

  if (sum->matrix)
    vector_scale((size_t)self->n * self->n, mix->keep, sum->matrix);
  /* The next step's products will cost more than the last's, and forming takes twice the usual. */
  const bool forms = sum->matrix || (is_estimate && self->may_form && count_terms(sum) > 1 &&
                                     2 * sum->calls > (mix->before != 0 ? 2 : 1) * self->n);
  for (int k = 0; forms && k < FORMED_AT_ONCE && count_terms(sum) > 0; k++)
    form_oldest_term(sum);
  sum->calls = 0;
  const bool is_dense = count_terms(sum) == 0 && self->n <= MOST_FACTORISED;
  *out = (hessian){.h = is_dense ? dense_matrix(self->n, sum->matrix)
                                 : product_matrix(self->n, apply_sum, sum),
                   .noise = closures_product_error(self->estimate_source),
                   .unreliable = self->differences.unreliable};
}
