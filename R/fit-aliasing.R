# Columns that the data cannot tell from others.

# A QR decomposition of so many entries takes some seconds.
most_qr_entries <- 2e7

# Which columns depend on earlier ones. A penalised column never does.
aliased_columns <- function(problem) {
  data <- problem$data
  spec <- problem$spec
  free <- !penalized_columns(data, spec)
  if (!any(free)) {
    return(free)
  }
  eliminated <- sum(data$eliminated)
  if (data$p - eliminated > most_checked_columns || !bordered_fits(data$p, eliminated)) {
    warn(
      "identification", "There are too many columns to look for collinear ones. If there are any, ",
      "the degrees of freedom count them, so the tests are wrong."
    )
    return(free & says_nothing(data, spec))
  }
  scaling <- standard_scaling(data, spec$intercept)
  free <- c(spec$intercept, free)
  dependent <- dependent_by_gram(data, scaling, drop_intercept(scaling, free))
  aliased <- pad_intercept(scaling, dependent) == 1
  # The Gram matrix resolves only half the digits, so in doubt a QR decomposition has the last word.
  may_ask <- any(aliased) && is.null(data$shards) && data$n * data$p <= most_qr_entries
  if (may_ask && !rows_confirm(data, scaling, free & !aliased, aliased)) {
    aliased[free] <- dependent_by_qr(data, scaling, free)
  }
  aliased[-1L]
}

# Sparse data often have many, and each would cost every step as much as a few entries do. A
# callback is promised all the coefficients.
empty_columns <- function(problem) {
  data <- problem$data
  can_drop <- data$sparse && is.null(data$shards) && is.null(problem$plan$control$callback)
  if (can_drop) data$sd == 0 & data$mean == 0 else FALSE
}

without_columns <- function(problem, dropped) {
  if (!any(dropped)) {
    return(problem)
  }
  source <- problem$data$source
  kept <- which(!dropped)
  source$x <- take_columns(source$x, if (isS4(source$x)) kept else !dropped)
  spec <- revise(problem$spec, penalty_factor = problem$spec$penalty_factor[kept])
  plan <- problem$plan
  pose_problem(source, problem$data$family, function(data) spec, plan$method, plan$control)
}

# Of the QR decompositions in glm.fit(), with its default `epsilon`, and in lm.fit().
glm_tolerance <- 1e-11
lm_tolerance <- 1e-7

# Whether the `kept` columns explain a mixture of the `aliased` ones, and so each of them, to well
# within lm()'s tolerance. Both mark any of the p + 1 coordinates.
rows_confirm <- function(data, scaling, kept, aliased) {
  gram <- submatrix(whole_gram(data, scaling), drop_intercept(scaling, kept))
  solve_with <- if (any(kept)) definite_solver(gram)
  if (is.null(solve_with)) {
    return(FALSE)
  }
  weights <- part_weights(data$part)
  mixture <- aliased * generic_direction(length(aliased))
  left <- function() part_predict(data$part, scaling, mixture, with_offset = FALSE)
  # The second round restores the digits that the Gram matrix lost.
  for (round in 1:2) {
    missed <- part_correlate(data$part, scaling, weights * left())
    mixture[kept] <- mixture[kept] - solve_with(missed[kept])
  }
  sqrt(sum(weights * left()^2) / data$weight) < rounding_share
}

# By glm()'s test; and by lm()'s once centred, since what passes only the first is mostly rounding.
dependent_by_qr <- function(data, scaling, free) {
  x <- cbind(1, as.matrix(data$part$rows$x))[, free, drop = FALSE]
  root <- sqrt(in_given_order(data$part, part_weights(data$part)))
  independent <- function(x, tol) {
    decomposition <- qr(x * root, tol = tol)
    decomposition$pivot[seq_len(decomposition$rank)]
  }
  kept <- sort(independent(x, glm_tolerance))
  if (scaling$intercept) {
    centered <- sweep(x[, kept, drop = FALSE], 2L, c(0, data$mean)[free][kept])
    kept <- kept[independent(centered, lm_tolerance)]
  }
  !seq_len(ncol(x)) %in% kept
}

# If a sample of the rows shows no dependence, there is none.
dependent_by_gram <- function(data, scaling, free) {
  if (!is.null(scaling$eliminated)) {
    return(dependent_among(whole_gram(data, scaling), free, data$machine, least_pivot))
  }
  size <- sampled_rows_per_column * (data$p + sampled_rows_per_column)
  if (data$p >= fewest_sampled_columns && size <= most_sampled_rows * data$used) {
    sampled <- as_information(sum_over_parts(data, part_sampled_gram, scaling, size), scaling)
    if (!any(dependent_among(sampled, free, data$machine))) {
      return(logical(length(free)))
    }
  }
  dependent_among(whole_gram(data, scaling), free, data$machine)
}

# Enough rows that independent columns stay so. With fewer columns all rows cost about one pass, and
# a larger share of the rows would save too little.
sampled_rows_per_column <- 10
most_sampled_rows <- 0.1
fewest_sampled_columns <- 20L

part_sampled_gram <- function(part, scaling, size) {
  u <- numeric(length(part$rows$y))
  rows <- spread_rows(length(u), size)
  u[rows] <- part$rows$weights[rows] %||% 1
  part_gram(part, scaling, u)
}

# Which unpenalised coefficients the data do not determine, given the ones before them; NULL if it
# is too dear to find out.
dependent_coefficients <- function(problem, separated) {
  at <- problem$solution
  free <- unpenalized(at$scaling)
  if (any(free[-1L])) free <- free & !c(FALSE, says_nothing(problem$data, problem$spec))
  is_inner <- at$run$status == status_converged && !separated && !at$boundary
  if (!any(free[-1L]) || (is_inner && isTRUE(at$run$definite))) {
    return(FALSE)
  }
  is_smooth <- is_inner && !has_nonsmooth_penalty(problem$spec)
  gram <- if (is_smooth) loss_hessian(problem, free) else gram_among(problem, free)
  if (!is.null(gram)) {
    drop_intercept(at$scaling, replace(free, free, dependent_columns(gram, problem$data$machine)))
  }
}

# With constant columns, and where the others are unchecked, those for which there are no rows left.
unidentified_columns <- function(problem, dependent) {
  scaling <- problem$solution$scaling
  free <- unpenalized(scaling)
  if (!any(free[-1L])) {
    return(FALSE)
  }
  constant <- free & c(FALSE, says_nothing(problem$data, problem$spec))
  drop_intercept(scaling, constant) |
    (dependent %||% drop_intercept(scaling, free & cumsum(free & !constant) > problem$data$used))
}
