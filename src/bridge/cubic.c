/* Entry points for the subproblem and its factorisation. */
#include "../cubic/cubic.h"
#include "../cubic/inverse.h"
#include "bridge.h"

typedef struct {
  SEXP function;
  int n;
} r_product;

static void apply_function(void *context, const double *v, double *out) {
  const r_product *self = context;
  SEXP result = PROTECT(call_with(self->function, new_doubles(self->n, v), NULL));
  vector_copy(self->n, as_doubles(result, self->n), out);
  UNPROTECT(1);
}

SEXP scrn_cubic_solve(const host_services *host, SEXP problem, SEXP eta) {
  const int n = Rf_length(field(problem, "g"));
  SEXP given = field(problem, "H");
  r_product product = {given, n};
  column_matrix columns;
  symmetric h = product_matrix(n, apply_function, &product);
  if (Rf_isS4(given) && !Rf_isFunction(given)) {
    columns = as_columns(given);
    h = product_matrix(n, sparse_symmetric_apply, &columns);
  } else if (!Rf_isFunction(given)) {
    h = dense_matrix(n, as_doubles(given, (R_xlen_t)n * n));
  }
  cubic_solver solver = cubic_new(host, n);
  cubic_reset(&solver, &h, field_doubles(problem, "g", n), field_flag(problem, "lanczos"));
  const cubic_accuracy accuracy = {.exact = true, .global = true, .residual = 1e-12};
  const double sigma = 0.5 / Rf_asReal(eta);

  SEXP out =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"step", "value", "multiplier", "converged", ""}));
  const cubic_step step =
      cubic_solve(&solver, sigma, &accuracy, REAL(set_entry(out, 0, new_doubles(n, NULL))));
  /* At the minimiser s'Hs = -g's - sigma |s|^3, so the value is a sum without cancellation. */
  set_entry(out, 1, Rf_ScalarReal(step.slope / 2 - sigma * step.norm * step.norm * step.norm / 6));
  set_entry(out, 2, Rf_ScalarReal(step.multiplier));
  set_entry(out, 3, Rf_ScalarLogical(step.accurate));
  UNPROTECT(1);
  return out;
}

/* Which columns of a Gram matrix depend on earlier ones. */
SEXP scrn_dependent_columns(const host_services *host, SEXP gram, SEXP tolerance) {
  const int n = Rf_nrows(gram);
  const symmetric matrix = dense_matrix(n, as_doubles(gram, (R_xlen_t)n * n));
  SEXP out = PROTECT(Rf_allocVector(LGLSXP, n));
  cholesky factor = cholesky_new(host, n);
  factor.dependent = memset(LOGICAL(out), 0, n * sizeof(int));
  factor.tolerance = Rf_asReal(tolerance);
  cholesky_factor(&factor, &matrix, 0);
  UNPROTECT(1);
  return out;
}

/* The lower triangular L with L L' = `gram`, which has a zero column for each dependent one. */
SEXP scrn_cholesky_rows(const host_services *host, SEXP gram, SEXP tolerance) {
  const int n = Rf_nrows(gram);
  const symmetric matrix = dense_matrix(n, as_doubles(gram, (R_xlen_t)n * n));
  SEXP out = PROTECT(Rf_allocMatrix(REALSXP, n, n));
  cholesky factor = cholesky_new(host, n);
  factor.dependent = host_ints(host, n);
  factor.tolerance = Rf_asReal(tolerance);
  cholesky_factor(&factor, &matrix, 0);
  for (size_t j = 0; j < (size_t)n; j++) {
    vector_zero(j, REAL(out) + j * n);
    vector_copy(n - j, factor.factor + j * (factor.stride + 1), REAL(out) + j * (n + 1));
  }
  UNPROTECT(1);
  return out;
}

/* From the last column back, those that leave more than `tolerance` beside the ones after them. */
SEXP scrn_last_independent(const host_services *host, SEXP matrix, SEXP tolerance) {
  const column_matrix given = as_columns(matrix);
  const size_t n = given.n;
  const double *entries = as_doubles(matrix, (R_xlen_t)n * given.p), least = Rf_asReal(tolerance);
  double *units = host_doubles(host, n * n), *along = host_doubles(host, n);
  SEXP out = PROTECT(Rf_allocVector(LGLSXP, given.p));
  memset(LOGICAL(out), 0, given.p * sizeof(int));
  for (int j = given.p - 1, found = 0; j >= 0 && found < given.n; j--) {
    const matrix_block later = block_of(units, n, given.n, found);
    double *left = units + found * n;
    host->poll();
    vector_copy(n, entries + j * n, left);
    /* The second round removes the rounding of the first. */
    for (int round = 0; round < 2 && vector_norm(host, given.n, left) > least; round++) {
      vector_zero(found, along);
      host->kernels->correlate(&later, left, along);
      vector_scale(found, -1, along);
      host->kernels->combine(&later, along, left);
    }
    LOGICAL(out)[j] = vector_normalize(host, given.n, left) > least;
    found += LOGICAL(out)[j];
  }
  UNPROTECT(1);
  return out;
}

SEXP scrn_definite_inverse(const host_services *host, SEXP matrix, SEXP unused) {
  (void)unused;
  const int n = as_columns(matrix).n;
  SEXP out = PROTECT(Rf_allocMatrix(REALSXP, n, n));
  const symmetric h = dense_matrix(n, as_doubles(matrix, (R_xlen_t)n * n));
  const bool definite = n == 0 || definite_inverse(host, &h, REAL(out));
  UNPROTECT(1);
  return definite ? out : R_NilValue;
}

SEXP scrn_matrix_product(const host_services *host, SEXP a, SEXP b_transposed) {
  const column_matrix left = as_columns(a), right = as_columns(b_transposed);
  const matrix_block first =
      block_of(as_doubles(a, (R_xlen_t)left.n * left.p), left.n, left.n, left.p);
  const matrix_block second =
      block_of(as_doubles(b_transposed, (R_xlen_t)right.n * left.p), right.n, right.n, left.p);
  SEXP out = PROTECT(Rf_allocMatrix(REALSXP, left.n, right.n));
  matrix_product(host, &first, &second, REAL(out));
  UNPROTECT(1);
  return out;
}
