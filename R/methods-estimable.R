# Predictions that the data do not determine.
#
# Some columns are combinations of the others in the fit's rows. A new row in which they are not has
# a prediction that depends on which of them were left out.

# A generic mixture of those columns has a spread of about 1, and is explained to well within this.
estimable_tolerance <- 1e-4

# `rows` is NULL for the fit's own, of which those with no weight are as new.
warn_of_undetermined <- function(fit, rows) {
  if (length(fit$unidentified) == 0L || (is.null(rows) && fit$nobs == count_rows(fit))) {
    return()
  }
  causes <- enumerate(label_or_position(fit$unidentified))
  if (!is.null(fit$shards) || !is.null(rows$shards)) {
    return(warn(
      "identification", "Some coefficients are not identified (", causes, "), so the data may not ",
      "determine all of these predictions."
    ))
  }
  x <- rows$x %||% design_of(fit)
  found <- undetermined_rows(fit, x)
  if (length(found) > 0L) {
    labels <- if (is.null(rows)) names(fit$linear.predictors) else rows$names
    warn(
      "identification", "The data do not determine the predictions for ",
      count_of(length(found), "row"), " (", enumerate(labels[found] %||% found), "), which depend ",
      "on coefficients that are not identified (", causes, "). Those numbers are arbitrary."
    )
  }
}

undetermined_rows <- function(fit, x) {
  training <- design_of(fit)
  weights <- unname(fitting_weights(fit))
  dependent <- without_first(seq_along(fit$coefficients) %in% fit$unidentified, fit$intercept)
  moments <- .Call(C_column_moments, training, weights, machine_settings())
  spread <- column_spread(
    list(mean = moments$mean, sd = sqrt(moments$squares / sum(weights))), fit$intercept
  )
  mixture <- c(0, dependent * (1 + generic_direction(length(dependent)) %% 1) / spread)
  along <- function(x) c(linear_predictor(list(x = x), mixture, TRUE))
  wanted <- along(training)
  if (any(wanted[weights > 0] != 0)) {
    # The penalty determines its own columns' coefficients, so they cannot stand in.
    estimated <- without_first(!is.na(fit$coefficients), fit$intercept)
    others <- replace(estimated, estimated, !penalized_columns(fit$columns, fit)) & !dependent
    if (any(others) || fit$intercept) {
      made <- linear_fit(training[, others, drop = FALSE], wanted, weights, fit$intercept)
      places <- c(fit$intercept, others)
      mixture[places] <- -replace(made$coefficients, is.na(made$coefficients), 0)
    }
  }
  which(abs(along(x)) > estimable_tolerance + rounding_share * abs(mixture[1L]))
}
