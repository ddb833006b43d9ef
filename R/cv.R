#' Choose the penalty by cross-validation
#'
#' Chooses `lambda` by k-fold cross-validation. It fits a [scrn_path()] to all rows, fits it again
#' without each fold on the same grid of `lambda`, and scores the predictions for the held-out rows.
#'
#' The default penalty is the paper's bounded one, which sets no coefficient exactly to zero. A
#' column then counts as *selected* if it matters to the prediction; [scrn_path()] gives the rule.
#' For exact zeros, give `penalty = "lasso"`, `"mcp"` or `"scad"`.
#'
#' The result has two choices of `lambda`. `lambda.min` has the best score, and `lambda.1se` is the
#' largest `lambda` whose score is within one standard error of the best. `coef()`, `predict()` and
#' `summary()` use `lambda.1se` unless you give `s`.
#'
#' `predict(cv, type = "nonzero")` gives the positions of the selected columns, and
#' `coef(summary(cv))` gives a table of their coefficients. In that table, `Per SD` is the change in
#' the linear predictor when a column rises by one standard deviation.
#'
#' Columns are standardised within each training set. The folds share the threads that
#' [scrn_control()] allows.
#'
#' @section How far the grid goes:
#' While the best score is at the smallest `lambda`, the grid is extended, so it may have more than
#' `nlambda` values. The extension stops once the score improves by less than 1% of its standard
#' error, unless another column is still likely to enter the model. You get a warning if `lambda`,
#' `lambda.min.ratio`, `dfmax` or separation of the classes stops it sooner.
#'
#' @section How gamma is chosen:
#' The bounded penalty shrinks a coefficient \eqn{\beta} strongly while \eqn{|\gamma\beta| \le 1},
#' a range that we call the *shrinkage region*. A small `gamma` suits many weak effects, and a large
#' one suits a few strong effects. Unless you give `gamma`, cross-validation chooses it first:
#'
#' 1. It tries 1/s, 8/s and 24/s, where s is the scale of the linear predictor. For the gaussian
#'    family, s is the standard deviation of the response.
#' 2. It tries up to three larger values, as long as the largest so far is clearly the best, or the
#'    noise is small compared with the response.
#' 3. For two classes it also tries 1/(8s). If the rule below chooses that value, it tries 1/(64s)
#'    too.
#' 4. It chooses the smallest `gamma` whose score is within one standard error of the best. That
#'    standard error comes from the differences between the two scores in each fold.
#'
#' The final grid covers the values of `lambda` that scored well with the chosen `gamma`.
#'
#' Under MCP and SCAD, four times the default `gamma` is also tried if the response has two classes,
#' the best fit explains over half of the loss, and you give neither `gamma` nor `lambda`.
#'
#' @section Special cases:
#' **Scores that are not finite.** If a held-out row has no finite score at some `lambda`, then
#' `cvm` is infinite there, and that `lambda` is not chosen. You get a warning if most folds prefer
#' it. A predicted mean outside its range, such as a risk above 1 under the log link, is scored as
#' if it were 1e-5 inside the range.
#'
#' **The robust family.** The scale and the outliers are found from all rows. The outliers are
#' neither fitted nor scored. The printout counts them, and `path$excluded` lists them. With fewer
#' than ten rows for each column, the scale and the outliers come from the held-out residuals of
#' fits that select few columns.
#'
#' **The AUC.** A smooth penalty can shrink all predictions almost to a constant without changing
#' their order, and so without changing the AUC. With `type.measure = "auc"`, both choices of
#' `lambda` are therefore at most the `lambda.1se` of the default measure. This applies to the
#' bounded penalty, and to ridge on the automatic grid.
#'
#' **The bounded penalty.** The objective can have several minima, and the folds' scores apply only
#' to minima like those that the folds found. So the fit to all rows does not move to a minimum
#' whose training loss is below that of every fold.
#'
#' @inheritSection scrn_path Coming from glmnet
#' @inheritParams scrn_path
#' @param x Numeric matrix, dense or sparse, [scrn_shards()], or a formula. For the methods, a
#'   result of `scrn_cv()`.
#' @param nfolds Whole number of folds, at least 2. They are drawn at random, with the classes
#'   spread evenly over them.
#' @param foldid Vector with the fold of each row, or `NULL`. With a formula and data that are not
#'   in shards, it may include the rows that `subset` or missing values drop.
#' @param keep Flag: whether to return `fit.preval`, the held-out linear predictors, with a row for
#'   each row and a column for each `lambda`.
#' @param type.measure String that names the score, or `NULL` for the default. The scores are
#'   `"deviance"` (the default for a family with a likelihood), `"mse"` (the default for
#'   `"sigmoid"`), `"mae"` (the default for `"robust"`), `"class"` (the misclassification rate),
#'   `"auc"`, and `"loss"` (the default for a [scrn_loss()], and only for that).
#' @return A list of class `scrn_cv`.
#' \describe{
#'   \item{`lambda.min`, `lambda.1se`}{The two chosen values of `lambda`.}
#'   \item{`lambda`, `cvm`, `cvsd`, `nzero`}{The grid and, for each value, the weighted mean of the
#'     folds' scores, its standard error, and the number of selected columns.}
#'   \item{`path`}{The [scrn_path()] for all rows. `path$gamma` is the chosen `gamma`.}
#'   \item{`foldid`, `type.measure`}{The folds and the score that were used.}
#'   \item{`gammas`}{The best `cvm` of each `gamma` that was tried. These scores come from a coarser
#'     grid and, for large data with more columns than rows, from only the first few folds.}
#' }
#' `coef()`, `predict()`, `fitted()`, `residuals()`, `deviance()` and `summary()` all use
#' `lambda.1se` unless you give `s`. A warning of separation, or of a sigmoid that has become a step
#' function, refers to the two chosen models. The printout reports on the rest of the path.
#' @examples
#' set.seed(1)
#' cv <- scrn_cv(case ~ age + parity + induced + spontaneous, infert)
#' cv
#' plot(cv)
#' summary(cv)
#' coef(cv, "lambda.min")
#' predict(cv, infert[1:3, ], type = "response")
#'
#' # The lasso, for a numeric response.
#' coef(scrn_cv(mpg ~ ., mtcars, gaussian, penalty = "lasso", nfolds = 5))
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
