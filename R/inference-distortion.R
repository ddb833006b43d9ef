# What a penalty that the user did not ask for has done to a fit.
#
# At the penalised minimum the loss's gradient is minus the penalty's, so one Newton step with the
# Hessian in hand estimates the unpenalised fit.

may_distort <- function(problem) {
  !problem$spec$penalty_asked && is_penalized(problem$spec) &&
    problem$solution$run$status == status_converged
}

# NULL, or a list that says what the penalty `moved` and by how many standard errors, which columns
# are `collinear`, and whether it hides `separation` (NA if it may), which may be a `step`. Where
# the Hessian is too dear, its diagonal stands in, which misses what correlated columns add.
penalty_distortion <- function(problem) {
  run <- problem$solution$run
  if (!may_distort(problem)) {
    return(NULL)
  }
  data <- problem$data
  scaling <- problem$solution$scaling
  x <- run$x
  pull <- drop_intercept(scaling, penalty_curvature(scaling, x, "secant") * x)
  delayedAssign("sums", sum_over_parts(data, part_score_sums, scaling, x, data$family))
  # The variance of an estimate, over the inverse of the mean loss's Hessian.
  variance <- (if (is.null(data$family$likelihood)) sums[1L] / sums[2L] else 1) / data$weight
  hessian <- loss_hessian(problem)
  if (is.null(hessian)) {
    curvature <- sums[2L] / data$weight * (scaling$multiplier * c(1, scaling$spread))^2
    return(moved_estimates(pull / sqrt(drop_intercept(scaling, curvature) * variance)))
  }
  # A column that says nothing is reported as that, and has no part in the step.
  idle <- drop_intercept(scaling, c(0, says_nothing(data, scaling)))
  hessian <- add_diagonal(hessian, idle * scaling$loss_unit)
  if (any(dependent_columns(hessian, data$machine))) {
    gram <- add_diagonal(whole_gram(data, scaling), idle * data$weight)
    collinear <- which(dependent_columns(gram, data$machine))
    if (length(collinear) > 0L) {
      return(list(collinear = collinear))
    }
    return(refit_distortion(problem))
  }
  newton_distortion(problem, invert(hessian)$inverse, pull, variance)
}

newton_distortion <- function(problem, inverse, pull, variance) {
  data <- problem$data
  scaling <- problem$solution$scaling
  step <- c(times_plain(inverse, pull))
  shift <- drop_intercept(scaling, from_scaled(scaling, pad_intercept(scaling, step)))
  se <- sqrt(variance * variances_from_scaled(scaling, inverse))
  moved <- moved_estimates(shift / se)
  is_plain <- problem$loss$convex
  # If the step moves no row as far as a separated one would go, it proves that there is none.
  reach <- max_over_parts(data, part_reach, scaling, pad_intercept(scaling, step))
  if (reach < runaway_margin * data$family$separation$runaway && (is.null(moved) || is_plain)) {
    return(moved)
  }
  # A loss that levels off can run away without any separation, which only its own fit shows.
  if (is.null(moved) || !is_plain) {
    return(refit_distortion(problem))
  }
  c(moved, separation = NA)
}

# A separated row's step only tends to the family's `runaway`.
runaway_margin <- 0.9

moved_estimates <- function(shift) {
  size <- abs(shift)
  size[!is.finite(size)] <- 0
  if (max(size) > 1) list(moved = order(-size)[seq_len(sum(size > 1))], by = max(size))
}

# Where one step cannot tell, the unpenalised fit does.
refit_distortion <- function(problem) {
  penalized <- problem$solution$coefficients
  plain <- starting_at(as_auxiliary(with_spec(problem, lambda = 0)), penalized)
  plain$solution <- solve_model(plain, eigenvalue_steps = 0L)
  if (is_separated(plain)) {
    return(list(separation = TRUE))
  }
  if (is_step(plain)) {
    return(list(separation = TRUE, step = TRUE))
  }
  sums <- information_sums(plain)
  covariance <- invert(sums$hessian, any(says_nothing(plain$data, sums)))$inverse
  if (!is.null(sums$meat)) covariance <- times(times(covariance, sums$meat), covariance)
  shift <- drop_intercept(sums, plain$solution$coefficients - penalized)
  moved_estimates(shift / sqrt(variances_from_scaled(sums, covariance)))
}
