# Differences along the axes cannot give the inverse of a very ill-conditioned Hessian. Along
# directions in which the first estimate is the identity, they can.

# Under a unit diagonal, an eigenvalue below the first has lost its third digit to their error, and
# one below the second is all error.
unresolved_eigenvalue <- 1e-5
lost_eigenvalue <- 1e-9

# The second estimate is kept unless an eigenvalue is below this, as one that is truly zero would
# be.
least_whitened_eigenvalue <- 1e-4

# A minimum of zero says nothing of the objective's size, which is then taken as this.
least_objective <- 1e-10

# The parameters that have a standard error.
free_parameters <- function(result) {
  !result$active & !seq_along(result$par) %in% c(result$infinite, result$inert)
}

# Directions along which a step of 1 changes the objective by about its own size, as differences
# suppose. NULL if the axes were good enough, or the Hessian is plainly not that of a minimum.
whitening <- function(hessian, value) {
  if (length(hessian) < 2L || !all(is.finite(hessian)) || any(diag(hessian) <= 0)) {
    return(NULL)
  }
  unit <- 1 / sqrt(diag(hessian))
  scaled <- hessian * outer(unit, unit)
  if (!is.null(definite_inverse(scaled - diag(unresolved_eigenvalue, length(unit))))) {
    return(NULL)
  }
  spectrum <- eigen(scaled, symmetric = TRUE)
  size <- max(abs(value), least_objective, na.rm = TRUE)
  root <- sqrt(pmax(abs(spectrum$values), lost_eigenvalue) / size)
  if (min(spectrum$values) > -unresolved_eigenvalue) {
    list(
      directions = unit * t(t(spectrum$vectors) / root), size = size,
      inverse = root * t(spectrum$vectors / unit)
    )
  }
}

# The most that a Newton step may gain, beside the objective, for the second estimate to settle a
# doubt.
settled_gain <- 1e-7

# `frame` binds `fn`, `gr` and their dots, as run_closures() leaves it.
with_whitened_hessian <- function(result, frame, box, control) {
  free <- which(free_parameters(result))
  calls_left <- (control$maxfun %||% Inf) - max(result$counts[1:2])
  wanted <- !is.null(result$hessian) && (result$hessian_error > 0 || result$unresolved)
  basis <- if (wanted && ran_its_course(result$convergence) && calls_left >= 1) {
    hessian <- unname(result$hessian[free, free, drop = FALSE])
    whitening(hessian / control$fnscale, result$value / control$fnscale)
  }
  if (is.null(basis)) {
    return(result)
  }
  # The bounds are not along these directions, so they act as the boundary of the domain.
  along <- function(name, count, outside) {
    function(u) {
      b <- replace(result$par, free, result$par[free] + basis$directions %*% u)
      if (any(b != into_box(b, box))) {
        return(outside)
      }
      result$counts[[count]] <<- result$counts[[count]] + 1L
      as.vector(eval(call(name, b, quote(...)), frame))
    }
  }
  gr <- along("gr", "gradient", NaN * result$par)
  closures <- list(
    fn = if (!is.null(frame$fn)) along("fn", "function", NaN),
    gr = if (!is.null(frame$gr)) function(u) crossprod(basis$directions, gr(u)[free]),
    hess = NULL, hessvec = NULL
  )
  origin <- list(par = numeric(length(free)), shape = numeric(length(free)))
  once <- scrn_control(maxit = 0, maxfun = calls_left, fnscale = control$fnscale, gtol = 0)
  again <- tryCatch(
    run_closures(closures, closure_frame(), origin, NULL, "arc", once, TRUE),
    scrn_error = function(e) NULL, scrn_warning = function(w) NULL
  )
  result$feval <- result$counts[[1L]]
  if (is.null(again)) result else with_second_estimate(result, again, free, basis, control$fnscale)
}

with_second_estimate <- function(result, again, free, basis, fnscale) {
  hessian <- again$hessian / fnscale
  least <- diag(least_whitened_eigenvalue * basis$size, length(free))
  if (anyNA(hessian) || is.null(definite_inverse(hessian - least))) {
    return(result)
  }
  gradient <- again$gradient / fnscale
  gain <- sum(gradient * solve(hessian, gradient)) / 2
  result$unresolved <- result$unresolved && gain > settled_gain * basis$size
  if (result$hessian_error > 0) {
    block <- crossprod(basis$inverse, again$hessian %*% basis$inverse)
    result$hessian[free, free] <- (block + t(block)) / 2
    result$hessian_error <- 0
  }
  result
}
