# Small groups of rows whose errors are wider than the others'.
#
# The robust fit has one scale, and a small group's standard errors borrow from all the rows. So a
# group with a wider spread loses weight, and its tests reject too often.

# From so many rows on, a group's own residuals decide its errors.
most_borrowing_rows <- 100

# The chance that clean data draw the warning, if their weights were normal.
false_alarm_chance <- 1e-3

# The positions among the columns of zeros and ones that mark such a group, or that leave one out as
# their term's reference level.
wider_groups <- function(problem) {
  data <- problem$data
  binary <- if (is_robust(data$family) && !identical(problem$spec$sigma, 0)) which(is_binary(data))
  if (length(binary) == 0L) {
    return(integer())
  }
  at <- problem$solution
  sums <- sum_over_parts(data, part_kept_sums, at$scaling, at$run$x)
  all <- sums[1L, ]
  design <- data$shards$design %||% data$source$x
  terms <- split(binary, if (is_design(design)) design$assign[binary] else binary)
  rest <- vapply(terms, function(set) all - colSums(sums[1L + set, , drop = FALSE]), all)
  groups <- rbind(sums[1L + binary, , drop = FALSE], t(rest))
  rows <- groups[, 1L]
  small <- which(rows > 1.5 & rows < min(most_borrowing_rows, all[1L] / 2))
  rows <- rows[small]
  gap <- groups[small, 2L] / rows - (all[2L] - groups[small, 2L]) / (all[1L] - rows)
  variance <- max(all[3L] / all[1L] - (all[2L] / all[1L])^2, 0) * (1 / rows + 1 / (all[1L] - rows))
  wider <- small[which(gap < qnorm(false_alarm_chance / max(length(small), 1)) * sqrt(variance))]
  sort(unique(c(binary, vapply(terms, `[`, 0L, 1L))[wider]))
}

# For the constant and each column: its rows, and the sums of their robustness weights and squares.
part_kept_sums <- function(part, scaling, x) {
  used <- as.double((part$prior_weights %||% rep(1, length(part$rows$y))) > 0)
  residuals <- part$rows$y - part_predict(part, scaling, x)
  kept <- weigh(used, kept_weight(residuals, loss_shape(scaling, part$rows$stretch)))
  plain <- plain_scaling(length(x) - 1L, scaling$machine)
  vapply(list(used, kept, kept^2), part_correlate, x, part = part, scaling = plain)
}
