/* R's dense and sparse matrices, as the core's. */
#include "arena.h"
#include "bridge.h"

static SEXP slot(SEXP x, const char *name) {
  return Rf_getAttrib(x, Rf_install(name));
}

column_matrix as_columns(SEXP x) {
  const bool sparse = Rf_isS4(x);
  const int *dim = as_integers(slot(x, sparse ? "Dim" : "dim"), 2);
  if (!sparse)
    return (column_matrix){dim[0], dim[1], NULL, NULL, as_doubles(x, (R_xlen_t)dim[0] * dim[1]),
                           NULL};
  const int *start = as_integers(slot(x, "p"), (R_xlen_t)dim[1] + 1);
  return (column_matrix){dim[0],
                         dim[1],
                         start,
                         as_integers(slot(x, "i"), start[dim[1]]),
                         as_doubles(slot(x, "x"), start[dim[1]]),
                         NULL};
}

SEXP scrn_sparse_is_valid(SEXP x) {
  SEXP dim = slot(x, "Dim");
  if (TYPEOF(dim) != INTSXP || XLENGTH(dim) != 2 || INTEGER(dim)[0] < 0 || INTEGER(dim)[1] < 0)
    return Rf_ScalarLogical(FALSE);
  const int n = INTEGER(dim)[0], p = INTEGER(dim)[1];
  const R_xlen_t entries = Rf_xlength(slot(x, "i"));
  if (TYPEOF(slot(x, "p")) != INTSXP || TYPEOF(slot(x, "i")) != INTSXP ||
      TYPEOF(slot(x, "x")) != REALSXP || XLENGTH(slot(x, "p")) != (R_xlen_t)p + 1 ||
      XLENGTH(slot(x, "x")) != entries)
    return Rf_ScalarLogical(FALSE);
  const column_matrix columns = {n,    p,   INTEGER_RO(slot(x, "p")), INTEGER_RO(slot(x, "i")),
                                 NULL, NULL};
  return Rf_ScalarLogical(columns_are_valid(&columns, entries));
}

void sparse_symmetric_apply(void *columns, const double *v, double *out) {
  const column_matrix *x = columns;
  for (int j = 0; j < x->p; j++) {
    double sum = 0;
    for (int k = x->start[j]; k < x->start[j + 1]; k++)
      sum += x->values[k] * v[x->row[k]];
    out[j] = sum;
  }
}

SEXP scrn_compress_rows(const host_services *host, SEXP x, SEXP unused) {
  (void)unused;
  const column_matrix columns = as_columns(x);
  if (!columns.start)
    Rf_error("the matrix must be sparse");
  const int entries = columns.start[columns.p];
  SEXP out = PROTECT(Rf_mkNamed(
      VECSXP, (const char *[]){"order", "start", "index", "values", "column_values", "pairs", ""}));
  compressed_rows compressed = {NULL, NULL, NULL, NULL};
  compressed.order = INTEGER(set_entry(out, 0, Rf_allocVector(INTSXP, columns.n)));
  compressed.start = INTEGER(set_entry(out, 1, Rf_allocVector(INTSXP, (R_xlen_t)columns.n + 1)));
  compressed.index = INTEGER(set_entry(out, 2, Rf_allocVector(INTSXP, entries)));
  prefer_huge_pages(compressed.index, entries * sizeof(int));
  if (!columns_are_indicators(&columns, REAL(set_entry(out, 4, new_doubles(columns.p, NULL))))) {
    set_entry(out, 4, R_NilValue);
    compressed.values = REAL(set_entry(out, 3, Rf_allocVector(REALSXP, entries)));
    prefer_huge_pages(compressed.values, entries * sizeof(double));
  }
  set_entry(out, 5, Rf_ScalarReal(columns_to_rows(host, &columns, &compressed)));
  UNPROTECT(1);
  return out;
}

SEXP scrn_column_moments(const host_services *host, SEXP x, SEXP weights) {
  const frame *table = Rf_isNewList(x) ? as_frame(host, x) : NULL;
  const column_matrix columns =
      table ? (column_matrix){.n = table->n, .p = table->p} : as_columns(x);
  const double *w = Rf_isNull(weights) ? NULL : as_doubles(weights, columns.n);
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"mean", "squares", ""}));
  double *mean = REAL(set_entry(out, 0, new_doubles(columns.p, NULL)));
  double *squares = REAL(set_entry(out, 1, new_doubles(columns.p, NULL)));
  if (table)
    frame_moments(host, table, w, mean, squares);
  else
    columns_moments(host, &columns, w, mean, squares);
  UNPROTECT(1);
  return out;
}

design as_design(const host_services *host, SEXP data) {
  static const double no_entries = 0;
  SEXP compressed = field(data, "compressed"), recoded = field(compressed, "recoded");
  SEXP given = Rf_isNull(recoded) ? field(data, "x") : recoded;
  const frame *table = Rf_isNewList(given) ? as_frame(host, given) : NULL;
  const column_matrix columns =
      table ? (column_matrix){.n = table->n, .p = table->p} : as_columns(given);
  if (field_flag(data, "no_columns"))
    return (design){.n = columns.n, .dense = &no_entries};
  design x = {.n = columns.n, .p = columns.p, .frame = table};
  if (!columns.start) {
    x.dense = columns.values;
    return x;
  }
  x.start = as_integers(field(compressed, "start"), (R_xlen_t)x.n + 1);
  x.index = as_integers(field(compressed, "index"), x.start[x.n]);
  x.values = field_doubles_or_null(compressed, "values", x.start[x.n]);
  x.column_values = x.values ? NULL : field_doubles(compressed, "column_values", x.p);
  x.pairs = field_number(compressed, "pairs");
  return x;
}

/* Calls the R function `loss` of the rows; see kernel_in_r(). */
static double call_loss(void *context, const loss_block *block) {
  SEXP data = context;
  const R_xlen_t slopes = (R_xlen_t)block->rows * block->predictors,
                 curvatures = (R_xlen_t)(block->rows * pair_count(block->predictors));
  SEXP terms = PROTECT(call_with(field(data, "loss"), new_doubles(slopes, block->z), data));
  const double value = Rf_isNull(terms) ? INFINITY : field_number(terms, "value");
  if (isfinite(value))
    vector_copy(slopes, field_doubles(terms, "slope", slopes), block->z);
  if (isfinite(value) && block->curvature)
    vector_copy(curvatures, field_doubles(terms, "curvature", curvatures), block->curvature);
  UNPROTECT(1);
  return value;
}

const int *as_eliminated(SEXP data, int p) {
  SEXP eliminated = field(data, "eliminated");
  return Rf_isNull(eliminated) ? NULL : as_integers(eliminated, (R_xlen_t)p + 1);
}

static const int *checked_eliminated(SEXP data, const design *x) {
  const int *eliminated = as_eliminated(data, x->p);
  const frame *table = x->frame;
  if (!eliminated)
    return NULL;
  if (!table || table->coded == 0 || eliminated[0])
    Rf_error("no slot can be eliminated");
  const int last = table->slots[table->coded - 1].base;
  for (int j = 1; j <= table->p; j++) {
    const int entries = table->start[j] - table->start[j - 1];
    if (eliminated[j] != (entries > 0 && table->index[table->start[j - 1]] > last) ||
        (eliminated[j] && entries != 1))
      Rf_error("the columns to eliminate are not the last slot's levels");
  }
  return eliminated;
}

row_data as_row_data(const host_services *host, SEXP data) {
  const design x = as_design(host, data);
  const loss_kernel loss = host->kernels->loss_named(field_string(data, "loss"));
  if (!loss && Rf_isString(field(data, "loss")))
    Rf_error("the loss is not registered");
  return (row_data){
      x,
      field_doubles_or_null(data, "center", x.p),
      field_doubles(data, "multiplier", (R_xlen_t)x.p + 1),
      field_doubles_or_null(data, "y", x.n),
      field_doubles_or_null(data, "weights", x.n),
      field_doubles_or_null(data, "offset", x.n),
      loss,
      {call_loss, data},
      {field_number(data, "scale"), field_number(data, "taper"), field_number(data, "cutoff")},
      field_doubles_or_null(data, "stretch", x.n),
      checked_eliminated(data, &x),
      field_flag(data, "rounds"),
      0,
      NULL};
}

column_set as_column_set(SEXP positions, int p) {
  const column_set set = {Rf_length(positions), as_integers(positions, Rf_length(positions))};
  for (int k = 0; k < set.count; k++)
    if (set.columns[k] <= (k > 0 ? set.columns[k - 1] : 0) || set.columns[k] > p)
      Rf_error("the columns must be increasing positions");
  return set;
}

SEXP new_bordered(int n, int count) {
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"columns", "diagonal", ""}));
  double *columns = REAL(set_entry(out, 0, Rf_allocMatrix(REALSXP, n, count)));
  prefer_huge_pages(columns, (size_t)n * count * sizeof(double));
  set_entry(out, 1, new_doubles(n, NULL));
  UNPROTECT(1);
  return out;
}
