# Columns of zeros, as most hashed features are. Their coefficients are zero, so a fit leaves them
# out, and takes them back at its end.

# A fit's steps and checks cost each column as much as this many entries would.
entries_per_column <- 20

# Those that are worth posing the problem again for.
idle_columns <- function(problem) {
  empty <- empty_columns(problem)
  is_plain <- problem$plan$adaptive && problem$plan$control$output == "last"
  if (!is_plain || !any(empty) || all(empty)) {
    return(NULL)
  }
  # An unpenalised one also makes the Hessian singular, which is slow to show by products.
  are_many <- entries_per_column * sum(empty) > problem$data$entries
  if (are_many || (problem$plan$matrix_free && !is_penalized(problem$spec))) empty
}

# The fit to all the columns that were `posed`, from that to the others than the `empty` ones.
with_empty_columns <- function(fit, posed, empty) {
  data <- posed$data
  spec <- revise(spec_of(fit), penalty_factor = posed$spec$penalty_factor)
  places <- c(if (spec$intercept) 1L, which(!empty) + spec$intercept)
  labels <- coefficient_names(data, spec)
  coefficients <- `names<-`(numeric(length(labels)), labels)
  coefficients[places] <- fit$coefficients
  unit <- penalty_units(list(p = 1L, sd = 0, mean = 0), spec)
  is_held <- spec$lambda * unit > 0
  unknown <- which(if (is_held) empty & spec$penalty_factor == 0 else empty) + spec$intercept
  if (length(fit$unidentified) > 0L) unknown <- sort(c(places[fit$unidentified], unknown))
  names(unknown) <- labels[unknown]
  fit[c("coefficients", "unidentified", "columns", "x", "penalty_factor", "information")] <- list(
    coefficients, unknown, data[column_fields], data$source$x, spec$penalty_factor, NULL
  )
  fit$wider <- which(!empty)[fit$wider]
  fit$rank <- length(labels) - length(unknown)
  for (name in intersect(c("moved", "collinear"), names(fit$distortion))) {
    fit$distortion[[name]] <- places[fit$distortion[[name]]]
  }
  if (!has_nonsmooth_penalty(spec)) {
    reach <- unit * if (penalty_of(spec)$has_shrinkage_region) spec$gamma else 1
    least <- if (is_held) min(spec$penalty_factor[empty]) * response_unit(spec) else 0
    fit$min_eigenvalue <- min(fit$min_eigenvalue, 2 * spec$lambda * least * reach^2)
  }
  fit
}
