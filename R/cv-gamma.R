# The choice of gamma by cross-validation.

# The values of gamma to try, as problems. They are in units of the linear predictor.
gamma_candidates <- function(problem, given) {
  gammas <- if (is.null(given)) penalty_of(problem$spec)$tried_gammas
  if (is.null(gammas)) {
    return(list(problem))
  }
  unit <- problem$data$units[["z"]] * problem$spec$scale
  if (!problem$spec$standardize) unit <- unit / median(problem$data$sd[problem$data$sd > 0])
  lapply(gammas / unit, function(gamma) with_spec(problem, gamma = gamma))
}

# The candidates are compared on about so many of their lambdas.
racing_lambdas <- 12L

# Beyond the tried gammas, each is so many times the last, and there are at most so many.
gamma_steps <- c(least = 4, most = 64)
most_further_gammas <- 3L

# Classes that nearly separate have large coefficients, which nothing holds outside the shrinkage
# region. So there a shrinkage region so many times wider is tried, and again while that wins, so
# many times in all.
widening <- 8
most_widenings <- 2L

# With more columns than rows each fit is dear, so there the first folds do, once so many of them
# hold so many rows.
racing_folds <- c(count = 3L, rows = 1000L)

# The `winner` among the candidates and any further ones, as from best_score(), and a `table` of
# their best scores.
race <- function(problem, candidates, with_lambdas, folds, measure) {
  share <- cumsum(folds$weight) / sum(folds$weight)
  enough <- sum(share * problem$data$used < racing_folds[["rows"]]) + 1L
  # A measure that is no mean over rows may be undefined in those few.
  if (problem$data$p > problem$data$used && !is.null(measure$each)) {
    folds <- first_folds(folds, max(enough, racing_folds[["count"]]))
  }
  run_at <- function(gamma) {
    best_score(with_lambdas(list(with_spec(problem, gamma = gamma)))[[1L]], folds, measure)
  }
  runs <- lapply(candidates, best_score, folds, measure)
  each <- function(name) vapply(runs, `[[`, 0, name)
  largest_tried <- max(each("gamma"))
  for (further in seq_len(most_further_gammas)) {
    gamma <- max(each("gamma"))
    step <- next_gamma_step(each, problem$data$family, largest_tried / gamma)
    if (is.null(step)) break
    runs <- c(runs, list(run_at(step * gamma)))
  }
  for (wider in seq_len(most_widenings * problem$data$family$response$has_classes)) {
    runs <- c(list(run_at(runs[[1L]]$gamma / widening)), runs)
    if (widest_tied(runs, folds) > 1L) break
  }
  winner <- runs[[widest_tied(runs, folds)]]
  list(
    winner = winner, table = data.frame(gamma = each("gamma"), cvm = measure$sign * each("loss"))
  )
}

# A narrow shrinkage region's fits move in jumps, so its best score owes more to luck. The first
# run, which has the widest, wins unless the best beats it by a standard error of their differences
# over the folds.
widest_tied <- function(runs, folds) {
  loss <- vapply(runs, `[[`, 0, "loss")
  best <- runs[[which.min(loss)]]
  is_tied <- vapply(runs, function(run) {
    behind <- run$scores - best$scores
    used <- is.finite(behind)
    isTRUE(run$loss - best$loss <= fold_errors(cbind(behind[used]), folds$weight[used]))
  }, NA)
  min(which(is_tied), which.min(loss))
}

# The tried gammas suit noise of about the size of the response. Where a model explains most of
# that, the shrinkage region has to shrink with what is left. It also shrinks while the narrowest
# leads clearly.
next_gamma_step <- function(each, family, tried_over_last) {
  loss <- each("loss")
  last <- length(loss)
  wanted <- if (!family$response$has_classes && !family$has_scale) {
    tried_over_last * sqrt(abs(each("null")[1L] / min(loss)))
  }
  leads <- loss[last] + each("se")[last] < min(loss[-last])
  if (isTRUE(leads) || isTRUE(wanted > gamma_steps[["least"]])) {
    min(max(wanted, gamma_steps[["least"]], na.rm = TRUE), gamma_steps[["most"]])
  }
}

# Scores so many standard errors beyond the best are of no further interest.
hopeless_errors <- 2

# For the `problem` and its `gamma`: the best score as a `loss`, with its `se`, the folds' `scores`
# and its `coefficients`; the `null` score at the top; and the `lambda` and `fits` that are of
# interest.
best_score <- function(problem, folds, measure) {
  at <- unique(round(seq(1, length(problem$lambda), length.out = racing_lambdas)))
  coarse <- revise(problem, lambda = problem$lambda[at], loose = TRUE)
  trial <- cross_validate_with_extension(coarse, folds, measure)
  cv <- summarize_trial(trial, folds, measure)
  loss <- measure$sign * cv$cvm
  best <- match(cv$lambda.min, cv$lambda)
  hopeful <- which(loss <= loss[best] + hopeless_errors * cv$cvsd[best])
  kept <- seq_len(min(max(hopeful) + 1L, length(loss)))
  list(
    problem = problem, gamma = problem$spec$gamma, loss = loss[best], se = cv$cvsd[best],
    scores = trial$scores[, best],
    null = loss[is.finite(loss)][1L], lambda = cv$lambda[kept], fits = fits_at(trial$path, kept),
    coefficients = coefficients_at(trial$path, best, problem$data$p)
  )
}

# The winner's problem. Unless the user has set its grid, that now covers what the race has found.
raced_problem <- function(winner) {
  problem <- winner$problem
  if (problem$ending != "score") {
    return(problem)
  }
  pilot <- revise(problem, lambda = winner$lambda)
  revise(problem, lambda = placed_grid(pilot, winner$fits, length(problem$lambda)))
}

# The default gamma of MCP and SCAD suits the curvature of a middling fit to two classes. A fit that
# leaves less than this share of the null loss has far less, so a gamma so many times larger is
# tried.
strong_share <- 0.5
softening <- 4

# The trial, or a better one. `run(problem)` gives another.
or_softer <- function(trial, run, folds, measure) {
  problem <- trial$problem
  penalty <- penalty_of(problem$spec)
  if (!penalty$is_nonsmooth || !penalty$has_gamma || !problem$data$family$response$has_classes) {
    return(trial)
  }
  losses <- function(trial) {
    measure$sign * summarize_folds(trial$scores, folds$weight, trial$problem$lambda, measure)$cvm
  }
  loss <- trial$path$loss
  if (loss[which.min(losses(trial))] >= strong_share * loss[1L]) {
    return(trial)
  }
  softer <- run(with_spec(problem, gamma = softening * problem$spec$gamma))
  if (min(losses(softer)) < min(losses(trial))) softer else trial
}

# A jump may come sooner for all rows than in any fold, and set off others until the classes
# separate. The folds' scores say nothing of such a fit, so the path stays with the minimum that it
# had until some fold has fitted its own rows as closely.
scored_path <- function(trial) {
  problem <- trial$problem
  fits <- trial$path
  if (!penalty_of(problem$spec)$has_shrinkage_region) {
    return(fits)
  }
  size <- count_outside(problem, fits)
  for (i in setdiff(which(fits$loss < apply(trial$losses, 2L, min)), 1L)) {
    if (size[i] > size[i - 1L]) {
      fits <- refit_at(problem, fits, i, i - 1L)
      size[i] <- size[i - 1L]
    }
  }
  fits
}
