#' Solve the cubic subproblem
#'
#' `cubic_solve()` computes one step of a cubic regularized Newton method, so that you can build or
#' study such a method yourself. It finds a global minimiser of
#' \eqn{m(s) = g^T s + s^T H s / 2 + \|s\|^3 / (6 \eta)}, for any symmetric \eqn{H}.
#'
#' @section Algorithms:
#' A step \eqn{s} is a global minimiser if and only if \eqn{(H + \mu I) s = -g}, where
#' \eqn{\mu = \|s\| / (2 \eta)} and \eqn{H + \mu I} is positive semidefinite.
#'
#' The exact solver uses Cholesky factorisations. It uses an eigendecomposition for small matrices,
#' and near the "hard case", in which `g` is orthogonal to the eigenvectors of the smallest
#' eigenvalue.
#'
#' The Lanczos solver needs only products of `H` with vectors. It looks for negative curvature from
#' a second starting vector. That vector is pseudo-random, but drawing it does not change the state
#' of R's random number generator.
#'
#' @param g Numeric vector: the gradient.
#' @param H Symmetric numeric matrix, dense or sparse, or a function that returns the product of
#'   that matrix with a vector.
#' @param eta Positive number. A larger value allows a longer step. If you write the cubic term as
#'   \eqn{\sigma \|s\|^3 / 3}, then \eqn{\sigma = 1 / (2 \eta)}.
#' @param method String. `"auto"` chooses `"exact"` for a dense matrix, and `"lanczos"` otherwise.
#'   `"exact"` forms the dense matrix, which can have at most 10,000 rows.
#' @return A list of the `step` \eqn{s}, the `value` \eqn{m(s)}, the `multiplier` \eqn{\mu}, and the
#'   flag `converged`. That flag is `FALSE`, with a warning, if the Lanczos solver reached its limit
#'   of 3,000 iterations, or its limit of 1,000 in the search for negative curvature.
#' @examples
#' # At a saddle point the gradient is zero, and the step follows the negative curvature.
#' cubic_solve(g = c(0, 0), H = diag(c(2, -1)), eta = 1)
#'
#' # A cubic Newton method for sum(cos(x)). It starts at a maximum and reaches a minimum.
#' x <- c(0, 0)
#' for (k in 1:10) x <- x + cubic_solve(-sin(x), diag(-cos(x)), eta = 1)$step
#' x
#' @export
cubic_solve <- function(g, H, eta, method = c("auto", "exact", "lanczos")) {
  labels <- names(g)
  g <- check_vector(g, "g")
  n <- length(g)
  eta <- check_number(eta, "eta", "a number from 1e-100 to 1e100", eta >= 1e-100 && eta <= 1e100)
  method <- check_choice(method, "method", c("auto", "exact", "lanczos"))
  if (method == "exact") check_matrix_fits(n, "method", "Use method = \"lanczos\".")
  operator <- if (is.function(H)) checked_product(H, n) else checked_square(H, n)
  if (method == "exact" && is.function(operator)) {
    columns <- vapply(seq_len(n), function(j) operator(as.double(seq_len(n) == j)), g)
    operator <- checked_square(columns, n)
  }
  if (method == "exact") operator <- as.matrix(operator)
  problem <- list(g = g, H = operator, lanczos = method == "lanczos")
  result <- .Call(C_cubic_solve, problem, eta, machine_settings())
  if (!is.finite(result$multiplier + result$value)) {
    abort_argument(
      "eta", "gives a step too large to represent, with this `g` and `H`. Use a smaller `eta`."
    )
  }
  if (!result$converged) {
    warn(
      "convergence", "The Lanczos solver reached its iteration limit, so the step is only ",
      "approximate. Use method = \"exact\", or a smaller `eta`."
    )
  }
  names(result$step) <- labels
  result
}

checked_product <- function(product, n) {
  function(v) {
    result <- product(v)
    check_vector(if (isS4(result)) as.vector(result) else result, "H(v)", n, "element of `g`")
  }
}

checked_square <- function(h, n) {
  if (is.numeric(h) && length(h) == 1L) h <- matrix(h)
  h <- as_numeric_matrix(h, "H")
  if (any(dim(h) != n)) {
    abort_argument("H", "must be ", n, " x ", n, " to match `g`, not ", describe(h), ".")
  }
  if (!all(is.finite(stored_entries(h)))) abort_argument("H", "must be finite.")
  as_symmetric(h, "H")
}
