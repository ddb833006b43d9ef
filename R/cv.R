#' Choose the penalty by cross-validation
#'
#' Fits a [scrn_path()] to all rows, and again without each fold, on one grid of `lambda`. Columns
#' are standardised within each training set. The robust scale, and any rows that the robust fit
#' excludes, come from all rows; those rows are not scored. With under two rows for each column,
#' that scale comes from the held-out residuals of sparse fits. The folds share the threads.
#'
#' Under the bounded penalty, unless you give `gamma`, the folds first choose it from 1, 8 and 24,
#' over the size of the linear predictor's natural unit. Small values suit many weak effects, and
#' large ones a few strong effects. Up to three larger values follow, while the largest leads
#' clearly or the noise is small beside the response. For two classes, 1/8 follows if 1 wins.
#'
#' @inheritParams scrn_path
#' @param x Numeric matrix, dense or sparse, [scrn_shards()], or a formula. For the methods, a
#'   result of `scrn_cv()`.
#' @param nfolds Whole number of folds, at least 2. They are drawn at random, with the classes
#'   spread evenly over them.
#' @param foldid Vector with the fold of each row, or `NULL`. For a formula, it may still cover rows
#'   that were dropped for missing values.
#' @param type.measure String or `NULL`: `"deviance"` (the default where there is a likelihood),
#'   `"mse"` (the sigmoid default), `"mae"` (the robust default), the misclassification rate
#'   `"class"`, `"auc"`, or for a [scrn_loss()] its default `"loss"`.
#' @return A list of class `scrn_cv`. For each `lambda`, `cvm` is the weighted mean of the folds'
#'   measures, and `cvsd` its standard error. `lambda.min` has the best `cvm`, and `lambda.1se` is
#'   the largest within one standard error of it. `path` is the fit to all rows, and `foldid` and
#'   `type.measure` are those used. `nzero` counts the selected columns. `gammas` has the best
#'   `cvm` of each `gamma` tried, on a coarser grid; the one chosen is `path$gamma`.
#' @examples
#' set.seed(1)
#' cv <- scrn_cv(case ~ age + parity + induced + spontaneous, infert)
#' cv
#' plot(cv)
#' coef(cv, "lambda.min")
#' predict(cv, s = "lambda.min", type = "nonzero")
#' @export
scrn_cv <- function(x, ...) UseMethod("scrn_cv")

#' @rdname scrn_cv
#' @export
scrn_cv.default <- function(x, y, family = "logistic", lambda = NULL, nlambda = 50,
                            lambda.min.ratio = NULL, weights = NULL, offset = NULL, nfolds = 10,
                            foldid = NULL, type.measure = NULL, ..., method = "rm",
                            control = scrn_control()) {
  dots <- list(...)
  source <- list(x = x, y = if (!missing(y)) y, weights = weights, offset = offset)
  problem <- path_problem(source, family, dots, method, control)
  data <- problem$data
  measures <- measures_of(data$family)
  type.measure <- check_choice(type.measure %||% names(measures), "type.measure", names(measures))
  measure <- measures[[type.measure]]
  folds <- make_folds(data, foldid, nfolds)
  if (needs_held_out_scale(problem)) {
    remake <- function(...) {
      changed <- replace(dots, ...names(), list(...))
      suppressWarnings(classes = "scrn_warning", {
        path_problem(source, family, changed, method, control)
      })
    }
    problem <- remake(scale = held_out_scale(problem$spec$scale, remake, folds$id))
    folds <- make_folds(problem$data, folds$id)
  }
  with_lambdas <- function(problems) with_grids(problems, lambda, nlambda, lambda.min.ratio)
  candidates <- with_lambdas(gamma_candidates(problem, dots[["gamma"]]))
  raced <- if (length(candidates) > 1L) race(problem, candidates, with_lambdas, folds, measure)
  problem <- raced$winner %||% candidates[[1L]]
  results <- cross_validate(problem, folds, measure)
  path <- as_path(problem, results$path)
  kept <- seq_along(path$lambda)
  cv <- summarize_folds(results$scores[, kept, drop = FALSE], folds$weight, path$lambda, measure)
  warn_unconverged(
    path$lambda[!path$converged | !results$converged[kept]],
    unlist(cv[c("lambda.min", "lambda.1se")])
  )
  path <- flag_separation(problem, path)
  structure(class = "scrn_cv", c(cv, list(
    path = path, foldid = folds$id, type.measure = type.measure, nzero = path$df,
    gammas = raced$table, call = generic_call(match.call(), "scrn_cv"),
    format_version = format_version
  )))
}

#' @rdname scrn_cv
#' @export
scrn_cv.formula <- function(formula, data, family = "logistic", weights, subset, na.action,
                            offset, contrasts = NULL, ..., foldid = NULL, sparse = FALSE) {
  call <- generic_call(match.call(), "scrn_cv")
  design <- formula_design(call, parent.frame(), if (!missing(data)) data, contrasts, sparse)
  dropped <- attr(design$frame, "na.action")
  if (length(dropped) > 0L && length(foldid) == nrow(design$x) + length(dropped)) {
    foldid <- foldid[-dropped]
  }
  cv <- scrn_cv.default(design$x, design$y, family,
    weights = design$weights, offset = design$offset, intercept = design$intercept,
    foldid = foldid, ...
  )
  cv$path$recipe <- design$recipe
  cv$call <- call
  cv
}
