# The robust estimator. It starts from an S-estimate. It calls residuals gross from where, at a
# false discovery rate of 1%, they are too large for normal errors. It minimises the Cauchy loss,
# tapered to be flat beyond there, with a scale from the residuals.

# So clean normal data get the plain Cauchy fit 99 times in 100.
false_discovery_rate <- 0.01

# The taper's ends, in units of the least gross residual. With these, no gross residual pulls harder
# than it does on the bisquare, which is lmrob()'s loss.
taper_ends <- c(taper = 0.75, cutoff = 1.15)

# Outliers that pull on the fit would inflate its scale and so pull harder. Holding that near the
# S-estimate's keeps the breakdown point at one half.
most_inflation <- 1.05

# The taper follows the scale for the first few rounds only, since it moves in jumps, and could
# cycle.
taper_rounds <- 3L

# Benjamini and Hochberg's threshold for the parts' residuals, in sigmas; infinite if none is
# beyond.
gross_threshold <- function(data, spec) {
  sigma <- spec$sigma
  df <- data$effective_n - data$p - spec$intercept
  threshold <- function(share) qt(false_discovery_rate * share / 2, df, lower.tail = FALSE)
  over_parts(data, part_keep_tail, sigma * threshold(1))
  share <- 1
  for (round in seq_len(most_rounds)) {
    before <- share
    share <- sum_over_parts(data, part_tail_weight, sigma * threshold(share)) / data$weight
    if (share == before || share == 0) break
  }
  threshold(share)
}

with_sigma <- function(problem, sigma) {
  with_spec(problem, sigma = sigma, scale = sigma * efficient_scale)
}

with_taper <- function(problem, threshold) {
  ends <- if (threshold < Inf) taper_ends * threshold / efficient_scale
  with_spec(problem, taper = ends[["taper"]], cutoff = ends[["cutoff"]])
}

# The problem with its scale, its outliers and a solution to run from. Any solution that it has is
# the user's start.
with_robust_start <- function(problem, staged) {
  problem$data <- with_weight_type(problem$data, problem$spec)
  start <- problem$solution
  if (!is.null(problem$spec$scale) && !is.null(start)) {
    return(approach_from_afar(problem))
  }
  # The fits that settle the scale are stages of the user's run only if that run can have stages.
  plan <- problem$plan
  inner <- if (staged) {
    revise(plan, control = revise(plan$control, gtol = NULL))
  } else {
    revise(solver_plan(problem$data, "rm", quiet_control()), deadline = plan$deadline)
  }
  guess <- find_start(problem)
  median <- guess$median + problem$data$offset_mean
  problem <- new_problem(
    revise(problem$data, level = median, y_median = median, y_size = guess$size),
    revise(problem$spec, high_breakdown = guess$high_breakdown), inner,
    solution = new_solution(guess$coefficients)
  )
  settle <- if (is.null(problem$spec$scale)) estimate_scale else approach_scale
  problem <- revise(settle(problem, guess), plan = plan)
  if (!is.null(start)) {
    return(approach_taper(approach_from_afar(revise(problem, solution = start))))
  }
  if (staged) problem else starting_at(problem, problem$solution$coefficients)
}

# Without a high-breakdown start, a wide loss first finds the bulk of the data.
approach_scale <- function(problem, guess) {
  wide <- with_sigma(problem, guess$sigma)
  if (guess$high_breakdown || wide$spec$scale <= problem$spec$scale) {
    return(problem)
  }
  revise(problem, solution = solve_model(wide, loose = loose_gain))
}

# A start is far if the scale of its residuals is this many times the loss's.
far_scales <- 10

# From there nearly every row's loss curves downwards, and steps crawl. So the loss is first as wide
# as the residuals, and narrows with them.
approach_from_afar <- function(problem) {
  data <- problem$data
  plan <- problem$plan
  if (!all(plan$adaptive, plan$control$output == "last", plan$control$maxit > 0L)) {
    return(problem)
  }
  near <- far_scales * problem$spec$scale
  plain <- plain_scaling(data$p, data$machine)
  sigma <- Inf
  for (round in seq_len(most_rounds)) {
    before <- sigma
    at <- revise(problem$solution, scaling = plain)
    sigma <- residual_sigma(data, at, scale_level(1, 0), near, near)
    if (!isTRUE(all(sigma > near, sigma < min(before / 2, largest_spread), !at$halted))) break
    # The penalty keeps its size beside the loss's curvature.
    share <- (problem$spec$scale / (efficient_scale * sigma))^2
    wide <- with_spec(with_taper(problem, Inf),
      scale = efficient_scale * sigma, lambda = share * problem$spec$lambda
    )
    problem$solution <- solve_model(wide, loose = loose_gain)
  }
  problem
}

# A user's start may lie where the tapered loss is flat.
approach_taper <- function(problem) {
  if (is.null(problem$spec$cutoff) || !problem$plan$adaptive) {
    return(problem)
  }
  revise(problem, solution = solve_model(with_taper(problem, Inf), loose = loose_gain))
}

# Where the fit could pass through half of the rows, its residuals say nothing of the errors.
has_spare_rows <- function(problem) {
  problem$data$effective_n > 2 * (problem$data$p + problem$spec$intercept)
}

estimate_scale <- function(problem, guess) {
  spec <- problem$spec
  least <- guess$least
  problem <- with_sigma(problem, guess$sigma)
  settles <- function() has_spare_rows(problem) && problem$spec$sigma > least
  if (settles() && !spec$high_breakdown) problem <- settle_scale(problem, least, 0L)
  if (settles() && (spec$high_breakdown || !is_penalized(spec))) {
    plain <- settle_scale(with_spec(problem, lambda = 0), least, taper_rounds)
    problem <- with_spec(exclude_outliers(plain), lambda = spec$lambda)
    # A penalty would push good rows past the cutoff, so the outliers stay as they are found here.
    if (is_penalized(spec)) problem <- with_taper(problem, Inf)
  }
  if (problem$spec$sigma > least) problem else exact_fit(problem, least)
}

exact_fit <- function(problem, least) {
  warn(
    "robust", "The robust scale is zero: more than half of the responses are fitted exactly. ",
    "The fit passes through those, and has no standard errors. Give `scale` for another fit."
  )
  with_taper(with_spec(problem, sigma = 0, scale = least), Inf)
}

# The scale has settled once it has the digits that the coefficients have.
settled_scale <- 1e-8

# Alternates the fit and the M-scale of its residuals until they agree. The parts hold the residuals
# of the solution, before and after.
settle_scale <- function(problem, least, taper_rounds) {
  data <- problem$data
  level <- scale_level(data$effective_n, data$p + problem$spec$intercept, power = 0.5)
  most <- most_inflation * problem$spec$sigma
  for (round in seq_len(most_rounds)) {
    before <- problem$spec$sigma
    if (round <= taper_rounds) problem <- with_taper(problem, gross_threshold(data, problem$spec))
    if (round == 1L) problem <- exclude_outliers(problem, for_good = FALSE)
    problem$solution <- solve_model(problem, eigenvalue_steps = 0L)
    sigma <- min(residual_sigma(data, problem$solution, level, before, least), most)
    problem <- with_sigma(problem, sigma)
    settled <- abs(sigma / before - 1) < settled_scale && round >= min(taper_rounds, 2L)
    if (settled || sigma == least || problem$solution$halted) break
  }
  problem
}

# Takes the weight from rows beyond the cutoff. The columns are then scaled without them, since a
# wild value would leave the solver unable to move its coefficient.
exclude_outliers <- function(problem, for_good = TRUE) {
  data <- problem$data
  cutoff <- (problem$spec$cutoff %||% Inf) * problem$spec$scale
  if (sum_over_parts(data, part_exclude, cutoff) > 0) {
    kept <- Reduce(join_moments, over_parts(data, part_moments, data["machine"]))
    varies <- kept$squares > 0
    data$mean[varies] <- kept$mean[varies]
    data$sd[varies] <- sqrt(kept$squares / kept$weight)[varies]
  }
  if (!for_good) over_parts(data, part_exclude, Inf)
  revise(problem, data = data)
}

with_weight_type <- function(data, spec) {
  if (is.null(spec$weight_type) && !data$whole_weights) {
    warn(
      "weights", "The weights are not whole numbers, and are taken as case weights, which count ",
      "rows. If they are inverse variances, as in lm(), rlm() and lmrob(), use ",
      "`weight_type = \"precision\"`. `weight_type = \"case\"` keeps this fit without a warning."
    )
  }
  if (!identical(spec$weight_type, "precision")) {
    return(data)
  }
  mean_precision <- data$weight / data$used
  over_parts(data, part_use_precision)
  data <- with_summary(data)
  data$units[["z"]] <- 1 / sqrt(mean_precision)
  data
}
