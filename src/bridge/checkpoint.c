/* What a run on closures needs to go on in another call, as a named list. It is saved with results,
 * so a name must keep its meaning. One that is absent is left as a new run has it. */
#include "../solver/run.h"
#include "closures.h"

typedef struct {
  const char *name;
  double *values;
  bool is_vector;
} entry;

enum { ENTRIES = 24, COUNTERS = 3 };

/* The first three are the point. */
static void list_entries(run *state, entry *out) {
  point *at = &state->at;
  const entry entries[ENTRIES] = {{"x", at->x, true},
                                  {"f", &at->f, false},
                                  {"g", at->g, true},
                                  {"previous_x", at->previous_x, true},
                                  {"previous_g", at->previous_g, true},
                                  {"last_step", at->last_step, true},
                                  {"typical", at->typical, true},
                                  {"start_size", at->start_size, true},
                                  {"weights", at->norm.weights, true},
                                  {"diagonal", at->diagonal, true},
                                  {"delta", &at->delta, false},
                                  {"gain", &at->gain, false},
                                  {"slope", &at->slope, false},
                                  {"contraction", &at->contraction, false},
                                  {"first_value", &at->start_value, false},
                                  {"first_decrease", &at->first_decrease, false},
                                  {"decrease", &at->decrease, false},
                                  {"sigma", &state->step.sigma, false},
                                  {"multiplier", &state->problem.model.multiplier, false},
                                  {"fraction", &state->momentum.fraction, false},
                                  {"variance", &state->momentum.variance, false},
                                  {"waste", &state->momentum.waste, false},
                                  {"largest_gradient", &state->tests.largest_gradient, false},
                                  {"forecast_error", &state->step.forecast_error, false}};
  memcpy(out, entries, sizeof entries);
}

SEXP checkpoint_of(const closures *self) {
  entry entries[ENTRIES];
  const char *names[ENTRIES + COUNTERS + 1] = {[ENTRIES] = "k", "matrix", "terms", ""};
  list_entries(self->run, entries);
  for (int e = 0; e < ENTRIES; e++)
    names[e] = entries[e].name;
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  for (int e = 0; e < ENTRIES; e++)
    if (entries[e].values)
      set_entry(out, e, new_doubles(entries[e].is_vector ? self->n : 1, entries[e].values));
  set_entry(out, ENTRIES, Rf_ScalarInteger(self->run->at.k));
  if (self->estimate.matrix)
    set_entry(out, ENTRIES + 1, new_doubles((R_xlen_t)self->n * self->n, self->estimate.matrix));
  set_entry(out, ENTRIES + 2, VECTOR_ELT(self->keep, KEEP_ESTIMATE));
  UNPROTECT(1);
  return out;
}

/* A value that differs shows that the objective has changed, so that the checkpoint is of no use.
 */
static bool is_same_objective(const closures *self, const point *at) {
  return point_has_value(at)
             ? field_number(self->earlier, "f") == at->f
             : memcmp(field_doubles(self->earlier, "g", at->n), at->g, at->n * sizeof(double)) == 0;
}

static void restore(closures *self, run *state) {
  entry entries[ENTRIES];
  list_entries(state, entries);
  for (int e = 0; e < ENTRIES; e++) {
    const int length = entries[e].is_vector ? self->n : 1;
    const double *saved = field_doubles_or_null(self->earlier, entries[e].name, length);
    if (saved && entries[e].values)
      vector_copy(length, saved, entries[e].values);
  }
  /* A callback is called before the sizes have followed the point. */
  for (int j = 0; !self->passes_delta && j < self->n; j++)
    state->at.typical[j] = larger(fabs(state->at.x[j]), state->at.typical[j]);
  state->at.k = state->at.first_k = field_integer(self->earlier, "k");
  state->problem.afresh = false;
  const R_xlen_t area = (R_xlen_t)self->n * self->n;
  const double *matrix = field_doubles_or_null(self->earlier, "matrix", area);
  if (matrix) {
    self->estimate.matrix = host_doubles(self->host, area);
    vector_copy(area, matrix, self->estimate.matrix);
  }
  SEXP terms = set_entry(self->keep, KEEP_ESTIMATE, field(self->earlier, "terms"));
  state->momentum.started = matrix || !Rf_isNull(terms);
}

/* An inexact gradient was drawn when the earlier run arrived here, and is not drawn again. */
bool checkpoint_begin(run *state) {
  closures *self = state->at.oracle->context;
  const bool resumes = !Rf_isNull(self->earlier), is_random = self->passes_delta;
  self->run = state;
  if (!(resumes && is_random) && !point_start(&state->at))
    return false;
  if (resumes && (is_random || is_same_objective(self, &state->at)))
    restore(self, state);
  return true;
}

void checkpoint_end(run *state) {
  const closures *self = state->at.oracle->context;
  if (!self->secant)
    set_entry(self->keep, KEEP_CHECKPOINT, checkpoint_of(self));
}
