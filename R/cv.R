#' Choose the penalty by cross-validation
#'
#' Fits a [scrn_path()] to all rows, and again without each fold, on one grid of `lambda`. Columns
#' are standardised within each training set. The folds share the threads.
#'
#' While the best score is at the end of the grid, the grid goes on, so there may be more than
#' `nlambda` values. It stops once the gains are below 1% of the score's standard error, unless the
#' fit is only waiting for the next column to enter. If `lambda`, `lambda.min.ratio`, `dfmax` or
#' separation stops it sooner, there is a warning.
#'
#' A `lambda` at which a held-out row has no finite score gets an infinite `cvm`, and is not chosen.
#' If most folds prefer it, there is a warning. A mean beyond an edge of its range, such as a risk
#' above 1 under the log link, is scored as if it were 1e-5 inside.
#'
#' The robust scale comes from all rows, and so do any outliers, which are neither fitted nor
#' scored: the printout counts them, and `path$excluded` lists them. With under ten rows for each
#' column, both come from the held-out residuals of sparse fits.
#'
#' Under the bounded penalty, unless you give `gamma`, the folds first choose it from 1, 8 and 24,
#' over the size of the linear predictor's natural unit. Small values suit many weak effects, and
#' large ones a few strong effects. Up to three larger values follow, while the largest leads
#' clearly or the noise is small beside the response. For two classes, 1/8 follows if 1 wins,
#' and wins a near tie. The final grid covers the lambdas that did well. In the fit to all rows, a
#' column does not jump out of the well if that would fit more closely than any fold did.
#'
#' Under MCP and SCAD, if you give neither `gamma` nor `lambda`, and the best fit to two classes
#' explains over half of the loss, four times the default `gamma` is tried too.
#'
#' @inheritSection scrn_path Coming from glmnet
#' @inheritParams scrn_path
#' @param x Numeric matrix, dense or sparse, [scrn_shards()], or a formula. For the methods, a
#'   result of `scrn_cv()`.
#' @param nfolds Whole number of folds, at least 2. They are drawn at random, with the classes
#'   spread evenly over them.
#' @param foldid Vector with the fold of each row, or `NULL`. For a formula on local rows, it may
#'   still cover rows that `subset` or missing values have dropped.
#' @param keep Flag: whether to return `fit.preval`, the held-out linear predictors, with a row for
#'   each row and a column for each `lambda`.
#' @param type.measure String or `NULL`: `"deviance"` (the default where there is a likelihood),
#'   `"mse"` (the sigmoid default), `"mae"` (the robust default), the misclassification rate
#'   `"class"`, `"auc"`, or for a [scrn_loss()] its default `"loss"`.
#' @return A list of class `scrn_cv`. For each `lambda`, `cvm` is the weighted mean of the folds'
#'   measures, and `cvsd` its standard error. `lambda.min` has the best `cvm`, and `lambda.1se` is
#'   the largest within one standard error of it. `path` is the fit to all rows, and `foldid` and
#'   `type.measure` are those used. `nzero` counts the selected columns. `gammas` has the best
#'   `cvm` of each `gamma` tried, on a coarser grid, and for large wide data on the first few folds;
#'   the one chosen is `path$gamma`.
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
                            foldid = NULL, type.measure = NULL, ..., method = NULL,
                            control = scrn_control(), dfmax = NULL, keep = FALSE) {
  warn_of_unused_grid(lambda, !missing(nlambda), lambda.min.ratio)
  if (!is.null(foldid) && !missing(nfolds) && !isTRUE(nfolds == length(unique(foldid)))) {
    warn("ignored", "`nfolds` has no effect when `foldid` is given.")
  }
  progress <- new_progress()
  on.exit(clear_progress(progress))
  keep <- check_flag(keep, "keep")
  dots <- list(...)
  source <- list(x = x, y = if (!missing(y)) y, weights = weights, offset = offset)
  problem <- path_problem(source, family, dots, method, control, dfmax, progress)
  measures <- measures_of(problem$data$family)
  type.measure <- check_choice(type.measure %||% names(measures), "type.measure", names(measures))
  measure <- measures[[type.measure]]
  if (is.null(measure$each) && shrinks_to_null(problem$spec, lambda)) measure$fit <- measures[[1L]]
  folds <- make_folds(problem$data, foldid, nfolds)
  if (needs_held_out_scale(problem)) {
    problem <- with_held_out_scale(problem, folds$id, dots[["gamma"]])
    folds <- make_folds(problem$data, folds$id)
  }
  with_lambdas <- function(problems) {
    with_grids(problems, lambda, nlambda, lambda.min.ratio, extensible = TRUE)
  }
  candidates <- with_lambdas(gamma_candidates(problem, dots[["gamma"]]))
  raced <- if (length(candidates) > 1L) race(problem, candidates, with_lambdas, folds, measure)
  problem <- if (is.null(raced)) candidates[[1L]] else raced_problem(raced$winner)
  run <- function(problem) cross_validate_with_extension(problem, folds, measure, keep)
  trial <- run(problem)
  if (is.null(dots[["gamma"]]) && is.null(lambda)) {
    trial <- or_softer(trial, function(each) run(with_lambdas(list(each))[[1L]]), folds, measure)
  }
  path <- with_diagnosis(trial$problem, as_path(trial$problem, scored_path(trial)))
  cv <- summarize_trial(trial, folds, measure)
  chosen <- unlist(cv[c("lambda.min", "lambda.1se")])
  warn_of_path(trial$problem, path, path$converged & trial$converged, chosen)
  warn_of_wild_scores(trial$scores, folds$label, cv, measure)
  if (trial$cut_short) warn_cut_short(path$ending)
  structure(class = "scrn_cv", c(cv, list(
    path = path, foldid = folds$id, type.measure = type.measure, nzero = path$df,
    gammas = raced$table, call = generic_call(match.call(), "scrn_cv"),
    format_version = format_version, fit.preval = trial$predictors
  )))
}

#' @rdname scrn_cv
#' @export
scrn_cv.formula <- function(formula, data, family = "logistic", weights, subset, na.action,
                            offset, contrasts = NULL, ..., foldid = NULL, sparse = FALSE) {
  call <- generic_call(match.call(), "scrn_cv")
  data <- if (!missing(data)) data
  posed <- call
  # Evaluated once, since it may be drawn at random.
  if (!is.null(foldid) && !is.null(call$subset) && !is_shards(data)) {
    posed["subset"] <- list(evaluate_subset(call$subset, data, formula))
  }
  design <- formula_design(posed, parent.frame(), data, contrasts, sparse)
  if (!is.null(foldid) && !is_shards(data)) {
    foldid <- folds_of_frame(foldid, design$frame, posed$subset, data)
  }
  cv <- scrn_cv.default(design$x, design$y, family,
    weights = design$weights, offset = design$offset, intercept = design$intercept,
    foldid = foldid, ...
  )
  cv$path <- with_recipe(cv$path, design)
  cv$call <- call
  cv
}

evaluate_subset <- function(subset, data, formula) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) data <- as.data.frame(data)
  withCallingHandlers(
    eval(subset, data, environment(formula)),
    error = function(e) abort_unevaluated(e, "formula", "cannot be evaluated: ")
  )
}

# `foldid` may be for the frame's rows, for those of the `subset`, or for all of the data.
folds_of_frame <- function(foldid, frame, subset, data) {
  dropped <- attr(frame, "na.action")
  chosen <- nrow(frame) + length(dropped)
  if (length(foldid) == nrow(frame) || !is.atomic(foldid)) {
    return(foldid)
  }
  if (!is.null(subset) && length(foldid) != chosen) {
    if (is.data.frame(data)) check_length(foldid, "foldid", nrow(data), "row")
    if (is.character(subset)) subset <- pmatch(subset, row.names(data), duplicates.ok = TRUE)
    foldid <- foldid[subset]
  }
  if (length(dropped) > 0L && length(foldid) == chosen) foldid[-dropped] else foldid
}
