#' Solve the cubic subproblem
#'
#' Finds a global minimiser of \eqn{m(s) = g^T s + s^T H s / 2 + \|s\|^3 / (6 \eta)}, for any
#' symmetric \eqn{H}. A step is one exactly when \eqn{(H + \mu I) s = -g},
#' \eqn{\mu = \|s\| / (2 \eta)}, and \eqn{H + \mu I} is positive semidefinite.
#'
#' The exact solver uses Cholesky factorisations, and an eigendecomposition for small matrices and
#' near the hard case, where `g` is orthogonal to the lowest eigenvectors. The Lanczos solver needs
#' only products with a vector. It looks for negative curvature from a second start, which is
#' pseudo-random but leaves R's random numbers alone.
#'
#' @param g Numeric vector: the gradient.
#' @param H Symmetric numeric matrix, dense or sparse, or a function that returns its product with a
#'   vector.
#' @param eta Positive number. The literature's \eqn{\sigma \|s\|^3 / 3} has
#'   \eqn{\sigma = 1 / (2 \eta)}.
#' @param method String. `"auto"` is `"exact"` for a dense matrix, and `"lanczos"` otherwise.
#'   `"exact"` forms the dense matrix, of at most 10,000 rows.
#' @return A list of `step`, the model's `value` there, the `multiplier` \eqn{\mu}, and `converged`,
#'   which is `FALSE`, with a warning, if Lanczos ran out of its 3,000 steps, or of the 1,000 in
#'   which it looks for negative curvature.
#' @examples
#' # At a saddle the gradient is zero, and the step follows the negative curvature.
#' cubic_solve(g = c(0, 0), H = diag(c(2, -1)), eta = 1)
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
