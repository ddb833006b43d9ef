# Runs `code` with the Hessian in this form. A model with no large factor cannot be bordered.
with_hessian_form <- function(form, code) {
  chosen <- cheapest_form
  withr::defer(utils::assignInNamespace("cheapest_form", chosen, "scrn"))
  forced <- function(data, fraction, workload, eliminated = 0) {
    if (form == "bordered" && eliminated == 0) "dense" else form
  }
  utils::assignInNamespace("cheapest_form", forced, "scrn")
  code
}

# The value of `code`, with the classes of its `warnings`.
with_warnings <- function(code) {
  warnings <- character()
  value <- withCallingHandlers(code, warning = function(w) {
    warnings <<- c(warnings, class(w)[1L])
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = sort(warnings))
}

# A function that fits a small model with some of the faults that real ones have.
awkward_model <- function(seed) {
  withr::local_seed(seed)
  one_of <- function(...) sample(list(...), 1)[[1]]
  n <- one_of(500, 900)
  p <- one_of(4, 20, 60)
  x <- matrix(rnorm(n * p), n) * (runif(n * p) < one_of(1, 0.2))
  for (j in seq_len(p)[-1]) x[, j] <- x[, j] + one_of(0, 0.95) * x[, j - 1]
  z <- drop(scale(x %*% rnorm(p)))
  family <- one_of("gaussian", "poisson", "binomial", "robust", "logistic")
  y <- switch(family,
    gaussian = z + rnorm(n), robust = z + rt(n, 3), poisson = rpois(n, exp(z / 2)),
    rbinom(n, 1, plogis(z))
  )
  fault <- one_of("none", "repeated", "sum", "near", "constant", "separated")
  x[, 3] <- switch(fault,
    none = x[, 3], repeated = x[, 1], sum = x[, 1] - 2 * x[, 2], constant = 3,
    near = x[, 1] + 1e-3 * rnorm(n), separated = x[, 1] + (seq_len(n) %in% which(y == 0)[1:9])
  )
  x <- sweep(x, 2, 10^runif(p, -3, 3), "*")
  arguments <- c(
    list(family = family, weights = one_of(NULL, rpois(n, 2))),
    one_of(NULL, list(lambda = 0), list(penalty = "ridge", lambda = 0.01))
  )
  route <- one_of("dense", "sparse", "formula", "factor")
  if (route %in% c("dense", "sparse")) {
    if (!is.null(arguments$penalty)) arguments$penalty_factor <- rep(0:1, c(3, p - 3))
    if (route == "sparse") x <- as_sparse(x)
    return(function() do.call(scrn_fit, c(list(x, y), arguments)))
  }
  d <- data.frame(x, y)
  if (route == "factor" && family %in% c("gaussian", "poisson")) d$f <- gl(205, 1, n)
  function() do.call(scrn_glm, c(list(y ~ ., d), arguments))
}

# All that a user is told of a model, under one form of the Hessian.
told_under <- function(form, model) {
  withr::local_seed(1)
  fitted <- with_hessian_form(form, with_warnings(model()))
  fit <- fitted$value
  table <- coef(suppressWarnings(summary(fit)))
  is_finite <- !fit$separated
  list(
    warnings = fitted$warnings, flags = unclass(fit)[c("convergence", "separated", "rank")],
    unidentified = unname(fit$unidentified), unchecked = fit$unchecked, value = fit$value,
    distortion = names(fit$distortion), df = if (is_finite) fit$df.residual,
    unknown = if (is_finite) unname(is.na(table[, 2])),
    errors = if (is_finite) log(c(na.omit(unname(table[, 2])))),
    z = if (is_finite) c(na.omit(unname(table[, 3])))
  )
}
