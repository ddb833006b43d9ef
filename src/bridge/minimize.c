/* The entry point that minimises a user's closures, and their oracle. */
#include "../stochastic/stochastic.h"
#include "closures.h"

static bool set_stencils(closures *self, const double *x, double value, bool careful, double *g) {
  const bool finite = differences_gradient(&self->differences, x, value, careful, g);
  self->stencils = !finite                    ? STENCILS_ELSEWHERE
                   : self->differences.coarse ? STENCILS_COARSE
                                              : STENCILS_CAREFUL;
  return finite;
}

static bool gradient(void *context, const double *x, double value, double delta, double *g) {
  closures *self = context;
  differences *by = &self->differences;
  self->delta = delta;
  if (self->has_gr) {
    /* After a search, the last value need not have been at the point that it found. */
    if (self->reuse == REUSE_UNTESTED && memcmp(x, self->valued, self->n * sizeof(double)) != 0)
      closures_value(self, x);
    const bool finite = closures_gr(self, x, NULL, g);
    if (finite && self->counts[CALL_GR] == 1)
      differences_size_zeros(by, x, value, g);
    return finite;
  }
  if (!self->secant || !by->stencils || by->resized)
    return set_stencils(self, x, value, !self->secant, g);
  self->stencils = STENCILS_ELSEWHERE;
  return differences_cheap_gradient(by, x, value, g);
}

static bool refine_gradient(void *context, const iterate *at, hessian_use use, double *g) {
  closures *self = context;
  return self->stencils < (use < FOR_STEPS ? STENCILS_CAREFUL : STENCILS_COARSE) &&
         set_stencils(self, at->x, at->value, use < FOR_STEPS, g);
}

static void resize(void *context, const double *sizes) {
  differences_resize(&((closures *)context)->differences, sizes);
}

static bool take_care(void *context, const iterate *at) {
  closures *self = context;
  differences *by = &self->differences;
  const bool was_frugal = by->frugal;
  by->frugal = false;
  differences_forget_noise(by, at->value);
  if (self->has_fn && differences_look_for_noise(by, at->x, at->value))
    self->stencils = STENCILS_ELSEWHERE;
  return self->exact_source == FROM_GRADIENT
             ? was_frugal
             : self->exact_source == FROM_VALUES && self->stencils != STENCILS_CAREFUL;
}

/* SCRN-M's gradient shares the sample that the Hessian has just used. */
static bool sampled_gradient(void *context, const double *x, double fraction, double *g) {
  closures *self = context;
  (void)fraction;
  return closures_gr(self, x, VECTOR_ELT(self->keep, KEEP_SAMPLE), g);
}

/* The whole exact Hessian, for `hessian = TRUE`; NULL if it is not finite. */
static const double *full_hessian(closures *self, const solver_result *result) {
  const iterate at = {result->x, result->gradient, result->x, result->value};
  const size_t n = self->n;
  hessian exact;
  if (!closures_exact(self, &at, FOR_TESTS, &exact))
    return NULL;
  if (exact.h.entries)
    return exact.h.entries;
  double *matrix = host_doubles(self->host, n * n), *unit = host_doubles(self->host, n);
  for (size_t j = 0; j < n; j++) {
    unit[j] = 1;
    symmetric_apply(self->host, &exact.h, unit, matrix + j * n);
    unit[j] = 0;
  }
  return matrix;
}

static SEXP wrap_counts(const closures *self) {
  SEXP out = Rf_allocVector(INTSXP, 4);
  for (int kind = 0; kind < 4; kind++)
    INTEGER(out)[kind] = (int)smaller(self->counts[kind], 1e9);
  return out;
}

static SEXP wrap_outcome(const closures *self, const solver_result *result, const findings *found,
                         const certificate *curvature) {
  SEXP out =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"run", "counts", "noise", "cause", "spent",
                                                  "hessian_error", "estimated", "singular", "roles",
                                                  "unresolved", "checkpoint", "certificate", ""}));
  set_entry(out, 0, wrap_result(result, self->n));
  set_entry(out, 2, Rf_ScalarReal(self->differences.noise * fabs(self->fnscale)));
  set_entry(out, 3, Rf_ScalarInteger(result->status == STATUS_STALLED ? (int)found->cause : 0));
  set_entry(out, 4, Rf_ScalarLogical(self->spent));
  set_entry(out, 5, Rf_ScalarReal(result->hessian_error + self->differences.bias));
  set_entry(out, 6, Rf_ScalarLogical(found->estimated));
  set_entry(out, 7, Rf_ScalarLogical(found->singular));
  set_entry(out, 9, Rf_ScalarLogical(found->unresolved));
  set_entry(out, 10, VECTOR_ELT(self->keep, KEEP_CHECKPOINT));
  const double certified[] = {curvature->outcome, curvature->lowest, curvature->bound,
                              curvature->samples, curvature->gtol};
  set_entry(out, 11, new_doubles(sizeof certified / sizeof(double), certified));
  int *roles = INTEGER(set_entry(out, 8, Rf_allocVector(INTSXP, self->n)));
  for (int j = 0; j < self->n; j++)
    roles[j] =
        (int)(found->roles && result->status == STATUS_CONVERGED ? found->roles[j] : ROLE_ORDINARY);
  set_entry(out, 1, wrap_counts(self));
  UNPROTECT(1);
  return out;
}

static bool exact(void *context, const iterate *at, hessian *out) {
  return closures_exact(context, at, FOR_TESTS, out);
}

/* A user's sample is uniform, so its errors are large, and each of the recursive rule's two terms
 * costs a call. */
static const sampling_policy SAMPLING = {.drift = drift_from_last_step,
                                         .amend = cover_blind_spots,
                                         .slight_drift = 0.15,
                                         .steady_drift = 0.5,
                                         .most_correction = 100,
                                         .over_drift = 1,
                                         .gradient_cost = 5,
                                         .overhead = 0.1,
                                         .growth = 3,
                                         .most_fraction = 0.25,
                                         .beyond = 1};

static oracle oracle_of(closures *self, SEXP problem, SEXP settings) {
  return (oracle){.n = self->n,
                  .context = self,
                  .value = self->has_fn ? closures_value : NULL,
                  .gradient = gradient,
                  .estimate = closures_estimate,
                  .exact = exact,
                  .sampled_gradient =
                      field_flag(problem, "samples_gradient") ? sampled_gradient : NULL,
                  .gradient_noise = self->differences.gradient_noise,
                  .value_noise = &self->differences.noise,
                  .spent = &self->spent,
                  .sampling = &SAMPLING,
                  .natural_length = INFINITY,
                  .fraction = field_number(settings, "fraction"),
                  .sampled = self->has_sampler};
}

static objective_extras extras_of(const closures *self, SEXP settings, const double *parscale) {
  return (objective_extras){.guarded_value = closures_guarded_value,
                            .resize = resize,
                            .take_care = take_care,
                            .dear_hessian = self->secant ? closures_exact : NULL,
                            .refine_gradient =
                                self->secant && !self->has_gr ? refine_gradient : NULL,
                            .diagonal = self->differences.diagonal,
                            .parscale = parscale,
                            .typical = field_doubles_or_null(settings, "typical", self->n),
                            .lasting = field_number(settings, "lasting")};
}

/* The observer of R/closure-problem.R gets a checkpoint and the counts beside the point. */
static bool observe(void *context, int iteration, const trace_row *row, const double *x) {
  const closures *self = context;
  SEXP checkpoint = PROTECT(self->secant ? R_NilValue : checkpoint_of(self));
  Rf_defineVar(Rf_install("checkpoint"), checkpoint, field(self->tools, "latest"));
  Rf_defineVar(Rf_install("counts"), PROTECT(wrap_counts(self)), field(self->tools, "latest"));
  UNPROTECT(2);
  return self->settings->observe(self->settings->observer, iteration, row, x);
}

static void prepare(closures *self, SEXP problem, const double *start, const double *parscale) {
  const solver_settings *settings = self->settings;
  double **vectors[] = {&self->valued, &self->work, &self->image, &self->unit};
  for (size_t v = 0; v < sizeof vectors / sizeof vectors[0]; v++)
    *vectors[v] = host_doubles(self->host, self->n);
  self->estimate = (hessian_sum){.owner = self, .slot = KEEP_ESTIMATE};
  self->exact = (hessian_sum){.owner = self, .slot = KEEP_EXACT};
  if (!self->has_fn || !self->has_gr || self->passes_delta ||
      field_flag(problem, "samples_gradient"))
    self->reuse = REUSE_NONE;
  self->differences = (differences){.host = self->host,
                                    .n = self->n,
                                    .lower = settings->lower,
                                    .upper = settings->upper,
                                    .context = self,
                                    .value = closures_value,
                                    .guarded_value = closures_guarded_value,
                                    .gradient = closures_gradient_at,
                                    .frugal = self->secant,
                                    .want_hessian = field_flag(problem, "want_hessian")};
  differences_prepare(&self->differences, start, parscale);
}

static solver_result minimize(closures *self, SEXP settings, const double *start, findings *found,
                              certificate *curvature) {
  const double *parscale = field_doubles_or_null(settings, "parscale", self->n);
  prepare(self, self->tools, start, parscale);
  const oracle objective = oracle_of(self, self->tools, settings);
  const objective_extras extras = extras_of(self, settings, parscale);
  const estimates_spec estimates = {
      .average = self->exact_source == FROM_ESTIMATE ? closures_average : NULL,
      .parscale = parscale,
      .adapts_delta = field_flag(self->tools, "adapts_delta")};
  const safeguards *guards = field_flag(self->tools, "inexact")
                                 ? safeguards_for_estimates(self->host, &estimates, curvature)
                                 : safeguards_for_unknown_scales(self->host, &extras, found);
  solver_settings own = *self->settings;
  own.begin = checkpoint_begin;
  own.end = checkpoint_end;
  own.observe = own.observe ? observe : NULL;
  own.observer = self;
  return solver_minimize(self->host, &objective, guards, &own, start);
}

SEXP scrn_minimize(const host_services *host, SEXP problem, SEXP settings) {
  const int n = Rf_length(field(problem, "par"));
  const solver_settings parsed = as_settings(settings, n);
  SEXP keep = PROTECT(Rf_allocVector(VECSXP, KEEP_COUNT));
  closures self = {.host = host,
                   .n = n,
                   .settings = &parsed,
                   .frame = field(problem, "frame"),
                   .shape = field(problem, "shape"),
                   .secant = field_flag(problem, "secant"),
                   .tools = problem,
                   .keep = keep,
                   .earlier = field(problem, "earlier"),
                   .fnscale = field_number(problem, "fnscale"),
                   .has_fn = field_flag(problem, "has_fn"),
                   .has_gr = field_flag(problem, "has_gr"),
                   .has_sampler = field_flag(problem, "has_sampler"),
                   .passes_delta = field_flag(problem, "passes_delta"),
                   .matrix_free = field_flag(problem, "matrix_free"),
                   .amends = field_flag(problem, "amends"),
                   .may_form = field_flag(problem, "may_form"),
                   .most_terms = field_number(problem, "most_terms"),
                   .estimate_source = (closure_source)field_integer(problem, "estimate_source"),
                   .exact_source = (closure_source)field_integer(problem, "exact_source"),
                   .most_calls = smaller(field_number(settings, "maxfun"), INFINITY)};
  findings found = {0};
  certificate curvature = {0};
  solver_result result =
      minimize(&self, settings, field_doubles(problem, "par", n), &found, &curvature);
  if (!result.hessian.entries && self.differences.want_hessian &&
      result.status < STATUS_NOT_FINITE && !self.spent)
    result.hessian = dense_matrix(n, full_hessian(&self, &result));
  SEXP out = wrap_outcome(&self, &result, &found, &curvature);
  UNPROTECT(1);
  return out;
}
