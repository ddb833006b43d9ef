#' Fit a model for many sizes of penalty
#'
#' Fits [scrn_fit()]'s model at each `lambda` of a falling grid, each from the last one's solution.
#'
#' Under the bounded penalty, a column jumps into or out of the penalty's well whenever that lowers
#' the objective, so the model grows by a few columns at a time. Those outside the well are the
#' selected ones. A rough first sweep places the grid where the fit changes, and ends it before the
#' fit saturates, unless a few columns separate the classes. The fits are local minima; lower ones
#' may exist, and usually overfit.
#'
#' For the lasso, MCP and SCAD the grid falls geometrically from the first value that selects
#' nothing. As in glmnet, it ends early if the fit saturates or stops changing.
#'
#' The robust scale is estimated once, for the whole path. Where that family has a start of its own,
#' the grid is also swept upwards from it. Where a mean has an edge, as under the binomial's log
#' link, the folds of [scrn_cv()] keep 1% away from it; the path itself does not.
#'
#' @inheritParams scrn_glm
#' @inheritParams scrn_fit
#' @param x Numeric matrix, dense or sparse, [scrn_shards()], or a formula. For the methods, a path.
#' @param lambda Numeric vector, all of which is fitted, or `NULL` for the grid above.
#' @param nlambda Whole number of values in that grid.
#' @param lambda.min.ratio Number between 0 and 1, for a geometric grid: its last value over its
#'   first. The default is 1e-6 for ridge, 1e-4 for the lasso, and 1e-3 for MCP and SCAD; or with
#'   more columns than rows 1e-4, 0.01 and 0.05.
#' @param weights,offset Numeric vectors, one value for each row; for a formula, evaluated in
#'   `data`.
#' @param subset Vector that selects rows, evaluated in `data`.
#' @param ... Arguments of [scrn_fit()]: `gamma`, `penalty`, `penalty_factor`, `scale`, `intercept`,
#'   `standardize`, `weight_type` and `alpha`. The formula method also passes on those of the
#'   default method.
#' @return A list of class `scrn_path` with the decreasing `lambda`, a column of `coefficients` for
#'   each, and vectors `value`, `converged`, `iterations` and `df`, the number of columns selected.
#'   `separated` is as in [scrn_fit()], at the smallest `lambda`. `coef()` and `predict()` return a
#'   matrix with a column for each `lambda`, or a vector for one.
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
                              method = "rm", control = scrn_control()) {
  source <- list(x = x, y = if (!missing(y)) y, weights = weights, offset = offset)
  problem <- path_problem(source, family, list(...), method, control)
  problem <- with_grids(list(problem), lambda, nlambda, lambda.min.ratio)[[1L]]
  path <- as_path(problem, solve_paths(list(whole_problem(problem)))[[1L]])
  warn_unconverged(path$lambda[!path$converged])
  path <- flag_separation(problem, path)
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
  path[c("recipe", "call")] <- list(design$recipe, call)
  path
}
