/* Hessians of a user's closures, and their momentum: dense, sparse, or as products alone. */
#include "closures.h"

enum { MOST_TERMS = 256 };

/* The relative error of a product by differences, and its step: from values, and from gradients. */
static const double VALUES_ERROR = 1e-5, VALUES_STEP = 1e-6, GRADIENT_ERROR = 1e-7,
                    GRADIENT_STEP = 3e-8;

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

/* out += weight H(x; sample) v */
static void add_product(closures *self, const double *x, const double *v, SEXP sample,
                        double weight, double *out) {
  const double *product = as_doubles(closures_call(self, CALL_HESSVEC, x, v, sample), self->n);
  self->host->kernels->axpy(self->n, weight / self->fnscale, product, out);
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
static bool compute_fresh(closures *self, hessian_source source, const double *x, SEXP sample) {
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
      add_product(self, x, self->work, sample, 1, self->fresh + j * n);
    }
  }
  clear_fixed(self, self->fresh);
  if (!vector_finite(n * n, self->fresh))
    return false;
  symmetrize(self, source == FROM_HESS ? "hess" : "hessvec", self->fresh);
  return true;
}

static bool mix_sparse(closures *self, stored_hessian *target, double keep, double weight,
                       hessian *out) {
  const kept_object slot = target == &self->exact ? KEEP_EXACT : KEEP_ESTIMATE;
  SEXP parts = PROTECT(Rf_allocVector(VECSXP, 2));
  set_entry(parts, 0, VECTOR_ELT(self->keep, slot));
  set_entry(parts, 1, VECTOR_ELT(self->keep, KEEP_FRESH));
  SEXP sum = call_with(field(self->tools, "mix_sparse"), parts,
                       new_doubles(2, (const double[]){keep, weight / self->fnscale}));
  const column_matrix columns = target->sparse = as_columns(set_entry(self->keep, slot, sum));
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
  hessian_source source;
  const double *x;
  SEXP sample;
  double keep, weight;
} hessian_update;

/* target <- keep target + weight H(x; sample) */
static bool mix_stored(closures *self, stored_hessian *target, const hessian_update *update,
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

static momentum_term *term_at(const closures *self, int age) {
  return self->terms + (self->first_term + age) % MOST_TERMS;
}

static void apply_terms(void *context, const double *v, double *out) {
  closures *self = context;
  vector_zero(self->n, out);
  for (int age = 0; age < self->term_count; age++) {
    const momentum_term *term = term_at(self, age);
    SEXP sample = self->has_sampler
                      ? VECTOR_ELT(VECTOR_ELT(self->keep, KEEP_TERMS), term - self->terms)
                      : NULL;
    add_product(self, term->x, v, sample, term->now, out);
    if (term->before != 0)
      add_product(self, term->previous, v, sample, term->before, out);
  }
}

/* The next term takes over the oldest one's weight, as if the momentum had started with it. */
static void drop_oldest_term(closures *self) {
  const double weight = term_at(self, 0)->now;
  self->first_term = (self->first_term + 1) % MOST_TERMS;
  self->term_count--;
  momentum_term *next = term_at(self, 0);
  if (next->before == 0)
    next->now += weight;
  next->before = 0;
}

static void add_term(closures *self, const double *x, const double *previous, SEXP sample,
                     const mixture *mix) {
  if (!self->terms) {
    self->terms = host_zeroed(self->host, MOST_TERMS, sizeof(momentum_term));
    set_entry(self->keep, KEEP_TERMS, Rf_allocVector(VECSXP, MOST_TERMS));
  }
  for (int age = 0; age < self->term_count; age++) {
    term_at(self, age)->now *= mix->keep;
    term_at(self, age)->before *= mix->keep;
  }
  /* Reusing the vectors of the term dropped last keeps memory in line with the live terms. */
  momentum_term *term = term_at(self, self->term_count++);
  for (int k = 0; !term->x && k < MOST_TERMS - self->term_count; k++)
    vector_swap(&term->x, &term_at(self, self->term_count + k)->x);
  if (!term->x)
    term->x = host_doubles(self->host, 2 * (size_t)self->n);
  *term = (momentum_term){mix->now, mix->before, term->x, term->x + self->n};
  vector_copy(self->n, x, term->x);
  vector_copy(self->n, previous, term->previous);
  if (sample)
    SET_VECTOR_ELT(VECTOR_ELT(self->keep, KEEP_TERMS), term - self->terms, sample);
  while (self->term_count == MOST_TERMS ||
         (self->term_count > 1 && term_at(self, 0)->now < self->negligible * term->now))
    drop_oldest_term(self);
}

static void apply_exact(void *context, const double *v, double *out) {
  closures *self = context;
  if (self->exact_source != FROM_HESSVEC) {
    differences_product(&self->differences, self->at.x, self->at.gradient, v,
                        self->has_gr ? GRADIENT_STEP : VALUES_STEP, out);
    return;
  }
  vector_zero(self->n, out);
  add_product(self, self->at.x, v, NULL, 1, out);
}

static bool exact_products(closures *self, hessian *out) {
  *out = (hessian){.h = product_matrix(self->n, apply_exact, self),
                   .noise = self->exact_source == FROM_VALUES     ? VALUES_ERROR
                            : self->exact_source == FROM_GRADIENT ? GRADIENT_ERROR
                                                                  : 0,
                   .unreliable = self->differences.unreliable};
  return true;
}

bool closures_estimate(void *context, const iterate *at, const mixture *mix, hessian *out) {
  closures *self = context;
  const double *x = at->x, *previous = at->previous;
  self->at = *at;
  self->use = FOR_TESTS;
  const hessian_source source = self->estimate_source;
  /* Products by differences exist at the current point only, so they carry no momentum. */
  if (self->matrix_free && source > FROM_HESSVEC)
    return exact_products(self, out);
  if (self->reuse == REUSE_UNTESTED && (mix->before != 0 || self->term_count > 0))
    closures_test_reuse(self, at);
  SEXP sample = closures_draw(self, mix->fraction);
  bool finite = true;
  if (self->matrix_free && source == FROM_HESSVEC) {
    add_term(self, x, previous, sample, mix);
    *out = (hessian){.h = product_matrix(self->n, apply_terms, self)};
  } else {
    finite = mix_stored(self, &self->estimate,
                        &(hessian_update){source, x, sample, mix->keep, mix->now}, out);
    if (finite && mix->before != 0)
      finite = mix_stored(self, &self->estimate,
                          &(hessian_update){source, previous, sample, 1, mix->before}, out);
  }
  self->last_estimate = *out;
  return self->has_estimate = finite;
}

bool closures_exact(void *context, const iterate *at, hessian_use use, hessian *out) {
  closures *self = context;
  self->at = *at;
  const hessian_source source = self->exact_source;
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
    return self->has_estimate ||
           closures_estimate(self, at, &(mixture){.now = 1, .fraction = NAN}, out);
  }
  if (source != FROM_HESS && (self->matrix_free || self->sparse || easy))
    return exact_products(self, out);
  if (!mix_stored(self, &self->exact, &(hessian_update){source, at->x, NULL, 0, 1}, out))
    return false;
  if (self->amends && self->estimate.matrix) /* the momentum goes on from the truth */
    vector_copy((size_t)self->n * self->n, self->exact.matrix, self->estimate.matrix);
  return true;
}
