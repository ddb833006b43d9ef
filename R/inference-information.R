# The sums over the rows from which a covariance is made.

# The matrices behind the covariance. With `working`, the working weights stand for the loss's
# curvature in any family.
information_sums <- function(problem, working = FALSE, separated = FALSE) {
  data <- problem$data
  pooled <- is_robust(data$family) && !working
  scaling <- information_scaling(problem, !pooled)
  if (!bordered_fits(data$p, sum(scaling$eliminated))) {
    abort_argument(
      "object", "has ", count_of(data$p, "column"), ", and the limit for standard errors is ",
      largest_matrix, ". The limit is higher if nearly all the columns belong to one factor.",
      kind = "size"
    )
  }
  x <- to_scaled(scaling, problem$solution$coefficients)
  edge <- NULL
  if (separated) {
    # Centred where the information is, the little that the edge has is no difference of large sums.
    moments <- Reduce(join_moments, over_parts(data, part_keep_working, scaling, x, data$family))
    if (scaling$intercept && moments$weight > 0) {
      scaling$center <- replace(moments$mean, data$eliminated, 0)
    }
    x <- to_scaled(scaling, problem$solution$coefficients)
    sums <- function(below) sum_over_parts(data, part_edge_sums, below)
    edge <- edge_weight(sums, data$family$dispersion)
  }
  sums <- sum_over_parts(data, part_information, scaling, x, data$family, working, edge)
  new_information(data, scaling, x, as_information(sums$hessian, scaling),
    meat = if (!is.null(sums$meat)) as_information(sums$meat, scaling), pearson = sums$pearson,
    pooled = if (pooled) {
      pooled_sandwich(data, scaling, x, data$weight * penalty_curvature(scaling, x))
    }
  )
}

# In the coordinates of a scaling, whose `intercept`, `center` and `multiplier` it keeps: the summed
# loss's `hessian`, the `penalty`'s and its `secant`, and whichever the family has of the `meat` of
# a sandwich, a `pooled` one, and `pearson`'s statistic.
new_information <- function(data, scaling, x, hessian, meat = NULL, pearson = NULL, pooled = NULL) {
  penalty <- secant <- drop_intercept(scaling, scaling$penalty_weight)
  if (any(penalty > 0)) {
    penalty <- drop_intercept(scaling, data$weight * penalty_curvature(scaling, x))
    secant <- drop_intercept(scaling, data$weight * penalty_curvature(scaling, x, "secant"))
  }
  list(
    hessian = hessian, meat = meat, pearson = pearson, pooled = pooled, penalty = penalty,
    secant = secant, intercept = scaling$intercept, center = scaling$center,
    multiplier = scaling$multiplier
  )
}

# A fit to shards forms a matrix of so many columns for this, even if it is large beside the data.
most_kept_columns <- 2000L

# What a fit keeps: the Hessian that the run formed for its tests, where that is the information;
# and otherwise, since it has no rows to go back to, the sums over its shards.
kept_information <- function(problem, separated, deviance) {
  data <- problem$data
  scaling <- problem$solution$scaling
  run <- problem$solution$run
  is_tested <- !is.null(run$hessian) && problem$plan$adaptive && run$status == status_converged
  if (is_tested && data$family$canonical && !separated) {
    pearson <- if (is_gaussian(data$family)) {
      deviance
    } else if (is.na(data$family$dispersion)) {
      sum_over_parts(data, part_pearson, scaling, run$x, data$family)
    }
    sums <- new_information(data, scaling, run$x, NULL, pearson = pearson)
    sums$hessian <- add_diagonal(scaled_by(run$hessian, data$weight), -sums$penalty)
    return(sums)
  }
  if (!is.null(data$shards) && keeps_sums(problem)) {
    information_sums(problem, separated = separated)
  }
}

keeps_sums <- function(problem) {
  data <- problem$data
  is_small <- data$p - sum(data$eliminated) <= most_kept_columns
  !has_nonsmooth_penalty(problem$spec) && (is_small || has_hessian(problem))
}

fit_information <- function(fit, working = FALSE) {
  kept <- if (!check_format(fit)$separated || !is.null(fit$shards)) fit$information
  kept %||% information_sums(problem_of(fit), working, fit$separated)
}
