# The values of lambda on a path, and where it ends.

# The first sweep under the bounded penalty falls by this factor.
pilot_step <- 0.7

# Shares of the null loss that mean saturation: where the classes are about to separate, and
# glmnet's. It also ends a lasso path at a step that gains the last share of the gain so far.
separating_share <- 0.05
saturated_share <- 1e-3
idle_share <- 1e-5

# A few columns that separate the classes are no overfit, if chance explains only this share of it.
earned_share <- 0.25

# The problems differ only in gamma.
with_grids <- function(problems, lambda, count, ratio) {
  if (!is.null(lambda)) {
    lambda <- sort(unique(check_no_negatives(check_vector(lambda, "lambda"), "lambda")), TRUE)
    last <- problems[[length(problems)]]
    checked_basis(with_spec(last, lambda = lambda[1L]))
    return(lapply(problems, with_fixed_grid, lambda, null_sums(last)$loss))
  }
  count <- check_count(count, "nlambda", most = 10000L)
  data <- problems[[1L]]$data
  penalty <- penalty_of(problems[[1L]]$spec)
  placed <- penalty$has_well && is.null(ratio)
  ratio <- check_share(ratio %||% penalty$ratios[1L + (data$p > data$used)], "lambda.min.ratio")
  steps <- if (placed) ceiling(log(ratio) / log(pilot_step)) + 1L else count
  problems <- lapply(problems, function(problem) {
    null <- null_sums(problem)
    lambda <- largest_lambda(problem, null) * ratio^seq(0, 1, length.out = steps)
    if (!placed && !penalty$has_kink) {
      return(with_fixed_grid(problem, lambda, null$loss))
    }
    revise(problem, lambda = lambda, stops = saturation(problem, null$loss))
  })
  if (!placed) {
    return(problems)
  }
  pilots <- solve_paths(lapply(problems, revise, rough = TRUE))
  Map(function(problem, pilot) {
    revise(problem, lambda = placed_grid(problem, pilot, count))
  }, problems, pilots)
}

# All of such a grid is fitted, but no column jumps to separate the classes.
with_fixed_grid <- function(problem, lambda, null_loss) {
  problem$lambda <- lambda
  if (penalty_of(problem$spec)$has_well) {
    problem$stops <- saturation(problem, null_loss)[c("least_loss", "most_earned", "keeps_last")]
  }
  problem
}

# The mean loss and the sizes of its slopes, with no penalised column in the model.
null_sums <- function(problem) {
  data <- problem$data
  spec <- problem$spec
  basis <- model_basis(problem, adaptive = TRUE)
  start <- null_start(problem)
  if (penalty_of(spec)$has_kink) {
    held <- revise(starting_at(problem, start), lambda = 1e100)
    start <- drop(solve_paths(list(held))[[1L]]$coefficients)
  }
  sums <- sum_over_parts(data, part_loss, basis, to_basis(basis, start)) / data$weight
  list(loss = sums[1L], slope = abs(sums[-1L]), basis = basis)
}

largest_lambda <- function(problem, null) {
  spec <- problem$spec
  penalty <- penalty_of(spec)
  scale <- null$basis$penalty_scale
  weight <- c(0, spec$penalty_factor)
  touched <- weight * scale > 0
  if (penalty$has_kink) {
    pull <- null$slope
    # Far from the data, a loss that levels off has a slope that says nothing of them.
    if (has_own_start(problem)) {
      pull[] <- steepest_slope(spec$scale) * null$basis$multiplier[1L]
    }
    pull <- pmax(pull * (1 + 1e-9), 1e-9 * null$basis$loss_unit)
    return(max((pull / (spec$alpha * weight * scale))[touched]))
  }
  # Under a large penalty each coefficient is minus its slope over the penalty's curvature.
  pull <- pmax(null$slope, 1e-3 * null$basis$loss_unit)
  largest <- max((pull / (2 * weight * scale^2 * penalty$near_zero(scale)))[touched])
  # No column can gain more than the whole loss by leaving the well.
  if (penalty$has_well) max(largest, null$loss / max(weight)) else largest
}

saturation <- function(problem, null_loss) {
  data <- problem$data
  penalty <- penalty_of(problem$spec)
  separates <- data$family$response$has_classes && !penalty$unbounded
  crowded <- data$p > data$used / 2
  share <- if (separates) separating_share else if (crowded || penalty$has_kink) saturated_share
  list(
    least_loss = if (!is.null(data$family$deviance) && !is.null(share)) share * null_loss,
    keeps_last = !separates, least_gain = if (penalty$convex) idle_share,
    # No method can find more than about n / 2 log(p) true columns among p. A kink lets as
    # many again in with small coefficients.
    most_selected = if (!penalty$convex) {
      (5 + data$used / (2 * log(data$p + 1))) * if (penalty$has_kink) 2 else 1
    },
    # By chance, a column gains about log(p) in the log-likelihood.
    most_earned = if (separates) {
      earned_share * data$used * null_loss / log(exp(1) * data$p)
    },
    may_end = TRUE
  )
}

# Equal steps in a mixture of log(lambda), the loss and the size of the model.
placed_grid <- function(problem, pilot, count) {
  at <- log(problem$lambda[seq_along(pilot$loss)])
  if (length(at) == 1L) {
    return(exp(at) * pilot_step^seq(0, 0.5, length.out = count))
  }
  model <- c(problem$spec, list(columns = problem$data))
  size <- colSums(selected_columns(model, pilot$coefficients[-1L, , drop = FALSE]))
  travelled <- function(v) cumsum(c(0, abs(diff(v)))) / max(sum(abs(diff(v))), 1e-300)
  # With the dispersion unknown, it is the loss's relative change that tells.
  misfit <- pilot$loss
  if (is.na(problem$data$family$dispersion)) misfit <- log(pmax(misfit, 1e-12 * misfit[1L], 1e-300))
  distance <- travelled(at) + travelled(misfit) + travelled(log1p(size))
  exp(approx(distance, at, seq(0, max(distance), length.out = count), rule = 2L)$y)
}
