/* The other end of remote.c: a local source on a worker, one operation for each call. Its state
 * lies in a list that only the shard refers to, and that is changed in place. */
#include "../core/workspace.h"
#include "../model/rounded.h"
#include "bridge.h"

enum { CURRENT, OTHER, ESTIMATE, LEVERAGE, ROUNDED, STATE_LENGTH };

/* NULL unless the entry has so many. */
static void *bytes_at(SEXP list, int position, size_t count) {
  SEXP bytes = VECTOR_ELT(list, position);
  return TYPEOF(bytes) == RAWSXP && (size_t)XLENGTH(bytes) == count ? RAW(bytes) : NULL;
}

static void *new_bytes(SEXP list, int position, size_t count) {
  return RAW(set_entry(list, position, Rf_allocVector(RAWSXP, (R_xlen_t)count)));
}

static row_state as_row_state(SEXP list, const design *x) {
  const int n = x->n;
  if (TYPEOF(list) != VECSXP || XLENGTH(list) != STATE_LENGTH)
    Rf_error("the shard has no run");
  return (row_state){(double *)as_doubles(VECTOR_ELT(list, CURRENT), n),
                     (double *)as_doubles(VECTOR_ELT(list, OTHER), n),
                     (double *)as_doubles(VECTOR_ELT(list, ESTIMATE), n),
                     bytes_at(list, LEVERAGE, sizeof(float) * n),
                     bytes_at(list, ROUNDED, sizeof(uint64_t) * rounded_size(x))};
}

SEXP scrn_worker_begin(const host_services *host, SEXP data, SEXP inverse_spread) {
  const row_data parsed = as_row_data(host, data);
  const int n = parsed.x.n;
  SEXP list = PROTECT(Rf_allocVector(VECSXP, STATE_LENGTH));
  for (int k = CURRENT; k <= ESTIMATE; k++)
    set_entry(list, k, new_doubles(n, NULL));
  rows all = rows_new(host, &parsed);
  if (!Rf_isNull(inverse_spread)) {
    rows_request_leverage(&all, as_doubles(inverse_spread, parsed.x.p),
                          new_bytes(list, LEVERAGE, sizeof(float) * n));
    rows_correlate(&all, REAL(VECTOR_ELT(list, CURRENT)), host_doubles(host, all.data.x.p + 1));
  }
  if (parsed.rounds && rounded_size(&parsed.x) > 0)
    rounded_fill(&all, new_bytes(list, ROUNDED, sizeof(uint64_t) * rounded_size(&parsed.x)));
  UNPROTECT(1);
  return list;
}

static SEXP wrap_triangle(gram_matrix gram, size_t width) {
  SEXP out = Rf_allocVector(REALSXP, (R_xlen_t)(width * (width + 1) / 2));
  double *to = REAL(out);
  for (size_t j = 0; j < width; to += width - j++)
    vector_copy(width - j, gram.entries + j * (gram.stride + 1), to);
  return out;
}

/* The rows times the drift that accepting the point would show; the loss; and its gradient. */
static SEXP evaluate(const row_source *source, const design *x, SEXP at) {
  SEXP out = PROTECT(new_doubles((R_xlen_t)x->p + 3, NULL));
  REAL(out)
  [1] = source->evaluate(source->context, as_doubles(at, (R_xlen_t)x->p + 1), REAL(out) + 2);
  REAL(out)[0] = x->n * source->accept(source->context);
  source->accept(source->context); /* which swaps the two points back */
  UNPROTECT(1);
  return out;
}

SEXP scrn_worker_step(const host_services *host, SEXP data, SEXP request) {
  /* The driver's seed, so that the worker's own random numbers are left alone. */
  host = &workspace_new(host, (uint64_t)larger(field_number(request, "seed"), 0), false)->host;
  const row_data parsed = as_row_data(host, data);
  const int width = parsed.x.p + 1;
  SEXP list = field(request, "state"), argument = field(request, "argument");
  row_state state = as_row_state(list, &parsed.x);
  const row_source source = local_source_with(host, &parsed, &state, NULL);
  if (field_flag(request, "accepted")) {
    source.accept(source.context);
    SEXP current = VECTOR_ELT(list, CURRENT);
    set_entry(list, CURRENT, VECTOR_ELT(list, OTHER));
    set_entry(list, OTHER, current);
  }
  const char *operation = field_string(request, "operation");
  if (strcmp(operation, "evaluate") == 0)
    return evaluate(&source, &parsed.x, argument);
  if (strcmp(operation, "gram_of") == 0) {
    const column_set set = as_column_set(argument, parsed.x.p);
    return wrap_triangle(source.gram_of(source.context, host, set), (size_t)set.count + 1);
  }
  if (strcmp(operation, "bordered") == 0 && parsed.eliminated)
    return new_doubles((R_xlen_t)width * rows_bordered_length(&parsed),
                       source.bordered(source.context));
  if (strcmp(operation, "product") == 0) {
    double *out = host_doubles(host, width);
    source.product(source.context, field_flag(request, "exact"), as_doubles(argument, width), out);
    return new_doubles(width, out);
  }
  if (strcmp(operation, "positive_band") == 0) {
    double *out = host_doubles(host, BAND_SUMS * (size_t)width);
    source.positive_band(source.context, out);
    return new_doubles(BAND_SUMS * (R_xlen_t)width, out);
  }
  if (strcmp(operation, "positive_gram") == 0)
    return wrap_triangle(
        source.positive_gram(source.context, Rf_asReal(argument), host->seed(host->arena)), width);
  const double *weights = Rf_isNull(argument) ? NULL : as_doubles(argument, 4);
  const mixture mix =
      weights ? (mixture){weights[0], weights[1], weights[2], weights[3]} : (mixture){0};
  if (strcmp(operation, "gram") == 0)
    return wrap_triangle(source.gram(source.context, weights ? &mix : NULL), width);
  source.reweight(source.context, weights ? &mix : NULL);
  return Rf_ScalarReal(0);
}
