#' Fit a true glm
#'
#' `scrn_glm_fit()` has the arguments and the result of [glm.fit()]. So
#' `glm(..., method = scrn_glm_fit)` gives a `glm` with which all that was written for one works,
#' and so does `method = "scrn_glm_fit"` wherever a fitter is named, as in `MASS::glm.nb()` and
#' `survey::svyglm()`. `as_glm()` makes the same object from a [scrn_glm()] fit.
#'
#' Unlike `glm.fit()`, it needs no start, finds a best fit on the boundary, and warns when the
#' predictors separate the classes. It converges further, and its working weights are those of the
#' final estimates, so standard errors can differ from `glm.fit()`'s in the fourth digit or so.
#'
#' Both form the dense model matrix and its QR decomposition, which on large data take most of the
#' time. [scrn_glm()] needs neither. Some code calls `glm.fit()` itself for its refits, whatever
#' the fit's `method`: [drop1()], [add1()] and [profile()] do.
#'
#' @param x Numeric matrix: the design, with its column of ones if it has an intercept.
#' @param y The response, as the `family` takes it.
#' @param weights,offset Numeric vectors, one value for each row, or `NULL`.
#' @param start Numeric vector of coefficients, or `NULL`. One that gives no valid mean is unused.
#' @param etastart,mustart Not needed, and not used.
#' @param family A [family] object.
#' @param control List of settings, of [glm.control()] or [scrn_control()].
#' @param intercept Flag: whether the null model has an intercept.
#' @param singular.ok Flag: whether columns may depend on earlier ones, and so get `NA`.
#' @return `scrn_glm_fit()` returns the list that [glm.fit()] does, and `as_glm()` a `glm`.
#' @examples
#' # Risk ratios, for which glm.fit() needs a start.
#' fit <- glm(case ~ induced + spontaneous, binomial("log"), infert, method = scrn_glm_fit)
#' summary(fit)
#'
#' head(dffits(as_glm(scrn_glm(breaks ~ wool + tension, warpbreaks, poisson))))
#' @export
scrn_glm_fit <- function(x, y, weights = NULL, start = NULL, etastart = NULL, mustart = NULL,
                         offset = NULL, family = gaussian(), control = list(), intercept = TRUE,
                         singular.ok = TRUE) {
  # A saved glm holds a copy of this function, so this call has to work in every later release.
  fit_for_glm(x, y, weights, start, offset, family, control, intercept, singular.ok)
}

fit_for_glm <- function(x, y, weights, start, offset, family, control, intercept, singular_ok) {
  ours <- as_lenient(as_family(family, globalenv()))
  if (!inherits(ours$given, "family")) abort_argument("family", "must be one that glm() can fit.")
  if (is.null(control$epsilon)) control <- c(control, glm.control()["epsilon"])
  control <- as_control(control)
  checked <- check_rows(as.matrix(x), weights, offset)
  rows <- glm_rows(checked, y, ours$given)
  if (!is.null(start)) check_length(start, "start", ncol(rows$x), "column")
  found <- classing_memory_errors(glm_estimates(rows, ours, control, start))
  if (!check_flag(singular_ok, "singular.ok") && anyNA(found$coefficients)) {
    abort_argument("singular.ok", "is FALSE, and some columns depend on earlier ones.")
  }
  problems <- fit_problems(found$fit)
  for (kind in setdiff(names(problems), "identification")) warn(kind, problems[[kind]])
  intercept <- check_flag(if (is.numeric(intercept)) intercept > 0 else intercept, "intercept")
  glm_parts(rows, ours$given, found$coefficients, found$fit, intercept)
}

# The family's own `initialize` checks the response, and may recode it and the weights.
glm_rows <- function(rows, y, given) {
  n <- nrow(rows$x)
  check_length(seq_len(NROW(y)), "y", n, "row")
  read <- run_initialize(given, y, rows$weights, n)
  list(
    x = rows$x, y = check_vector(read$y + 0, "y", n), weights = as.double(read$weights),
    offset = rows$offset, trials = read$n, names = if (is.matrix(y)) rownames(y) else names(y)
  )
}

# The `coefficients` of the columns, and the `fit` that they come from.
glm_estimates <- function(rows, family, control, start) {
  x <- rows$x
  fit <- fit_columns(x, rows, family, control, start)
  if (length(fit$unidentified) == 0L && (fit$convergence != status_stalled || fit$separated)) {
    return(list(coefficients = unname(fit$coefficients), fit = fit))
  }
  # The Hessian resolves half the digits of glm()'s QR decomposition. That says which columns stay,
  # and once they are orthogonal the Hessian loses none.
  decomposition <- qr(x * sqrt(rows$weights), tol = glm_tolerance)
  kept <- decomposition$pivot[seq_len(decomposition$rank)]
  coefficients <- unname(fit$coefficients)
  if (!fit$converged || !setequal(kept, which(!is.na(coefficients))) || is_singular(fit)) {
    to_orthogonal <- backsolve(decomposition$qr, diag(length(kept)), length(kept))
    fit <- fit_columns(x[, kept, drop = FALSE] %*% to_orthogonal, rows, family, control, NULL)
    coefficients <- replace(NA * coefficients, kept, to_orthogonal %*% fit$coefficients)
  }
  list(coefficients = coefficients, fit = fit)
}

# A first column of ones is the intercept, which lets the others be centred.
fit_columns <- function(x, rows, family, control, start) {
  intercept <- ncol(x) > 0L && isTRUE(all(x[, 1L] == 1))
  source <- list(
    x = if (intercept) without_first_column(x) else x, y = rows$y,
    weights = if (any(rows$weights != 1)) rows$weights, offset = rows$offset
  )
  spec <- function(p) model_spec(family, p, intercept = intercept)
  problem <- pose_problem(source, family, spec, "rm", control)
  if (!is.null(start)) {
    start <- replace(start, is.na(start), 0)
    if (!is_valid_mean(family$given, drop(x %*% start) + (rows$offset %||% 0))) start <- NULL
  }
  fit_model(problem, start)
}
