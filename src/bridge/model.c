/* Entry points for fitting the models. */
#include "../model/merge.h"
#include "../model/s_estimate.h"
#include "../model/sampling.h"
#include "../proximal/proximal_newton.h"
#include "arena.h"
#include "bridge.h"

#include <R_ext/Utils.h>

model_spec as_model_spec(SEXP model, const solver_settings *settings, int p) {
  const R_xlen_t width = (R_xlen_t)p + 1;
  const bool intercept = field_flag(model, "intercept");
  const penalty *chosen = penalty_named(field_string(model, "penalty"));
  if (!chosen)
    Rf_error("the penalty is not registered");
  return (model_spec){.p = p,
                      .intercept = intercept,
                      .total_weight = field_number(model, "total_weight"),
                      .loss_unit = field_number(model, "loss_unit"),
                      .cancellation = larger(field_number(model, "cancellation"), 1),
                      .center = intercept ? field_doubles_or_null(model, "center", p) : NULL,
                      .multiplier = field_doubles(model, "multiplier", width),
                      .penalty = chosen,
                      .penalty_weight = field_doubles(model, "penalty_weight", width),
                      .penalty_scale = field_doubles(model, "penalty_scale", width),
                      .gamma = field_number(model, "gamma"),
                      .alpha = field_number(model, "alpha"),
                      .convex_loss = field_flag(model, "convex_loss"),
                      .matrix_free = field_flag(model, "matrix_free"),
                      .seeks_rank = field_flag(model, "seeks_rank"),
                      .eliminated = as_eliminated(model, p),
                      .average_penalty = !settings->adaptive || settings->method == METHOD_SCRN_M,
                      .sample_gradient = settings->method == METHOD_SCRN_M,
                      .fraction = field_number(model, "fraction")};
}

/* NULL unless the model has a plan for one. */
preconditioner *as_preconditioner(const host_services *host, SEXP model, const model_spec *spec,
                                  const row_source *source) {
  SEXP given = field(model, "preconditioner");
  if (Rf_isNull(given))
    return NULL;
  const preconditioner_plan plan = {spec->p,
                                    spec->intercept,
                                    spec->total_weight,
                                    field_number(given, "fraction"),
                                    field_number(given, "theta"),
                                    field_number(given, "band_cost"),
                                    field_number(given, "sample_cost"),
                                    field_number(given, "factor_cost"),
                                    field_number(given, "solve_cost")};
  return preconditioner_new(host, source, &plan);
}

row_source as_row_source(const host_services *host, SEXP model, SEXP keep) {
  const int p = field_integer(model, "p");
  if (!Rf_isNull(field(model, "remote")))
    return remote_source(host, field(model, "remote"), p, keep);
  const row_data data = as_model_rows(host, model);
  return local_source(host, &data, field_doubles_or_null(model, "inverse_spread", data.x.p));
}

/* A sample keeps its size, and so is a larger share of the rows that are left. */
static row_source merged_source(const host_services *host, SEXP model, model_spec *spec) {
  const row_data given = as_model_rows(host, model), merged = rows_merged(host, &given);
  spec->fraction = smaller(spec->fraction * given.x.n / merged.x.n, 1);
  return local_source(host, &merged, field_doubles_or_null(model, "inverse_spread", given.x.p));
}

/* R gives a matrix with a column for each span, and positions from 0. */
static void read_spans(const host_services *host, SEXP model, model_spec *spec) {
  SEXP given = field(model, "spans");
  spec->center = field_doubles(model, "span_centers", (R_xlen_t)spec->p + 1) + 1;
  const int count = Rf_length(given) / 3, *entry = as_integers(given, (R_xlen_t)3 * count);
  centered_span *spans = host_zeroed(host, (size_t)count + 1, sizeof(centered_span));
  for (int k = 0; k < count; k++, entry += 3) {
    spans[k] = (centered_span){entry[0], entry[1], entry[2]};
    if (entry[0] < 0 || entry[0] > spec->p || entry[1] < 0 || entry[2] < 0 ||
        entry[2] > spec->p + 1 - entry[1])
      Rf_error("a span of centred columns is out of range");
  }
  spec->spans = spans;
  spec->span_count = count;
}

static solver_result solve_proximal(const host_services *host, const model_spec *spec,
                                    const row_source *source, const solver_settings *settings,
                                    const double *start) {
  source_cache here = cache_new(host, source, spec->p + 1);
  proximal_solver solver = proximal_new(spec, &here, workspace_new(host, 0, false));
  vector_copy(spec->p + spec->intercept, start, solver.trial + !spec->intercept);
  if (!isfinite(cache_evaluate(&here, solver.trial)->loss))
    return (solver_result){.status = STATUS_BAD_START};
  cache_accept(&here);
  return proximal_minimize(&solver, 1, settings, host);
}

SEXP scrn_model_solve(const host_services *host, SEXP model, SEXP settings) {
  host_services seeded = *host;
  seeded.seed = arena_seed;
  host = field_flag(model, "own_seed") ? &seeded : host;
  const int p = field_integer(model, "p"), n = p + field_flag(model, "intercept");
  const solver_settings parsed = as_settings(settings, n);
  model_spec spec = as_model_spec(model, &parsed, p);
  if (!Rf_isNull(field(model, "spans")))
    read_spans(host, model, &spec);
  const double *start = field_doubles(model, "start", n);
  SEXP keep = PROTECT(Rf_allocVector(VECSXP, 1));
  const row_source source = field_flag(model, "merges") ? merged_source(host, model, &spec)
                                                        : as_row_source(host, model, keep);
  model_record record = {0, 0, NAN};
  spec.record = &record;
  spec.preconditioner = as_preconditioner(host, model, &spec, &source);
  const solver_result result =
      (spec.penalty->kink ? solve_proximal : model_minimize)(host, &spec, &source, &parsed, start);
  SEXP out = PROTECT(wrap_result(&result, n));
  const double passes[] = {record.gradients, record.products};
  set_entry(out, Rf_length(out) - 2,
            new_doubles(2, spec.penalty->kink ? (double[]){NA_REAL, NA_REAL} : passes));
  set_entry(out, Rf_length(out) - 1, Rf_ScalarReal(record.loss));
  UNPROTECT(2);
  return out;
}

/* The sample that a fit in fixed mode would draw next, so that its recursion can be checked. */
SEXP scrn_uniform_sample(const host_services *host, SEXP weights, SEXP fraction) {
  const int n = Rf_length(weights);
  SEXP out = PROTECT(new_doubles(n, as_doubles(weights, n)));
  sample_uniformly(n, Rf_asReal(fraction), host->seed(host->arena), REAL(out));
  UNPROTECT(1);
  return out;
}

SEXP scrn_bisquare_sum(const host_services *host, SEXP residuals, SEXP request) {
  const int n = Rf_length(residuals);
  const double *weights = field_doubles_or_null(request, "weights", n);
  const bisquare_sums sums =
      host->kernels->bisquare(n, as_doubles(residuals, n), weights, field_number(request, "scale"));
  return new_doubles(2, (const double[]){sums.rho, sums.slope});
}

/* A robust start takes dozens, and R's own spends longer on its checks than on a small sample. */
SEXP scrn_median(SEXP x) {
  const int n = Rf_length(x), half = n / 2;
  if (n == 0)
    return Rf_ScalarReal(NA_REAL);
  double *sorted = REAL(PROTECT(new_doubles(n, as_doubles(x, n))));
  rPsort(sorted, n, half);
  const double upper = sorted[half];
  if (n % 2 == 0)
    rPsort(sorted, half, half - 1);
  const double median = n % 2 == 0 ? sorted[half - 1] / 2 + upper / 2 : upper;
  UNPROTECT(1);
  return Rf_ScalarReal(median);
}

SEXP scrn_positions_beyond(SEXP residuals, SEXP size) {
  const int n = Rf_length(residuals);
  const double *r = as_doubles(residuals, n), limit = Rf_asReal(size);
  int count = 0;
  for (int i = 0; i < n; i++)
    count += fabs(r[i]) > limit;
  SEXP out = Rf_allocVector(INTSXP, count);
  for (int i = 0, k = 0; k < count; i++)
    if (fabs(r[i]) > limit)
      INTEGER(out)[k++] = i + 1;
  return out;
}

SEXP scrn_s_estimate(const host_services *host, SEXP problem, SEXP guesses) {
  const column_matrix xy = as_columns(field(problem, "xy")), starts = as_columns(guesses);
  const s_problem parsed = {xy.n,
                            xy.p - 1,
                            xy.values,
                            field_doubles_or_null(problem, "weights", xy.n),
                            field_number(problem, "level"),
                            field_number(problem, "tolerance"),
                            field_integer(problem, "subsets"),
                            starts.p,
                            as_doubles(guesses, (R_xlen_t)starts.p * (xy.p - 1))};
  const int count = starts.p + S_FINALISTS;
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"minima", "scales", ""}));
  double *minima = REAL(set_entry(out, 0, Rf_allocMatrix(REALSXP, parsed.p, count)));
  vector_zero((size_t)parsed.p * count, minima);
  s_estimate(host, &parsed, minima, REAL(set_entry(out, 1, new_doubles(count, NULL))));
  UNPROTECT(1);
  return out;
}
