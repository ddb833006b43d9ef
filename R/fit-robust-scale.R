# The M-scale of the residuals.

# The scale and the fit are alternated at most so often.
most_rounds <- 50L

# The M-scale's level, lowered for the degrees of freedom that a fit has used. An S-estimate, which
# minimises the scale, needs the full correction; another fit needs its square root.
scale_level <- function(n, coefficients, power = 1) 0.5 * max(1 - coefficients / n, 0.05)^power

# The M-scale of all rows' residuals, or `least` if it is no more than that. The parts keep them.
residual_sigma <- function(data, solution, level, guess, least) {
  over_parts(
    data, part_residuals, solution$scaling, to_scaled(solution$scaling, solution$coefficients)
  )
  machine <- data["machine"]
  # The mean loss's excess over the level, and how fast it falls with the logarithm of the scale.
  excess <- function(t) {
    sum_over_parts(data, part_bisquare, machine, exp(t)) / data$weight - c(level, 0)
  }
  ends <- c(log(least), Inf)
  if (excess(ends[1L])[1L] <= 0) {
    return(least)
  }
  t <- log(max(guess, least))
  for (step in seq_len(most_scale_steps)) {
    found <- excess(t)
    change <- if (found[1L] == 0) 0 else min(max(found[1L] / found[2L], -step), step)
    if (abs(change) < scale_tolerance) break
    ends[1L + (change < 0)] <- t
    t <- if (t + change > ends[1L] && t + change < ends[2L]) t + change else sum(ends) / 2
  }
  exp(t + change)
}

# Newton's method in the logarithm of the scale, within a bracket. Its step may grow by 1 each time,
# so these reach any double; and after a step this small, the error is about its square.
most_scale_steps <- 200L
scale_tolerance <- 1e-7
