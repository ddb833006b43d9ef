# broom's generics for paths and cross-validation, with the columns that it gives glmnet's.
# nolint start: object_name_linter. lintr cannot see their generics.

#' @exportS3Method generics::tidy
tidy.scrn_path <- function(x, return_zeros = FALSE, ...) {
  warn_ignored(...)
  coefficients <- coef(x)
  at <- which(coefficients != 0 | check_flag(return_zeros, "return_zeros"), arr.ind = TRUE)
  at <- unname(at[order(at[, 1L]), , drop = FALSE])
  step <- at[, 2L]
  terms <- rownames(coefficients)[at[, 1L]]
  as_tidy(data.frame(
    term = ifelse(nzchar(terms), terms, paste0("x", at[, 1L] - x$intercept)), step = step,
    estimate = coefficients[at], lambda = x$lambda[step],
    dev.ratio = (x[["dev.ratio"]] %||% NA_real_)[step]
  ))
}

#' @exportS3Method generics::glance
glance.scrn_path <- function(x, ...) {
  warn_ignored(...)
  as_tidy(data.frame(
    nulldev = check_format(x)[["null.deviance"]] %||% NA_real_, npasses = sum(x$iterations),
    nobs = x$nobs
  ))
}

#' @exportS3Method generics::tidy
tidy.scrn_cv <- function(x, ...) {
  warn_ignored(...)
  as_tidy(data.frame(
    lambda = check_format(x)$lambda, estimate = x$cvm, std.error = x$cvsd, conf.low = x$cvlo,
    conf.high = x$cvup, nzero = path_sizes(x$path)
  ))
}

#' @exportS3Method generics::glance
glance.scrn_cv <- function(x, ...) {
  warn_ignored(...)
  as_tidy(data.frame(check_format(x)[c("lambda.min", "lambda.1se")], nobs = x$path$nobs))
}
# nolint end
