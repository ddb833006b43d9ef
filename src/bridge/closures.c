/* Calling a user's closures. */
#include "closures.h"

#include "../core/random.h"

/* In the test for reuse: the move beside each size, and the share of its effect that may linger. */
static const double NEARBY = 1e-6, HARMLESS = 1e-4;

static SEXP named_copy(const closures *self, const double *x) {
  SEXP out = PROTECT(new_doubles(self->n, x));
  SHALLOW_DUPLICATE_ATTRIB(out, self->shape);
  UNPROTECT(1);
  return out;
}

static SEXP append(SEXP last, SEXP value, const char *tag) {
  SETCDR(last, Rf_cons(value, R_NilValue));
  if (tag)
    SET_TAG(CDR(last), Rf_install(tag));
  return CDR(last);
}

static bool is_well_formed(const closures *self, closure_kind kind, SEXP result) {
  if (TYPEOF(result) != REALSXP || Rf_isObject(result))
    return false;
  if (kind != CALL_HESS)
    return XLENGTH(result) == (kind == CALL_FN ? 1 : self->n);
  return !self->sparse && Rf_isMatrix(result) && Rf_nrows(result) == self->n &&
         Rf_ncols(result) == self->n;
}

static const char *const names[] = {"fn", "gr", "hess", "hessvec"};

static SEXP call_named(closures *self, const char *name, closure_kind kind, const double *x,
                       const double *v, SEXP sample) {
  SEXP call = PROTECT(Rf_lang1(Rf_install(name)));
  SEXP last = append(call, named_copy(self, x), NULL);
  if (v)
    last = append(last, named_copy(self, v), NULL);
  last = append(last, R_DotsSymbol, NULL);
  if (sample)
    last = append(last, sample, "sample");
  if (kind == CALL_GR && self->passes_delta)
    append(last, Rf_ScalarReal(self->delta * fabs(self->fnscale)), "delta");
  self->counts[kind]++;
  SEXP result = set_entry(self->keep, KEEP_RESULT, Rf_eval(call, self->frame));
  if (!is_well_formed(self, kind, result)) {
    /* R coerces what it can, and otherwise raises the error. */
    const char *wanted = kind != CALL_HESS || self->counts[kind] == 1 ? names[kind]
                         : self->sparse                               ? "sparse"
                                                                      : "dense";
    SEXP quoted = PROTECT(Rf_lang2(R_QuoteSymbol, result));
    result = set_entry(self->keep, KEEP_RESULT,
                       call_with(field(self->tools, "coerce"), quoted, Rf_mkString(wanted)));
    if (kind == CALL_HESS)
      self->sparse = Rf_isS4(result);
    UNPROTECT(1);
  }
  UNPROTECT(1);
  return result;
}

static bool may_call(closures *self, closure_kind kind) {
  self->spent = self->spent || self->counts[kind] >= self->most_calls;
  return !self->spent;
}

static double value_by(closures *self, const char *name, const double *x) {
  if (!may_call(self, CALL_FN))
    return NAN;
  vector_copy(self->n, x, self->valued);
  return as_doubles(call_named(self, name, CALL_FN, x, NULL, NULL), 1)[0] / self->fnscale;
}

SEXP closures_call(closures *self, closure_kind kind, const double *x, const double *v,
                   SEXP sample) {
  if (self->reuse == REUSE_FOUND && memcmp(x, self->valued, self->n * sizeof(double)) != 0)
    closures_value(self, x);
  return call_named(self, names[kind], kind, x, v, sample);
}

SEXP closures_draw(closures *self, double fraction) {
  if (!self->has_sampler)
    return NULL;
  SEXP call = PROTECT(Rf_lang1(Rf_install("sampler")));
  if (!isnan(fraction))
    append(call, Rf_ScalarReal(fraction), NULL);
  SEXP sample = PROTECT(Rf_eval(call, self->frame));
  set_entry(self->keep, KEEP_SAMPLE, Rf_lang2(R_QuoteSymbol, sample)); /* it may itself be a call */
  UNPROTECT(2);
  return VECTOR_ELT(self->keep, KEEP_SAMPLE);
}

double closures_value(void *context, const double *x) {
  return value_by(context, names[CALL_FN], x);
}

double closures_guarded_value(void *context, const double *x) {
  return value_by(context, "guarded", x);
}

/* A gradient that reuses nothing is the same after `fn` has been called elsewhere. One that only
 * starts an inner iteration there changes by far less than it does between the two points. */
void closures_test_reuse(closures *self, const iterate *at) {
  const differences *box = &self->differences;
  const int n = self->n;
  double *nearby = host_doubles(self->host, 3 * (size_t)n), *again = nearby + n, *there = again + n;
  random_stream stream = {13};
  for (int j = 0; j < n; j++) {
    const double step = NEARBY * (1 + random_uniform(&stream)) * differences_size(box, at->x, j);
    nearby[j] =
        differences_moved(box, at->x, j, differences_room(box, at->x, j, 1) >= step ? step : -step);
  }
  self->reuse = REUSE_NONE;
  const bool inside = isfinite(closures_guarded_value(self, nearby));
  const bool finite = closures_gr(self, at->x, NULL, again);
  if (finite && memcmp(again, at->gradient, n * sizeof(double)) == 0)
    return;
  double stale = 0, moved = 0;
  const bool compares = inside && finite && closures_gr(self, nearby, NULL, there);
  for (int j = 0; compares && j < n; j++) {
    stale += fabs((again[j] - at->gradient[j]) * (nearby[j] - at->x[j]));
    moved += fabs((there[j] - at->gradient[j]) * (nearby[j] - at->x[j]));
  }
  self->reuse = compares && stale < HARMLESS * moved ? REUSE_NONE : REUSE_FOUND;
}

bool closures_gr(closures *self, const double *x, SEXP sample, double *g) {
  if (!may_call(self, CALL_GR))
    return false;
  const double *result = as_doubles(closures_call(self, CALL_GR, x, NULL, sample), self->n);
  for (int j = 0; j < self->n; j++) {
    const bool fixed = differences_is_fixed(&self->differences, j);
    g[j] = fixed && !isfinite(result[j]) ? 0 : result[j] / self->fnscale;
  }
  return vector_finite(self->n, g);
}

bool closures_gradient_at(void *context, const double *x, double *g) {
  closures *self = context;
  if (self->has_gr)
    return closures_gr(self, x, NULL, g);
  /* The product that asks for this has its own point in the buffer that the stencils use. */
  vector_copy(self->n, x, self->work);
  self->stencils = STENCILS_ELSEWHERE;
  return differences_gradient(&self->differences, self->work, closures_value(self, self->work),
                              true, g);
}
