# Differences of values along the axes cannot give the inverse of a very ill-conditioned Hessian.
# Along directions in which the first estimate is the identity, they can.

# Scaled to a unit diagonal, an inverse this large has lost the third digit to their error.
most_inflation_of_values <- 1e5

with_whitened_hessian <- function(result, problem, maxfun) {
  hessian <- unname(result$hessian) / problem$fnscale
  inverse <- if (problem$sources[["exact"]] == "fn" && result$convergence %in% c(0L, 2L)) {
    definite_inverse(hessian)
  }
  calls_left <- (maxfun %||% Inf) - result$feval
  if (is.null(inverse) || calls_left < 1 ||
    max(diag(inverse) * diag(hessian)) < most_inflation_of_values) {
    return(result)
  }
  # A step of 1 then changes the objective by about its own size, as differences suppose.
  root <- chol(hessian / max(abs(result$value / problem$fnscale), 1e-10))
  along <- function(u) {
    x <- in_shape(c(result$par) + backsolve(root, u), problem)
    eval(call("fn", x, quote(...)), problem$frame)
  }
  again <- tryCatch(
    scrn(0 * diag(root), along,
      method = "arc", hessian = TRUE, control = list(maxit = 0, maxfun = calls_left)
    ),
    scrn_error = function(e) NULL, scrn_warning = function(w) NULL
  )
  result$counts <- result$counts + (again$counts %||% 0L)
  result$feval <- result$counts[[1L]]
  if (!is.null(again) && !anyNA(again$hessian) &&
    !is.null(definite_inverse(again$hessian / problem$fnscale))) {
    result$hessian[] <- crossprod(root, again$hessian %*% root)
    result$hessian <- (result$hessian + t(result$hessian)) / 2
    result$hessian_error <- 0
  }
  result
}
