/* Models with several linear predictors; see R/mle-layout.R. */
#include "../model/predictors.h"
#include "bridge.h"

#include <limits.h>

static linear_predictor as_predictor(SEXP given, int p, int width) {
  const column_set set = as_column_set(field(given, "columns"), p);
  const int *coefficients = as_integers(field(given, "coefficients"), (R_xlen_t)set.count + 1);
  for (int j = 0; j <= set.count; j++)
    if (coefficients[j] < 0 || coefficients[j] > width)
      Rf_error("a predictor's coefficient is out of range");
  return (linear_predictor){set, coefficients};
}

row_data as_model_rows(const host_services *host, SEXP model) {
  SEXP joint = field(model, "joint"), each = field(joint, "predictors");
  if (Rf_isNull(joint))
    return as_row_data(host, model);
  row_data data = as_row_data(host, joint);
  const int count = Rf_length(each), width = Rf_length(field(model, "multiplier"));
  if (!Rf_isNewList(each) || count == 0 || width == 0)
    Rf_error("the model has no predictors");
  linear_predictor *parsed = host_zeroed(host, count, sizeof(linear_predictor));
  for (int k = 0; k < count; k++)
    parsed[k] = as_predictor(VECTOR_ELT(each, k), data.x.p, width);
  predictor_map *map = host_zeroed(host, 1, sizeof(predictor_map));
  *map = (predictor_map){parsed, width, field_doubles(model, "multiplier", width),
                         field_flag(model, "convex_loss")};
  data.map = map;
  data.more_predictors = count - 1;
  data.offset = field_doubles_or_null(joint, "offsets", (R_xlen_t)data.x.n * count);
  return data;
}

static row_data with_map(const host_services *host, SEXP model) {
  const row_data data = as_model_rows(host, model);
  if (!data.map)
    Rf_error("the model has no predictors");
  return data;
}

SEXP scrn_predictors_gram(const host_services *host, SEXP model, SEXP u) {
  const row_data data = with_map(host, model);
  const double *weights = as_doubles(u, (R_xlen_t)(data.x.n * pair_count(predictor_count(&data))));
  return wrap_gram(predictors_gram(predictors_new(host, &data), weights), data.map->width);
}

/* A compiled loss at the linear predictors z: its weighted sum, and each row's derivatives. */
SEXP scrn_loss_terms(const host_services *host, SEXP data, SEXP z) {
  const loss_kernel loss = host->kernels->loss_named(field_string(data, "loss"));
  const int n = Rf_nrows(z), count = Rf_ncols(z);
  if (!loss || pair_count(count) > INT_MAX)
    Rf_error("the loss is not registered");
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"value", "slope", "curvature", ""}));
  const loss_block block = {
      .rows = n,
      .y = field_doubles(data, "y", n),
      .weights = field_doubles_or_null(data, "weights", n),
      .z = REAL(set_entry(out, 1, Rf_allocMatrix(REALSXP, n, count))),
      .curvature = REAL(set_entry(out, 2, Rf_allocMatrix(REALSXP, n, (int)pair_count(count)))),
      .predictors = count,
      .z_stride = n,
      .curvature_stride = n};
  vector_copy((size_t)n * count, as_doubles(z, (R_xlen_t)n * count), block.z);
  set_entry(out, 0, Rf_ScalarReal(loss(&block)));
  UNPROTECT(1);
  return out;
}
