# The matrices that the checks of a solution need. Whether one can be had depends on its size, and
# not on the form of the Hessian that the run used.

# Beside any large factor. So many columns take some seconds.
most_checked_columns <- 4000L

# Whether a matrix of the `chosen` columns is small enough to form.
can_check <- function(data, chosen = rep(TRUE, data$p)) {
  eliminated <- if (any(data$eliminated[chosen])) sum(data$eliminated) else 0
  columns <- if (eliminated > 0) data$p else sum(chosen)
  columns - eliminated <= most_checked_columns &&
    matrices_fit(data, eliminated, live_matrices[["other"]], as.double(columns))
}

# Whether the whole Hessian of a solution is at hand, or can be formed.
has_hessian <- function(problem) !is.null(problem$solution$run$hessian) || can_check(problem$data)

# The mean loss's Hessian among the `chosen` of the p + 1 coordinates, in the solution's scaling; or
# NULL if that is too dear.
loss_hessian <- function(problem, chosen = NULL) {
  at <- problem$solution
  chosen <- chosen %||% replace(!logical(problem$data$p + 1L), 1L, at$scaling$intercept)
  if (is.null(at$run$hessian)) {
    sums <- gram_among(problem, chosen, at$run$x)
    return(if (!is.null(sums)) scaled_by(sums, 1 / problem$data$weight))
  }
  hessian <- submatrix(at$run$hessian, drop_intercept(at$scaling, chosen))
  add_diagonal(hessian, -penalty_curvature(at$scaling, at$run$x)[chosen])
}

# The same for the sums under the curvatures at x, or else under the rows' weights.
gram_among <- function(problem, chosen, x = NULL) {
  data <- problem$data
  scaling <- problem$solution$scaling
  if (is.null(problem$solution$run$hessian) && !can_check(data, chosen[-1L])) {
    return(NULL)
  }
  if (!any(scaling$eliminated[chosen] == 1L) && !all(chosen[-1L])) {
    scaling <- revise(scaling, eliminated = NULL, only = which(chosen[-1L]))
    chosen <- chosen[c(1L, 1L + scaling$only)]
  }
  sums <- as_information(sum_over_parts(data, part_gram_at, scaling, x), scaling)
  submatrix(sums, drop_intercept(scaling, chosen))
}

part_gram_at <- function(part, scaling, x) {
  if (is.null(x)) {
    return(part_gram(part, scaling))
  }
  part_gram(part, scaling, part_evaluate(part, revise(scaling, only = NULL), x)$curvature)
}

# A run that did not eliminate a large factor had its columns centred. Its checks need them as they
# are, where their block of a Gram matrix is diagonal.
with_factor_uncentered <- function(problem) {
  at <- problem$solution
  is_settled <- !is.null(at$run$hessian) || !is.null(at$scaling$eliminated)
  if (is.null(problem$data$eliminated) || is_settled) {
    return(problem)
  }
  scaling <- with_eliminated_block(at$scaling, problem$data$eliminated)
  at$run$x <- to_scaled(scaling, from_scaled(at$scaling, at$run$x))
  step <- to_scaled(scaling, from_scaled(at$scaling, pad_intercept(scaling, at$run$last_step)))
  at$run$last_step <- drop_intercept(scaling, step)
  revise(problem, solution = revise(at, scaling = scaling))
}
