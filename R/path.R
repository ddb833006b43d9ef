#' Fit a model for many sizes of penalty
#'
#' Fits the model of [scrn_fit()] at each value of a decreasing grid of `lambda`. Each fit starts
#' from the one before. Use `plot()` to see how the coefficients change, and `coef()` or `predict()`
#' for the model at any `lambda`. To choose `lambda`, use [scrn_cv()].
#'
#' The default family is `"logistic"`, and the default penalty is `"bounded"`, which shrinks small
#' coefficients but sets none to zero. For exact zeros, give `penalty = "lasso"`, `"mcp"` or
#' `"scad"`.
#'
#' @section The grid for the lasso, MCP and SCAD:
#' The grid decreases geometrically from the smallest `lambda` that selects no column. The path does
#' not stop early just because most of the deviance is explained. It does stop at `dfmax`, and under
#' MCP and SCAD it stops when many columns together are about to separate the classes. If only a few
#' columns separate them, the path continues and warns. The printout says why a path ended.
#'
#' @section The bounded penalty:
#' The bounded penalty shrinks a coefficient \eqn{\beta} strongly while \eqn{|\gamma\beta| \le 1}.
#' We call that range the *shrinkage region*. The path moves a coefficient into or out of the region
#' whenever that lowers the objective. It also tries each solution at the larger values of `lambda`,
#' and keeps it there if it is better. Even so, the fits are local minima, and lower ones may exist.
#'
#' A rough first pass places the grid where the fit changes, and ends the grid before many columns
#' together separate the classes.
#'
#' Since no coefficient is exactly zero, a column counts as *selected* if it matters to the
#' prediction. That is so in any of three cases:
#'
#' * Its coefficient is outside the shrinkage region.
#' * Its coefficient would be significant at the 5% level, after a Bonferroni correction, if the
#'   columns were uncorrelated.
#' * Its coefficient is among the largest. Columns are taken in order of the size of their
#'   standardised coefficients, until the rest make up at most 5% of those coefficients' sum of
#'   squares, or add almost nothing to the linear predictor.
#'
#' @section Coming from glmnet:
#' * If you give an argument that only glmnet has, the error says what to use instead.
#' * The lasso has glmnet's `lambda`, but `penalty_factor` is not rescaled to a mean of 1.
#' * With `alpha < 1`, glmnet's `family = "gaussian"` divides the ridge term by the standard
#'   deviation of the response, though its `family = gaussian()` does not. Set
#'   `standardize_response = TRUE` to do the same. Otherwise, the larger the values of the response,
#'   the closer the fit is to a ridge regression.
#' * A two-column `y` is `cbind(successes, failures)`, as in [glm()]. In glmnet the event is the
#'   second column, so its coefficients have the opposite signs.
#' * For two classes, the `"mse"` and `"mae"` of [scrn_cv()] are half those of glmnet, which counts
#'   each error once for each class.
#'
#' @section Special cases:
#' For the robust family, the scale is estimated once for the whole path. If the model has a
#' high-breakdown start (see [scrn_fit()]), the grid is also fitted in increasing order from that
#' start, and the rows that the unpenalised fit excludes are left out throughout. With fewer than
#' ten rows for each column, some of those rows may not be outliers; [scrn_cv()] checks them.
#'
#' Some links let a mean reach the edge of its range, as the binomial's log link does. The fits to
#' the folds of [scrn_cv()] then stay 1% away from that boundary. The path itself may reach it.
#'
#' @section Progress:
#' In an interactive session, a call that takes more than two seconds shows its progress.
#' `options(scrn.progress = )` sets that delay in seconds, and `Inf` turns the display off.
#'
#' @inheritParams scrn_glm
#' @inheritParams scrn_fit
#' @param x Numeric matrix, dense or sparse, [scrn_shards()], or a formula. For the methods, a path.
#' @param lambda Numeric vector of the values to fit, or `NULL` for an automatic grid.
#' @param nlambda Whole number of values in the automatic grid.
#' @param lambda.min.ratio Number between 0 and 1: the last value of a geometric grid divided by its
#'   first. The default is 1e-6 for ridge, 1e-4 for the lasso, and 1e-3 for MCP and SCAD. With more
#'   columns than rows, the defaults are 1e-4, 0.01 and 0.05. With `alpha < 1` and without
#'   `standardize_response`, the default is divided by the scale of the linear predictor, if that is
#'   above 1. For the gaussian family, that scale is the standard deviation of the response.
#' @param dfmax Whole number or `NULL`: the path ends before a fit that selects more columns.
#' @param weights,offset Numeric vectors, one value for each row; for a formula, evaluated in
#'   `data`.
#' @param subset Vector that selects rows, evaluated in `data`.
#' @param ... Arguments of [scrn_fit()]: `gamma`, `penalty`, `penalty_factor`, `scale`, `intercept`,
#'   `standardize`, `weight_type`, `alpha` and `standardize_response`. For example,
#'   `penalty_factor = c(age = 0, id = Inf)` leaves `age` unpenalised and leaves `id` out. The
#'   formula method also passes on the default method's arguments.
#' @return A list of class `scrn_path`.
#' \describe{
#'   \item{`lambda`, `coefficients`}{The decreasing grid, and a matrix with a column for each
#'   value.} \item{`df`}{The number of columns selected at each `lambda`.} \item{`value`,
#'   `converged`, `iterations`}{As in [scrn_fit()], for each `lambda`.} \item{`deviance`,
#'   `null.deviance`, `dev.ratio`}{The deviances and the share explained, if the
#'     family has a deviance.}
#'   \item{`ending`}{Why the path ended: `"grid"`, `"lambda"`, `"lambda.min.ratio"`, `"dfmax"`,
#'     `"separation"` or, from [scrn_cv()], `"score"`.}
#'   \item{`excluded`}{The rows that a robust fit leaves out, as in [scrn_fit()].}
#'   \item{`separated`, `stepped`, `unsound_from`}{Whether the fit at the smallest `lambda`
#'     separates the classes, or is a sigmoid that has become a step function. If so,
#'     `unsound_from` is the largest `lambda` with that problem.}
#' }
#' `coef()`, `predict()`, `fitted()` and `residuals()` return a matrix with a column for each
#' `lambda`, or a vector for a single `lambda`. Like a fit, a path keeps its data for `fitted()` and
#' `residuals()`. broom's `tidy()` and `glance()` return the same columns as for glmnet.
#' @examples
#' # The order in which the lasso selects predictors of fuel use.
#' lasso <- scrn_path(mpg ~ ., mtcars, gaussian, penalty = "lasso")
#' plot(lasso, label = TRUE)
#' coef(lasso, s = 1)
#'
#' # Logistic regression with the bounded penalty.
#' path <- scrn_path(case ~ age + parity + induced + spontaneous, infert, nlambda = 20)
#' path
#' predict(path, s = 0.02, type = "nonzero")
#' @export
scrn_path <- function(x, ...) UseMethod("scrn_path")

#' @rdname scrn_path
#' @export
scrn_path.default <- function(x, y, family = "logistic", lambda = NULL, nlambda = 50,
                              lambda.min.ratio = NULL, weights = NULL, offset = NULL, ...,
                              method = NULL, control = scrn_control(), dfmax = NULL) {
  warn_of_unused_grid(lambda, !missing(nlambda), lambda.min.ratio)
  progress <- new_progress()
  on.exit(clear_progress(progress))
  source <- list(x = x, y = if (!missing(y)) y, weights = weights, offset = offset)
  problem <- path_problem(source, family, list(...), method, control, dfmax, progress)
  problem <- with_grids(list(problem), lambda, nlambda, lambda.min.ratio)[[1L]]
  path <- as_path(problem, solve_paths(list(problem))[[1L]])
  path <- with_diagnosis(problem, path)
  warn_of_path(problem, path)
  path$call <- generic_call(match.call(), "scrn_path")
  path
}

#' @rdname scrn_path
#' @export
scrn_path.formula <- function(formula, data, family = "logistic", weights, subset, na.action,
                              offset, contrasts = NULL, ..., sparse = FALSE) {
  call <- generic_call(match.call(), "scrn_path")
  design <- formula_design(call, parent.frame(), if (!missing(data)) data, contrasts, sparse)
  path <- scrn_path.default(design$x, design$y, family,
    weights = design$weights, offset = design$offset, intercept = design$intercept, ...
  )
  path$call <- call
  with_recipe(path, design)
}
