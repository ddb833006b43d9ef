#' Fit a model to a matrix
#'
#' Fits a generalised linear model, sigmoid least squares, robust linear regression or a loss of
#' your own, with or without a penalty. [scrn_glm()] fits the same models from a formula.
#'
#' Choose the model with `family`. One of R's families, such as `binomial`, gives the estimates of
#' [glm()]. The default, `"logistic"`, is logistic regression with a light penalty. `"robust"` is a
#' linear regression that resists outliers. To add a penalty, give `penalty` and `lambda`, or let
#' [scrn_cv()] choose `lambda`.
#'
#' @section The models:
#' The linear predictor of row \eqn{i} is \eqn{z_i} = offset + intercept + \eqn{x_i^T \beta}. With
#' `weights` \eqn{w}, a loss \eqn{\ell}, a penalty \eqn{P} and `penalty_factor` \eqn{v}, the fit
#' minimises
#' \deqn{\sum_i w_i \ell(z_i, y_i) / \sum_i w_i + \lambda \sum_j v_j P(\beta_j).}
#'
#' | `family` | Loss \eqn{\ell(z, y)} | Default `lambda` | Default `gamma` |
#' |---|---|---|---|
#' | `"logistic"` | `log(1 + exp(z)) - y * z` | 0.001 | 10 |
#' | `"sigmoid"` | `(y - plogis(z))^2` | 0.001 | 1 |
#' | `"robust"` | `log(1 + ((y - z) / scale)^2 / 2)` | 0 | 1 |
#' | R's, such as `poisson` | Half the deviance, up to a constant | 0 | 1 (binomial: 10) |
#' | A [scrn_loss()] | Yours | 0 | 1 |
#'
#' `"logistic"` and `"sigmoid"` are models from the paper that [scrn-package] cites, and are
#' penalised by default. The fit warns if that penalty moves an estimate by more than about a
#' standard error, or hides separation or collinearity.
#'
#' R's families and a `scrn_loss()` have no penalty unless you ask for one. If you give `gamma`,
#' `penalty` or `penalty_factor` without `lambda`, then `lambda` is 0.001. The robust family has a
#' penalty only if you give `lambda`, and warns if you give those other arguments without it.
#'
#' No family needs starting values. The fit also finds estimates on the boundary, where a fitted
#' mean is at the edge of its range, as often happens in log-binomial models.
#'
#' @section The penalties:
#' * `"bounded"`, the default, is the paper's penalty:
#'   \eqn{P(\beta) = (\gamma\beta)^2 / (1 + (\gamma\beta)^2)}. We call the range
#'   \eqn{|\gamma\beta| \le 1} its *shrinkage region*. Coefficients in that region are shrunk
#'   towards zero, but do not reach it. Large coefficients are left almost alone.
#' * `"ridge"` is \eqn{P(\beta) = \beta^2}.
#' * `"lasso"` is \eqn{P(\beta) = |\beta|}. With `alpha < 1` it is the elastic net.
#' * `"mcp"` and `"scad"` have the lasso's slope \eqn{\lambda v_j} at zero, and are flat beyond
#'   \eqn{|\beta_j| = \gamma\lambda v_j}. The default `gamma` is \eqn{3 / c} for MCP and
#'   \eqn{1 + 2.7 / c} for SCAD. Here \eqn{c} is the typical curvature of the loss, which is 1 for
#'   the gaussian family and 0.15 for two balanced classes.
#'
#' The lasso, MCP and SCAD are nonsmooth, and set some coefficients exactly to zero. Their fits have
#' no standard errors, and their degrees of freedom are the number of nonzero coefficients.
#'
#' @section The robust family:
#' The robust family limits the influence of large residuals, and gives gross outliers no weight.
#' The field `excluded` lists those rows, and `weights(fit, "robustness")` gives each row's weight.
#' The fit starts from an S-estimate, and keeps that estimate's breakdown point of one half.
#'
#' A residual is gross if it is too large for normal errors, at a false discovery rate of 1%. The
#' cutoff is about 3 to 4.5 times `sigma`. The loss is the Cauchy loss, with its slope tapered to
#' zero between 0.75 and 1.15 times the cutoff. Rows beyond that are excluded. If no residual is
#' gross, the fit is that of the Cauchy model.
#'
#' `sigma` is an M-estimate of the residuals' scale with a breakdown point of one half. It is at
#' most 5% above the scale of the S-estimate. `scale` is 1.686 times `sigma`, which gives 95%
#' efficiency for normal errors.
#'
#' If you give `scale`, the loss is not tapered; `scale = 1` gives the paper's model. A penalised
#' fit is not tapered either, but it leaves out the rows that the unpenalised fit excludes.
#'
#' @section Limits of the robust fit:
#' The S-estimate uses 2,000 rows, or 40 for each coefficient, spread evenly over the sorted
#' responses. It therefore depends neither on the order of the rows nor on the random seed. The
#' columns of factors, and other columns of zeros and ones, are then fitted to all rows by least
#' absolute residuals.
#'
#' There is no S-estimate if the model has more than 100 other coefficients, counting the intercept,
#' or no more rows than coefficients. The field `high_breakdown` is then `FALSE`, and the fit
#' resists outliers in `y` but not bad leverage points.
#'
#' With at most two rows for each coefficient, `sigma` is the scale of the S-estimate, or of `y` if
#' there is no S-estimate. If more than half of the responses can be fitted exactly, `sigma` is
#' zero, and the fit passes through those responses with a warning.
#'
#' @section Local minima:
#' The objective can have many local minima. Unless you give a `start`, the fit begins with a
#' `gamma` that makes the objective nearly convex, and moves to your `gamma` in stages. This usually
#' finds a low minimum.
#'
#' If the classes are well separated, the lowest value of the sigmoid loss may belong to a step
#' function, with huge coefficients. The fit then prefers a minimum near the logistic fit, and warns
#' if there is none.
#'
#' @section Comparison with glmnet and ncvreg:
#' * The lasso has the same `lambda` as in glmnet, but `penalty_factor` is not rescaled.
#' * For ridge, glmnet's `lambda` is twice ours.
#' * To match glmnet's `family = "gaussian"` under ridge or with `alpha < 1`, also set
#'   `standardize_response = TRUE`. You do not need that to match its `family = gaussian()`.
#' * MCP and SCAD have the same `lambda` as in ncvreg. Outside the gaussian family, ncvreg divides
#'   `gamma` by each column's current curvature, whereas `scrn_fit()` minimises the objective as
#'   written above. That is why our default `gamma` depends on \eqn{c}.
#'
#' @section Large data:
#' The fit does not copy a matrix of doubles, and copies a sparse matrix once, by rows. A dense
#' matrix may have more than \eqn{2^{31}} entries. A sparse matrix, and each shard, must have fewer.
#'
#' The gaussian, binomial (logit, probit, cloglog), poisson and Gamma (log, inverse) families and
#' their quasi forms run in compiled code. R's other families are called in R, once for each pass
#' over the rows.
#'
#' From a few hundred columns on, the fit uses Hessian-vector products, because they cost less than
#' the \eqn{p \times p} Hessian. It then makes a copy of dense data, at half their size.
#' `min_eigenvalue` becomes an estimate from above, which is rough if you give `gtol`. The
#' estimates, their standard errors and the warnings are the same either way.
#'
#' The checks for collinearity, for partial separation and for the effect of the default penalty may
#' need a matrix of the columns concerned. A check is skipped if that matrix has over 4,000 columns
#' or would not fit in memory beside the data, and `summary()` then says so. Standard errors and
#' `subproblem = "exact"` allow at most 10,000 coefficients.
#'
#' A large fit estimates its Hessian from a sample of the rows. It has its own random numbers, so
#' the same call gives the same fit, and R's seed is left alone. If you set `adaptive = FALSE` or a
#' `hessian_fraction` in `control`, the samples follow [set.seed()] instead.
#'
#' @param x Numeric matrix, dense or sparse, without a column for the intercept; or [scrn_shards()].
#' @param y The response, usually a numeric vector. For two classes it may be proportions; any two
#'   values, of which the later in sort order is the event; a factor, whose first level means no
#'   event; or `cbind(successes, failures)`. (In glmnet, the event is the second column.)
#' @param family `"logistic"`, `"sigmoid"` or `"robust"`; a [family] as for [glm()], as an object, a
#'   function or a name; or a [scrn_loss()].
#' @param lambda Number, zero or more: the size of the penalty. `NULL` gives the default in "The
#'   models".
#' @param gamma Positive number that sets where the penalty levels off, or `NULL` for the default.
#' @param penalty String; see "The penalties".
#' @param alpha Number from 0 to 1: the share of `lambda` that goes to the lasso, MCP or SCAD. The
#'   rest goes to the ridge term \eqn{\beta^2 / 2}. So `alpha = 0` gives `"ridge"` with half the
#'   `penalty_factor`.
#' @param standardize_response Flag, for the gaussian family under the lasso or ridge: whether to
#'   divide the ridge term by the standard deviation of `y` minus the offset (with no intercept, by
#'   its root mean square). glmnet does this, so that its fits do not depend on the units of `y`.
#' @param penalty_factor Numeric vector that multiplies each column's penalty, or `NULL` for ones. A
#'   column with the factor 0 is not penalised, and the intercept never is. A named vector may give
#'   only some of the columns. With a formula, the name of a term stands for all its columns.
#' @param scale Positive number for the robust family, or `NULL` to estimate it.
#' @param weights,offset Numeric vectors, one value for each row, or `NULL`.
#' @param intercept Flag: whether to fit an intercept.
#' @param standardize Flag: whether the penalty acts on the coefficients of columns scaled to unit
#'   standard deviation (weighted, with divisor \eqn{\sum w}). Results are in the columns' own
#'   units.
#' @param start Numeric vector of starting coefficients, named or with the intercept first; or
#'   `NULL`.
#' @param method String; see [scrn()]. `NULL` means the one that `control` names, or else `"rm"`.
#' @param ... Not used. If you give one of glmnet's arguments, the error says what to use instead.
#' @param control List of settings; see [scrn_control()].
#' @param weight_type String, for the robust family. `"case"` weights give the same estimates as
#'   repeating the rows, though standard errors count each row once. `"precision"` weights are
#'   inverse variances, as in [lm()], and scale the residuals. The fit warns if you leave this out
#'   and the weights are not whole numbers.
#' @return A list of class `scrn_fit`, with [methods][scrn_fit-methods] for prediction and
#'   inference. It refers to `x` without copying it, and can be saved with [saveRDS()].
#' \describe{
#'   \item{`coefficients`, `value`}{The estimates, the intercept first, and the objective there.
#'     Unnamed columns are called `x1`, `x2` and so on, if there are at most 10,000.}
#'   \item{`converged`, `convergence`, `message`}{Whether the convergence tests of [scrn_control()]
#'     hold, and the code and message of [scrn()].}
#'   \item{`deviance`, `null.deviance`, `df.null`, `df.residual`, `aic`, `rank`}{As in [glm()], if
#'     the family has them. For a penalised fit to a matrix, call [df.residual()] and [AIC()].}
#'   \item{`family`}{A string, which is `"logistic"` for `binomial`. [family()] gives the object.}
#'   \item{`separated`}{Whether the predictors were found to separate the classes. Under a penalty,
#'     partial separation can go unnoticed.}
#'   \item{`boundary`}{Whether a fitted mean is at the edge of its range.}
#'   \item{`unidentified`}{The positions of coefficients that the data do not determine.}
#'   \item{`classes`}{The two values of the response, the event last, or `NULL`.}
#'   \item{`scale`, `sigma`, `high_breakdown`, `excluded`}{See the sections on the robust fit.}
#'   \item{`gradient_norm`, `min_eigenvalue`}{The norm of the full objective's gradient and the
#'     smallest eigenvalue of its Hessian, in the units of `coefficients`. If a convex fit sampled
#'     its Hessian, the eigenvalue may date from just before the last step, and is right to about
#'     five digits. Under the lasso, MCP and SCAD, it covers up to 600 of the nonzero coefficients.}
#'   \item{`iterations`, `trace`}{As in [scrn()], over all the stages described in "Local minima".
#'     The trace's column `stage` numbers them.}
#'   \item{`passes`}{How many times the fit read the rows, for `gradients` and for Hessian-vector
#'     `products`. Both are `NA` under the lasso, MCP and SCAD.}
#' }
#' The list also holds the arguments that define the model, `linear.predictors`, `y` as numbers,
#' `prior.weights`, `nobs` and `format_version`. Other fields are internal.
#' @examples
#' # Logistic regression, with the estimates of glm().
#' x <- as.matrix(infert[c("age", "induced", "spontaneous")])
#' fit <- scrn_fit(x, infert$case, binomial)
#' summary(fit)
#' predict(fit, x[1:3, ], type = "response")
#'
#' # The lasso keeps a few of ten predictors of fuel use.
#' lasso <- scrn_fit(as.matrix(mtcars[-1]), mtcars$mpg, gaussian, penalty = "lasso", lambda = 1)
#' coef(lasso)
#'
#' # A robust regression, and the rows to which it gives least weight.
#' robust <- scrn_fit(stack.x, stack.loss, family = "robust")
#' head(order(weights(robust, "robustness")), 4)
#' @export
scrn_fit <- function(x, y, family = "logistic", lambda = NULL, gamma = NULL,
                     penalty = c("bounded", "ridge", "lasso", "mcp", "scad"),
                     penalty_factor = NULL, scale = NULL,
                     weights = NULL, offset = NULL, intercept = TRUE, standardize = TRUE,
                     start = NULL, method = NULL, control = scrn_control(),
                     weight_type = c("case", "precision"), alpha = 1,
                     standardize_response = FALSE, ...) {
  if (...length() > 0L) check_no_model_dots(...)
  if (!missing(control)) control <- as_control(control)
  family <- as_family(family, parent.frame())
  source <- list(x = x, y = if (!missing(y)) y, weights = weights, offset = offset)
  spec <- function(data) {
    if (data$p == 0L && isFALSE(intercept)) {
      abort_argument("x", "has no columns, and there is no intercept.")
    }
    model_spec(
      family, data$p, lambda, gamma, penalty, factors_in_order(penalty_factor, data), scale,
      intercept, standardize, weight_type, alpha, standardize_response
    )
  }
  fit <- classing_memory_errors({
    posed <- pose_problem(source, family, spec, method, control)
    warn_of_unused(posed, list(alpha = if (!missing(alpha)) alpha, gamma = gamma), method)
    fit_model(posed, start_in_order(start, posed), like_glm = FALSE)
  })
  fit$call <- match.call()
  warn_of_problems(fit)
}
