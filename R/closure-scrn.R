#' Minimise a function
#'
#' A replacement for [optim()] that needs no tuning, leaves saddle points, and reports success only
#' where both the gradient and the curvature say that it has found a minimum.
#'
#' @section Derivatives:
#' Give whichever you have. The rest come from finite differences, which choose their own steps and
#' stay within the bounds. [check_derivatives()] finds mistakes in yours.
#'
#' Without `hess` or a sampler, secant updates carry the Hessian from step to step. It is formed
#' only now and then, and for the final tests: from `hessvec`, or else by differences. (`hessvec`
#' without `gr` is used at every step.) `method = "arc"` forms it at each step.
#'
#' No dense Hessian is formed, and memory is linear in the number of parameters, when `hess` returns
#' a sparse matrix, or with more than 500 parameters and no `hess`; 50 are enough where `hessvec` is
#' used at every step. The exception is momentum on products, under "Sampled Hessians". `subproblem`
#' in [scrn_control()] overrides all this. A dense Hessian has at most 10,000 rows.
#'
#' A value of `fn` that is not finite rejects the step. Apart from finite differences, `gr` and
#' `hess` are called only at accepted points. As [optim()] allows, `gr` may reuse the work of the
#' last call of `fn`: that is noticed, and `fn` is then called first. Without `fn`, steps are judged
#' by the gradient at their end, and `value` is `NA`.
#'
#' @section Objectives that are not clean:
#' * **Noise**, as from an ODE solver or rounding, is measured, and the differences are chosen to
#'   suit it. The run succeeds once the gain is below the noise, and `message` gives its size.
#' * **Kinks**, as from `abs()`, turn the run to secant updates and a line search. That usually gets
#'   very near the minimum, but the tests cannot hold at a kink, so the code is 2. `message` says
#'   that `fn` is not smooth, or that `gr` disagrees with it, if values along a line show so.
#' * **Walls**: outside its domain, `fn` may return `NaN`, `Inf` or one large constant. With
#'   `on_error = "reject"` in `control`, it may also throw an error. A start where `fn` is constant
#'   gets a warning.
#' * **Plateaus and inflections**: where the Hessian shows no curvature, `fn` is tried over all
#'   scales of distance, and the run goes on from any lower value. A parameter that has no effect at
#'   any scale is named in `message` and `inert`.
#' * **Extreme collinearity**, as between raw powers of a year, can leave a valley too flat for the
#'   tests to see whether it falls. The run then warns that lower values may exist.
#' * **A minimum at infinity** is a success once less than 1e-9 of the value is left to gain, and
#'   `infinite` names the parameters.
#'
#' The search past kinks needs secant updates. A run that stalls, or whose parameters shrink a
#' thousandfold, also tries `fn` at zero. All these trials stay within the bounds, but may be far
#' from anything sensible, so the errors and warnings of `fn` there are ignored.
#'
#' @section Sampled Hessians:
#' `sampler()` is called once in each iteration that samples, and `hess` or `hessvec` gets its
#' result as the argument `sample`. With \eqn{H(x; \xi)} for the sampled Hessian, the methods are:
#'
#' | `method` | Hessian estimate |
#' |---|---|
#' | `"rm"` | \eqn{M_k = (1 - \theta)(M_{k-1} - H(x_{k-1}; \xi_k)) + H(x_k; \xi_k)} |
#' | `"pm"` | \eqn{M_k = (1 - \theta) M_{k-1} + \theta H(x_k; \xi_k)} |
#' | `"arc"` | The exact Hessian. With `hess` and no sampler, `"rm"` is the same. |
#' | `"scrn_m"` | As `"pm"`, with a fixed `eta` and momentum on a sampled gradient too. |
#' | `"sparsa"` | None: Barzilai-Borwein steps, accepted against the largest of six values. |
#' | `"a_crn"` | The exact Hessian, with Cartis, Gould and Toint's own rule for `eta`, unscaled. |
#'
#' In adaptive mode, unless `theta` is given, a dense \eqn{M_k} is also made to agree with the
#' change in the gradient, and `"rm"` saves its second call while the Hessian hardly changes.
#'
#' The last three are baselines for [scrn_compare()], and ignore `adaptive`. `"scrn_m"` uses
#' \eqn{g_k = (1 - \alpha) g_{k-1} + \alpha \nabla f(x_k + (x_k - x_{k-1})(1 - \alpha) / \alpha)},
#' where \eqn{\alpha} is `gradient_theta`; a `gr` that has an argument `sample`, with a default that
#' means all the data, gets the iteration's sample.
#'
#' The convergence tests need the exact Hessian. If `sample` has a default in `hess` or `hessvec`,
#' that default must give it. Otherwise it comes from differences of an exact gradient.
#'
#' Where the Hessian is known only by products, each product with \eqn{M_k} repeats one for every
#' sample that \eqn{M_k} remembers. Once a step's products cost half as much as forming the matrix,
#' the samples are added into one, over a few steps that cost up to three times as much. That needs
#' at most 5,000 parameters, and `subproblem = "auto"`. Otherwise the two modes differ:
#'
#' * The fixed mode keeps every sample whose weight is above rounding. So a product costs up to
#'   `36 / theta` calls, or twice that for `"rm"`.
#' * The adaptive mode keeps three. With an exact `gr` and no `theta`, it gives up sampled products
#'   after three steps whose forecast of the gradient was poor, and goes on by secant updates.
#'
#' @section Gradients that are estimates:
#' If the gradient can only be simulated, give `gr` an argument `delta` with no default. It should
#' return an estimate whose root mean squared error, in the Euclidean norm, is at most `delta`. A
#' mean of `v / delta^2` draws will do, where `v` is the total variance of one. Also give `hess` or
#' `hessvec`, usually with a `sampler`. `fn` is optional and may be noisy, since it is only
#' recorded.
#'
#' The adaptive mode then chooses `delta`. It begins at 0.5, and asks for about half the gradient
#' that it expects, but never for less than a third of `gtol`. It averages more samples of the
#' Hessian as the gradient falls. Steps are judged by the gradient at their end, and measured in the
#' Euclidean norm, so give `parscale` if the parameters' sizes differ widely.
#'
#' The run has converged once the gradient's norm plus `delta` is at most `gtol`, and the curvature
#' test holds. As `delta` is only a typical error, the true norm is now and then a little larger.
#'
#' The default `gtol` is a thousandth of the largest norm so far that was not just noise. It is at
#' most what the gradient gains when each parameter moves by 1% of its size, which is at least 1 or
#' `parscale`. The run warns if this `gtol` over the smallest eigenvalue is above 5% of the largest
#' size, since the minimum may then be that far away.
#'
#' The last gradients take about `8 v / gtol^2` draws each. `maxit`, `maxfun` and `time_limit` limit
#' the budget. A `delta` in `control` is used as it is; if that is a number, the default `gtol` is
#' three times it.
#'
#' If `sample` has no default, the curvature is tested on fresh samples, from 160 up to 13,600 of
#' them. The test holds if the smallest eigenvalue is above `-htol` with 99.9% confidence, supposing
#' that means of 16 samples are roughly normal. `message` gives that bound. Noise cannot show that
#' an eigenvalue is exactly zero, so a singular minimum needs an `htol`; without one the code is 2.
#'
#' @section Going on from a run:
#' `par` may be an earlier result, or the list that a `callback` was given. Either can be saved with
#' [saveRDS()]. Give the same closures and `control` again. The run continues with its method, its
#' count `k` and its \eqn{M_k}, for up to `maxit` more iterations, so that ten steps and ten more
#' are twenty. `iterations`, `counts` and the rows of `trace` are those of the new call.
#'
#' It starts anew from the point if the method, the mode or the objective has changed, if the run
#' used secant updates, or if the result was saved by version 0.3.0 or earlier. `"scrn_m"` and
#' `"sparsa"` restart their own memories.
#'
#' @param par Numeric vector or matrix: the start, moved within the bounds if need be. Or an earlier
#'   run; see "Going on from a run".
#' @param fn Function `fn(par, ...)` that returns one number, or `NULL`.
#' @param gr Function `gr(par, ...)` that returns the gradient, or `NULL`.
#' @param hess Function `hess(par, ...)` that returns the Hessian as a base matrix or one of
#'   Matrix's, or `NULL`.
#' @param ... Further arguments for `fn`, `gr`, `hess` and `hessvec`. As in [optim()], unnamed ones
#'   may follow `gr`.
#' @param hessvec Function `hessvec(par, v, ...)` that returns the Hessian times `v`, or `NULL`.
#' @param sampler Function of no arguments, or `NULL`; see [scrn_sampler()].
#' @param method String; see "Sampled Hessians". The names of [optim()]'s methods mean `"rm"`. The
#'   default is the method of a schedule in `control`, or of an earlier run, or else `"rm"`.
#' @param lower,upper Numeric vectors of bounds, or single numbers. Equal ones fix a parameter.
#'   Bounds whose names are all among those of `par` apply to those parameters alone.
#' @param hessian Flag: whether the Hessian of `fn` at the result must be returned, and be good for
#'   three digits in its inverse.
#' @param control List of settings; see [scrn_control()].
#' @return A list of class `scrn`:
#' \describe{
#'   \item{`par`, `value`, `gradient`}{The point reached, and `fn` and its gradient there.}
#'   \item{`counts`}{Calls of `fn`, of `gr`, and of `hess` and `hessvec` together.}
#'   \item{`convergence`, `message`}{0: converged. 1: `maxit` or `maxfun` reached. 2: no further
#'     progress is possible. 3: unbounded below. 4: out of time. 5: stopped by the callback.
#'     6: a derivative, or outside adaptive mode the objective, was not finite.}
#'   \item{`hessian`, `hessian_error`}{If asked for, or if the run formed it anyway; and the error
#'     of its differences, beside its diagonal. These cannot reach a fixed parameter's entries:
#'     `NA`. See [vcov.scrn()].}
#'   \item{`infinite`, `inert`}{The positions of parameters whose best value is infinite, and of
#'     those that have no effect.}
#'   \item{`unresolved`}{Whether the run warned of a valley too flat for its tests.}
#'   \item{`drawn`, `last`}{With `output = "random"`: the number of the iterate in `par`, and the
#'     last iterate.}
#'   \item{`checkpoint`}{What the run needs to go on. Its contents are internal.}
#'   \item{`fval`, `feval`}{`value` and the calls of `fn` again, for lme4.}
#'   \item{`gradient_norm`, `min_eigenvalue`}{Over the parameters that no bound holds. The
#'     eigenvalue is of `-fn` when maximising, a Lanczos estimate from above when no dense Hessian
#'     is formed, and `NA` after codes 3, 4 and 6, at `maxfun`, and with `htol = Inf`.}
#'   \item{`active`}{Whether each parameter is on a bound.}
#'   \item{`iterations`, `trace`}{The trace has a row for each iteration: the `value` and
#'     `gradient_norm` reached, `step_norm`, `eta`, `theta`, `sample_fraction`, and how many trial
#'     steps were `rejected` first. `theta` is 0 for a secant update.}
#'   \item{`start_value`, `method`, `maximised`, `wanted_hessian`, `typical`, `format_version`}{
#'     `typical` holds the sizes that the run took the parameters to have, for a restart.}
#' }
#' @examples
#' rosenbrock <- function(x) 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2
#' result <- scrn(c(a = -1.2, b = 1), rosenbrock)
#' result
#' plot(result)
#'
#' # From an exact saddle, where optim() stays.
#' scrn(c(0, 0), function(x) x[1]^2 + (x[2]^2 - 1)^2)$par
#'
#' # Maximum likelihood with a bound.
#' loglik <- function(p, x) sum(dgamma(x, p[["shape"]], p[["rate"]], log = TRUE))
#' summary(scrn(c(shape = 1, rate = 1), loglik,
#'   x = precip, lower = 1e-8, hessian = TRUE, control = list(fnscale = -1)
#' ))
#'
#' # The mean of a simulated distribution, as the minimum of E|x - Z|^2 / 2.
#' simulated <- function(x, delta) x - mean(rexp(ceiling(1 / delta^2)))
#' scrn(5, gr = simulated, hess = function(x) 1, control = list(gtol = 0.01))
#' @export
scrn <- function(par, fn = NULL, gr = NULL, hess = NULL, ..., hessvec = NULL, sampler = NULL,
                 method = c("rm", "pm", "arc", "scrn_m", "sparsa", "a_crn"), lower = -Inf,
                 upper = Inf, hessian = FALSE, control = scrn_control()) {
  if (any(missing(par), !is.function(fn), is.function(hessian), ...length() > 0L)) {
    check_nlminb_words(c(if (is.function(hessian)) "hessian", ...names()), missing(par), fn)
  }
  frame <- closure_frame(...)
  passed_on <- if (!is.null(hess)) name_if_not_hess(hess, match.call(function(...) NULL), fn, gr)
  if (!is.null(passed_on)) {
    frame <- eval(as.call(c(closure_frame, setNames(list(enquote(hess)), passed_on), quote(...))))
    hess <- NULL
  }
  if (!missing(control)) control <- as_control(control)
  start <- as_start(par)
  if (isTRUE(is_string(method) && pmatch(method, optim_methods) > 0L)) method <- "rm"
  method <- method_to_run(if (missing(method)) start$method else method, control, !missing(method))
  check_flag(hessian, "hessian")
  box <- as_bounds(lower, upper, start)
  start$par <- into_box(start$par, box)
  closures <- list(fn = fn, gr = gr, hess = hess, hessvec = hessvec, sampler = sampler)
  result <- run_closures(closures, frame, start, box, method, control, hessian)
  if (hessian || result$unresolved) result <- with_whitened_hessian(result, frame, box, control)
  if (result$unresolved) {
    warn(
      "identification", "The objective is so flat in some direction that the convergence ",
      "tests cannot tell whether it decreases, so much lower values may exist. ",
      "Centre or remove collinear variables."
    )
  }
  result
}

# R also takes for `hess` what optim() would pass on: an unnamed fourth argument, or one such as a
# bandwidth `h`. This gives its name if so, and otherwise NULL.
name_if_not_hess <- function(hess, call, fn, gr) {
  name <- c(intersect(c("hess", "hes", "he", "h"), names(call)), "")[1L]
  wanted <- function(f) is.function(f) && name %in% names(formals(args(f)))[-1L]
  if (name != "hess" && (!is.function(hess) || wanted(fn) || wanted(gr))) name
}

nlminb_words <- c(start = "par", objective = "fn", gradient = "gr", hessian = "hess")

# These would otherwise go to `fn`, unless they are its own.
check_nlminb_words <- function(names, no_par, fn) {
  own <- if (is.function(fn) && !no_par) setdiff(names(formals(args(fn))), "hessian")
  used <- setdiff(intersect(names(nlminb_words), names), c(own, if (!no_par) "start"))
  if (length(used) > 0L) {
    abort_argument(
      used[1L], "is an argument of nlminb(), not of scrn(). Write ",
      paste0("`", nlminb_words[used], "` for `", used, "`", collapse = ", "), "."
    )
  }
  if (no_par) abort_argument("par", "must be given: it holds the starting values.")
}

optim_methods <- c("Nelder-Mead", "BFGS", "CG", "L-BFGS-B", "SANN", "Brent")

as_start <- function(par) {
  earlier <- if (is_earlier_run(par)) par
  if (!is.null(earlier)) par <- earlier$par
  if (is.list(par) && all(lengths(par) == 1L)) par <- unlist(par)
  list(
    par = check_vector(par, "par"), names = names(par), shape = parameter_shape(par),
    method = if ("checkpoint" %in% names(earlier)) earlier$method,
    checkpoint = earlier[["checkpoint"]],
    typical = if (length(earlier$typical) == length(par)) check_vector(earlier$typical, "par")
  )
}

parameter_shape <- function(par) {
  if (length(dim(par)) > 1L) {
    return(array(0, dim(par), dimnames(par)))
  }
  setNames(numeric(length(par)), names(par))
}

# NULL if nothing is bounded.
as_bounds <- function(lower, upper, start) {
  if (identical(lower, -Inf) && identical(upper, Inf)) {
    return(NULL)
  }
  box <- list(
    lower = as_bound(lower, "lower", start, Inf), upper = as_bound(upper, "upper", start, -Inf)
  )
  bad <- which(box$lower > box$upper)[1L]
  if (!is.na(bad)) {
    abort_argument(
      "lower", "must not exceed `upper`, but element ", bad, " is ", box$lower[bad], " against ",
      box$upper[bad], "."
    )
  }
  box
}

as_bound <- function(bound, argument, start, impossible) {
  n <- length(start$par)
  if (is.list(bound)) bound <- unlist(bound)
  if (!is.numeric(bound) || anyNA(bound) || any(bound == impossible)) {
    abort_argument(argument, "must be numeric, with no NA and no ", impossible, ".")
  }
  bound <- in_named_order(bound, start$names, argument, "parameter", -impossible)
  if (length(bound) != 1L) check_length(bound, argument, n, "parameter")
  rep_len(as.double(bound), n)
}
