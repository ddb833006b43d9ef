#' Minimise a function
#'
#' `scrn()` minimises a function by a cubic regularized Newton method. You call it as you would call
#' [optim()], and it needs no tuning. It moves away from saddle points, and it reports success only
#' where both the gradient and the Hessian indicate a local minimum.
#'
#' You need to give only `par` and `fn`. Check that `convergence` is 0 in the result; if it is not,
#' `message` says why. To maximise, use `control = list(fnscale = -1)`. For standard errors, see
#' [summary.scrn()].
#'
#' @section Derivatives:
#' Give whichever of `gr`, `hess` and `hessvec` you have. `scrn()` computes the rest by finite
#' differences, which choose their own step sizes and stay within the bounds. [check_derivatives()]
#' finds mistakes in the derivatives that you write.
#'
#' Without `hess` or a `sampler`, the solver carries the Hessian from step to step by secant
#' (quasi-Newton) updates. It computes the Hessian itself only now and then, and for the final
#' convergence tests. For this it uses `hessvec` if you gave it, and otherwise finite differences.
#' It computes the Hessian at every step if `method = "arc"`, or if you give `hessvec` without `gr`.
#'
#' The solver calls `gr` and `hess` only at points that it has accepted, except for finite
#' differences. As in [optim()], `gr` may reuse work from the last call of `fn`. The solver detects
#' this, and then calls `fn` before `gr`.
#'
#' If you give `gr` but no `fn`, the solver judges each step by the gradient at its end, and `value`
#' is `NA`.
#'
#' @section Large problems:
#' In these cases the solver forms no dense Hessian, so its memory grows linearly with the number of
#' parameters:
#'
#' * `hess` returns a sparse matrix.
#' * There are more than 500 parameters, and no `hess`.
#' * There are more than 50 parameters and no `hess`, and `hessvec` is used at every step.
#'
#' "Sampled Hessian-vector products" describes one exception. You can override the choice with
#' `subproblem` in [scrn_control()]. A dense Hessian can have at most 10,000 rows.
#'
#' @section Difficult objectives:
#' * **A restricted domain.** Outside its domain, `fn` may return `NaN`, `Inf` or one large
#'   constant, and the solver rejects the step. If you set `on_error = "reject"` in `control`, `fn`
#'   may also throw an error there. You get a warning if `fn` is constant around the start.
#' * **Noise**, as from an ODE solver or from rounding. The solver measures the noise and chooses
#'   its finite differences to suit. The run converges once the possible decrease in `fn` is below
#'   the noise, and `message` gives the size of the noise. If `fn` is a simulation with more than
#'   slight noise, see "Gradients that are estimates".
#' * **Nonsmooth points**, as from `abs()`. A run that uses secant updates continues with a line
#'   search, which usually gets very near the minimum. The convergence tests cannot hold at a
#'   nonsmooth point, so `convergence` is 2. If the values of `fn` along a line show that it is not
#'   smooth, or that `gr` disagrees with it, `message` says so.
#' * **Plateaus and inflection points.** Where the Hessian shows no curvature, the solver evaluates
#'   `fn` at distances from very small to very large, and continues from any lower value. If a
#'   parameter has no effect at any distance, `message` and `inert` name it.
#' * **Extreme collinearity**, as between raw powers of a year. The objective can then be so flat in
#'   one direction that the tests cannot tell whether it decreases. You get a warning that lower
#'   values may exist.
#' * **A minimum at infinity.** The run converges once `fn` can fall by less than 1e-9 of its value,
#'   and `infinite` names the parameters that diverge.
#'
#' The solver also evaluates `fn` at zero if the run stalls, or if the parameters shrink a
#' thousandfold. All these trial points lie within the bounds, but they may be far from any sensible
#' value. So the solver ignores errors and warnings from `fn` at them.
#'
#' @section Continuing a run:
#' To continue a run, pass its result as `par`, with the same functions and `control`. The list that
#' a `callback` receives works too, and you can save either with [saveRDS()].
#'
#' The run keeps its method, its iteration number `k` and its Hessian estimate, and takes up to
#' `maxit` more iterations. So two runs of ten steps equal one run of twenty. `iterations`, `counts`
#' and the rows of `trace` cover only the new call.
#'
#' The solver starts afresh from the saved point if the method, the setting `adaptive` or the
#' objective has changed, if the run used secant updates, or if version 0.3.0 or earlier saved the
#' result. The method `"scrn_m"` always forgets its average of the gradients, and `"sparsa"` its
#' last values of `fn`.
#'
#' @section Sampled Hessians:
#' If the Hessian is expensive, you can estimate it from a random sample, as in the paper (see
#' [scrn-package]). Give a `sampler`, such as one from [scrn_sampler()]. The solver calls
#' `sampler()` once in each iteration that needs a sample, and passes the result to `hess` or
#' `hessvec` as the argument `sample`.
#'
#' The convergence tests need the exact Hessian. If `sample` has a default in `hess` or `hessvec`,
#' that default must give the exact Hessian. If it has none, the tests use finite differences of the
#' exact gradient.
#'
#' `method` decides how the samples are combined into the estimate \eqn{M_k} at iteration \eqn{k}.
#' Here \eqn{H(x; \xi)} is the Hessian at \eqn{x} for the sample \eqn{\xi}:
#'
#' | `method` | Name | Hessian estimate |
#' |---|---|---|
#' | `"rm"` | Recursive momentum | \eqn{M_k = (1-\theta)(M_{k-1}-H(x_{k-1};\xi_k))+H(x_k;\xi_k)} |
#' | `"pm"` | Polyak momentum | \eqn{M_k = (1 - \theta) M_{k-1} + \theta H(x_k; \xi_k)} |
#' | `"arc"` | Adaptive cubic regularization | The exact Hessian |
#'
#' The paper's Algorithm 1 is `"pm"`, and its Algorithm 2 is `"rm"`. To run either as published, set
#' `adaptive = FALSE` in `control`, as in the examples. With `hess` and no sampler, `"rm"` is the
#' same as `"arc"`.
#'
#' The default, adaptive mode (see [scrn_control()]) makes two changes unless you give `theta`. It
#' corrects a dense \eqn{M_k} to agree with the last change in the gradient. And while the Hessian
#' hardly changes, `"rm"` skips its second evaluation, at \eqn{x_{k-1}}.
#'
#' @section Baseline methods:
#' Three more methods serve as baselines for [scrn_compare()]. They ignore the setting `adaptive`.
#'
#' * `"a_crn"` uses the exact Hessian, with the rule of Cartis, Gould and Toint for `eta`. It does
#'   not scale the parameters.
#' * `"sparsa"` uses no Hessian. It takes Barzilai-Borwein steps, and tests each against the largest
#'   of the last six values of `fn`.
#' * `"scrn_m"` is `"pm"` with a fixed `eta`, and with momentum on a sampled gradient too. With
#'   \eqn{\alpha} for the setting `gradient_theta`, its gradient estimate is
#'   \eqn{g_k = (1 - \alpha) g_{k-1} + \alpha \nabla f(x_k + (x_k - x_{k-1})(1 - \alpha) / \alpha)}.
#'   If `gr` has an argument `sample`, it receives the iteration's sample. The default of that
#'   argument must stand for all the data.
#'
#' @section Sampled Hessian-vector products:
#' Suppose that the sampled Hessian is known only by its products with vectors. One product with
#' \eqn{M_k} then takes a call for every sample that contributes to \eqn{M_k}.
#'
#' Once the products for one step cost half as much as forming the matrix, the solver adds the
#' samples into one dense matrix. It spreads this work over a few steps, which cost up to three
#' times as much as usual. It does so only with at most 5,000 parameters and `subproblem = "auto"`.
#' Otherwise, the cost depends on the mode:
#'
#' * With `adaptive = FALSE`, the solver keeps every sample whose weight is above rounding error.
#'   One product then costs up to `36 / theta` calls, or twice that for `"rm"`.
#' * In adaptive mode it keeps three samples. If `gr` is exact and you give no `theta`, it switches
#'   to secant updates after three steps in which \eqn{M_k} predicted the new gradient poorly.
#'
#' @section Gradients that are estimates:
#' If you can only simulate the gradient, give `gr` an argument `delta` with no default. `gr` should
#' return an estimate whose root mean squared error, in the Euclidean norm, is at most `delta`. A
#' mean of `v / delta^2` draws will do, where `v` is the total variance of one draw. You must also
#' give `hess` or `hessvec`, usually with a `sampler`. `fn` is optional and may be noisy, since the
#' solver only records its values.
#'
#' **Steps.** In adaptive mode the solver chooses `delta`. It starts at 0.5, and then asks for about
#' half the gradient norm that it expects, but never for less than a third of `gtol`. It averages
#' more samples of the Hessian as the gradient shrinks. It judges each step by the gradient at its
#' end, and measures steps in the Euclidean norm, so give `parscale` if the parameters differ widely
#' in size.
#'
#' **Convergence.** The run has converged once the gradient norm plus `delta` is at most `gtol`, and
#' the curvature test holds. Since `delta` is only a typical error, the true norm is sometimes a
#' little above `gtol`.
#'
#' **The default `gtol`** in adaptive mode is the smaller of two numbers. One is a thousandth of the
#' largest gradient norm that the run has seen above the noise. The other is the change in the
#' gradient when each parameter moves by 1% of its size. Here a size is never taken to be below
#' `parscale`, or below 1 if you gave no `parscale`.
#'
#' The minimum may be as far away as `gtol` divided by the smallest eigenvalue of the Hessian. You
#' get a warning if the default makes that distance more than 5% of the size of the largest
#' parameter.
#'
#' **Cost.** The last gradients take about `8 v / gtol^2` draws each. Use `maxit`, `maxfun` or
#' `time_limit` to limit the work. If you give `delta` in `control`, the solver uses it unchanged.
#' If that `delta` is a number, the adaptive mode's default `gtol` is `3 * delta`. With `adaptive =
#' FALSE` you must give `delta`. Give a `gtol` of about `3 * delta` too, or the run will reach
#' `maxit`.
#'
#' **The curvature test.** If `sample` has no default, the test draws between 160 and 13,600 fresh
#' samples. It holds if the smallest eigenvalue is above `-htol` with 99.9% confidence, assuming
#' that means of 16 samples are roughly normal. `message` gives the confidence bound. Noisy samples
#' cannot show that an eigenvalue is exactly zero. So at a minimum with a singular Hessian you must
#' give `htol`, or `convergence` will be 2.
#'
#' @param par Numeric vector or matrix: the starting values. Any that lie outside the bounds are
#'   moved within them. It may also be an earlier result; see "Continuing a run".
#' @param fn Function `fn(par, ...)` that returns one number, or `NULL`.
#' @param gr Function `gr(par, ...)` that returns the gradient, or `NULL`.
#' @param hess Function `hess(par, ...)` that returns the Hessian, or `NULL`. The Hessian may be a
#'   base matrix or a matrix from the Matrix package.
#' @param ... Further arguments for `fn`, `gr`, `hess` and `hessvec`. As in [optim()], unnamed ones
#'   may follow `gr`.
#' @param hessvec Function `hessvec(par, v, ...)` that returns the Hessian times `v`, or `NULL`.
#' @param sampler Function of no arguments that draws a sample for the Hessian, or `NULL`; see
#'   [scrn_sampler()].
#' @param method String; see "Sampled Hessians" and "Baseline methods". The default is `"rm"`,
#'   unless a schedule in `control` or an earlier result in `par` names another. The names of
#'   [optim()]'s methods are accepted, and all run `"rm"`.
#' @param lower,upper Numeric vectors of bounds, or single numbers. Equal bounds fix a parameter. To
#'   bound only some parameters, give the bounds those parameters' names.
#' @param hessian Flag. If `TRUE`, the result always includes the Hessian of `fn`, computed
#'   accurately enough to give three digits in its inverse.
#' @param control List of settings; see [scrn_control()].
#' @return A list of class `scrn`. Most users need only the first three entries below.
#' \describe{
#'   \item{`par`, `value`, `gradient`}{The point reached, and `fn` and its gradient there.}
#'   \item{`convergence`, `message`}{A code, and its explanation. 0: the run converged. 1: it
#'     reached `maxit` or `maxfun`. 2: it can make no further progress, but the tests do not hold.
#'     3: the objective appears to be unbounded below. 4: the run reached `time_limit`. 5: the
#'     callback stopped it. 6: a derivative was not finite, or with `adaptive = FALSE` the
#'     objective was not.}
#'   \item{`hessian`, `hessian_error`}{The Hessian, if you asked for it or the run formed it anyway,
#'     and the error of its finite differences relative to its diagonal. Finite differences leave
#'     `NA` in the entries of a fixed parameter. See [vcov.scrn()].}
#'   \item{`counts`}{The numbers of calls of `fn`, of `gr`, and of `hess` and `hessvec` together.}
#'   \item{`gradient_norm`, `min_eigenvalue`}{The norm of the gradient and the smallest eigenvalue
#'     of the Hessian, leaving out parameters that a bound holds in place. When you maximise, the
#'     eigenvalue is for `-fn`. Without a dense Hessian it is a Lanczos estimate, which may be too
#'     high. It is `NA` after codes 3, 4 and 6, when `maxfun` is reached, and with `htol = Inf`.}
#'   \item{`active`}{Whether each parameter is on a bound.}
#'   \item{`infinite`, `inert`}{The positions of the parameters whose best value is infinite, and of
#'     those that have no effect on `fn`.}
#'   \item{`unresolved`}{Whether the run warned that the objective is too flat for its tests.}
#'   \item{`iterations`, `trace`}{The number of iterations, and a data frame with a row for each.
#'     It has the `value` and `gradient_norm` reached, `step_norm`, `eta`, `theta`,
#'     `sample_fraction`, and the number of trial steps that were `rejected` first. `theta` is 0
#'     for a secant update.}
#'   \item{`drawn`, `last`}{With `output = "random"`: the number of the iterate that is returned as
#'     `par`, and the last iterate.}
#'   \item{`fval`, `feval`}{Copies of `value` and of the number of calls of `fn`, for lme4.}
#'   \item{`checkpoint`, `typical`}{What is needed to continue the run. `checkpoint` is internal,
#'     and `typical` holds the typical sizes that the run assumed for the parameters.}
#'   \item{`start_value`, `method`, `maximised`, `wanted_hessian`, `format_version`}{The value of
#'     `fn` at the start, the method, whether `fn` was maximised, whether you asked for the
#'     Hessian, and the version of this list's layout.}
#' }
#' @examples
#' rosenbrock <- function(x) 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2
#' result <- scrn(c(a = -1.2, b = 1), rosenbrock)
#' result
#' plot(result)
#'
#' # Fit a gamma distribution by maximum likelihood, with both parameters kept positive.
#' loglik <- function(p, x) sum(dgamma(x, p[["shape"]], p[["rate"]], log = TRUE))
#' fit <- scrn(c(shape = 1, rate = 1), loglik,
#'   x = precip, lower = 1e-8, hessian = TRUE, control = list(fnscale = -1)
#' )
#' summary(fit, likelihood = TRUE)
#'
#' # Start at a saddle point. BFGS stays there, and scrn() finds a minimum.
#' saddle <- function(x) x[1]^2 + (x[2]^2 - 1)^2
#' optim(c(0, 0), saddle, method = "BFGS")$par
#' scrn(c(0, 0), saddle)$par
#'
#' # Run the paper's Algorithm 1 as published, with 100 of 1,000 rows in each Hessian.
#' x <- cbind(1, scale(quakes[c("depth", "stations")]))
#' gradient <- function(b) crossprod(x, x %*% b - quakes$mag) / nrow(x)
#' hessian <- function(b, sample = seq_len(nrow(x))) crossprod(x[sample, ]) / length(sample)
#' set.seed(1)
#' scrn(c(0, 0, 0),
#'   gr = gradient, hess = hessian, sampler = scrn_sampler(nrow(x), 100), method = "pm",
#'   control = list(adaptive = FALSE, eta = 1, theta = 0.5)
#' )
#'
#' # Use a simulated gradient. The minimum of E(x - Z)^2 / 2 is at the mean of Z, which is 1.
#' simulated <- function(x, delta) x - mean(rexp(ceiling(1 / delta^2)))
#' set.seed(1)
#' scrn(5, gr = simulated, hess = function(x) 1, control = list(gtol = 0.01))
#' @export
scrn <- function(par, fn = NULL, gr = NULL, hess = NULL, ..., hessvec = NULL, sampler = NULL,
                 method = c("rm", "pm", "arc", "scrn_m", "sparsa", "a_crn"), lower = -Inf,
                 upper = Inf, hessian = FALSE, control = scrn_control()) {
  if (any(missing(par), !is.function(fn), is.function(hessian), ...length() > 0L)) {
    check_nlminb_words(c(if (is.function(hessian)) "hessian", ...names()), missing(par), fn)
    check_no_settings(...names(), fn %||% gr)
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

# Only where `f` would fail on them.
check_no_settings <- function(names, f) {
  used <- intersect(names, names(formals(scrn_control)))
  own <- if (is.function(f) && length(used) > 0L) names(formals(args(f)))
  for (name in if (!is.null(own) && !"..." %in% own) used) {
    if (!any(startsWith(own, name))) {
      abort_argument(name, "is a setting. Write `control = list(", name, " = ...)`.")
    }
  }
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
