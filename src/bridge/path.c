/* The entry point for paths. */
#include "../path/path.h"
#include "bridge.h"

static path_problem as_path_problem(SEXP model) {
  const int p = field_integer(model, "p"), count = Rf_length(field(model, "lambda"));
  const solver_settings settings =
      as_settings(field(model, "settings"), p + field_flag(model, "intercept"));
  if (count == 0)
    Rf_error("a path needs a lambda");
  return (path_problem){.spec = as_model_spec(model, &settings, p),
                        .settings = settings,
                        .start = field_doubles(model, "start", (R_xlen_t)p + 1),
                        .lambda = field_doubles(model, "lambda", count),
                        .count = count,
                        .stiffness = field_number(model, "stiffness"),
                        .has_shrinkage_region = field_flag(model, "has_shrinkage_region"),
                        .stages = field_integer(model, "stages"),
                        .staged_lambda = field_number(model, "staged_lambda"),
                        .extrapolates = field_flag(model, "extrapolates"),
                        .may_end = field_flag(model, "may_end"),
                        .keeps_last = field_flag(model, "keeps_last"),
                        .least_loss = field_number(model, "least_loss"),
                        .most_selected = field_number(model, "most_selected"),
                        .most_earned = field_number(model, "most_earned")};
}

/* The rows of `x` are the constant, and the columns that are `live` at some lambda. */
static SEXP wrap_path(const host_services *host, const path *self) {
  enum { COLUMNS = sizeof(path_row) / sizeof(double) };
  const int done = self->done, width = self->source.width;
  int *place = host_ints(host, width), count = 0;
  for (int i = 0; i < done; i++)
    for (int k = 0; k < self->points[i].count; k++)
      place[self->points[i].index[k]] = 1;
  place[0] = 0;
  for (int j = 1; j < width; j++)
    place[j] = place[j] ? ++count : 0;
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"x", "live", "runs", "ending", ""}));
  double *x = REAL(set_entry(out, 0, Rf_allocMatrix(REALSXP, count + 1, done)));
  int *live = INTEGER(set_entry(out, 1, Rf_allocVector(INTSXP, count)));
  path_row *runs = (path_row *)REAL(set_entry(out, 2, Rf_allocMatrix(REALSXP, COLUMNS, done)));
  set_entry(out, 3, Rf_ScalarInteger((int)self->ending));
  for (int j = 1; j < width; j++)
    if (place[j])
      live[place[j] - 1] = j;
  for (int i = 0; i < done; i++, x += count + 1) {
    runs[i] = self->rows[i];
    vector_zero((size_t)count + 1, x);
    for (int k = 0; k < self->points[i].count; k++)
      x[place[self->points[i].index[k]]] = self->points[i].x[k];
  }
  workspace_clear(self->results);
  UNPROTECT(1);
  return out;
}

static void report(void *function, int done) {
  call_with(function, Rf_ScalarInteger(done), NULL);
}

/* A request that is `detached` promises that nothing in the models calls R. It may have a function
 * for the `progress`. */
SEXP scrn_paths_solve(const host_services *host, SEXP models, SEXP request) {
  const int count = Rf_length(models);
  const bool side_by_side = field_flag(request, "detached");
  if (TYPEOF(models) != VECSXP || count > POOL_MOST_TASKS)
    Rf_error("a malformed list of paths reached the C code");
  SEXP keep = PROTECT(Rf_allocVector(VECSXP, 1)), out = PROTECT(Rf_allocVector(VECSXP, count));
  path *paths[POOL_MOST_TASKS];
  for (int k = 0; k < count; k++) {
    SEXP model = VECTOR_ELT(models, k);
    path_problem problem = as_path_problem(model);
    const bool draws = problem.spec.fraction < 1 && !field_flag(model, "own_seed");
    workspace *memory = workspace_new(host, draws ? host->seed(host->arena) : 0, side_by_side);
    const row_source source = as_row_source(&memory->host, model, keep);
    problem.spec.preconditioner = as_preconditioner(&memory->host, model, &problem.spec, &source);
    paths[k] = path_new(host, &problem, memory, &source);
  }
  SEXP progress = field(request, "progress");
  paths_run(host, count, paths, side_by_side,
            (path_progress){Rf_isNull(progress) ? NULL : report, progress});
  for (int k = 0; k < count; k++)
    set_entry(out, k, wrap_path(host, paths[k]));
  UNPROTECT(2);
  return out;
}
