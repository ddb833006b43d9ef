/* Entry points for nonlinear least squares, on a model of R/nls-model.R. */
#include "../differences/differences.h"
#include "../squares/gauss_newton.h"
#include "bridge.h"

typedef struct {
  SEXP request;
  const squares *problem;
} r_model;

static SEXP call_model(const r_model *self, const char *name, const double *b,
                       const double *fitted) {
  SEXP point = PROTECT(new_doubles(self->problem->p, b));
  SEXP result = call_with(field(self->request, name), point,
                          fitted ? new_doubles(self->problem->n, fitted) : NULL);
  UNPROTECT(1);
  return result;
}

static void copy_result(SEXP result, size_t length, double *out) {
  vector_copy(length, as_doubles(result, (R_xlen_t)length), out);
}

static void value(void *context, const double *b, double *fitted) {
  const r_model *self = context;
  copy_result(call_model(self, "value", b, NULL), self->problem->n, fitted);
}

static void affine(void *context, const double *b, double *fitted, double *slopes) {
  const r_model *self = context;
  const size_t n = self->problem->n;
  SEXP parts = PROTECT(call_model(self, "affine", b, NULL));
  copy_result(field(parts, "value"), n, fitted);
  copy_result(field(parts, "slopes"), n * self->problem->linear.count, slopes);
  UNPROTECT(1);
}

static void slopes(void *context, const double *b, const double *fitted, bool precise,
                   double *out) {
  const r_model *self = context;
  copy_result(call_model(self, precise ? "precise_slopes" : "slopes", b, fitted),
              (size_t)self->problem->n * self->problem->nonlinear.count, out);
}

static double noise(void *context, const double *b, const double *fitted) {
  const r_model *self = context;
  return Rf_asReal(b ? call_model(self, "noise", b, fitted)
                     : call_with(field(self->request, "noise"), R_NilValue, NULL));
}

static parameter_set as_parameter_set(const host_services *host, SEXP positions, int p) {
  const int count = Rf_length(positions), *given = as_integers(positions, count);
  int *index = host_ints(host, count);
  for (int k = 0; k < count; k++) {
    if (given[k] < 1 || given[k] > p)
      Rf_error("a parameter out of range reached the C code");
    index[k] = given[k] - 1;
  }
  return (parameter_set){count, index};
}

static SEXP wrap_squares(const squares *problem, const squares_result *result) {
  const size_t n = problem->n;
  SEXP out = PROTECT(Rf_mkNamed(
      VECSXP, (const char *[]){"status", "b", "fitted", "slopes", "error", "counts", "trace", ""}));
  set_entry(out, 0, Rf_ScalarInteger((int)result->status));
  set_entry(out, 1, new_doubles(problem->p, result->at.b));
  set_entry(out, 2, new_doubles(problem->n, result->at.fitted));
  double *all = REAL(set_entry(out, 3, Rf_allocMatrix(REALSXP, problem->n, problem->p)));
  vector_zero(n * problem->p, all);
  for (size_t k = 0; k < (size_t)problem->linear.count; k++)
    vector_copy(n, result->at.slopes + k * n, all + problem->linear.index[k] * n);
  for (size_t k = 0; k < (size_t)problem->nonlinear.count; k++)
    vector_copy(n, result->slopes + k * n, all + problem->nonlinear.index[k] * n);
  set_entry(out, 4, Rf_ScalarReal(result->error));
  int *counts = INTEGER(set_entry(out, 5, Rf_allocVector(INTSXP, 3)));
  memcpy(counts, (int[]){result->values, result->jacobians, result->rejections}, 3 * sizeof(int));
  set_entry(out, 6,
            wrap_trace(&(solver_result){.iterations = result->iterations, .trace = result->trace}));
  UNPROTECT(1);
  return out;
}

SEXP scrn_gauss_newton(const host_services *host, SEXP request, SEXP control) {
  const int n = Rf_length(field(request, "y")), p = Rf_length(field(request, "start"));
  r_model model = {request, NULL};
  const squares problem = {.host = host,
                           .n = n,
                           .p = p,
                           .y = field_doubles(request, "y", n),
                           .roots = field_doubles_or_null(request, "roots", n),
                           .lower = field_doubles(request, "lower", p),
                           .upper = field_doubles(request, "upper", p),
                           .linear = as_parameter_set(host, field(request, "linear"), p),
                           .nonlinear = as_parameter_set(host, field(request, "nonlinear"), p),
                           .is_exact = field_flag(request, "is_exact"),
                           .resolution = field_number(request, "resolution"),
                           .context = &model,
                           .value = value,
                           .affine = affine,
                           .slopes = slopes,
                           .noise = noise};
  model.problem = &problem;
  solver_settings observed = {0};
  set_observer(field(control, "observer"), p, &observed);
  const squares_settings settings = {
      (step_rule)field_integer(request, "rule"), field_integer(control, "maxit"),
      field_number(control, "time_limit"), observed.observe, observed.observer};
  const squares_result result =
      gauss_newton(&problem, &settings, field_doubles(request, "start", p));
  return wrap_squares(&problem, &result);
}

/* The noise in each column of values. */
SEXP scrn_noise_levels(const host_services *host, SEXP tables, SEXP unused) {
  (void)unused;
  const int count = Rf_ncols(tables);
  const double *values = as_doubles(tables, (R_xlen_t)count * NOISE_POINTS);
  SEXP out = new_doubles(count, NULL);
  for (int k = 0; k < count; k++) {
    double table[NOISE_POINTS];
    vector_copy(NOISE_POINTS, values + (size_t)k * NOISE_POINTS, table);
    REAL(out)[k] = noise_level(host, table);
  }
  return out;
}
