# The values of lambda on a path, and where it ends.

# The first sweep under the bounded penalty falls by this factor.
pilot_step <- 0.7

# The classes are about to separate at these shares of the null loss. The second is ncvreg's.
separating_shares <- c(bounded = 0.05, nonsmooth = 0.01)

# A few columns that separate the classes are no overfit, if chance explains only this share of it.
earned_share <- 0.25

# Lambdas within this share of each other differ by rounding alone.
lambda_slack <- 1e-9

# A slope counts as at least this share of its natural size, so that a grid has a top even where the
# null model is already the best.
least_slopes <- c(kink = 1e-9, smooth = 1e-3)

# Why a path ends where it does.
path_endings <- c(
  lambda = "at the last `lambda` given",
  lambda.min.ratio = "at the `lambda.min.ratio` given",
  grid = "at the default `lambda.min.ratio`",
  score = "once the held-out score has stopped improving",
  separation = "before a fit that almost separates the classes",
  dfmax = "before a fit that selects more than `dfmax` columns"
)

warn_of_unused_grid <- function(lambda, has_count, ratio) {
  unused <- c(nlambda = has_count, lambda.min.ratio = !is.null(ratio))
  if (!is.null(lambda) && any(unused)) {
    warn(
      "ignored", "These have no effect when `lambda` is given: ",
      enumerate(names(which(unused)), "`"), "."
    )
  }
}

# The problems differ only in gamma. A grid under the bounded penalty is placed by a first sweep,
# which for one that cross-validation can extend pauses at a model of moderate size.
with_grids <- function(problems, lambda, count, ratio, extensible = FALSE) {
  if (!is.null(lambda)) {
    lambda <- sort(unique(check_no_negatives(check_vector(lambda, "lambda"), "lambda")), TRUE)
    last <- problems[[length(problems)]]
    checked_scaling(with_spec(last, lambda = lambda[1L]))
    stops <- stops_of(last, if (penalty_of(last$spec)$has_shrinkage_region) null_sums(last)$loss)
    return(lapply(problems, revise, lambda = lambda, ending = "lambda", stops = stops))
  }
  count <- check_count(count, "nlambda", most = 10000L)
  ending <- if (is.null(ratio)) "grid" else "lambda.min.ratio"
  placed <- penalty_of(problems[[1L]]$spec)$has_shrinkage_region && is.null(ratio)
  ratio <- check_share(ratio %||% default_ratio(problems[[1L]]), "lambda.min.ratio")
  steps <- if (placed) ceiling(log(ratio) / log(pilot_step)) + 1L else count
  problems <- lapply(problems, function(problem) {
    null <- null_sums(problem)
    revise(problem,
      lambda = largest_lambda(problem, null) * ratio^seq(0, 1, length.out = steps),
      ending = ending, stops = stops_of(problem, null$loss)
    )
  })
  if (!placed) {
    return(problems)
  }
  pilots <- solve_paths(lapply(problems, as_pilot, extensible))
  Map(function(problem, pilot) {
    ending <- if (extensible) "score" else pilot$ending %||% ending
    revise(problem, lambda = placed_grid(problem, pilot, count), ending = ending)
  }, problems, pilots)
}

# A lasso's lambda is in the units of the response, but that of a ridge mixed with it has none. The
# grid has to leave both weak.
default_ratio <- function(problem) {
  spec <- problem$spec
  ratio <- penalty_of(spec)$ratios[1L + (problem$given$columns$p > problem$data$used)]
  unit <- problem$data$units[["z"]] * spec$scale / response_unit(spec)
  if (spec$alpha < 1) ratio / max(unit, 1) else ratio
}

# See path_problem in src/path/path.h. Separation is heeded only given the `null_loss`. Under the
# bounded penalty it does not end the path, but keeps columns from jumping.
stops_of <- function(problem, null_loss) {
  data <- problem$data
  penalty <- penalty_of(problem$spec)
  separates <- data$family$response$has_classes && !penalty$unbounded && !is.null(null_loss)
  share <- if (!is.null(data$family$deviance)) separating_shares[[1L + penalty$is_nonsmooth]]
  # What the luckiest column gains in the log-likelihood.
  chance <- 1 + log(problem$given$columns$p)
  list(
    least_loss = if (separates && !is.null(share)) share * null_loss,
    most_earned = if (separates) earned_share * data$used * null_loss / chance,
    most_selected = if (penalty$is_nonsmooth) problem$dfmax, keeps_last = !separates,
    may_end = penalty$is_nonsmooth
  )
}

as_pilot <- function(problem, extensible) {
  # About as many true columns as can be found among p. Larger models are dear and seldom better.
  moderate <- if (extensible) 5 + problem$data$used / (2 * log(problem$given$columns$p + 1))
  size <- c(moderate, problem$dfmax)
  stops <- revise(problem$stops, may_end = TRUE, most_selected = if (length(size) > 0L) min(size))
  revise(problem, stops = stops, loose = TRUE)
}

# The mean loss and the sizes of its slopes, with no penalised column in the model.
null_sums <- function(problem) {
  data <- problem$data
  spec <- problem$spec
  scaling <- model_scaling(problem, adaptive = TRUE)
  start <- null_start(problem)
  if (penalty_of(spec)$is_nonsmooth) {
    held <- revise(starting_at(problem, start), lambda = 1e100)
    start <- coefficients_at(solve_paths(list(held))[[1L]], 1L, data$p)
  }
  sums <- sum_over_parts(data, part_loss, scaling, to_scaled(scaling, start)) / data$weight
  list(loss = sums[1L], slope = abs(sums[-1L]), scaling = scaling)
}

largest_lambda <- function(problem, null) {
  spec <- problem$spec
  penalty <- penalty_of(spec)
  scale <- null$scaling$penalty_scale
  weight <- c(0, penalty_weights(spec))
  touched <- weight * scale > 0
  if (penalty$is_nonsmooth) {
    pull <- null$slope
    # Far from the data, a loss that levels off has a slope that says nothing of them.
    if (has_own_start(problem)) {
      pull[] <- steepest_slope(spec$scale) * null$scaling$multiplier[1L]
    }
    pull <- pmax(pull * (1 + lambda_slack), least_slopes[["kink"]] * null$scaling$loss_unit)
    return(max((pull / (spec$alpha * weight * scale))[touched]))
  }
  # Under a large penalty each coefficient is minus its slope over the penalty's curvature.
  pull <- pmax(null$slope, least_slopes[["smooth"]] * null$scaling$loss_unit)
  largest <- max((pull / (2 * weight * scale^2 * penalty$near_zero(scale)))[touched])
  # No column can gain more than the whole loss by leaving the shrinkage region.
  if (penalty$has_shrinkage_region) max(largest, null$loss / max(weight)) else largest
}

# A jump would draw all the lambdas to itself, so steps are at most about so many times shorter.
most_crowding <- 8

# Equal steps in a mixture of log(lambda), the loss and the size of the model.
placed_grid <- function(problem, pilot, count) {
  at <- log(problem$lambda[seq_along(pilot$loss)])
  if (length(at) == 1L) {
    return(exp(at) * pilot_step^seq(0, 0.5, length.out = count))
  }
  size <- count_outside(problem, pilot)
  shares <- function(v) abs(diff(v)) / max(sum(abs(diff(v))), 1e-300)
  # With the dispersion unknown, it is the loss's relative change that tells.
  misfit <- pilot$loss
  if (is.na(problem$data$family$dispersion)) misfit <- log(pmax(misfit, 1e-12 * misfit[1L], 1e-300))
  change <- pmin(shares(misfit) + shares(log1p(size)), most_crowding * shares(at))
  distance <- cumsum(c(0, shares(at) + change))
  exp(approx(distance, at, seq(0, max(distance), length.out = count), rule = 2L)$y)
}
