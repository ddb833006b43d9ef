#' @section Functions by task:
#' | Task | Functions |
#' |---|---|
#' | Minimise your own function | [scrn()], [check_derivatives()], [scrn_sampler()] |
#' | Fit a nonlinear regression | [scrn_nls()] |
#' | Fit a model by formula, or by matrix | [scrn_glm()], [scrn_fit()], [scrn_loss()] |
#' | Get a true `glm` | [scrn_glm_fit()], [as_glm()] |
#' | Test, predict and plot | [scrn_fit-inference], [predict.scrn_fit()], [scrn_fit-methods] |
#' | Find influential rows, and choose terms | [scrn_fit-influence], [scrn_fit-selection] |
#' | Choose a penalty, or select columns | [scrn_path()], [scrn_cv()] |
#' | Keep the rows on a cluster | [scrn_shards()] |
#' | Read LIBSVM files | [read_libsvm()], [libsvm_data()] |
#' | Change the solver's settings | [scrn_control()] |
#' | Study the methods | [scrn_compare()], [cubic_solve()] |
#' | Use the theorems' parameters | [scrn_schedule()], [scrn_min_iterations()] |
#'
#' @section Options:
#' * `scrn.threads`: the number of threads where [scrn_control()] gives none. The default is 2,
#'   or 1 if `OMP_NUM_THREADS` is.
#' * `scrn.progress`: the seconds after which [scrn_path()] and [scrn_cv()] show their progress. The
#'   default is 2 in interactive use, and otherwise `Inf`.
#' * `scrn.kernels`: the widest vector instructions to use: `"avx512"` (the default), `"avx2"` or
#'   `"portable"`. A processor that lacks them gets the next ones down. Results differ between these
#'   in the last digits.
#'
#' @section Conditions:
#' Errors have the class `scrn_error`, and warnings `scrn_warning`. Each also has one of these:
#'
#' | Class | Cause |
#' |---|---|
#' | `scrn_error_argument` | An argument, named in the field `argument`, is not valid. |
#' | `scrn_error_closure` | One of your functions returned something unusable. |
#' | `scrn_error_size` | The work would not fit; see the limits in [scrn_fit()] and [scrn()]. |
#' | `scrn_error_unsupported` | The result has no meaning for this fit. |
#' | `scrn_error_selection` | One such case: standard errors after the lasso, MCP or SCAD. |
#' | `scrn_error_parse` | A file is not in LIBSVM format; the field `line` says where. |
#' | `scrn_error_download` | A data set could not be fetched, or is not the expected one. |
#' | `scrn_error_worker` | A worker died, failed or stayed silent; see [scrn_shards()]. |
#' | `scrn_warning_control` | A setting has no effect. |
#' | `scrn_warning_convergence` | A fit did not converge, or Lanczos could not finish a step. |
#' | `scrn_warning_grid` | A limit left the best held-out score at the end of the grid. |
#' | `scrn_warning_score` | A held-out score is infinite or absurd where most folds do best. |
#' | `scrn_warning_classes` | A path has merged a response's classes into two. |
#' | `scrn_warning_flat` | The objective has neither slope nor curvature at the start. |
#' | `scrn_warning_random` | A closure is random, but has no `delta` or `sampler`. |
#' | `scrn_warning_separation` | Some estimates are infinite, or a sigmoid has become a step. |
#' | `scrn_warning_identification` | Parameters are not determined, or a valley is too flat. |
#' | `scrn_warning_boundary` | The best fit has a mean at the edge of its range. |
#' | `scrn_warning_penalty` | The default penalty has changed the answer. |
#' | `scrn_warning_test` | A test does not suit the fit, or is for fewer rows. |
#' | `scrn_warning_ignored` | An argument has no effect. |
#' | `scrn_warning_weights` | Weights may be inverse variances; see `weight_type`. |
#' | `scrn_warning_types` | Shards have read a variable as different types. |
#' | `scrn_warning_worker` | A worker gave a warning; see [scrn_shards()]. |
#' | `scrn_warning_parse` | A file's first line, or its labels, may not be what they seem. |
#' | `scrn_warning_unchecked` | Damage to a compressed stream could go unnoticed. |
#' | `scrn_warning_robust` | The robust scale is zero, or a level is mostly outliers. |
#' @references Yang, Y., He, C., Wang, X. and Peng, Z. Faster stochastic cubic regularized Newton
#'   methods with momentum.
#'
#'   Chayti, E. M., Doikov, N. and Jaggi, M. (2025). Improving stochastic cubic Newton with
#'   momentum. AISTATS 2025, PMLR 258:1441-1449.
#' @useDynLib scrn, .registration = TRUE, .fixes = "C_"
#' @import stats
#' @aliases scrn-package NULL
#' @keywords internal
"_PACKAGE"
