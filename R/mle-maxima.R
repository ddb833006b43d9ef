# Other maxima of a likelihood. A predictor that few rows speak for, as a zero part with few extra
# zeros, can have one for each group of rows that it might single out.

# They are looked for unless there are so many rows of evidence for each of its coefficients.
ample_evidence <- 50

# The most starts that each single out one row.
most_singled_rows <- 10L

# At a start, the predictor rises by this much over a standard deviation of the rows.
start_slopes <- c(3, 10)

# A run from one takes at most so many steps.
most_search_steps <- 200L

# A log-likelihood is higher if it is so by this much.
visible_gain <- 1e-4

# `found` is from examined(). A finite maximum is preferred to a higher limit at infinity.
among_other_maxima <- function(found, model) {
  problem <- found$problem
  starts <- if (has_levelled_off(problem$solution)) other_starts(found, model)
  if (length(starts) == 0L) {
    return(found)
  }
  quiet <- revise(problem$plan$control, maxit = most_search_steps, trace = 0, callback = NULL)
  problem$plan$control <- quiet
  runs <- lapply(starts, function(start) solved(starting_at(problem, start)))
  value <- function(problem) problem$solution$run$value * problem$data$weight
  is_finite <- function(each) each$diagnosis$code == status_converged
  highest <- NULL
  for (run in runs[order(vapply(runs, value, 0))]) {
    if (value(run) > value(found$problem) - visible_gain) break
    run$plan <- found$problem$plan
    other <- examined(if (run$solution$run$status == status_maxit) solved(run) else run, model)
    highest <- highest %||% other
    if (is_finite(other) || !is_finite(found)) {
      found <- other
      break
    }
  }
  gain <- if (!is.null(highest)) value(found$problem) - value(highest$problem)
  if (isTRUE(gain > visible_gain)) {
    found$diagnosis$problems[["maximum"]] <- paste0(
      "This is the best finite maximum found, but the log-likelihood is ",
      format(gain, digits = 2L),
      " higher where the zero part singles out a few zeros with infinite coefficients. The data ",
      "say little about the zero part; give it fewer terms."
    )
  }
  found
}

# Each keeps the other predictors, and lets this one rise steeply towards the suspect rows.
other_starts <- function(found, model) {
  problem <- found$problem
  suspects <- if (problem$plan$adaptive && !is.null(model$family$suspect_rows)) {
    model$family$suspect_rows(found$z, model$rows)
  }
  layout <- lapply(model$layout, `[`, problem$data$predictors$estimated)
  own <- which(layout$predictor %in% suspects$parameter)
  is_weak <- length(own) > 1L && length(own) <= most_checked_columns &&
    length(suspects$rows) > 0L && suspects$evidence < ample_evidence * length(own)
  if (!is_weak || layout$column[own[1L]] != 0L || is_unbounded(problem$spec)) {
    return(NULL)
  }
  x <- parameter_matrix(model$rows, layout, own)[, -1L, drop = FALSE]
  directions <- suspect_directions(x, suspects)
  starts <- lapply(seq_len(ncol(directions)), function(k) {
    along <- c(x %*% directions[, k])
    lapply(start_slopes / sd(along), function(slope) {
      edge <- max(along[suspects$rows])
      replace(problem$solution$coefficients, own, slope * c(-edge, directions[, k]))
    })
  })
  Filter(function(start) all(is.finite(start)), do.call(c, starts))
}

# In the columns' own metric: towards the rows that are most suspect and most outlying, and towards
# and away from the mean of all the suspects.
suspect_directions <- function(x, suspects) {
  spread <- apply(x, 2L, sd)
  spread[spread == 0] <- 1
  x <- scale(x, scale = spread)
  inverse <- definite_inverse(add_diagonal(weighted_gram(x) / nrow(x), rep(clear_pivot, ncol(x))))
  rows <- x[suspects$rows, , drop = FALSE]
  towards <- rows %*% inverse
  singled <- utils::head(order(-suspects$weights * rowSums(towards * rows)), most_singled_rows)
  mean <- colSums(suspects$weights * towards)
  unname(cbind(t(towards[singled, , drop = FALSE]), mean, -mean)) / spread
}

# A user's start may lie on a plateau, which says nothing of the data. Then ours is tried too.
off_plateau <- function(found, posed, model) {
  if (!any(names(found$diagnosis$problems) %in% c("separation", "boundary"))) {
    return(found)
  }
  ours <- tryCatch(solve_likelihood(posed, model, NULL), scrn_error = function(e) found$problem)
  gain <- (found$problem$solution$run$value - ours$solution$run$value) * posed$data$weight
  if (gain > visible_gain) among_other_maxima(examined(ours, model), model) else found
}
