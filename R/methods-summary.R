cat_wrapped <- function(...) writeLines(strwrap(paste0(...)))

cat_call <- function(call) {
  # A call made by do.call() holds the data themselves.
  lines <- deparse(call, nlines = 6L)
  if (length(lines) < 6L && !is.null(call)) {
    cat("Call: ", paste(lines, collapse = "\n"), "\n\n", sep = "")
  }
}

cat_model <- function(x, digits) {
  cat_call(x$call)
  family <- family_of(x)
  penalty <- if (!is_penalized(x)) {
    "no penalty"
  } else {
    paste0(
      x$penalty, " penalty with lambda = ", format(x$lambda, digits = digits),
      penalty_parameters(x, digits)
    )
  }
  cat_wrapped(
    family$title, " on ", count_of(x$nobs, "row"),
    if (!is.null(x$shards)) paste(" in", count_of(x$shards, "shard")), ", ", penalty, "."
  )
  if (!is.null(x$classes)) {
    cat_wrapped("The event is ", x$classes[2L], ", against ", x$classes[1L], ".")
  }
  if (is_robust(family)) cat_wrapped(describe_robust(x, digits))
}

penalty_parameters <- function(x, digits) {
  paste0(
    if (penalty_of(x)$has_gamma) paste0(" and gamma = ", format(x$gamma, digits = digits)),
    if (isTRUE(x$alpha < 1)) paste0(" and alpha = ", format(x$alpha, digits = digits))
  )
}

cat_convergence <- function(x, digits, problems = fit_problems(x)) {
  cat_wrapped(
    if (ended_as_planned(x)) {
      sub("^ran", "Ran", x$message)
    } else {
      outcome <- if (x$converged) "Converged in" else "Not converged after"
      paste(outcome, count_of(x$iterations, "iteration"))
    },
    ": objective ", format(x$value, digits = digits + 3L), ", gradient norm ",
    format(x$gradient_norm, digits = 2L), ", smallest eigenvalue ",
    format(x$min_eigenvalue, digits = 2L), "."
  )
  for (problem in problems) cat_wrapped("Warning: ", problem)
}

cat_coefficients <- function(all, without_zeros, digits) {
  shown <- if (without_zeros) all[all != 0 | is.na(all)] else all
  zeros <- length(all) - length(shown)
  left_out <- if (zeros > 0L) paste(", without", count_of(zeros, "zero"))
  cat("\nCoefficients", left_out, ":\n", sep = "")
  print(utils::head(shown, 50L), digits = digits)
  if (length(shown) > 50L) cat("... and", length(shown) - 50L, "more\n")
}

#' @rdname scrn_fit-methods
#' @export
print.scrn_fit <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_ignored(...)
  cat_model(check_format(x), digits)
  cat_coefficients(x$coefficients, has_nonsmooth_penalty(x), digits)
  cat("\n")
  cat_convergence(x, digits)
  invisible(x)
}

#' @rdname scrn_fit-inference
#' @export
summary.scrn_fit <- function(object, dispersion = NULL, correlation = FALSE, ..., cluster = NULL,
                             vcov = NULL) {
  warn_ignored(...)
  fit <- unclass(check_format(object))
  sandwich <- settled_sandwich(fit, as_sandwich(vcov, cluster))
  aliased <- is.na(fit$coefficients)
  long <- if (length(aliased) >= fewest_eliminated) in_long_terms(fit)
  inference <- if (!is.null(sandwich) || has_standard_errors(fit)) {
    fit_errors(fit, dispersion, sandwich, if (any(long)) which(!long))
  }
  if (!is.null(inference) && is.na(fit[["df.residual"]] %||% NA)) {
    fit <- with_df_fields(fit, family_of(fit), inference$edf)
  }
  covariance <- if (is.matrix(inference$unscaled)) covariance_of(inference)
  if (check_flag(correlation, "correlation") && !is.null(inference)) {
    fit$correlation <- cov2cor(covariance %||% covariance_block(inference))
  }
  added <- list(
    aliased = aliased, problems = fit_problems(fit), edf = inference$edf,
    df = c(fit$rank %||% sum(!aliased), fit$df.residual %||% NA, length(aliased)),
    dispersion = inference$dispersion, cov.scaled = covariance,
    cov.unscaled = if (!is.null(covariance)) covariance / inference$dispersion,
    clusters = inference$clusters, unprinted = if (any(long)) long, vcov_type = sandwich$type
  )
  fit$coefficients <- coefficient_table(fit$coefficients[!aliased], inference)
  owed <- !is.null(inference) && is.null(covariance)
  if (owed && any(long)) attr(fit$coefficients, "is_partial") <- TRUE
  summary <- c(fit[is.na(match(names(fit), per_row_fields))], added)
  source <- summary_source(object, dispersion, sandwich, owed)
  `attributes<-`(summary, list(names = names(summary), class = "summary.scrn_fit", source = source))
}

has_standard_errors <- function(fit) {
  if (has_nonsmooth_penalty(fit) || !is.null(fit$shards)) {
    return(!has_nonsmooth_penalty(fit) && !is.null(fit$information))
  }
  p <- fit$columns$p
  can_eliminate <- p > largest_matrix && !is.null(fit$recipe) && !is_robust(family_of(fit))
  bordered_fits(p, if (can_eliminate) sum(large_block(estimated_design(fit))) else 0)
}

per_row_fields <- c(
  "x", "y", "model", "linear.predictors", "fitted.values", "residuals", "weights", "information",
  "data"
)

#' @export
print.summary.scrn_fit <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  summary <- x
  x <- unclass(x)
  cat_model(x, digits)
  if (has_nonsmooth_penalty(x)) {
    cat_coefficients(setNames(x$coefficients[, 1L], rownames(x$coefficients)), TRUE, digits)
  } else {
    cat_coefficient_table(x, digits, ...)
  }
  if (!is.null(x$correlation)) {
    cat("\nCorrelations:\n")
    print(round(x$correlation, 2L))
  }
  cat("\n")
  cat_wrapped(standard_error_note(x))
  cat_figures(x, digits + 1L)
  cat_convergence(x, digits, x$problems)
  cat_unchecked(x$unchecked)
  invisible(summary)
}

cat_unchecked <- function(unchecked) {
  checks <- c(
    separation = "partial separation", collinearity = "collinear columns",
    penalty = "estimates that the default penalty has moved"
  )
  if (length(unchecked) > 0L) {
    cat_wrapped(
      "With so many columns, the fit was not fully checked for ",
      paste(checks[unchecked], collapse = ", or for "), "."
    )
  }
}

cat_coefficient_table <- function(x, digits, ...) {
  if (is_penalized(x)) {
    cat("\n")
    cat_wrapped(
      "The estimates are shrunk by the penalty, so these tests are not of the unpenalised ",
      "effects. Use lambda = 0 for those."
    )
  }
  cat("\nCoefficients:\n")
  table <- matrix(NA_real_, length(x$aliased), 4L)
  dimnames(table) <- list(names(x$aliased), colnames(x$coefficients))
  table[!x$aliased, ] <- x$coefficients
  long <- unique(x$recipe$assign[!x$aliased][x$unprinted])
  shown <- if (length(long) > 0L) !x$recipe$assign %in% long else !logical(nrow(table))
  printCoefmat(table[shown, , drop = FALSE], digits = digits, na.print = "NA", ...)
  if (length(long) > 0L) {
    cat_wrapped(
      "Not shown: ", count_of(sum(!shown), "coefficient"), " of ",
      enumerate(attr(x$terms, "term.labels")[long]), ". coef() of this summary has them all."
    )
  }
}

cat_figures <- function(x, digits) {
  family <- family_of(x)
  figure <- function(title, value, df = NULL) {
    if (isTRUE(!is.na(value))) {
      on <- if (isTRUE(!is.na(df))) paste(" on", format(round(df, 1L), scientific = FALSE), "df")
      paste0(title, " ", format(value, digits = digits), on)
    }
  }
  deviance_title <- if (is.null(family$likelihood)) "Residual sum of squares" else "Deviance"
  figures <- c(
    if (is_penalized(x)) figure("Effective degrees of freedom", x$edf),
    figure(deviance_title, x[["deviance"]], x[["df.residual"]]),
    if (!is.null(family$likelihood)) figure("Null deviance", x$null.deviance, x$df.null),
    if (!identical(x$dispersion, 1)) figure("Dispersion", x$dispersion), figure("AIC", x$aic)
  )
  if (length(figures) > 0L) cat_wrapped(paste(figures, collapse = "; "), ".")
}

standard_error_note <- function(x) {
  if (has_nonsmooth_penalty(x)) {
    return("There are no standard errors, since the penalty has chosen the columns.")
  }
  if (is.null(x$edf)) {
    return("There are too many coefficients for standard errors.")
  }
  if (identical(x$sigma, 0)) {
    return("An exact fit has no standard errors.")
  }
  paste(
    if (!is.null(x$clusters)) {
      paste0("Standard errors are clustered, in ", paste(x$clusters, collapse = " by "), " groups.")
    } else if (!is.null(x$vcov_type)) {
      paste0("Standard errors allow for unequal variances (", x$vcov_type, ").")
    } else if (has_likelihood_tests(x)) {
      "Standard errors are from the inverse information."
    } else {
      "Standard errors are from a sandwich estimate."
    },
    if (is_penalized(x)) {
      paste(
        "They account for the sampling variability of the penalised estimates. They do not account",
        "for the bias of shrinking, the choice of lambda, or other local minima."
      )
    }
  )
}

describe_robust <- function(fit, digits) {
  paste0(
    "Scale ", format(fit$scale, digits = digits),
    if (!is.null(fit$sigma)) {
      paste0(", from a robust sigma of ", format(fit$sigma, digits = digits))
    },
    ".",
    if (fit$n_excluded > 0L) {
      paste0(" No weight on ", count_of(fit$n_excluded, "outlying row"), ".")
    },
    if (isFALSE(fit$high_breakdown)) " The start did not guard against bad leverage points."
  )
}
