/* Registration of the entry points. */
#include "bridge/bridge.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define HOSTED(name)                                                                               \
  static SEXP hosted_##name(SEXP first, SEXP second, SEXP machine) {                               \
    return with_host(scrn_##name, first, second, machine);                                         \
  }

HOSTED(cubic_solve)
HOSTED(minimize)
HOSTED(gauss_newton)
HOSTED(noise_levels)
HOSTED(model_solve)
HOSTED(paths_solve)
HOSTED(cholesky_rows)
HOSTED(compress_rows)
HOSTED(recode_columns)
HOSTED(column_moments)
HOSTED(rows_evaluate)
HOSTED(rows_loss)
HOSTED(rows_correlate)
HOSTED(rows_predict)
HOSTED(rows_residuals)
HOSTED(rows_gram)
HOSTED(predictors_gram)
HOSTED(loss_terms)
HOSTED(definite_inverse)
HOSTED(matrix_product)
HOSTED(rows_forms)
HOSTED(rows_group_sums)
HOSTED(uniform_sample)
HOSTED(weighted_qr)
HOSTED(dependent_columns)
HOSTED(last_independent)
HOSTED(bisquare_sum)
HOSTED(s_estimate)
HOSTED(worker_begin)
HOSTED(worker_step)
HOSTED(join_blocks)
HOSTED(parse_libsvm)

/* The cast through void (*)(void) is the one that compilers accept between function types. */
#define ROUTINE(function) ((DL_FUNC)(void (*)(void))(function))

static const R_CallMethodDef entries[] = {
    {"cubic_solve", ROUTINE(hosted_cubic_solve), 3},
    {"minimize", ROUTINE(hosted_minimize), 3},
    {"model_solve", ROUTINE(hosted_model_solve), 3},
    {"paths_solve", ROUTINE(hosted_paths_solve), 3},
    {"gauss_newton", ROUTINE(hosted_gauss_newton), 3},
    {"noise_levels", ROUTINE(hosted_noise_levels), 3},
    {"cholesky_rows", ROUTINE(hosted_cholesky_rows), 3},
    {"compress_rows", ROUTINE(hosted_compress_rows), 3},
    {"recode_columns", ROUTINE(hosted_recode_columns), 3},
    {"column_moments", ROUTINE(hosted_column_moments), 3},
    {"rows_evaluate", ROUTINE(hosted_rows_evaluate), 3},
    {"rows_loss", ROUTINE(hosted_rows_loss), 3},
    {"rows_correlate", ROUTINE(hosted_rows_correlate), 3},
    {"rows_predict", ROUTINE(hosted_rows_predict), 3},
    {"rows_residuals", ROUTINE(hosted_rows_residuals), 3},
    {"rows_gram", ROUTINE(hosted_rows_gram), 3},
    {"rows_forms", ROUTINE(hosted_rows_forms), 3},
    {"rows_group_sums", ROUTINE(hosted_rows_group_sums), 3},
    {"uniform_sample", ROUTINE(hosted_uniform_sample), 3},
    {"weighted_qr", ROUTINE(hosted_weighted_qr), 3},
    {"dependent_columns", ROUTINE(hosted_dependent_columns), 3},
    {"last_independent", ROUTINE(hosted_last_independent), 3},
    {"s_estimate", ROUTINE(hosted_s_estimate), 3},
    {"parse_libsvm", ROUTINE(hosted_parse_libsvm), 3},
    {"worker_begin", ROUTINE(hosted_worker_begin), 3},
    {"worker_step", ROUTINE(hosted_worker_step), 3},
    {"join_blocks", ROUTINE(hosted_join_blocks), 3},
    {"machine", ROUTINE(scrn_machine), 0},
    {"sparse_is_valid", ROUTINE(scrn_sparse_is_valid), 1},
    {"covariance_from_scaled", ROUTINE(scrn_covariance_from_scaled), 2},
    {"cpu_seconds", ROUTINE(scrn_cpu_seconds), 0},
    {"median", ROUTINE(scrn_median), 1},
    {"positions_beyond", ROUTINE(scrn_positions_beyond), 2},
    {"predictors_gram", ROUTINE(hosted_predictors_gram), 3},
    {"loss_terms", ROUTINE(hosted_loss_terms), 3},
    {"definite_inverse", ROUTINE(hosted_definite_inverse), 3},
    {"matrix_product", ROUTINE(hosted_matrix_product), 3},
    {"bisquare_sum", ROUTINE(hosted_bisquare_sum), 3},
    {NULL, NULL, 0},
};

/* No thread may outlive the library's code. */
static void unload(DllInfo *dll) {
  (void)dll;
  pool_await_exits();
}

/* With dynamic symbols off, R finds this name only among the registered routines. */
static const R_CMethodDef hooks[] = {{"R_unload_scrn", ROUTINE(unload), 1, NULL},
                                     {NULL, NULL, 0, NULL}};

attribute_visible void R_init_scrn(DllInfo *dll) {
  R_registerRoutines(dll, hooks, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
