# Fits under a penalty with a kink. The solver checks the gradient over all columns, and this checks
# the curvature among those that are not zero.

# Beyond this, an eigendecomposition would take longer than the fit.
most_tested_support <- 600L
most_escapes <- 5L

# Curvature is negative beyond this share of the diagonal, as in the solver's own test. A move of
# this length along it, in coordinates of size 1, gives the next run a slope to follow.
negative_share <- 1e-8
escape_length <- 0.01

# The solution with its `min_eigenvalue`, having left any saddle.
settle_support <- function(problem) {
  at <- problem$solution
  for (escape in 0:most_escapes) {
    scaling <- at$scaling
    x <- at$run$x
    kept <- which(replace(x != 0 | unpenalized(scaling), 1L, scaling$intercept))
    if (length(kept) == 0L || length(kept) > most_tested_support) break
    hessian <- loss_hessian(revise(problem, solution = at), seq_along(x) %in% kept)
    hessian <- add_diagonal(hessian, penalty_curvature(scaling, x)[kept])
    at$run$min_eigenvalue <- lowest_in_user_units(scaling, hessian, kept)
    shifted <- add_diagonal(hessian, negative_share * (abs(diag(hessian)) + scaling$loss_unit))
    if (at$run$status != status_converged || !is.null(definite_inverse(shifted))) break
    at$run$status <- status_stalled
    if (escape == most_escapes) break
    downhill <- eigen(hessian, symmetric = TRUE)$vectors[, length(kept)]
    at$coefficients <- from_scaled(scaling, replace(x, kept, x[kept] + escape_length * downhill))
    at <- solve_model(revise(problem, solution = at))
  }
  at
}

lowest_in_user_units <- function(scaling, hessian, kept) {
  to_user <- function(m) {
    m <- m / scaling$multiplier[kept]
    if (scaling$intercept) m + c(0, scaling$center)[kept] %o% m[1L, ] else m
  }
  min(eigen(to_user(t(to_user(hessian))), symmetric = TRUE, only.values = TRUE)$values)
}
