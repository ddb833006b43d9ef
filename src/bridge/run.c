/* The solver's settings from R, and its result for R. */
#include "../cubic/bordered.h"
#include "bridge.h"

enum { TRACE_COLUMNS = sizeof(trace_row) / sizeof(double) };

static double call_schedule(void *function, int k) {
  return Rf_asReal(call_with(function, Rf_ScalarInteger(k), NULL));
}

static schedule as_schedule(SEXP settings, const char *name) {
  SEXP value = field(settings, name);
  if (Rf_isFunction(value))
    return (schedule){NAN, call_schedule, value};
  return (schedule){field_number(settings, name), NULL, NULL};
}

typedef struct {
  SEXP function;
  int n;
} observer;

static bool call_observer(void *context, int iteration, const trace_row *row, const double *x) {
  const observer *self = context;
  double record[1 + TRACE_COLUMNS] = {iteration};
  memcpy(record + 1, row, sizeof(trace_row));
  SEXP point = PROTECT(new_doubles(self->n, x));
  const bool go_on = Rf_asLogical(call_with(self->function, new_doubles(1 + TRACE_COLUMNS, record),
                                            point)) != FALSE;
  UNPROTECT(1);
  return go_on;
}

void set_observer(SEXP function, int n, solver_settings *settings) {
  if (!Rf_isFunction(function))
    return;
  observer *context = (observer *)R_alloc(1, sizeof(observer));
  *context = (observer){function, n};
  settings->observe = call_observer;
  settings->observer = context;
}

solver_settings as_settings(SEXP settings, int n) {
  solver_settings out = {.method = (solver_method)field_integer(settings, "method_code"),
                         .adaptive = field_flag(settings, "adaptive"),
                         .lanczos = field_flag(settings, "lanczos"),
                         .second_start = field_flag(settings, "second_start"),
                         .timing = field_flag(settings, "timing"),
                         .grow_sample = field_flag(settings, "grow_sample"),
                         .eigenvalue_steps = field_integer(settings, "eigenvalue_steps"),
                         .maxit = field_integer(settings, "maxit"),
                         .output_iterate = field_integer(settings, "output_iterate"),
                         .gtol = field_number(settings, "gtol"),
                         .htol = field_number(settings, "htol"),
                         .xtol = field_number(settings, "xtol"),
                         .xfloor = field_number(settings, "xfloor"),
                         .gain_share = larger(field_number(settings, "gain_share"), 0),
                         .gain_floor = larger(field_number(settings, "gain_floor"), 0),
                         .gain_bound = larger(field_number(settings, "gain_bound"), 0),
                         .loose = larger(field_number(settings, "loose"), 0),
                         .loose_size = field_number(settings, "loose_size"),
                         .eigenvalue_tol = larger(field_number(settings, "eigenvalue_tol"), 0),
                         .lanczos_tol = field_number(settings, "lanczos_tol"),
                         .alpha = as_schedule(settings, "gradient_theta"),
                         .time_limit = field_number(settings, "time_limit"),
                         .eta = as_schedule(settings, "eta"),
                         .theta = as_schedule(settings, "theta"),
                         .delta = as_schedule(settings, "delta"),
                         .lower = field_doubles_or_null(settings, "lower", n)};
  if (out.lower)
    out.upper = field_doubles(settings, "upper", n);
  set_observer(field(settings, "observer"), n, &out);
  return out;
}

static double na_if_nan(double x) {
  return isnan(x) ? NA_REAL : x;
}

SEXP wrap_trace(const solver_result *result) {
  SEXP out = PROTECT(Rf_allocVector(VECSXP, TRACE_COLUMNS));
  for (int column = 0; column < TRACE_COLUMNS; column++) {
    double *values = REAL(set_entry(out, column, Rf_allocVector(REALSXP, result->iterations)));
    for (int k = 0; k < result->iterations; k++) {
      double row[TRACE_COLUMNS];
      memcpy(row, result->trace + k, sizeof row);
      values[k] = na_if_nan(row[column]);
    }
  }
  UNPROTECT(1);
  return out;
}

static SEXP wrap_bordered(const bordered *h) {
  SEXP out = new_bordered(h->n, h->count);
  double *columns = REAL(VECTOR_ELT(out, 0)), *diagonal = REAL(VECTOR_ELT(out, 1));
  vector_copy(h->n, h->diagonal, diagonal);
  for (size_t j = 0; j < (size_t)h->count; j++) {
    vector_zero(h->n, columns + j * h->n);
    bordered_add_column(h, (int)j, 1, columns + j * h->n);
    diagonal[h->border[j]] = 0;
  }
  return out;
}

/* The last two entries are left for a model to fill. */
SEXP wrap_result(const solver_result *result, int n) {
  const char *names[] = {
      "status",        "iterations",     "tried_step", "start_value", "value",
      "gradient_norm", "min_eigenvalue", "x",          "gradient",    "last_step",
      "typical",       "trace",          "hessian",    "first_k",     "approximate_steps",
      "last_x",        "definite",       "passes",     "loss",        ""};
  const double numbers[] = {result->start_value, result->value, result->gradient_norm,
                            result->min_eigenvalue};
  const double *vectors[] = {result->x, result->gradient, result->last_step, result->typical};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  int position = 0;
  set_entry(out, position++, Rf_ScalarInteger(result->status));
  set_entry(out, position++, Rf_ScalarInteger(result->iterations));
  set_entry(out, position++, Rf_ScalarLogical(result->tried_step));
  for (int i = 0; i < 4; i++)
    set_entry(out, position++, Rf_ScalarReal(na_if_nan(numbers[i])));
  for (int i = 0; i < 4; i++)
    set_entry(out, position++, new_doubles(n, vectors[i]));
  set_entry(out, position++, wrap_trace(result));
  set_entry(out, position + 1, Rf_ScalarInteger(result->first_k));
  set_entry(out, position + 2, Rf_ScalarInteger(result->approximate_steps));
  if (result->last_x)
    set_entry(out, position + 3, new_doubles(n, result->last_x));
  set_entry(out, position + 4, Rf_ScalarLogical(result->definite));
  if (bordered_of(&result->hessian))
    set_entry(out, position, wrap_bordered(bordered_of(&result->hessian)));
  else if (result->hessian.entries)
    vector_copy((size_t)n * n, result->hessian.entries,
                REAL(set_entry(out, position, Rf_allocMatrix(REALSXP, n, n))));
  UNPROTECT(1);
  return out;
}
