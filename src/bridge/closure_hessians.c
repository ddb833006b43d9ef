/* Hessians of a user's closures, and their weighted sums. */
#include "closures.h"

static bool is_symmetric(size_t n, const double *matrix) {
  for (size_t j = 0; j < n; j++)
    for (size_t i = 0; i < j; i++)
      if (matrix[j * n + i] != matrix[i * n + j])
        return false;
  return true;
}

/* R judges any difference, as it does for sparse matrices. */
static void symmetrize(const closures *self, const char *origin, double *matrix) {
  const R_xlen_t area = (R_xlen_t)self->n * self->n;
  if (is_symmetric(self->n, matrix))
    return;
  SEXP given = PROTECT(Rf_allocMatrix(REALSXP, self->n, self->n));
  for (R_xlen_t k = 0; k < area; k++)
    REAL(given)[k] = matrix[k] * self->fnscale;
  const double *mean =
      as_doubles(call_with(field(self->tools, "symmetrize"), given, Rf_mkString(origin)), area);
  for (R_xlen_t k = 0; k < area; k++)
    matrix[k] = mean[k] / self->fnscale;
  UNPROTECT(1);
}

/* A fixed parameter's entries are never used, and need not be finite. */
static void clear_fixed(const closures *self, double *matrix) {
  const size_t n = self->n;
  for (size_t j = 0; j < n; j++) {
    for (size_t i = 0; differences_is_fixed(&self->differences, j) && i < n; i++)
      if (!isfinite(matrix[j * n + i] + matrix[i * n + j]))
        matrix[j * n + i] = matrix[i * n + j] = 0;
  }
}

/* Leaves a dense Hessian in `fresh`, or a sparse one in KEEP_FRESH. */
static bool compute_fresh(closures *self, closure_source source, const double *x, SEXP sample) {
  const size_t n = self->n;
  SEXP result = source == FROM_HESS ? set_entry(self->keep, KEEP_FRESH,
                                                closures_call(self, CALL_HESS, x, NULL, sample))
                                    : R_NilValue;
  if (source == FROM_HESS && self->sparse)
    return true;
  if (!self->fresh)
    self->fresh = host_doubles(self->host, n * n);
  if (source == FROM_GRADIENT)
    return differences_hessian(&self->differences, x, self->at.value, self->at.gradient,
                               self->use == FOR_TESTS, self->fresh);
  if (source == FROM_VALUES) {
    if (self->stencils < (self->use == FOR_TESTS ? STENCILS_CAREFUL : STENCILS_COARSE) &&
        !differences_gradient(&self->differences, x, self->at.value, true, self->work))
      return false;
    return differences_hessian_of_values(&self->differences, x, self->at.value,
                                         self->use == FOR_TESTS, self->fresh);
  }
  if (source == FROM_HESS) {
    const double *entries = as_doubles(result, (R_xlen_t)(n * n));
    for (size_t k = 0; k < n * n; k++) /* near underflow, too few digits are left for symmetry */
      self->fresh[k] = fabs(entries[k]) < VANISHING ? 0 : entries[k] / self->fnscale;
  } else {
    vector_zero(n * n, self->fresh);
    for (size_t j = 0; j < n; j++) {
      for (size_t i = 0; i < n; i++)
        self->work[i] = i == j;
      closures_add_product(self, source, &(iterate){.x = x}, sample, self->work, 1,
                           self->fresh + j * n);
    }
  }
  clear_fixed(self, self->fresh);
  if (!vector_finite(n * n, self->fresh))
    return false;
  symmetrize(self, source == FROM_HESS ? "hess" : "hessvec", self->fresh);
  return true;
}

static bool mix_sparse(closures *self, hessian_sum *target, double keep, double weight,
                       hessian *out) {
  SEXP parts = PROTECT(Rf_allocVector(VECSXP, 2));
  set_entry(parts, 0, VECTOR_ELT(self->keep, target->slot));
  set_entry(parts, 1, VECTOR_ELT(self->keep, KEEP_FRESH));
  SEXP sum = call_with(field(self->tools, "mix_sparse"), parts,
                       new_doubles(2, (const double[]){keep, weight / self->fnscale}));
  const column_matrix columns = target->sparse =
      as_columns(set_entry(self->keep, target->slot, sum));
  UNPROTECT(1);
  if (!target->diagonal)
    target->diagonal = host_doubles(self->host, self->n);
  vector_zero(self->n, target->diagonal);
  for (int j = 0; j < self->n; j++)
    for (int k = columns.start[j]; k < columns.start[j + 1]; k++)
      if (columns.row[k] == j)
        target->diagonal[j] = columns.values[k];
  *out = (hessian){.h = product_matrix(self->n, sparse_symmetric_apply, &target->sparse)};
  out->h.diagonal = target->diagonal;
  return vector_finite(columns.start[self->n], columns.values);
}

typedef struct {
  closure_source source;
  const double *x;
  SEXP sample;
  double keep, weight;
} hessian_update;

/* target <- keep target + weight H(x; sample) */
static bool mix_stored(closures *self, hessian_sum *target, const hessian_update *update,
                       hessian *out) {
  const size_t area = (size_t)self->n * self->n;
  if (!compute_fresh(self, update->source, update->x, update->sample))
    return false;
  if (update->source == FROM_HESS && self->sparse)
    return mix_sparse(self, target, update->keep, update->weight, out);
  if (!target->matrix)
    target->matrix = host_doubles(self->host, area);
  for (size_t k = 0; k < area; k++)
    target->matrix[k] = update->keep * target->matrix[k] + update->weight * self->fresh[k];
  *out = (hessian){.h = dense_matrix(self->n, target->matrix),
                   .amendable = self->amends ? target->matrix : NULL,
                   .adopted = self->amends,
                   .noise = update->source >= FROM_GRADIENT ? self->differences.error : 0,
                   .unreliable = self->differences.unreliable};
  return true;
}

static void apply_exact(void *context, const double *v, double *out) {
  closures *self = context;
  vector_zero(self->n, out);
  closures_add_product(self, self->exact_source, &self->at, NULL, v, 1, out);
}

static bool exact_products(closures *self, hessian *out) {
  *out = (hessian){.h = product_matrix(self->n, apply_exact, self),
                   .noise = closures_product_error(self->exact_source),
                   .unreliable = self->differences.unreliable};
  return true;
}

/* Draws a sample, and adds its terms to the sum. */
static bool add_sample(hessian_sum *sum, const iterate *at, const mixture *mix, hessian *out) {
  closures *self = sum->owner;
  const closure_source source = self->estimate_source;
  const bool by_terms = self->matrix_free && source != FROM_HESS;
  self->at = *at;
  self->use = FOR_TESTS;
  if (self->reuse == REUSE_UNTESTED && (mix->before != 0 || by_terms))
    closures_test_reuse(self, at);
  SEXP sample = closures_draw(self, mix->fraction);
  if (by_terms) {
    closures_add_term(sum, at, sample, mix, out);
    return true;
  }
  return mix_stored(self, sum, &(hessian_update){source, at->x, sample, mix->keep, mix->now},
                    out) &&
         (mix->before == 0 ||
          mix_stored(self, sum, &(hessian_update){source, at->previous, sample, 1, mix->before},
                     out));
}

bool closures_estimate(void *context, const iterate *at, const mixture *mix, hessian *out) {
  closures *self = context;
  self->has_estimate = add_sample(&self->estimate, at, mix, out);
  self->last_estimate = *out;
  return self->has_estimate;
}

bool closures_average(void *context, const iterate *at, int count, hessian *out) {
  closures *self = context;
  bool finite = true;
  for (int k = 0; finite && k < count; k++)
    finite = add_sample(&self->exact, at, &(mixture){k > 0, 1.0 / count, 0, NAN}, out);
  return finite;
}

bool closures_exact(void *context, const iterate *at, hessian_use use, hessian *out) {
  closures *self = context;
  self->at = *at;
  const closure_source source = self->exact_source;
  const bool easy = use == EASY_TESTS && self->has_gr && self->differences.frugal &&
                    !self->differences.want_hessian;
  self->use = use = use == EASY_TESTS ? FOR_TESTS : use;
  if (self->reuse == REUSE_UNTESTED && source == FROM_GRADIENT)
    closures_test_reuse(self, at);
  if (use == FOR_TESTS && source != FROM_VALUES &&
      differences_forget_noise(&self->differences, at->value))
    differences_look_for_noise(&self->differences, at->x, at->value);
  if (use == SKETCH)
    return exact_products(self, out);
  if (source == FROM_ESTIMATE) {
    *out = self->last_estimate;
    return self->has_estimate || closures_average(self, at, 1, out);
  }
  if (source != FROM_HESS && (self->matrix_free || self->sparse || easy))
    return exact_products(self, out);
  if (!mix_stored(self, &self->exact, &(hessian_update){source, at->x, NULL, 0, 1}, out))
    return false;
  if (self->amends && self->estimate.matrix) /* the momentum goes on from the truth */
    vector_copy((size_t)self->n * self->n, self->exact.matrix, self->estimate.matrix);
  return true;
}
