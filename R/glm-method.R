#' Use scrn as the fitting method of glm()
#'
#' `scrn_glm_fit()` is a replacement for [glm.fit()], with the same arguments and result.
#' `glm(..., method = scrn_glm_fit)` returns a true `glm`, so all code written for a `glm` works on
#' it. You can also give `method = "scrn_glm_fit"` to functions such as `MASS::glm.nb()` and
#' `survey::svyglm()`. `as_glm()` converts a [scrn_glm()] fit to the same kind of object.
#'
#' Unlike `glm.fit()`, `scrn_glm_fit()` needs no starting values, and warns when the predictors
#' separate the classes. It also finds estimates on the boundary, where a fitted mean is at the edge
#' of its range.
#'
#' @section Accuracy and speed:
#' `scrn_glm_fit()` converges more tightly than `glm.fit()`, and computes its working weights at the
#' final estimates. Standard errors can therefore differ in about the fourth digit.
#'
#' `scrn_glm_fit()` and `as_glm()` form the dense model matrix and its QR decomposition, which take
#' most of the time on large data. [scrn_glm()] needs neither.
#'
#' @section When glm.fit() is still used:
#' `scrn_glm_fit()` passes two kinds of family on to `glm.fit()`, because their estimates do not
#' minimise a deviance that this package can use. In the first, the link or the variance function
#' differs from row to row. In the second, the variance function has been changed but the deviance
#' has not. [scrn_glm()] refuses both kinds.
#'
#' [drop1()], [add1()], [profile()] and some other functions refit a `glm` with `glm.fit()`,
#' whatever its `method`.
#'
#' @param x Numeric matrix: the design, with its column of ones if it has an intercept.
#' @param y The response, as the `family` takes it.
#' @param weights,offset Numeric vectors, one value for each row, or `NULL`.
#' @param start Numeric vector of starting coefficients, or `NULL`. It is ignored if it gives
#'   an invalid mean.
#' @param etastart,mustart Numeric vectors or `NULL`. They are used only where a model may have
#'   several minima.
#' @param family A [family] object.
#' @param control List of settings, from [glm.control()] or [scrn_control()].
#' @param intercept Flag: whether the null model has an intercept.
#' @param singular.ok Flag: whether to allow collinear columns, whose coefficients are then `NA`.
#' @return `scrn_glm_fit()` returns the list that [glm.fit()] does, and `as_glm()` a `glm`.
#' @examples
#' # Risk ratios, for which glm.fit() needs starting values.
#' fit <- glm(case ~ induced + spontaneous, binomial("log"), infert, method = scrn_glm_fit)
#' summary(fit)
#'
#' # dffits() needs a true glm.
#' head(dffits(as_glm(scrn_glm(breaks ~ wool + tension, warpbreaks, poisson))))
#' @export
scrn_glm_fit <- function(x, y, weights = NULL, start = NULL, etastart = NULL, mustart = NULL,
                         offset = NULL, family = gaussian(), control = list(), intercept = TRUE,
                         singular.ok = TRUE) {
  # A saved glm holds a copy of this function, so this call has to work in every later release.
  fit_for_glm(x, y, weights, start, offset, family, control, intercept, singular.ok,
    starts = list(etastart = etastart, mustart = mustart)
  )
}

fit_for_glm <- function(x, y, weights, start, offset, family, control, intercept, singular_ok,
                        starts = list()) {
  ours <- as_lenient(as_family(family, globalenv()))
  if (!inherits(ours$given, "family")) abort_argument("family", "must be one that glm() can fit.")
  settings <- glm_settings(control)
  x <- as.matrix(x)
  rows <- glm_rows(x, y, weights, offset, ours$given, intercept)
  if (!is_usual_family(ours, rows)) {
    return(glm.fit(x, y, weights, start, starts$etastart, starts$mustart, offset, ours$given,
      control = settings$theirs, intercept = intercept, singular.ok = singular_ok
    ))
  }
  if (!is_compiled(ours$loss)) start <- start %||% start_from_means(rows, ours$given, starts)
  if (!is.null(start)) check_length(start, "start", ncol(rows$x), "column")
  found <- classing_memory_errors(glm_estimates(rows, ours, settings$ours, start))
  if (!check_flag(singular_ok, "singular.ok") && anyNA(found$coefficients)) {
    abort_argument("singular.ok", "is FALSE, and some columns depend on earlier ones.")
  }
  problems <- fit_problems(found$fit)
  for (kind in setdiff(names(problems), "identification")) warn(kind, problems[[kind]])
  intercept <- check_flag(if (is.numeric(intercept)) intercept > 0 else intercept, "intercept")
  parts <- glm_parts(rows, ours$given, found$coefficients, found$fit, intercept)
  # glm() appends the control that it was given, which code that refits passes on to glm.fit().
  if (settings$has_ours) parts$control <- settings$theirs
  parts
}

# A `control` for glm() as `ours`, and as `theirs` for glm.fit(); and whether it `has_ours` too.
glm_settings <- function(control) {
  if (is.list(control) && length(control) > 0L && !inherits(control, "scrn_control")) {
    # Names may be partial or absent, as in a call of glm.control().
    labels <- names(control) %||% character(length(control))
    own <- names(formals(glm.control))
    found <- replace(pmatch(labels, own), labels %in% names(default_control), NA)
    labels[!is.na(found)] <- own[found[!is.na(found)]]
    labels[!nzchar(labels)] <- setdiff(own, labels)[seq_len(sum(!nzchar(labels)))]
    names(control) <- labels
  }
  theirs <- glm.control()
  ours <- as_control(if (is.null(control$epsilon)) c(control, theirs["epsilon"]) else control)
  shared <- intersect(names(theirs), names(Filter(Negate(is.null), control)))
  theirs[shared] <- control[shared]
  list(ours = ours, theirs = theirs, has_ours = !all(names(control) %in% names(theirs)))
}

is_usual_family <- function(family, rows) {
  mean <- sum(rows$weights * rows$y) / sum(rows$weights)
  is_compiled(family$loss) || !is.finite(mean) ||
    (is.null(family_fault(family$given, mean, length(rows$y))) &&
       has_matching_deviance(family$given, mean))
}

# Where a model may have several minima, the user's `etastart` or `mustart` chooses among them.
start_from_means <- function(rows, given, starts) {
  z <- starts$etastart %||% if (!is.null(starts$mustart)) given$linkfun(starts$mustart)
  if (is.numeric(z) && length(z) == length(rows$y) && ncol(rows$x) > 0L) {
    weights <- weigh(rows$weights, given$mu.eta(z)^2 / given$variance(given$linkinv(z)))
    if (all(is.finite(z * weights))) {
      unname(lm.wfit(rows$x, z - (rows$offset %||% 0), weights)$coefficients)
    }
  }
}

# The family's own `initialize` checks the response, and may recode it and the weights.
glm_rows <- function(x, y, weights, offset, given, intercept) {
  rows <- check_rows(x, weights, offset)
  n <- nrow(rows$x)
  check_length(seq_len(NROW(y)), "y", n, "row")
  read <- run_initialize(given, by_value(y), rows$weights, n, list(
    x = x, offset = rows$offset %||% numeric(n), intercept = intercept, nvars = ncol(x),
    xnames = colnames(x), ynames = if (is.matrix(y)) rownames(y) else names(y),
    EMPTY = ncol(x) == 0L
  ))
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
  spec <- function(data) model_spec(family, data$p, intercept = intercept)
  problem <- pose_problem(source, family, spec, "rm", control)
  if (!is.null(start)) {
    start <- replace(start, is.na(start), 0)
    if (!is_valid_mean(family$given, drop(x %*% start) + (rows$offset %||% 0))) start <- NULL
  }
  fit_model(problem, start)
}
