# Methods for the generics of broom, registered when it is loaded.
# nolint start: object_name_linter, object_length_linter. lintr cannot see their generics.

as_tidy <- function(x) if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(x) else x

exponentiated <- function(table) {
  scaled <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
  replace(table, scaled, exp(table[scaled]))
}

# mice passes the last two to every model, for the sake of mixed and additive ones.
#' @exportS3Method generics::tidy
tidy.scrn_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...,
                          method = "wald", dispersion = NULL, effects = NULL, parametric = NULL,
                          cluster = NULL, vcov = NULL) {
  warn_ignored(...)
  table <- summary(x, dispersion, cluster = cluster, vcov = vcov)$coefficients
  table <- unname(table[replace(cumsum(!is.na(coef(x))), is.na(coef(x)), NA), , drop = FALSE])
  result <- data.frame(names(coef(x)), table)
  names(result) <- c("term", "estimate", "std.error", "statistic", "p.value")
  if (conf.int) {
    intervals <- confint(x,
      level = conf.level, method = method, dispersion = dispersion, cluster = cluster, vcov = vcov
    )
    result[c("conf.low", "conf.high")] <- unname(intervals)
  }
  as_tidy(if (exponentiate) exponentiated(result) else result)
}

#' @exportS3Method generics::glance
glance.scrn_fit <- function(x, ...) {
  warn_ignored(...)
  if_defined <- function(f) tryCatch(as.double(f(x)), scrn_error = function(e) NA_real_)
  as_tidy(data.frame(
    objective = x$value, df = if_defined(effective_df), logLik = if_defined(logLik),
    AIC = if_defined(AIC), BIC = if_defined(BIC), deviance = if_defined(deviance),
    sigma = if_defined(sigma), df.residual = if_defined(df.residual), nobs = x$nobs,
    converged = x$converged, iterations = x$iterations,
    null.deviance = x[["null.deviance"]] %||% NA_real_, df.null = x[["df.null"]] %||% NA_real_
  ))
}

#' @exportS3Method generics::augment
augment.scrn_fit <- function(x, data = NULL, newdata = NULL, type.predict = "link",
                             type.residuals = NULL, se_fit = FALSE, ...) {
  warn_ignored(...)
  result <- newdata %||% data %||% x$model %||% need_rows(x)$x
  if (!is.data.frame(result)) result <- as.data.frame(as.matrix(result))
  if (is.null(newdata) && !is.null(x$na.action)) {
    # Pad with NA exactly when the data still have their incomplete rows.
    class(x$na.action) <- if (nrow(result) == length(x$y)) "omit" else "exclude"
  }
  predicted <- predict(x, newdata, type = type.predict, se.fit = se_fit)
  result$.fitted <- unname(if (se_fit) predicted$fit else predicted)
  if (se_fit) result$.se.fit <- unname(predicted$se.fit)
  if (is.null(newdata)) {
    result$.resid <- unname(residuals(x, type.residuals))
    result <- with_influence(result, x)
  }
  attr(result, "terms") <- NULL
  if (!identical(row.names(result), as.character(seq_len(nrow(result))))) {
    result$.rownames <- row.names(result) # last, so that no column moves
  }
  as_tidy(result)
}
# nolint end

with_influence <- function(frame, fit) {
  if (fit$columns$p > largest_matrix && !has_standard_errors(unclass(fit))) {
    return(frame)
  }
  rows <- row_influence(fit)
  columns <- list(
    .std.resid = standardized(rows, "deviance"), .hat = rows$hat, .sigma = rows$sigma,
    .cooksd = cooks(rows)
  )
  used <- prior_weights(fit) > 0
  frame[names(columns)] <- lapply(columns, function(values) {
    naresid(fit$na.action, replace(rep(NA_real_, length(used)), used, values))
  })
  frame
}
