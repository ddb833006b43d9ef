#' Fit a model for many sizes of penalty
#'
#' Fits [scrn_fit()]'s model at each `lambda` of a falling grid, each from the last one's solution.
#'
#' For the lasso, MCP and SCAD the grid falls geometrically from the first value that selects
#' nothing. All of it is fitted, however much is explained, unless `dfmax` ends it, or under MCP and
#' SCAD many columns are about to separate the classes. If a few do, the path goes on and warns. The
#' printout says why a path ended.
#'
#' Under the bounded penalty, a column jumps into or out of the penalty's well whenever that lowers
#' the objective, and a solution replaces those at larger lambdas where it is lower there. A rough
#' first sweep places the grid where the fit changes, and ends it before many columns separate the
#' classes. The fits are local minima; lower ones may exist. No coefficient is exactly zero, so the
#' selected columns are those that carry the prediction: all that are outside the well, and the
#' largest of the others, until what is left has at most 5% of the standardised coefficients' sum of
#' squares, or is negligible in itself.
#'
#' In interactive use, a call that takes more than two seconds shows its progress.
#' `options(scrn.progress = )` sets that wait, in seconds; `Inf` shows nothing.
#'
#' The robust scale is estimated once, for the whole path. Where that family has a start of its own,
#' the grid is also swept upwards from it, and the rows that its unpenalised fit excludes stay out.
#' With under ten rows for each column, some of those may be clean; [scrn_cv()] checks them. Where a
#' mean has an edge, as under the binomial's log link, the folds of [scrn_cv()] keep 1% away from
#' it; the path itself does not.
#'
#' @section Coming from glmnet:
#' * The lasso has glmnet's `lambda`, but `penalty_factor` is not rescaled to a mean of 1.
#' * With `alpha < 1`, glmnet's `family = "gaussian"`, but not its `gaussian()`, divides the ridge
#'   by the response's standard deviation. `standardize_response = TRUE` does the same. Without it,
#'   the larger the response's units, the nearer the fit is to a ridge.
#' * A two-column `y` is `cbind(successes, failures)`, as in [glm()]. glmnet's event is the second
#'   column, so its coefficients have the opposite signs.
#' * For two classes, the `"mse"` and `"mae"` of [scrn_cv()] are half of glmnet's, which counts each
#'   error once for each class.
#'
#' @inheritParams scrn_glm
#' @inheritParams scrn_fit
#' @param x Numeric matrix, dense or sparse, [scrn_shards()], or a formula. For the methods, a path.
#' @param lambda Numeric vector, all of which is fitted, or `NULL` for the grid above.
#' @param nlambda Whole number of values in that grid.
#' @param lambda.min.ratio Number between 0 and 1, for a geometric grid: its last value over its
#'   first. The default is 1e-6 for ridge, 1e-4 for the lasso, and 1e-3 for MCP and SCAD; or with
#'   more columns than rows 1e-4, 0.01 and 0.05. With `alpha < 1` it is divided by the natural
#'   unit of the linear predictor, such as a gaussian response's standard deviation, if that is
#'   above 1 and `standardize_response` is not set.
#' @param dfmax Whole number or `NULL`: the path ends before a fit that selects more columns.
#' @param weights,offset Numeric vectors, one value for each row; for a formula, evaluated in
#'   `data`.
#' @param subset Vector that selects rows, evaluated in `data`.
#' @param ... Arguments of [scrn_fit()]: `gamma`, `penalty`, `penalty_factor`, `scale`, `intercept`,
#'   `standardize`, `weight_type`, `alpha` and `standardize_response`. Here a `penalty_factor` of
#'   `Inf` leaves its column out. The formula method also passes on the default method's arguments.
#' @return A list of class `scrn_path` with the decreasing `lambda`, a column of `coefficients` for
#'   each, and vectors `value`, `converged`, `iterations` and `df`, the number of columns selected.
#'   Where the family has them, there are `deviance`, `null.deviance`, and the share explained,
#'   `dev.ratio`. `ending` is `"grid"`, `"lambda"`, `"lambda.min.ratio"`, `"dfmax"`, `"separation"`
#'   or, from [scrn_cv()], `"score"`. `excluded` is as in [scrn_fit()], and so is `separated`, at
#'   the smallest `lambda`. `coef()` and `predict()` return a matrix with a column for each
#'   `lambda`, or a vector for one. `tidy()` and `glance()` have the columns that they have for
#'   glmnet.
#' @examples
#' path <- scrn_path(case ~ age + parity + induced + spontaneous, infert, nlambda = 20)
#' plot(path)
#' predict(path, s = 0.02, type = "nonzero")
#'
#' scrn_path(mpg ~ ., mtcars, gaussian, penalty = "lasso")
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
