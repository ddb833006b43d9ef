# The robust scale and outliers, for data with few rows for each column. There an unpenalised fit
# passes close to some rows, and takes clean ones for outliers. The residuals of held-out rows tell
# the truth: a sparse fit at one scale gives another, at which the next fit is better.

# Each round is a whole cross-validation. They end sooner once the scale stays within a factor of 2.
most_scale_rounds <- 4L

# From so many rows for each coefficient, the unpenalised fit can be trusted.
ample_rows <- 10

# A path from the null model cannot find the data through a loss much narrower than their spread.
least_scale_share <- 0.15

needs_held_out_scale <- function(problem) {
  data <- problem$data
  isTRUE(problem$spec$sigma > 0) && data$effective_n < ample_rows * (data$p + 1)
}

# `gamma` is the user's, since a default follows the scale.
with_held_out_scale <- function(problem, foldid, gamma) {
  spread <- list(sign = 1, score = function(z, y, w) mad(y - z, 0))
  least <- 0
  for (round in seq_len(most_scale_rounds)) {
    pilot <- with_spec(revise(problem, dfmax = NULL), penalty = "mcp", alpha = 1)
    pilot <- with_spec(pilot, gamma = default_gamma(pilot))
    pilot <- with_grids(list(pilot), NULL, racing_lambdas, NULL)[[1L]]
    found <- best_score(pilot, make_folds(pilot$data, foldid), spread)
    if (!has_own_start(problem)) least <- max(least, least_scale_share * found$null)
    sigma <- max(found$loss, least / efficient_scale)
    if (sigma == 0) break
    before <- c(problem$spec$sigma, count_excluded(problem))
    problem <- with_sigma(problem, sigma)
    if (before[2L] > 0) problem <- with_outliers_of(problem, found$coefficients)
    if (abs(log2(sigma / before[1L])) < 1 && count_excluded(problem) >= before[2L]) break
  }
  if (is.null(gamma) && !is.null(penalty_of(problem$spec)$default_gamma)) {
    problem <- with_spec(problem, gamma = default_gamma(problem))
  }
  problem
}

# A fit that has not seen the excluded rows judges them again, and is the new start.
with_outliers_of <- function(problem, coefficients) {
  over_parts(problem$data, part_exclude, Inf)
  problem$data <- revise(with_summary(problem$data), units = problem$data$units)
  scaling <- plain_scaling(problem$data$p, problem$data$machine)
  over_parts(problem$data, part_residuals, scaling, coefficients)
  judged <- exclude_outliers(with_taper(problem, gross_threshold(problem$data, problem$spec)))
  starting_at(with_taper(judged, Inf), coefficients)
}
