# The covariance of a likelihood's estimates, and the directions in which it is flat.

# A direction is flat if the rows that it moves have less curvature than this many times the noise
# of their slopes. A run along one ends well below that.
flat_over_noise <- 1e-11

# A coefficient is undetermined if this share of it lies along flat directions.
undetermined_share <- 1e-6

density_values <- function(model, z) {
  log_density(model$density, as_predictor_list(z, model$rows), model$rows)
}

# A change of the mean log-density below the first is none, and one above the second is clear.
level_change <- 1e-7
evident_change <- 1e-4

# The parameters of a density that may be doubled for nothing, although they matter.
at_limits <- function(model, z) {
  if (is.null(model$density)) {
    return(NULL)
  }
  mean_at <- function(z) mean_with(density_values(model, z), model$rows$weights)
  here <- mean_at(z)
  Filter(function(k) {
    change <- function(factor) mean_at(z * ifelse(col(z) == k, factor, 1)) - here
    further <- change(2)
    is_level <- isTRUE(further > -level_change && further < evident_change)
    is_level && !isTRUE(change(0) > -evident_change)
  }, seq_len(ncol(z)))
}

# The mean over the rows of the Gram blocks with these curvatures, in the scaling.
joint_gram <- function(problem, scaling, curvature) {
  order <- scaling$joint$compressed$order
  if (!is.null(order)) curvature <- curvature[order, , drop = FALSE]
  .Call(C_predictors_gram, scaling, curvature, scaling$machine) / problem$data$weight
}

# The `covariance`, the inverse information as `bread` where that differs, the `df`, which
# coefficients are `undetermined`, and the `flat_part` of the way from the start to the solution.
# With too many coefficients for matrices, only the `df`.
likelihood_inference <- function(problem, model, z) {
  width <- problem$data$p + 1L
  penalized <- is_penalized(problem$spec)
  if (width > most_checked_columns) {
    return(list(df = if (penalized) NA_real_ else width))
  }
  scaling <- information_scaling(problem)
  x <- to_scaled(scaling, problem$solution$coefficients)
  penalty <- penalty_curvature(scaling, x)
  delayedAssign("curvature", terms_at(model, z, scaling$joint$units)$curvature)
  hessian <- if (problem$plan$adaptive) problem$solution$run$hessian
  hessian <- hessian %||% add_diagonal(joint_gram(problem, scaling, curvature), penalty)
  # What a density's differences find on a plateau is its own rounding.
  limits <- model$layout$predictor[problem$data$predictors$estimated] %in% at_limits(model, z)
  hessian[limits, ] <- hessian[, limits] <- 0
  found <- inverse_beside_flat(problem, scaling, hessian)
  if (!is.null(model$family$information)) {
    expected <- model$family$information(z, model$rows, curvature)
    hessian <- add_diagonal(joint_gram(problem, scaling, expected), penalty)
    found$inverse <- inverse_beside_flat(problem, scaling, hessian)$inverse
  }
  in_user_units <- function(m) {
    m <- from_scaled(scaling, t(from_scaled(scaling, m))) / problem$data$weight
    m[found$undetermined, ] <- m[, found$undetermined] <- NA
    (m + t(m)) / 2
  }
  result <- list(
    df = width, covariance = in_user_units(found$inverse), undetermined = found$undetermined,
    flat_part = found$project
  )
  if (penalized) {
    information <- add_diagonal(hessian, -penalty)
    secant <- add_diagonal(information, penalty_curvature(scaling, x, "secant"))
    result$df <- sum(inverse_beside_flat(problem, scaling, secant)$inverse * information)
    result$bread <- result$covariance
    result$covariance <- in_user_units(times(times(found$inverse, information), found$inverse))
  }
  result
}

# The `inverse` of a Hessian in the directions that are not flat, and a function to `project` a
# change of the coefficients on those that are. Flatness is measured against the columns' own Gram
# matrix, so that nearly collinear columns do not count.
inverse_beside_flat <- function(problem, scaling, hessian) {
  width <- nrow(hessian)
  flat <- flat_over_noise * problem$data$predictors$noise
  inverse <- if (is.finite(sum(hessian))) definite_inverse(hessian) else NA * hessian
  if (anyNA(inverse) || (!is.null(inverse) && sum(diag(inverse)) * width * flat < 1)) {
    return(list(inverse = inverse, undetermined = logical(width)))
  }
  root <- chol(plain_gram(problem, scaling))
  spectrum <- eigen(
    symmetric = TRUE,
    backsolve(root, t(backsolve(root, hessian, transpose = TRUE)), transpose = TRUE)
  )
  directions <- backsolve(root, spectrum$vectors)
  is_flat <- spectrum$values < flat
  steep <- directions[, !is_flat, drop = FALSE]
  moves <- from_scaled(scaling, directions)^2
  list(
    inverse = cross(steep, steep / rep(spectrum$values[!is_flat], each = width)),
    undetermined = rowSums(moves[, is_flat, drop = FALSE]) > undetermined_share * rowSums(moves),
    project = if (any(is_flat)) {
      function(change) {
        along <- crossprod(spectrum$vectors[, is_flat], root %*% to_scaled(scaling, change))
        from_scaled(scaling, c(directions[, is_flat, drop = FALSE] %*% along))
      }
    }
  )
}

# What the Hessian would be if each predictor had unit curvature in its own unit. The least of it
# lets columns that rounding cannot tell apart be factorised.
plain_gram <- function(problem, scaling) {
  count <- length(scaling$joint$predictors)
  weights <- scaling$joint$weights %||% rep(1, problem$data$n)
  each <- seq_len(count)
  curvature <- weights %o% replace(
    numeric(pair_index(count, count)), pair_index(each, each), 1 / (scaling$joint$units %||% 1)^2
  )
  gram <- .Call(C_predictors_gram, scaling, curvature, scaling$machine) / problem$data$weight
  add_diagonal(gram, 2 * scaling$penalty_weight * scaling$penalty_scale^2 + resolved_pivot)
}
