#' Settings from the paper's theorems
#'
#' `scrn_schedule()` returns the constant `eta`, `theta` and `delta` for which the paper (see
#' [scrn-package]) proves its bounds, for a run of `K` iterations. Pass the result as `control`. The
#' run returns one of its iterates, drawn at random.
#'
#' `scrn_min_iterations()` returns the `K` that the theorems require. With at least that many
#' iterations, the iterate drawn is, in expectation, a second-order stationary point to within
#' `gtol` and `htol`.
#'
#' These are worst-case guarantees. The default, adaptive mode is far faster, but the theorems do
#' not cover it.
#'
#' A run with a schedule takes all `K` iterations. Unless the convergence tests happen to hold, its
#' convergence code is 1 and its `message` says which iterate was drawn. This gives no warning.
#'
#' @section Formulas:
#' With \eqn{C = L_F^3 + L_H^3}, the settings are:
#'
#' | | `"pm"` | `"rm"` |
#' |---|---|---|
#' | `eta` | \eqn{1 / (9 K^{2/7})} | \eqn{1 / (17 K^{1/5})} |
#' | `theta` | \eqn{7 L_F / (3 K^{2/7})} | \eqn{625 C^{2/3} / (289 K^{2/5})} |
#' | `delta` | \eqn{1 / (9 K^{4/7})} | \eqn{1 / (17 K^{3/5})} |
#'
#' @param method String: `"rm"` for recursive momentum, or `"pm"` for Polyak momentum. The schedule
#'   records it, so you need not give it to the solver again.
#' @param K Whole number of iterations, large enough to make `theta` less than 1.
#' @param L_F,L Positive numbers: the Lipschitz constants of the Hessian in the Frobenius norm and
#'   in the spectral norm.
#' @param L_H Number, for `"rm"`: the Lipschitz constant of the sampled Hessian, in the mean-cubed
#'   sense.
#' @param ... Other arguments of [scrn_control()]. They override the schedule's settings.
#' @return `scrn_schedule()` returns a [scrn_control()], and `scrn_min_iterations()` a number.
#' @examples
#' # The Hessian of this function has a Lipschitz constant of 1.
#' fn <- function(x) sum(cos(x))
#' gr <- function(x) -sin(x)
#' hess <- function(x) diag(-cos(x))
#' set.seed(1)
#' scrn(c(0.5, 1), fn, gr, hess, control = scrn_schedule("pm", K = 1000, L_F = 1))
#'
#' # The number of iterations that the theorem requires.
#' scrn_min_iterations("pm", gtol = 0.1, htol = 0.5, gap = 4, sigma = 0, L_F = 1)
#' @export
scrn_schedule <- function(method, K, L_F, L_H = NULL, ...) {
  theorem <- theorem_for(method, L_F, L_H)
  K <- check_count(K, "K")
  if (K < theorem$least) {
    abort_argument(
      "K", "must be at least ", format(theorem$least, scientific = FALSE),
      " to make theta less than 1; at K = ", K, " it is ", format(theorem$theta(K)), "."
    )
  }
  settings <- list(
    maxit = K, adaptive = FALSE, output = "random", eta = 1 / (theorem$divisor * K^theorem$rate),
    theta = theorem$theta(K), delta = 1 / (theorem$divisor * K^(1 / theorem$gradient_power)),
    method = theorem$method
  )
  as_control(utils::modifyList(settings, list(...)))
}

#' @rdname scrn_schedule
#' @param gtol,htol Numbers in (0, 1]: the tolerances for the gradient and the curvature.
#' @param gap Number: the objective at the start minus its infimum.
#' @param sigma Number whose cube bounds the mean cubed Frobenius error of a sampled Hessian.
#' @export
scrn_min_iterations <- function(method, gtol, htol, gap, sigma, L_F, L_H = NULL, L = L_F) {
  theorem <- theorem_for(method, L_F, L_H)
  noise <- check_nonnegative(sigma, "sigma")^3 * theorem$noise_factor
  bound <- theorem$factor * (check_nonnegative(gap, "gap") + noise + 1)
  ceiling(max(
    ((3 * bound)^(2 / 3) / check_share(gtol, "gtol"))^theorem$gradient_power,
    ((theorem$curvature_factor * bound)^(1 / 3) / check_share(
      htol, "htol"
    ))^theorem$curvature_power,
    (2 * check_positive(L, "L") / theorem$divisor)^(1 / theorem$rate),
    theorem$floor, theorem$least
  ))
}

theorem_for <- function(method, L_F, L_H) {
  method <- check_choice(method, "method", c("rm", "pm"))
  L_F <- check_positive(L_F, "L_F")
  if (method == "pm") {
    theorem <- list(
      divisor = 9, rate = 2 / 7, theta = function(K) 7 * L_F / (3 * K^(2 / 7)), theta_rate = 2 / 7,
      factor = 54, noise_factor = L_F^-2 + L_F^1.5, gradient_power = 7 / 4,
      curvature_factor = 108, curvature_power = 7, floor = (7 * L_F / 3)^3.5
    )
  } else {
    C <- L_F^3 + check_nonnegative(L_H, "L_H")^3
    theorem <- list(
      divisor = 17, rate = 1 / 5, theta = function(K) 625 * C^(2 / 3) / (289 * K^(2 / 5)),
      theta_rate = 2 / 5, factor = 75, noise_factor = C^(-2 / 3) + C, gradient_power = 5 / 3,
      curvature_factor = 281, curvature_power = 5, floor = 7 * C^(5 / 3)
    )
  }
  # The neighbours allow for rounding where theta is exactly 1 at a whole number.
  near <- pmax(floor(theorem$theta(1)^(1 / theorem$theta_rate)) + 0:2, 1)
  theorem$method <- method
  theorem$least <- c(near[which(theorem$theta(near) < 1)], near[3L])[1L]
  theorem
}
