/* Rows that live elsewhere: each sum is one call of an R function, which asks the workers. */
#include "bridge.h"

typedef struct {
  SEXP functions, keep;
  int width, bordered_length;
} remote_rows;

static SEXP ask(const remote_rows *self, const char *name, SEXP first, SEXP second) {
  return set_entry(self->keep, 0, call_with(field(self->functions, name), first, second));
}

static SEXP wrap_mixture(const mixture *mix) {
  return mix ? new_doubles(4, (const double[]){mix->keep, mix->now, mix->before, mix->fraction})
             : R_NilValue;
}

static double evaluate(void *context, const double *x, double *gradient) {
  const remote_rows *self = context;
  const double *sums =
      as_doubles(ask(self, "evaluate", new_doubles(self->width, x), NULL), self->width + 1);
  vector_copy(self->width, sums + 1, gradient);
  return sums[0];
}

static double accept(void *context) {
  return Rf_asReal(ask(context, "accept", R_NilValue, NULL));
}

static gram_matrix gram(void *context, const mixture *mix) {
  const remote_rows *self = context;
  return (gram_matrix){
      as_doubles(ask(self, "gram", wrap_mixture(mix), NULL), (R_xlen_t)self->width * self->width),
      self->width};
}

static const double *bordered_sums(void *context) {
  const remote_rows *self = context;
  return as_doubles(ask(self, "bordered", R_NilValue, NULL),
                    (R_xlen_t)self->width * self->bordered_length);
}

static gram_matrix gram_of(void *context, const host_services *scratch, column_set set) {
  const R_xlen_t width = (R_xlen_t)set.count + 1;
  double *columns = host_doubles(scratch, set.count);
  for (int k = 0; k < set.count; k++)
    columns[k] = set.columns[k];
  return (gram_matrix){
      as_doubles(ask(context, "gram_of", new_doubles(set.count, columns), NULL), width * width),
      width};
}

static void reweight(void *context, const mixture *mix) {
  ask(context, "reweight", wrap_mixture(mix), NULL);
}

static void product(void *context, bool exact, const double *v, double *out) {
  const remote_rows *self = context;
  SEXP direction = PROTECT(new_doubles(self->width, v));
  vector_copy(self->width,
              as_doubles(ask(self, "product", direction, Rf_ScalarLogical(exact)), self->width),
              out);
  UNPROTECT(1);
}

static void positive_band(void *context, double *out) {
  const remote_rows *self = context;
  const R_xlen_t length = BAND_SUMS * (R_xlen_t)self->width;
  vector_copy(length, as_doubles(ask(self, "positive_band", R_NilValue, NULL), length), out);
}

static gram_matrix positive_gram(void *context, double fraction, uint64_t seed) {
  const remote_rows *self = context;
  SEXP sums = ask(self, "positive_gram", new_doubles(2, (double[]){fraction, (double)seed}), NULL);
  return (gram_matrix){as_doubles(sums, (R_xlen_t)self->width * self->width), self->width};
}

row_source remote_source(const host_services *host, SEXP functions, int p, SEXP keep) {
  remote_rows *self = host_zeroed(host, 1, sizeof(remote_rows));
  *self = (remote_rows){functions, keep, p + 1, field_integer(functions, "bordered_length")};
  return (row_source){.context = self,
                      .evaluate = evaluate,
                      .accept = accept,
                      .gram = gram,
                      .bordered = bordered_sums,
                      .reweight = reweight,
                      .product = product,
                      .positive_band = positive_band,
                      .positive_gram = positive_gram,
                      .gram_of = gram_of};
}
