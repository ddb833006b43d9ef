# Differences of values along the axes cannot give the inverse of a very ill-conditioned Hessian.
# Along directions in which the first estimate is the identity, they can.

# Scaled to a unit diagonal, an inverse this large has lost the third digit to their error.
most_inflation_of_values <- 1e5

# A minimum of zero says nothing of the objective's size, which is then taken as this.
least_objective <- 1e-10

needs_whitening <- function(result, hessian) {
  inverse <- if (sum(result$counts[-1L]) == 0L && ran_its_course(result$convergence)) {
    definite_inverse(hessian)
  }
  !is.null(inverse) && max(diag(inverse) * diag(hessian)) >= most_inflation_of_values
}

# `frame` binds `fn` and its dots, as run_closures() leaves it.
with_whitened_hessian <- function(result, frame, control) {
  hessian <- unname(result$hessian) / control$fnscale
  calls_left <- (control$maxfun %||% Inf) - result$feval
  if (calls_left < 1 || !needs_whitening(result, hessian)) {
    return(result)
  }
  # A step of 1 then changes the objective by about its own size, as differences suppose.
  root <- chol(hessian / max(abs(result$value / control$fnscale), least_objective))
  along <- function(u) {
    result$feval <<- result$counts[[1L]] <<- result$feval + 1L
    eval(call("fn", result$par + backsolve(root, u), quote(...)), frame)
  }
  closures <- list(fn = along, gr = NULL, hess = NULL, hessvec = NULL, sampler = NULL)
  origin <- list(par = 0 * diag(root), shape = 0 * diag(root))
  once <- scrn_control(maxit = 0, maxfun = calls_left)
  again <- tryCatch(
    run_closures(closures, closure_frame(), origin, NULL, "arc", once, TRUE)$hessian,
    scrn_error = function(e) NA, scrn_warning = function(w) NA
  )
  if (!anyNA(again) && !is.null(definite_inverse(again / control$fnscale))) {
    result$hessian[] <- crossprod(root, again %*% root)
    result$hessian <- (result$hessian + t(result$hessian)) / 2
    result$hessian_error <- 0
  }
  result
}
