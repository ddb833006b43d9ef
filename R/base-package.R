#' @section Functions by task:
#' | Task | Functions |
#' |---|---|
#' | Minimise your own function | [scrn()], [check_derivatives()], [scrn_sampler()] |
#' | Fit a regression from a formula or a matrix | [scrn_glm()], [scrn_fit()], [scrn_loss()] |
#' | Fit a multinomial, ordinal, negative binomial or zero-inflated model | [scrn_mle()] |
#' | Fit a likelihood that you write, with a formula for each parameter | [scrn_mle()] |
#' | Fit a nonlinear regression | [scrn_nls()] |
#' | Get an object of class `glm` | [scrn_glm_fit()], [as_glm()] |
#' | Test, predict and plot | [scrn_fit-inference], [predict.scrn_fit()], [scrn_fit-methods] |
#' | Find influential rows, and choose terms | [scrn_fit-influence], [scrn_fit-selection] |
#' | Choose a penalty, or select variables | [scrn_path()], [scrn_cv()] |
#' | Fit data that are spread over a cluster | [scrn_shards()] |
#' | Read LIBSVM files | [read_libsvm()], [libsvm_data()] |
#' | Change the solver's settings | [scrn_control()] |
#' | Study and compare optimisation methods | [scrn_compare()], [cubic_solve()] |
#' | Use the settings of the paper's theorems | [scrn_schedule()], [scrn_min_iterations()] |
#'
#' In these help pages, "the paper" is that of Yang, He, Wang and Peng, cited below. A "flag" is
#' `TRUE` or `FALSE`.
#'
#' @section Options:
#' * `scrn.threads` is the number of threads to use when [scrn_control()] does not set it. The
#'   default is 2, or 1 if the environment variable `OMP_NUM_THREADS` is 1.
#' * `scrn.progress` is the number of seconds after which [scrn_path()] and [scrn_cv()] show their
#'   progress. The default is 2 in interactive use, and otherwise `Inf`.
#' * `scrn.kernels` names the widest vector instructions to use: `"avx512"` (the default), `"avx2"`
#'   or `"portable"`. If the processor lacks them, the package uses the widest that it has. The
#'   choice affects the last digits of results.
#'
#' @section Conditions:
#' You can catch the package's errors and warnings by class, with [tryCatch()] or
#' [suppressWarnings()]. Every error has the class `scrn_error`, and also one of these:
#'
#' | Class | Cause |
#' |---|---|
#' | `scrn_error_argument` | An argument is not valid. The field `argument` names it. |
#' | `scrn_error_changed` | The data, or a variable that your density uses, changed after the fit. |
#' | `scrn_error_closure` | One of your functions returned an unusable value. |
#' | `scrn_error_download` | A data set could not be downloaded, or is not the expected one. |
#' | `scrn_error_parse` | A file is damaged, or its line number `line` is not in LIBSVM format. |
#' | `scrn_error_selection` | You asked for standard errors after the lasso, MCP or SCAD. |
#' | `scrn_error_size` | The problem is too large; see the limits in [scrn_fit()] and [scrn()]. |
#' | `scrn_error_unsupported` | What you asked for is not defined or not available for this fit. |
#' | `scrn_error_worker` | A worker died, failed or did not answer; see [scrn_shards()]. |
#'
#' An error of class `scrn_error_selection` also has the class `scrn_error_unsupported`.
#'
#' Every warning has the class `scrn_warning`, and also one of these:
#'
#' | Class | Cause |
#' |---|---|
#' | `scrn_warning_boundary` | The best fit has a mean or a parameter at the edge of its range. |
#' | `scrn_warning_classes` | The response's classes were merged into two, or a class is empty. |
#' | `scrn_warning_control` | A setting in `control` has no effect. |
#' | `scrn_warning_convergence` | A fit did not converge, or its result is only approximate. |
#' | `scrn_warning_counts` | A response that should be counts has fractions. |
#' | `scrn_warning_density` | Your log-density looks like a density without `log = TRUE`. |
#' | `scrn_warning_flat` | The objective has neither slope nor curvature at the start. |
#' | `scrn_warning_formula` | An index in a nonlinear model has zeros, so R recycles its values. |
#' | `scrn_warning_grid` | The best `lambda` may be off the grid, or all fits exceed `dfmax`. |
#' | `scrn_warning_identification` | Some parameters are not determined, or only poorly. |
#' | `scrn_warning_ignored` | An argument, or part of one, has no effect. |
#' | `scrn_warning_leverage` | A sandwich estimator left out rows whose leverage is 1. |
#' | `scrn_warning_maximum` | The likelihood is higher with infinite coefficients than at the fit. |
#' | `scrn_warning_names` | The names in an argument do not match the parameters or variables. |
#' | `scrn_warning_parse` | A file's first line, or its labels, may have been misread. |
#' | `scrn_warning_penalty` | The default penalty has changed the answer. |
#' | `scrn_warning_random` | One of your functions is random, but has no `delta` or `sampler`. |
#' | `scrn_warning_robust` | The robust scale is 0, or a group has many outliers or more spread. |
#' | `scrn_warning_score` | A fold has an infinite or huge score at the `lambda` that most prefer. |
#' | `scrn_warning_separation` | Some estimates are infinite, or a sigmoid has become a step. |
#' | `scrn_warning_shards` | Some standard errors are missing because the shards are closed. |
#' | `scrn_warning_start` | [scrn_nls()] recycled a parameter's starting values over the rows. |
#' | `scrn_warning_test` | A test does not suit the fit, or uses fewer rows than the fit. |
#' | `scrn_warning_types` | Shards disagree on a variable's type or the response's first level. |
#' | `scrn_warning_unbounded` | The likelihood has no upper bound. |
#' | `scrn_warning_unchecked` | Damage to compressed data could go unnoticed. |
#' | `scrn_warning_weights` | Weights may be inverse variances, or new rows got the weight 1. |
#' | `scrn_warning_worker` | A worker gave a warning; see [scrn_shards()]. |
#' @examples
#' # Minimise a function.
#' scrn(c(-1.2, 1), function(x) 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2)
#'
#' # Fit a logistic regression.
#' summary(scrn_glm(case ~ induced + spontaneous, infert, binomial))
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
