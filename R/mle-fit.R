#' Fit a likelihood with a formula for each parameter
#'
#' Fits multinomial, ordinal, negative binomial and zero-inflated regressions, and any log-density
#' that you write, by maximum likelihood. Each parameter of the distribution is a linear predictor
#' with a formula of its own. A parameter with no formula is a constant.
#'
#' | `family` | Parameters | Conventions of |
#' |---|---|---|
#' | `"multinomial"` | For each class but the first, its log odds against it | `nnet::multinom()` |
#' | `"ordinal"` | `location`, and a `threshold` between adjacent classes | `MASS::polr()` |
#' | `"negbin"` | `mean` (its logarithm) and `log_theta` | `MASS::glm.nb()` |
#' | `"zero_poisson"` | `count` (the log mean) and `zero` (log odds) | `pscl::zeroinfl()` |
#' | `"zero_negbin"` | `count`, `zero` and `log_theta` | `pscl::zeroinfl()` |
#'
#' In the multinomial model, all the classes share the first formula. In the ordinal model, the
#' chance of class k or a lower one is `plogis(threshold[k] - location)`. The negative binomial has
#' the variance `mean + mean^2 / theta`, and its second formula may also be named `theta` or
#' `dispersion`.
#'
#' In a zero-inflated model, the chance of an extra zero is the same for all rows unless you give
#' `zero` a formula. This differs from `zeroinfl()`, which by default uses the same predictors for
#' both parts. You can write the two formulas as `list(y ~ x, zero = ~ z)` or as `y ~ x | z`.
#'
#' @section Your own density:
#' Give a function such as `function(y, mean, log_sd)` that returns the log-density of each row.
#' Every argument after the response is a linear predictor, with a value for each row. Write it so
#' that any real number is allowed, as `log_sd` is. No derivatives are needed. The function must be
#' smooth, and a row's value may depend only on that row's predictors; both are checked. For K
#' predictors, each step calls it about K^2 + K + 1 times.
#'
#' Write a known constant, such as a censoring limit, in the body of the function. An argument such
#' as `limit = 0` would be estimated, starting from 0. An argument whose default is not one number,
#' such as a string, is left alone. An argument named `log` is set to `TRUE`, so you can pass
#' `dnorm` itself.
#'
#' If the density needs other data for each row, such as a censoring indicator, make them further
#' columns of the response with `cbind()` or `Surv()`. The function then receives a matrix, from
#' which `subset` and `na.action` have dropped the same rows as from the predictors.
#'
#' By default each parameter starts as a constant. The fit tries values that the response suggests,
#' such as its mean and its log standard deviation, and keeps the best. A mixture can have several
#' maxima, so try some starts of your own for one.
#'
#' @section When there is no maximum:
#' Sometimes the likelihood keeps rising as some coefficients go to infinity. You then get one of
#' the warnings below, and `converged` is `FALSE`. Those coefficients have no standard errors. The
#' other coefficients and the log-likelihood are reported at the values that they tend to.
#'
#' * `scrn_warning_separation`: fitted probabilities go to 0 or 1, or fitted means go to zero.
#' * `scrn_warning_boundary`: theta goes to infinity, the zero part vanishes, or a parameter of your
#'   density goes to infinity.
#' * `scrn_warning_unbounded`: your density's likelihood has no upper bound.
#'
#' If the zero part has predictors and there are few extra zeros, the likelihood can have several
#' maxima. The fit then tries further starts, and keeps the highest finite maximum. The likelihood
#' may be higher still as the zero part's coefficients go to infinity; if so, you get
#' `scrn_warning_maximum`.
#'
#' An empty class is left out, with `scrn_warning_classes`. With more than 4,000 coefficients there
#' are no standard errors, and the fit does not look for separation or for parameters that go to
#' infinity.
#'
#' @param formula A [formula], or a list of formulas named by their parameters. Only the first
#'   formula has a response. Unnamed formulas go to the remaining parameters, in the order of the
#'   table below or of your density's arguments. A term may be a sparse matrix, which stays sparse.
#' @param data Data frame, list or environment with the variables.
#' @param family String from the table below, or a function that gives the log-density.
#' @param weights,subset,offset Vectors, evaluated in `data`, as in [glm()]. A weight multiplies its
#'   row's log-density. `offset` goes to the first formula, and any formula may have an [offset()].
#' @param na.action Function, as in [glm()]. A row that is incomplete for one formula is left out of
#'   all.
#' @param contrasts List or `NULL`, as in [glm()].
#' @param ... Arguments for a penalty, as in [scrn_fit()]: `lambda`, `penalty`, `gamma`,
#'   `penalty_factor` and `standardize`. Nothing here is passed to your density. There is no penalty
#'   unless you give `lambda`, and `penalty` must be `"bounded"` or `"ridge"`. Intercepts and
#'   thresholds are not penalised. A penalised multinomial fit depends on which class is first.
#'   `penalty_factor` may be named by coefficients, columns or terms.
#' @param start `NULL`, a numeric vector with all the coefficients, or a named list such as
#'   `list(log_sd = 2)`. An element of the list holds all the coefficients of that parameter, or one
#'   number, which starts the parameter at that constant.
#' @inheritParams scrn_fit
#' @return A list of class `scrn_mle`, with these fields and others that the methods use.
#'   * `coefficients`: named `parameter:term`, and `NA` for a column that depends on earlier ones.
#'   * `log_likelihood`, `df`, `nobs`: the log-likelihood, its degrees of freedom, and the number of
#'     rows whose weight is positive.
#'   * `converged`, `convergence`, `message`, `iterations`, `value`, `gradient_norm`,
#'     `min_eigenvalue` and `trace`: as in [scrn_fit()].
#'   * `linear.predictors`: a matrix with a column for each parameter.
#'   * `theta`, `SE.theta`: theta and its standard error, if the model has a constant theta.
#'   * `classes`: the classes of a multinomial or ordinal response.
#' @seealso [scrn_mle-methods], `vignette("likelihoods")`
#' @examples
#' # Satisfaction with housing, in three ordered classes.
#' fit <- scrn_mle(Sat ~ Infl + Type + Cont, MASS::housing, "ordinal", weights = Freq)
#' summary(fit)
#'
#' # Days absent from school, with a dispersion that depends on ethnicity.
#' absent <- scrn_mle(list(Days ~ Eth + Age, theta = ~Eth), MASS::quine, "negbin")
#' drop1(absent)
#'
#' # The same counts, with extra zeros whose chance depends on ethnicity.
#' scrn_mle(Days ~ Sex + Age | Eth, MASS::quine, "zero_poisson")
#'
#' # Lognormal survival times. A censored time contributes the chance of living longer.
#' lognormal <- function(y, mean_log, log_sd) {
#'   ifelse(y[, "died"] == 1,
#'     dlnorm(y[, "time"], mean_log, exp(log_sd), log = TRUE),
#'     plnorm(y[, "time"], mean_log, exp(log_sd), lower.tail = FALSE, log.p = TRUE)
#'   )
#' }
#' scrn_mle(cbind(time, died = status == 1) ~ sex + thickness, MASS::Melanoma, lognormal)
#'
#' # Stopping distances, whose spread grows with the speed.
#' normal <- function(y, mean, log_sd) dnorm(y, mean, exp(log_sd), log = TRUE)
#' confint(scrn_mle(list(dist ~ speed, log_sd = ~speed), cars, normal))
#' @export
scrn_mle <- function(formula, data, family, weights, subset, na.action, offset, contrasts = NULL,
                     ..., start = NULL, method = NULL, control = scrn_control()) {
  call <- match.call()
  if (missing(formula)) abort_argument("formula", "must be given.")
  if (missing(family)) {
    abort_argument(
      "family", "must be a log-density, or one of ", enumerate(names(likelihoods), "\""), "."
    )
  }
  data <- if (!missing(data)) data
  if (is_shards(data)) {
    abort("unsupported", "scrn_mle() does not take shards. Give it a data frame.")
  }
  check_no_peers_words(...names(), method)
  given <- if (is.function(family)) family
  family <- as_likelihood(family)
  control <- as_control(control)
  formulas <- as_formula_list(formula, family, parent.frame())
  fit <- classing_memory_errors({
    made <- rows_of_formulas(call, parent.frame(), formulas, data, family, contrasts)
    model <- likelihood_model(made$rows, family, given)
    penalty <- likelihood_penalty(model, list(...))
    fit_likelihood(model, penalty, start, method, control)
  })
  fit <- c(fit, list(
    call = call, model = made$frame, terms = attr(made$frame, "terms"), recipe = made$recipe,
    matrices = made$matrices, na.action = attr(made$frame, "na.action"), data = data,
    fingerprints = lapply(
      made$rows$designs, function(d) if (is_design(d$x)) design_fingerprint(d$x)
    )
  ))
  for (k in seq_along(fit$problems)) warn(names(fit$problems)[k], fit$problems[[k]])
  `class<-`(fit, "scrn_mle")
}

likelihood_model <- function(rows, family, density) {
  layout <- coefficient_layout(rows, family)
  list(
    rows = rows, family = family, density = density, layout = layout,
    labels = paste0(layout$parameter, ":", layout$term)
  )
}

# The fields that do not depend on how the rows were made.
fit_likelihood <- function(model, penalty, start, method, control) {
  rows <- model$rows
  posed <- pose_likelihood(rows, model$family, penalty$spec, penalty$factors, method, control)
  start <- likelihood_start(start, posed, model)
  found <- examined(solve_likelihood(posed, model, start), model)
  found <- if (is.null(start)) {
    among_other_maxima(found, model)
  } else {
    off_plateau(found, posed, model)
  }
  problem <- found$problem
  at <- problem$solution
  z <- found$z
  inference <- found$inference
  diagnosis <- found$diagnosis
  fit <- list(
    coefficients = setNames(all_coefficients(problem), model$labels),
    log_likelihood = sum(weigh(rows$weights %||% 1, model$family$saturated(rows$y))) - at$run$loss,
    df = inference$df, nobs = problem$data$used, converged = diagnosis$code == status_converged,
    convergence = diagnosis$code, message = diagnosis$message, problems = diagnosis$problems,
    iterations = at$iterations, value = at$run$value, gradient_norm = at$run$gradient_norm,
    min_eigenvalue = at$run$min_eigenvalue, passes = at$passes,
    trace = staged_trace(at$traces, problem$plan$control$timing), method = problem$plan$method,
    linear.predictors = z[, seq_along(rows$parameters), drop = FALSE], y = rows$response,
    prior.weights = rows$weights, classes = rows$classes, family = model$family$name,
    density = model$density, units = problem$data$predictors$rows$units, layout = model$layout,
    covariance = inference$covariance, bread = inference$bread, lambda = problem$spec$lambda,
    penalty = problem$spec$penalty, gamma = problem$spec$gamma, penalty_factor = penalty$factors,
    format_version = format_version
  )
  fit$value <- fit$value - (fit$log_likelihood + at$run$loss) / problem$data$weight
  fit$trace$value <- fit$trace$value + (fit$value - at$run$value)
  with_theta(fit)
}

with_theta <- function(fit) {
  own <- which(fit$layout$parameter == "log_theta")
  if (is.null(fit$density) && identical(fit$layout$column[own], 0L) && is.null(fit$classes)) {
    place <- sum(!is.na(fit$coefficients[seq_len(own)]))
    fit$theta <- exp(fit$coefficients[[own]])
    fit[["SE.theta"]] <- fit$theta * sqrt(fit$covariance[place, place] %||% NA)
  }
  fit
}
