tight_glm <- function(formula, data, family = binomial, ...) {
  call <- match.call()
  call[[1]] <- quote(glm)
  call$family <- call$family %||% quote(binomial)
  # Restarts add digits; a smaller epsilon would also loosen glm()'s test for aliasing.
  for (restart in 1:6) {
    fit <- eval(call, parent.frame())
    call$start <- replace(coef(fit), is.na(coef(fit)), 0)
  }
  fit
}

expect_as_glm <- function(fit, reference, newdata = NULL) {
  expect_identical(is.na(coef(fit)), is.na(coef(reference)))
  # A coefficient of zero has no relative error.
  size <- pmax(abs(coef(reference)), 1e-6 * sqrt(diag(vcov(reference))), na.rm = TRUE)
  expect_lt(max(abs(coef(fit) - coef(reference)) / size, na.rm = TRUE), 1e-6)
  expect_equal(sqrt(diag(vcov(fit))), sqrt(diag(vcov(reference))), tolerance = 1e-6)
  expect_equal(vcov(fit), vcov(reference), tolerance = 1e-5)
  # A quasi family has no likelihood, and R's versions differ on the df of that NA.
  expect_equal(logLik(fit), logLik(reference), ignore_attr = is.na(logLik(reference)))
  expect_equal(
    c(deviance(fit), BIC(fit), nobs(fit), df.residual(fit)),
    c(deviance(reference), BIC(reference), nobs(reference), df.residual(reference))
  )
  for (type in c("link", "response")) {
    both <- lapply(list(fit, reference), function(model) {
      arguments <- c(
        list(model), newdata = if (!is.null(newdata)) list(newdata), type = type, se.fit = TRUE
      )
      lapply(suppressWarnings(do.call(predict, arguments))[1:2], unname)
    })
    expect_equal(both[[1]], both[[2]], tolerance = 1e-6)
  }
}

# Models with weights, offsets, and dispersions known and estimated.
glm_pairs <- function() {
  withr::local_seed(1)
  d <- data.frame(u = rnorm(120), v = runif(120), f = gl(3, 40), w = rep(1:3, 40))
  mean <- exp(0.4 * d$u + 0.3 * (d$f == 2))
  d[c("event", "count", "size")] <- list(
    rbinom(120, 1, mean / (1 + mean)), rpois(120, 3 * mean), rgamma(120, 4, 4 / mean)
  )
  d$gappy <- replace(d$u, 5, NA)
  calls <- expression(
    glm(event ~ u * f + v, binomial, d),
    glm(cbind(count, w) ~ u * f + v, binomial("probit"), d),
    glm(count ~ u * f + offset(v), poisson, d, weights = w),
    glm(count ~ u + f + v - 1, quasipoisson, d),
    glm(size ~ u * f + v, gaussian, d, weights = w),
    glm(size ~ poly(u, 2) + f, Gamma("log"), d, offset = v / 3)
  )
  lapply(calls, function(call) {
    ours <- as.call(replace(as.list(call), 1, list(quote(scrn_glm))))
    call$control <- quote(glm.control(1e-15, 200))
    list(ours = eval(ours), theirs = suppressWarnings(eval(call)), data = d)
  })
}

# Compares f() of each of our fits with f() of the glm.
expect_both <- function(pairs, f, tolerance = 1e-6) {
  for (pair in pairs) {
    expect_equal(f(pair$ours), suppressWarnings(f(pair$theirs)), tolerance = tolerance)
  }
}

numbers <- function(table) as.matrix(as.data.frame(table))
