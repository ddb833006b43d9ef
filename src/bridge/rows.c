/* Entry points for single sums over the rows, which starts and inference use. */
#include "../model/householder.h"
#include "arena.h"
#include "bridge.h"

/* With the columns at `only`, if `data` has that. */
static rows open_rows(const host_services *host, SEXP data) {
  row_data parsed = as_row_data(host, data);
  SEXP only = field(data, "only");
  if (!Rf_isNull(only))
    parsed = subset_of(host, &parsed, as_column_set(only, parsed.x.p));
  return rows_new(host, &parsed);
}

SEXP scrn_rows_evaluate(const host_services *host, SEXP data, SEXP x) {
  rows self = open_rows(host, data);
  const int width = self.data.x.p + 1;
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"loss", "gradient", "curvature", ""}));
  double *gradient = REAL(set_entry(out, 1, Rf_allocVector(REALSXP, width)));
  double *curvature = REAL(set_entry(out, 2, new_doubles(self.data.x.n, NULL)));
  set_entry(out, 0, Rf_ScalarReal(rows_evaluate(&self, as_doubles(x, width), gradient, curvature)));
  UNPROTECT(1);
  return out;
}

SEXP scrn_rows_loss(const host_services *host, SEXP data, SEXP x) {
  rows self = open_rows(host, data);
  return Rf_ScalarReal(rows_loss(&self, as_doubles(x, self.data.x.p + 1)));
}

SEXP scrn_rows_correlate(const host_services *host, SEXP data, SEXP u) {
  rows self = open_rows(host, data);
  SEXP out = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)self.data.x.p + 1));
  rows_correlate(&self, as_doubles(u, self.data.x.n), REAL(out));
  UNPROTECT(1);
  return out;
}

SEXP scrn_rows_predict(const host_services *host, SEXP data, SEXP x) {
  rows self = open_rows(host, data);
  SEXP out = PROTECT(Rf_allocVector(REALSXP, self.data.x.n));
  rows_predict(&self, as_doubles(x, self.data.x.p + 1), REAL(out));
  UNPROTECT(1);
  return out;
}

/* Writes into `request$into`, which its part alone refers to: a robust fit asks several times, and
 * new vectors would pile up as garbage. */
SEXP scrn_rows_residuals(const host_services *host, SEXP data, SEXP request) {
  rows self = open_rows(host, data);
  const row_data *given = &self.data;
  double *residuals = (double *)field_doubles(request, "into", given->x.n);
  rows_predict(&self, field_doubles(request, "x", given->x.p + 1), residuals);
  for (int i = 0; i < given->x.n; i++)
    residuals[i] = (given->y[i] - residuals[i] - (given->offset ? given->offset[i] : 0)) *
                   (given->stretch ? given->stretch[i] : 1);
  return R_NilValue;
}

static SEXP bordered_sums(rows *self, const double *u) {
  const int width = self->data.x.p + 1;
  SEXP out = PROTECT(new_bordered(width, rows_bordered_length(&self->data) - 1));
  double *diagonal = REAL(VECTOR_ELT(out, 1));
  rows_bordered(self, u, &(bordered_target){REAL(VECTOR_ELT(out, 0)), diagonal, 1, width});
  for (int j = 0; j < width; j++)
    diagonal[j] = self->data.eliminated[j] ? diagonal[j] : 0;
  UNPROTECT(1);
  return out;
}

SEXP wrap_gram(const double *gram, int width) {
  const size_t size = width, stride = tiled_stride(width);
  SEXP out = Rf_allocMatrix(REALSXP, width, width);
  double *entries = REAL(out);
  prefer_huge_pages(entries, size * size * sizeof(double));
  for (size_t j = 0; j < size; j++)
    vector_copy(size - j, gram + j * (stride + 1), entries + j * (size + 1));
  symmetric_mirror(size, entries);
  return out;
}

SEXP scrn_rows_gram(const host_services *host, SEXP data, SEXP u) {
  rows self = open_rows(host, data);
  const int width = self.data.x.p + 1;
  if (self.data.eliminated)
    return bordered_sums(&self, as_doubles(u, self.data.x.n));
  return wrap_gram(rows_gram(&self, as_doubles(u, self.data.x.n)), width);
}

SEXP scrn_rows_forms(const host_services *host, SEXP data, SEXP m) {
  const rows self = open_rows(host, data);
  const R_xlen_t width = (R_xlen_t)self.data.x.p + 1;
  SEXP out = PROTECT(Rf_allocVector(REALSXP, self.data.x.n));
  rows_forms(&self, as_doubles(m, width * width), REAL(out));
  UNPROTECT(1);
  return out;
}

/* T m T' for a symmetric m, where T takes a scaling's coordinates to the user's coefficients. */
SEXP scrn_covariance_from_scaled(SEXP m, SEXP scaling) {
  const size_t n = Rf_nrows(m), first = !field_flag(scaling, "intercept");
  const double *given = as_doubles(m, (R_xlen_t)(n * n)),
               *multiplier = field_doubles(scaling, "multiplier", (R_xlen_t)(n + first)) + first,
               *center = first ? NULL : field_doubles_or_null(scaling, "center", (R_xlen_t)n - 1);
  SEXP out = Rf_allocMatrix(REALSXP, (int)n, (int)n);
  double *v = REAL(out);
  for (size_t j = 0; j < n; j++)
    for (size_t i = j; i < n; i++)
      v[j * n + i] = v[i * n + j] =
          (given[j * n + i] + given[i * n + j]) / 2 * multiplier[i] * multiplier[j];
  for (size_t j = 0; center && j < n; j++)
    for (size_t i = 1; i < n; i++)
      v[j * n] -= center[i - 1] * v[j * n + i];
  for (size_t j = 1; center && j < n; j++) {
    v[0] -= center[j - 1] * v[j * n];
    v[j] = v[j * n];
  }
  return out;
}

/* Of a dense x and of `request$y`, with each row times its `root`. */
SEXP scrn_weighted_qr(const host_services *host, SEXP x, SEXP request) {
  const column_matrix given = as_columns(x);
  const size_t n = given.n;
  const double *entries = as_doubles(x, (R_xlen_t)n * given.p),
               *root = field_doubles(request, "root", given.n),
               *y = field_doubles(request, "y", given.n);
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"qr", "qraux", "effects", ""}));
  const householder qr = {given.n, given.p,
                          REAL(set_entry(out, 0, Rf_allocMatrix(REALSXP, given.n, given.p))),
                          REAL(set_entry(out, 1, new_doubles(given.p, NULL))),
                          REAL(set_entry(out, 2, new_doubles(given.n, NULL)))};
  prefer_huge_pages(qr.x, n * given.p * sizeof(double));
  for (size_t j = 0; j <= (size_t)given.p; j++) {
    const bool is_y = j == (size_t)given.p;
    const matrix_block column = block_of(is_y ? y : entries + j * n, n, given.n, 1);
    host->kernels->weigh(&column, root, is_y ? qr.y : qr.x + j * n);
  }
  householder_decompose(host, &qr);
  Rf_setAttrib(VECTOR_ELT(out, 0), R_DimNamesSymbol, Rf_getAttrib(x, R_DimNamesSymbol));
  UNPROTECT(1);
  return out;
}

/* A row for each column of `request$coefficients`, and a column for each of its `groups`. */
SEXP scrn_rows_group_sums(const host_services *host, SEXP data, SEXP request) {
  const rows self = open_rows(host, data);
  const int n = self.data.x.n, groups = field_integer(request, "groups"),
            directions = as_columns(field(request, "coefficients")).p;
  const group_request parsed = {
      groups, as_integers(field(request, "group"), n), field_doubles(request, "u", n), directions,
      field_doubles(request, "coefficients", ((R_xlen_t)self.data.x.p + 1) * directions)};
  for (int i = 0; i < n; i++)
    if (parsed.group[i] < 1 || parsed.group[i] > groups)
      Rf_error("a row's group is out of range");
  SEXP out = PROTECT(Rf_allocMatrix(REALSXP, directions, groups));
  vector_zero((size_t)directions * groups, REAL(out));
  rows_group_sums(&self, &parsed, REAL(out));
  UNPROTECT(1);
  return out;
}
