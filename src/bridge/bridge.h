/* Shared by the files that see R objects. The R code has checked what users give; the checks here
 * only make sure that nothing is read out of bounds. */
#ifndef SCRN_BRIDGE_H
#define SCRN_BRIDGE_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "../model/columns.h"
#include "../model/model.h"
#include "../solver/solver.h"

/* Entry points that need the core. R calls each with a third argument, `machine`: a list of
 * `threads` (0 for the default), `kernels` and `fast_blas`, or NULL for one portable thread. */
typedef SEXP (*entry_point)(const host_services *host, SEXP first, SEXP second);
SEXP scrn_gauss_newton(const host_services *host, SEXP request, SEXP control);
SEXP scrn_noise_levels(const host_services *host, SEXP tables, SEXP unused);
SEXP scrn_cubic_solve(const host_services *host, SEXP problem, SEXP eta);
SEXP scrn_minimize(const host_services *host, SEXP problem, SEXP settings);
SEXP scrn_model_solve(const host_services *host, SEXP model, SEXP settings);
SEXP scrn_uniform_sample(const host_services *host, SEXP weights, SEXP fraction);
SEXP scrn_paths_solve(const host_services *host, SEXP models, SEXP request);
SEXP scrn_cholesky_rows(const host_services *host, SEXP gram, SEXP tolerance);
SEXP scrn_compress_rows(const host_services *host, SEXP x, SEXP unused);
SEXP scrn_recode_columns(const host_services *host, SEXP x, SEXP unused);
SEXP scrn_column_moments(const host_services *host, SEXP x, SEXP weights);
SEXP scrn_rows_evaluate(const host_services *host, SEXP data, SEXP x);
SEXP scrn_rows_loss(const host_services *host, SEXP data, SEXP x);
SEXP scrn_rows_correlate(const host_services *host, SEXP data, SEXP u);
SEXP scrn_rows_predict(const host_services *host, SEXP data, SEXP x);
SEXP scrn_rows_residuals(const host_services *host, SEXP data, SEXP request);
SEXP scrn_rows_gram(const host_services *host, SEXP data, SEXP u);
SEXP scrn_rows_forms(const host_services *host, SEXP data, SEXP m);
SEXP scrn_rows_group_sums(const host_services *host, SEXP data, SEXP request);
SEXP scrn_predictors_gram(const host_services *host, SEXP model, SEXP u);
SEXP scrn_loss_terms(const host_services *host, SEXP data, SEXP z);
SEXP scrn_weighted_qr(const host_services *host, SEXP x, SEXP request);
SEXP scrn_worker_begin(const host_services *host, SEXP data, SEXP inverse_spread);
SEXP scrn_worker_step(const host_services *host, SEXP data, SEXP request);
SEXP scrn_definite_inverse(const host_services *host, SEXP matrix, SEXP unused);
SEXP scrn_matrix_product(const host_services *host, SEXP a, SEXP b_transposed);
SEXP scrn_dependent_columns(const host_services *host, SEXP gram, SEXP tolerance);
SEXP scrn_last_independent(const host_services *host, SEXP matrix, SEXP tolerance);
SEXP scrn_bisquare_sum(const host_services *host, SEXP residuals, SEXP request);
SEXP scrn_s_estimate(const host_services *host, SEXP problem, SEXP guesses);
SEXP scrn_parse_libsvm(const host_services *host, SEXP pieces, SEXP options);
SEXP scrn_join_blocks(const host_services *host, SEXP blocks, SEXP size);

/* Runs one of those, and frees its memory however it ends. */
SEXP with_host(entry_point body, SEXP first, SEXP second, SEXP machine);

/* The other entry points. */
SEXP scrn_machine(void);
SEXP scrn_cpu_seconds(void);
SEXP scrn_sparse_is_valid(SEXP x);
SEXP scrn_covariance_from_scaled(SEXP m, SEXP scaling);
SEXP scrn_median(SEXP x);
SEXP scrn_positions_beyond(SEXP residuals, SEXP size);

/* objects.c: reading lists, and making R objects */
SEXP field(SEXP list, const char *name);          /* NULL if absent */
double field_number(SEXP list, const char *name); /* NaN if absent */
int field_integer(SEXP list, const char *name);
bool field_flag(SEXP list, const char *name);
const char *field_string(SEXP list, const char *name); /* empty if it is no string */
const double *field_doubles(SEXP list, const char *name, R_xlen_t length);
const double *field_doubles_or_null(SEXP list, const char *name, R_xlen_t length);
const double *as_doubles(SEXP x, R_xlen_t length);
const int *as_integers(SEXP x, R_xlen_t length);
SEXP new_doubles(R_xlen_t length, const double *from); /* zeros if `from` is NULL */
/* Calls an R function with up to two arguments, which need no protection of their own when only
 * one of them is newly made. */
SEXP call_with(SEXP function, SEXP first, SEXP second);
/* Sets an entry of a new list, and returns it. */
SEXP set_entry(SEXP list, int position, SEXP value);

/* matrices.c */
column_matrix as_columns(SEXP x); /* a double matrix or a dgCMatrix */
void sparse_symmetric_apply(void *columns, const double *v, double *out);
design as_design(const host_services *host, SEXP data);
row_data as_row_data(const host_services *host, SEXP data);
const int *as_eliminated(SEXP data, int p); /* or NULL */
/* The `columns` and `diagonal` of a bordered matrix of R/base-symmetric.R, to be filled. */
SEXP new_bordered(int n, int count);
column_set as_column_set(SEXP positions, int p);

/* rows.c: both triangles of what rows_gram() gives */
SEXP wrap_gram(const double *gram, int width);

/* predictors.c: as_row_data(), for a model with any number of linear predictors */
row_data as_model_rows(const host_services *host, SEXP model);

/* frame.c: a design of R/design.R */
const frame *as_frame(const host_services *host, SEXP x);

/* model.c; `keep` is as for remote_source() */
model_spec as_model_spec(SEXP model, const solver_settings *settings, int p);
preconditioner *as_preconditioner(const host_services *host, SEXP model, const model_spec *spec,
                                  const row_source *source);
row_source as_row_source(const host_services *host, SEXP model, SEXP keep);

/* run.c */
solver_settings as_settings(SEXP settings, int n);
void set_observer(SEXP function, int n, solver_settings *settings); /* unless it is NULL */
SEXP wrap_trace(const solver_result *result);
SEXP wrap_result(const solver_result *result, int n);

/* remote.c: a source whose sums come from a list of R functions. `keep` is a list of length 1. */
row_source remote_source(const host_services *host, SEXP functions, int p, SEXP keep);

#endif
