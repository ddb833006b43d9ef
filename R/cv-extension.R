# Cross-validation goes on while its best score is at the end of the grid.

# The end is the lambdas within this factor of the last.
end_span <- 1.25

# A gain is worth more fits from this share of the score's standard error; for two classes, whose
# scores fall for ever if they separate, also from this share of the first score.
least_gain <- c(se = 0.01, first = 1e-4)

# Each further leg of the grid divides lambda by these.
leg_spans <- c(3, 10, 100, 100, 1e4, 1e4, 1e4)

# A trial whose grid is as long as the data ask, or as a limit allows. Then it is `cut_short`.
cross_validate_with_extension <- function(problem, folds, measure, keep = FALSE) {
  trial <- cross_validate(problem, folds, measure, keep)
  for (span in c(leg_spans, NA)) {
    is_limited <- is.na(span) || !is.null(trial$path$ending) ||
      problem$ending %in% c("lambda", "lambda.min.ratio")
    if (!wants_more(trial, folds, measure, is_limited)) break
    if (is_limited) {
      return(revise(trial, cut_short = TRUE))
    }
    problem <- revise(problem, lambda = next_leg(trial$problem, span), ending = "score")
    trial <- join_trials(trial, cross_validate(problem, folds, measure, keep, trial$ends))
  }
  trial
}

# It starts with the last lambda again, and keeps the grid's steps unless those are very long.
next_leg <- function(problem, span) {
  lambda <- problem$lambda
  last <- length(lambda)
  step <- if (last > 1L && !penalty_of(problem$spec)$has_shrinkage_region) {
    lambda[last] / lambda[last - 1L]
  }
  step <- max(step %||% pilot_step, 1 / span)
  lambda[last] * step^(0:ceiling(-log(span) / log(step)))
}

# A column wants to enter from a pull of so many standard errors; or, to be clear, from clear_z().
least_pull <- 2

# If that would only lead to a warning, the evidence has to be `clear`.
wants_more <- function(trial, folds, measure, clear) {
  problem <- trial$problem
  lambda <- problem$lambda
  last <- length(lambda)
  if (lambda[last] == 0 || last == 1L) {
    return(last == 1L && !clear)
  }
  at_end <- replace(lambda < end_span * lambda[last], 1L, FALSE)
  cv <- summarize_folds(trial$scores, folds$weight, lambda, measure)
  loss <- measure$sign * cv$cvm
  se <- cv$cvsd[which.min(loss)]
  # Under a concave penalty the score moves in jumps, so its trend tells little of the next.
  has_jumps <- !clear && is_concave(penalty_of(problem$spec))
  if (!(loss[last] < Inf && loss[last] <= min(loss) + se + has_jumps * cv$cvsd[last])) {
    return(FALSE)
  }
  first <- if (problem$data$family$response$has_classes) abs(loss[is.finite(loss)][1L]) else 0
  is_falling <- min(loss[at_end]) < min(loss[!at_end]) - max(least_gain * c(se, first))
  left <- what_is_left(problem, trial$path, sum(!at_end))
  needed <- if (clear) clear_z(problem$data$p) else least_pull
  !left$is_exact && (is_falling || ((left$is_still || has_jumps) && left$pull > needed))
}

is_concave <- function(penalty) penalty$is_nonsmooth && !penalty$convex

# Rows' slopes below this share of their natural size are within the solver's tolerance.
exact_share <- 1e-7

# A fit stands still if it gains less than this share of what is left.
still_share <- 0.01

# After a dominant column, the fit may stand still for a long way before the next one enters, and
# the score with it. So this tells, of the last fit, whether it `is_exact`; whether it `is_still`
# since the fit at the position `before`; and the largest `pull` of a column, in standard errors.
what_is_left <- function(problem, fits, before) {
  data <- problem$data
  last <- count_fits(fits)
  scaling <- model_scaling(with_spec(problem, lambda = 0), adaptive = TRUE)
  x <- to_scaled(scaling, coefficients_at(fits, last, data$p))
  # The edge of the mean's range may hold a column too, but the penalty holds no more than this.
  held <- problem$lambda[last] * c(0, penalty_weights(problem$spec)) * scaling$penalty_scale *
    (1 + 2 * scaling$penalty_scale * abs(x))
  gradient <- pmin(abs(sum_over_parts(data, part_loss, scaling, x)[-1L]) / data$weight, held)
  size <- scaling$multiplier[1L] *
    sqrt(sum_over_parts(data, part_slope_squares, scaling, x, data$family) / data$weight)
  list(
    is_exact = isTRUE(size < exact_share * scaling$loss_unit),
    is_still = isTRUE(
      fits$loss[before] - fits$loss[last] < still_share * size^2 / scaling$loss_unit
    ),
    pull = max(gradient * sqrt(data$used) / size, 0, na.rm = TRUE)
  )
}

part_slope_squares <- function(part, scaling, x, family) {
  shape <- loss_shape(scaling, part$rows$stretch)
  sum(weigh(part_weights(part), family$slope(part_predict(part, scaling, x), part$rows$y, shape)^2))
}

warn_cut_short <- function(ending) {
  warn(
    "grid", "The best score is at the end of the grid, so a smaller lambda may be better. ",
    switch(ending,
      lambda = "Add smaller values to `lambda`, or leave it out.",
      lambda.min.ratio = "Lower `lambda.min.ratio`, or leave it out.",
      dfmax = "Raise `dfmax`, or leave it out.",
      separation = "But a smaller one separates the classes; try `penalty = \"lasso\"`.",
      "Give smaller values as `lambda`."
    )
  )
}
