# The covariance of the estimates.

# The `dispersion`, and the `df` of its estimate: infinite if it is known.
settle_dispersion <- function(fit, given, pearson, edf) {
  family <- family_of(fit)
  if (!is.null(given) && is.null(family$likelihood)) {
    abort_argument(
      "dispersion", "does not apply to the ", fit$family, " family, whose standard errors come ",
      "from a sandwich estimate."
    )
  }
  known <- if (is.null(given)) family$dispersion else check_positive(given, "dispersion")
  if (!is.na(known)) {
    return(list(dispersion = known, df = Inf))
  }
  df <- fit$nobs - edf
  list(dispersion = if (df > 0) pearson / df else NaN, df = if (df > 0) df else NaN)
}

# An entry of a null vector that cancels to this share of its terms is zero.
null_share <- 1e-4

# A coefficient that can move along the null space has no standard error.
free_coefficients <- function(sums, inverted) {
  if (length(inverted$null) == 0L) {
    return(inverted$unknown %||% FALSE)
  }
  null <- zapsmall(inverted$null, 6L)
  size <- columns_from_scaled(replace(sums, "center", list(-abs(sums$center %||% 0))), abs(null))
  rowSums(abs(columns_from_scaled(sums, null)) > null_share * size) > 0 |
    (inverted$unknown %||% FALSE)
}

# For the coefficients that are not NA: their `se`, the `edf`, the `dispersion`, and the `df` of the
# t distribution for their tests. The `unscaled` covariance and the `inverse` Hessian are in the
# `scaling`; see user_matrix(). Unless `whole`, the levels of a large factor may have no `se`.
fit_inference <- function(fit, dispersion = NULL, working = FALSE, whole = TRUE) {
  fit <- unclass(check_format(fit))
  penalized <- is_penalized(fit)
  if (penalized && has_nonsmooth_penalty(fit)) abort_after_selection()
  sums <- fit_information(fit, working)
  singular <- is_singular(fit) || ("collinearity" %in% fit$unchecked &&
    any(dependent_columns(add_diagonal(sums$hessian, sums$penalty), machine_settings())))
  a <- invert(add_diagonal(sums$hessian, sums$penalty), singular)
  unscaled <- a$inverse
  if (!is.null(sums$pooled)) {
    unscaled <- invert(add_diagonal(sums$pooled$hessian, sums$penalty), singular)$inverse
  }
  if (penalized || !is.null(sums$meat)) {
    unscaled <- times(times(unscaled, sums$pooled$meat %||% sums$meat %||% sums$hessian), unscaled)
  }
  labels <- names(fit$coefficients)[!is.na(fit$coefficients)]
  edf <- if (penalized) {
    shrunken_df(sums, singular)
  } else {
    length(labels) - NCOL(a$null) * (length(a$null) > 0L) - sum(a$unknown)
  }
  spread <- settle_dispersion(fit, dispersion, sums$pearson, edf)
  # A sandwich is made of residuals, and an exact fit has none.
  saturated <- !is.null(sums$meat) && !penalized && fit$nobs <= length(labels)
  scale <- if (identical(fit$sigma, 0) || saturated) NA_real_ else spread$dispersion
  free <- free_coefficients(sums, a)
  variances <- if (length(labels) > 0L) variances_from_scaled(sums, unscaled, whole)
  se <- `names<-`(sqrt(pmax.int(scale * variances, 0)), labels)
  if (any(free)) se[free] <- NA
  list(
    se = se, edf = edf, dispersion = spread$dispersion,
    df = sums$pooled$df %||% spread$df, scale = scale, unscaled = unscaled, inverse = a$inverse,
    free = free, scaling = sums[c("intercept", "center", "multiplier")]
  )
}

user_matrix <- function(inference, m) {
  if (length(inference$se) == 0L) {
    return(matrix(0, 0L, 0L))
  }
  labelled(inference, .Call(C_covariance_from_scaled, as_plain(m), inference$scaling))
}

labelled <- function(inference, m) {
  if (any(inference$free)) m[inference$free, ] <- m[, inference$free] <- NA
  `dimnames<-`(m, rep(list(names(inference$se)), 2L))
}

covariance_of <- function(inference) {
  inference$scale * user_matrix(inference, inference$unscaled)
}

bread_of <- function(inference) user_matrix(inference, inference$inverse)

# a' m a for each row a of a design, and a matrix m in the inference's scaling. A negative one is
# replaced by `floor`.
design_forms <- function(fit, x, inference, m, floor = 0) {
  x <- as_numeric_matrix(estimated_design(fit, x), "newdata")
  part <- new_part(x, NULL, NULL, NULL)
  scaling <- c(inference$scaling, list(machine = machine_settings()))
  forms <- in_given_order(part, part_quadratic(part, scaling, m))
  replace(replace(forms, which(forms < 0), floor), if (is_design(x)) x$incomplete, NA)
}

# Whether some of the estimates could be other than they are.
is_singular <- function(fit) {
  length(fit$unidentified) > 0L && !all(is.na(fit$coefficients[fit$unidentified]))
}

shrunken_df <- function(sums, singular) {
  trace_of_product(invert(add_diagonal(sums$hessian, sums$secant), singular)$inverse, sums$hessian)
}

effective_df <- function(fit) {
  if (has_nonsmooth_penalty(fit)) {
    support_size(fit)
  } else if (is_penalized(fit)) {
    shrunken_df(fit_information(fit), is_singular(fit))
  } else if (is_singular(fit)) {
    fit_inference(fit)$edf
  } else {
    sum(!is.na(fit$coefficients))
  }
}

abort_after_selection <- function() {
  abort(
    c("selection", "unsupported"), "Standard errors would ignore that the penalty chose the ",
    "columns. To get them, refit the selected columns with no penalty on independent data."
  )
}
