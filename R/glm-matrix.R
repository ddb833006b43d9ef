#' Fit a model to a matrix
#'
#' Fits a generalised linear model, sigmoid least squares, robust linear regression or a loss of
#' your own, with or without a penalty. [scrn_glm()] does the same from a formula.
#'
#' @section The models:
#' With \eqn{z_i} = offset + intercept + \eqn{x_i^T \beta}, the fit minimises
#' \deqn{\sum_i w_i \ell(z_i, y_i) / \sum_i w_i + \lambda \sum_j v_j P(\beta_j).}
#'
#' | `family` | Loss \eqn{\ell(z, y)} | `lambda` | `gamma` |
#' |---|---|---|---|
#' | `"logistic"` | `log(1 + exp(z)) - y * z` | 0.001 | 10 |
#' | `"sigmoid"` | `(y - plogis(z))^2` | 0.001 | 1 |
#' | `"robust"` | `log(1 + ((y - z) / scale)^2 / 2)` | 0 | 1 |
#' | R's, such as `poisson` | Half the deviance, up to a constant | 0 | 1 (binomial: 10) |
#' | A [scrn_loss()] | Yours | 0 | 1 |
#'
#' The first two are the paper's models, and are penalised by default. If that moves an estimate by
#' more than about a standard error, or hides separation or collinearity, the fit warns. The last
#' two have no penalty unless you ask for one: with `gamma`, `penalty` or `penalty_factor`, `lambda`
#' is 0.001. The robust family has a penalty only if you give `lambda`, and warns of the others
#' without it.
#'
#' Compiled code serves gaussian, binomial (logit, probit, cloglog), poisson, Gamma (log, inverse)
#' and their quasi forms. Any other family is called in R, once for each pass over the rows. None
#' needs a start, and a best fit on the boundary, as log-binomial models often have, is found.
#'
#' @section The penalties:
#' * `"bounded"`, the paper's: \eqn{P(\beta) = (\gamma\beta)^2 / (1 + (\gamma\beta)^2)}. It shrinks
#'   coefficients in its well, \eqn{|\gamma\beta| \le 1}, towards zero but not to it, and leaves
#'   large ones almost alone.
#' * `"ridge"`: \eqn{P(\beta) = \beta^2}, so glmnet's `lambda` is twice ours; for its
#'   `family = "gaussian"`, only with `standardize_response`.
#' * `"lasso"`: \eqn{P(\beta) = |\beta|}, with glmnet's `lambda`. Unlike glmnet, we do not rescale
#'   `penalty_factor`. With `alpha < 1`, glmnet's `family = "gaussian"` needs
#'   `standardize_response`; its `gaussian()` does not.
#' * `"mcp"` and `"scad"` start with the lasso's slope \eqn{\lambda v_j}, and are flat from
#'   \eqn{\gamma\lambda v_j} on. They have ncvreg's `lambda`. Outside the gaussian family, ncvreg
#'   divides `gamma` by each column's current curvature; we minimise the objective as written. So
#'   the default `gamma` is \eqn{3 / c} for MCP and \eqn{1 + 2.7 / c} for SCAD, where \eqn{c} is the
#'   loss's typical curvature: 1 for the gaussian, and 0.15 for two balanced classes.
#'
#' The last three give exact zeros. Their fits have no standard errors, `min_eigenvalue` is among up
#' to 600 coefficients that are not zero, and the number of those is the degrees of freedom.
#'
#' The objectives can have many local minima. Without a `start`, `gamma` moves in stages from a
#' nearly convex value, which usually finds a low one. Where the classes are well parted, the
#' sigmoid's lowest may be a step with huge coefficients. A minimum near the logistic fit is then
#' preferred; if there is none, the fit warns.
#'
#' @section The robust family:
#' The fit starts from an S-estimate, which has a breakdown point of one half, and keeps that
#' breakdown point. Residuals count as gross from the size at which, with a false discovery rate of
#' 1%, they are too large for normal errors: about 3 to 4.5 `sigma`. The loss is Cauchy's, with its
#' slope tapered to zero between 0.75 and 1.15 times that size, and rows beyond are `excluded`. So
#' where no residual is gross, the fit is the Cauchy model's.
#'
#' `sigma` is a 50% breakdown M-scale of the fit's residuals, at most 5% above the start's, and
#' `scale` is 1.686 times that, for 95% efficiency with normal errors. If you give `scale`, there is
#' no taper, and `scale = 1` is the paper's model. Under a penalty there is none either, but the
#' rows that the unpenalised fit excludes stay out.
#'
#' The S-estimate uses 2,000 rows, or 40 for each coefficient, spread evenly over the sorted
#' responses. So it depends neither on the order of the rows nor on the seed. Columns of factors,
#' and of zeros and ones, are then fitted to all rows by absolute residuals.
#'
#' With more than 100 other coefficients, counting the intercept, or no more rows than coefficients,
#' there is no S-estimate, and `high_breakdown` is `FALSE`: the fit then resists outliers in `y` but
#' not bad leverage points.
#' With at most two rows for each coefficient, `sigma` is that of the S-estimate, or else of `y`.
#'
#' If more than half of the responses are fitted exactly, `sigma` is zero. The fit then passes
#' through them, with a warning.
#'
#' @section Size:
#' A double matrix is not copied, and a sparse one is copied once, by rows. Dense data may have more
#' than \eqn{2^{31}} entries; sparse data and shards have fewer than that each.
#'
#' Where a \eqn{p \times p} Hessian would cost more, as it does from a few hundred columns on, the
#' fit uses its products with vectors. Dense data then get a copy of half their size, and
#' `min_eigenvalue` is an estimate from above, which is rough if you give `gtol`. The estimates,
#' their errors and the warnings are the same either way. The checks for collinear columns, partial
#' separation and the default penalty's effect may need a matrix of the columns concerned. If that
#' has over 4,000 columns, or would not fit beside the data, `summary()` says which were not made.
#' Standard errors and `subproblem = "exact"` take at most 10,000 coefficients.
#'
#' A large fit samples its Hessian with random numbers of its own, so the same call gives the same
#' fit, and R's seed is left alone. With `adaptive = FALSE` or a `hessian_fraction`, the samples
#' follow [set.seed()].
#'
#' @param x Numeric matrix, dense or sparse, without a column for the intercept; or [scrn_shards()].
#' @param y The response vector. For two classes: proportions; any other two values, of which the
#'   later in sort order is the event; a factor, whose first level is no event; or
#'   `cbind(successes, failures)`, where glmnet's event is the second column. Otherwise numbers.
#' @param family `"logistic"`, `"sigmoid"` or `"robust"`; a [family] as for [glm()], as an object, a
#'   function or a name; or a [scrn_loss()].
#' @param lambda Number, zero or more: the size of the penalty. `NULL` gives the default above.
#' @param gamma Positive number: where the penalty levels off. `NULL` gives the default.
#' @param penalty String; see "The penalties".
#' @param alpha Number from 0 to 1, for the last three penalties: their share of `lambda`. The rest
#'   goes to \eqn{\beta^2 / 2}. At 0 the fit is `"ridge"`, with half the `penalty_factor`.
#' @param standardize_response Flag, for the gaussian family under the lasso or ridge: whether the
#'   ridge is divided by the standard deviation of `y` less the offset (with no intercept, by its
#'   root mean square). That is glmnet's objective, whose fits do not depend on the units of `y`.
#' @param penalty_factor Numeric vector \eqn{v}, one for each column, or `NULL` for ones. The
#'   intercept is never penalised.
#' @param scale Positive number for the robust family, or `NULL` to estimate it.
#' @param weights,offset Numeric vectors, one value for each row, or `NULL`.
#' @param intercept Flag: whether to fit one.
#' @param standardize Flag: whether the penalty acts on the coefficients of columns scaled to unit
#'   standard deviation (weighted, with divisor \eqn{\sum w}). Results are in the columns' own
#'   units.
#' @param start Numeric vector of coefficients, the intercept first, or `NULL`.
#' @param method String; see [scrn()]. `NULL` means the one that `control` names, or else `"rm"`.
#' @param control List of settings; see [scrn_control()].
#' @param weight_type String, for the robust family. `"case"` weights give the estimates of repeated
#'   rows, though standard errors count each row once. `"precision"` weights are inverse variances,
#'   as in [lm()]: they scale the residuals. If this is not given and the weights are not whole
#'   numbers, the fit warns.
#' @return A list of class `scrn_fit`, with [methods][scrn_fit-methods] for prediction and
#'   inference. It refers to `x` without copying it, and can be saved with [saveRDS()].
#' \describe{
#'   \item{`coefficients`, `value`}{The estimates, the intercept first, and the objective there.
#'     Unnamed columns are called `x1`, `x2` and so on, if there are at most 10,000.}
#'   \item{`converged`, `convergence`, `message`}{Whether the tests of [scrn_control()] hold, and
#'     the code and message of [scrn()].}
#'   \item{`gradient_norm`, `min_eigenvalue`}{Of the full objective, in the units of `coefficients`.
#'     For a convex fit that sampled its Hessian, the eigenvalue may date from just before the last
#'     step, and is right to about five digits.}
#'   \item{`iterations`, `trace`}{As in [scrn()], over all stages; the column `stage` numbers them.}
#'   \item{`passes`}{How often the runs read the rows, for `gradients` and for `products` with the
#'     Hessian. They are `NA` under the last three penalties.}
#'   \item{`separated`}{Whether the predictors were found to separate the classes. Under a penalty,
#'     partial separation can go unnoticed.}
#'   \item{`boundary`}{Whether the best fit has a mean at the edge of its range.}
#'   \item{`deviance`, `null.deviance`, `df.null`, `df.residual`, `aic`, `rank`}{As in [glm()],
#'     where the family has them. For a penalised matrix fit, use [df.residual()] and [AIC()].}
#'   \item{`family`}{A string; [family()] gives the object. It is `"logistic"` for `binomial`.}
#'   \item{`unidentified`}{The positions of coefficients that the data do not determine.}
#'   \item{`classes`}{The two values of the response, the event last, or `NULL`.}
#'   \item{`scale`, `sigma`, `high_breakdown`, `excluded`}{See "The robust family".}
#' }
#' It also holds the arguments that define the model, `linear.predictors`, `y` as numbers,
#' `prior.weights`, `nobs` and `format_version`. Other fields are internal.
#' @examples
#' x <- as.matrix(infert[c("age", "induced", "spontaneous")])
#' fit <- scrn_fit(x, infert$case, binomial)
#' fit
#' predict(fit, x[1:3, ], type = "response")
#'
#' scrn_fit(stack.x, stack.loss, family = "robust")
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
