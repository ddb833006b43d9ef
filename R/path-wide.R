# Ridge paths on wide dense data. The solution lies in the span of the rows. With S the penalised
# columns in the penalty's units and S S' = L L', the n columns of L give the same fits as S does.

# With fewer columns for each row, forming L costs more than it saves.
fewest_columns_per_row <- 3

suits_row_space <- function(problem) {
  data <- problem$data
  penalty <- penalty_of(problem$spec)
  is_quadratic <- penalty$convex && !penalty$is_nonsmooth
  is_default <- problem$plan$importance && is.null(problem$plan$control$callback)
  all(
    is_quadratic, is_default, is.null(data$shards), !data$sparse, !has_own_start(problem),
    min(problem$lambda) > 0, data$entries == data$n * data$p, data$n <= largest_matrix,
    sum(problem$spec$penalty_factor > 0) > fewest_columns_per_row * data$n
  )
}

# The problem, or a smaller one that can `expand` its coefficients to this one's. A fold has no need
# to, since its held-out rows are in the span too.
in_row_space <- function(problem) {
  if (!suits_row_space(problem)) {
    return(problem)
  }
  if (!is.null(problem$row_space)) {
    return(revise(problem$row_space, lambda = problem$lambda))
  }
  data <- problem$data
  spec <- problem$spec
  x <- as.matrix(data$part$rows$x)
  unit <- penalty_units(data, spec) * response_unit(spec) * sqrt(spec$penalty_factor)
  free <- which(unit == 0)
  inverse <- replace(1 / unit, free, 0)
  center <- data$mean * spec$intercept
  columns <- (t(x) - center) * inverse
  machine <- data$machine
  plain <- plain_scaling(data$n, machine)
  kernel <- part_gram(new_part(columns, NULL, NULL, NULL), plain, rep(1, data$p))
  factor <- .Call(C_cholesky_rows, kernel[-1L, -1L, drop = FALSE], resolved_pivot, machine)
  kept <- which(diag(factor) > 0)

  part <- data$part$rows
  data$part <- new_part(
    cbind(factor[, kept, drop = FALSE], x[, free, drop = FALSE]), part$y, part$weights, part$offset,
    part = copy_part(data$part), stretch = part$stretch
  )
  data[c("p", "names", "categorical")] <- list(length(kept) + length(free), NULL, NULL)
  problem$data <- with_summary(data)
  problem$spec$standardize <- FALSE
  problem["resume"] <- list(NULL)
  problem$spec$penalty_factor <- rep(c(1, 0), c(length(kept), length(free)))
  if (problem$is_fold) {
    return(problem)
  }
  problem$expand <- function(b) {
    dual <- matrix(0, ncol(b), nrow(factor))
    dual[, kept] <- t(backsolve(t(factor[kept, kept]), b[1L + seq_along(kept), , drop = FALSE]))
    slopes <- cross(columns, dual) * inverse
    intercept <- b[1L, ] - drop(crossprod(center, slopes))
    slopes[free, ] <- b[1L + length(kept) + seq_along(free), ]
    rbind(intercept, slopes, deparse.level = 0L)
  }
  problem
}
