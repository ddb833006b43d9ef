# The M-scale of the residuals.

# Residuals below this share of the response's spread are rounding.
rounding_share <- 1e-9

# The scale and the fit are alternated at most so often.
most_rounds <- 50L

# The M-scale's level, lowered for the degrees of freedom that a fit has used. An S-estimate, which
# minimises the scale, needs the full correction; another fit needs its square root.
scale_level <- function(n, coefficients, power = 1) 0.5 * max(1 - coefficients / n, 0.05)^power

# The M-scale of all rows' residuals, or `least` if it is no more than that. The parts keep them.
residual_sigma <- function(data, solution, level, guess, least) {
  over_parts(data, part_residuals, solution$basis, to_basis(solution$basis, solution$coefficients))
  machine <- data["machine"]
  excess <- function(t) sum_over_parts(data, part_bisquare, machine, exp(t)) / data$weight - level
  if (excess(log(least)) <= 0) {
    return(least)
  }
  guess <- log(max(guess, least))
  exp(uniroot(excess, guess + c(-0.05, 0.05), extendInt = "downX", tol = 1e-11)$root)
}
