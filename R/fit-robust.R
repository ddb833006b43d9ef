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

with_sigma <- function(spec, sigma) {
  replace(spec, c("sigma", "scale"), as.list(sigma * c(1, efficient_scale)))
}

with_taper <- function(spec, threshold) {
  spec[names(taper_ends)] <- if (threshold < Inf) as.list(taper_ends * threshold / efficient_scale)
  spec
}

robust_start <- function(data, spec, plan, staged, start) {
  data <- with_weight_type(data, spec, plan$machine)
  if (!is.null(spec$scale) && !is.null(start)) {
    return(list(data = data, spec = spec, state = start))
  }
  # The fits that settle the scale are stages of the user's run only if that run can have stages.
  plain <- scrn_control(threads = plan$control$threads, trace = 0)
  control <- replace(if (staged) plan$control else plain, "gtol", list(NULL))
  inner <- solver_plan(data, if (staged) plan$method else "rm", control)
  inner$deadline <- plan$deadline
  found <- find_start(data, spec, replace(inner, "control", list(plain)))
  spec$high_breakdown <- found$high_breakdown
  data[c("y_median", "y_size")] <- list(found$median + data$offset_mean, found$size)
  found <- if (is.null(spec$scale)) {
    estimate_scale(data, spec, inner, found)
  } else {
    list(data = data, spec = spec, state = approach_scale(data, spec, inner, found))
  }
  if (!staged) found$state <- found$state["coefficients"]
  if (!is.null(start)) found$state <- approach_taper(found$data, found$spec, plan, start)
  found
}

# robust_guess(), with its levels settled and its `sigma` from all rows.
find_start <- function(data, spec, plan) {
  # Uncentred, since one wild value can make a column's mean useless.
  basis <- model_basis(data, replace(spec, "scale", 1), plan)
  basis[c("center", "multiplier")] <- list(NULL, rep(1, data$p + 1L))
  found <- robust_guess(data, spec$intercept, basis, plan$control)
  found$state <- list(coefficients = found$coefficients, basis = basis)
  level <- scale_level(data$effective_n, spec$intercept + found$high_breakdown * data$p)
  found$sigma <- residual_sigma(data, found$state, level, found$sigma, found$least)
  if (any(found$unsettled)) {
    # An exact fit to most rows may still have missed a level.
    sigma <- found$sigma
    reach <- if (sigma > found$least) sigma else found$least / rounding_share
    settled <- settle_levels(data, spec$intercept, plan, found$state, found$unsettled, reach)
    after <- residual_sigma(data, settled, level, sigma, found$least)
    if (sigma > found$least || after == sigma) {
      found[c("state", "sigma")] <- list(settled, min(sigma, after))
    }
  }
  found
}

# Without a high-breakdown start, a wide loss first finds the bulk of the data.
approach_scale <- function(data, spec, plan, found) {
  wide <- with_sigma(spec, found$sigma)
  if (spec$high_breakdown || wide$scale <= spec$scale) {
    return(found$state)
  }
  solve_model(data, wide, plan, found$state, rough = rough_gain)
}

# A user's start may lie where the tapered loss is flat.
approach_taper <- function(data, spec, plan, start) {
  if (is.null(spec$cutoff) || !plan$adaptive) {
    return(start)
  }
  solve_model(data, with_taper(spec, Inf), plan, start, rough = rough_gain)
}

# Where the fit could pass through half of the rows, its residuals say nothing of the errors.
has_spare_rows <- function(data, spec) data$effective_n > 2 * (data$p + spec$intercept)

estimate_scale <- function(data, spec, plan, start) {
  found <- list(data = data, spec = with_sigma(spec, start$sigma), state = start$state)
  settles <- function() has_spare_rows(data, spec) && found$spec$sigma > start$least
  if (settles() && !spec$high_breakdown) found <- settle_scale(found, plan, start$least, 0L)
  if (settles() && (spec$high_breakdown || !is_penalized(spec))) {
    found$spec$lambda <- 0
    found <- exclude_outliers(settle_scale(found, plan, start$least, taper_rounds), plan)
    found$spec$lambda <- spec$lambda
    # A penalty would push good rows past the cutoff, so the outliers stay as they are found here.
    if (is_penalized(spec)) found$spec <- with_taper(found$spec, Inf)
  }
  if (found$spec$sigma > start$least) found else exact_fit(found, start$least)
}

exact_fit <- function(found, least) {
  warn(
    "robust", "The robust scale is zero: more than half of the responses are fitted exactly. ",
    "The fit passes through those, and has no standard errors. Give `scale` for another fit."
  )
  found$spec[c("sigma", "scale")] <- list(0, least)
  found$spec <- with_taper(found$spec, Inf)
  found
}

# Alternates the fit and the M-scale of its residuals until they agree. The parts hold the residuals
# of `found$state`, before and after.
settle_scale <- function(found, plan, least, taper_rounds) {
  level <- scale_level(found$data$effective_n, found$data$p + found$spec$intercept, power = 0.5)
  most <- most_inflation * found$spec$sigma
  for (round in seq_len(most_rounds)) {
    before <- found$spec
    if (round <= taper_rounds) {
      found$spec <- with_taper(found$spec, gross_threshold(found$data, found$spec))
    }
    if (round == 1L) found <- exclude_outliers(found, plan, for_good = FALSE)
    found$state <- solve_model(found$data, found$spec, plan, found$state, eigenvalue_steps = 0L)
    sigma <- min(residual_sigma(found$data, found$state, level, found$spec$sigma, least), most)
    found$spec <- with_sigma(found$spec, sigma)
    settled <- abs(sigma / before$sigma - 1) < 1e-8 && round >= min(taper_rounds, 2L)
    if (settled || sigma == least || found$state$halted) break
  }
  found
}

# Takes the weight from rows beyond the cutoff. The columns are then scaled without them, since a
# wild value would leave the solver unable to move its coefficient.
exclude_outliers <- function(found, plan, for_good = TRUE) {
  data <- found$data
  if (sum_over_parts(data, part_exclude, (found$spec$cutoff %||% Inf) * found$spec$scale) > 0) {
    kept <- pool_moments(over_parts(data, part_moments, plan["machine"]))
    varies <- kept$sd > 0
    found$data$mean[varies] <- kept$mean[varies]
    found$data$sd[varies] <- kept$sd[varies]
  }
  if (!for_good) over_parts(data, part_exclude, Inf)
  found
}

with_weight_type <- function(data, spec, machine) {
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
  data <- summarize_dataset(data, data$family, machine)
  data$units[["z"]] <- 1 / sqrt(mean_precision)
  data
}
