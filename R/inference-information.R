# The sums over the rows from which a covariance is made.

# The matrices behind the covariance. With `working`, the working weights stand for the loss's
# curvature in any family.
information_sums <- function(data, spec, coefficients, machine, working = FALSE) {
  pooled <- data$family$pooled && !working
  basis <- information_basis(data, spec, machine, !pooled)
  check_matrix_fits(
    data$p - sum(basis$apart), "object", "Standard errors are not available for so many columns."
  )
  x <- to_basis(basis, coefficients)
  sums <- sum_over_parts(data, part_information, basis, x, data$family, working)
  matrices <- names(sums) != "pearson"
  sums[matrices] <- lapply(sums[matrices], as_information, basis)
  if (pooled) {
    sums$pooled <- pooled_sandwich(data, basis, x, data$weight * penalty_curvature(basis, x))
  }
  c(sums, penalty_sums(data, basis, x))
}

penalty_sums <- function(data, basis, x) {
  list(
    penalty = drop_intercept(basis, data$weight * penalty_curvature(basis, x)),
    secant = drop_intercept(basis, data$weight * penalty_curvature(basis, x, "secant")),
    intercept = basis$intercept, center = basis$center, multiplier = basis$multiplier
  )
}

# The same from the Hessian that the run formed for its tests, where that is the information.
run_information <- function(data, plan, state) {
  hessian <- state$run$hessian
  if (is.null(hessian) || !data$family$canonical || !plan$adaptive || state$run$status != 0L) {
    return(NULL)
  }
  sums <- penalty_sums(data, state$basis, state$run$x)
  sums$hessian <- add_diagonal(data$weight * hessian, -sums$penalty)
  if (is.na(data$family$dispersion)) {
    sums$pearson <- sum_over_parts(data, part_pearson, state$basis, state$run$x, data$family)
  }
  sums
}

fit_information <- function(fit, working) {
  if (!is.null(check_format(fit)$information)) {
    return(fit$information)
  }
  x <- estimated_design(fit)
  data <- c(fit$columns, list(family = family_of(fit), apart = large_block(x)))
  data$part <- new_part(
    as_numeric_matrix(x, "object"), fit$y, fitting_weights(fit), fit$offset,
    stretch = fit_stretch(fit)
  )
  coefficients <- pad_intercept(fit, unname(fit$coefficients[!is.na(fit$coefficients)]))
  information_sums(data, fit, coefficients, machine_settings(), working)
}
