d <- likelihood_data()

test_that("each family maximises R's own density, with weights and an offset", {
  x <- model.matrix(~ a + b + g, d)
  for (kernels in c("portable", "avx512")) {
    withr::local_options(scrn.kernels = kernels)
    for (family in names(responses)) {
      formulas <- family_formulas(family, "a + b + g + offset(log(time))")
      fit <- expect_silent(scrn_mle(formulas, d, family, weights = w))
      rows <- row_likelihoods(family, d[[responses[[family]]]], x, x[, 1:2], log(d$time))
      total <- function(b) sum(d$w * rows(b))
      b <- unname(coef(fit))
      expect_true(fit$converged)
      expect_equal(c(logLik(fit)), total(b), tolerance = 1e-12)
      expect_equal(fit$value, -total(b) / sum(d$w), tolerance = 1e-12)
      expect_lt(max(abs(row_slopes(total, b))), 1e-5)
      if (family == "negbin") next
      expect_equal(unname(vcov(fit)), solve(-optimHess(b, total)), tolerance = 1e-4)
    }
  }
})

test_that("the conventions are those of polr() and glm.nb()", {
  skip_if_not_installed("MASS")
  theirs <- MASS::polr(Sat ~ Infl + Cont, MASS::housing, Freq, Hess = TRUE)
  ours <- scrn_mle(Sat ~ Infl + Cont, MASS::housing, "ordinal", weights = Freq)
  expect_equal(coef(ours, "location"), coef(theirs), tolerance = 1e-5)
  expect_equal(coef(ours, "threshold"), theirs$zeta, tolerance = 1e-5)
  theirs <- MASS::glm.nb(Days ~ Eth * Age, MASS::quine, control = glm.control(1e-12))
  ours <- scrn_mle(Days ~ Eth * Age, MASS::quine, "negbin")
  expect_equal(coef(ours, "mean"), coef(theirs), tolerance = 1e-7)
  expect_equal(unname(vcov(ours)[1:8, 1:8]), unname(vcov(theirs)), tolerance = 1e-6)
  expect_equal(c(ours$theta, ours$SE.theta), c(theirs$theta, theirs$SE.theta), tolerance = 1e-5)
  expect_equal(AIC(ours), AIC(theirs))
})

test_that("the negative binomial keeps its digits over the range of counts and theta", {
  grid <- expand.grid(
    y = c(0, 1, 2.5, 9, 40, 1e4, 1e9), mean = c(1e-6, 0.7, 30, 1e9), theta = c(1e-5, 0.3, 9.9, 1e3)
  )
  for (i in seq_len(nrow(grid))) {
    with(grid[i, ], {
      terms <- likelihood_terms("negbin", cbind(log(mean), log(theta)), list(y = y))
      if (y == round(y)) {
        expect_equal(saturated_counts(y) - terms$value, dnbinom(y, theta, mu = mean, log = TRUE))
      }
      slope <- digamma(theta) - digamma(y + theta) + log1p(
        mean / theta
      ) + (y - mean) / (theta + mean)
      bend <- trigamma(theta) - trigamma(y + theta) - 1 / theta + 2 / (theta + mean) -
        (y + theta) / (theta + mean)^2
      expect_equal(terms$slope[2], theta * slope, tolerance = 1e-7)
      expect_equal(terms$curvature[3], theta * slope + theta^2 * bend, tolerance = 1e-6)
    })
  }
  # Towards the Poisson, the slope in log theta is ((y - mean)^2 - y) / (2 theta).
  far <- likelihood_terms("negbin", cbind(log(3), log(1e12)), list(y = 7))
  expect_equal(far$slope[2] * 2e12, 9, tolerance = 1e-8)
})

test_that("every way to solve reaches one fit", {
  many <- likelihood_data(6000)
  controls <- list(
    list(hessian_fraction = 0.2), list(subproblem = "lanczos"), list(threads = 1),
    list(subproblem = "lanczos", hessian_fraction = 0.5), list(adaptive = FALSE, eta = 1, theta = 1)
  )
  for (family in names(responses)) {
    fit <- function(...) scrn_mle(family_formulas(family), many, family, ...)
    exact <- fit(method = "arc")
    for (control in controls) {
      expect_equal(vcov(fit(control = control)), vcov(exact), tolerance = 1e-5)
    }
    expect_equal(coef(fit(method = "pm", control = controls[[1]])), coef(exact), tolerance = 1e-7)
  }
})

test_that("many columns are sampled by default, or solved by products", {
  withr::local_seed(1)
  x <- matrix(rnorm(2e4 * 25), 2e4)
  y <- factor(max.col(cbind(0, x[, 1:3]) - log(rexp(8e4))))
  sampled <- scrn_mle(y ~ x, family = "multinomial")
  expect_lt(min(sampled$trace$sample_fraction), 0.4)
  rows <- row_likelihoods("multinomial", y, cbind(1, x))
  expect_lt(max(abs(row_slopes(function(b) mean(rows(b)), coef(sampled)))), 1e-8)

  words <- Matrix::rsparsematrix(300, 3000, 0.01)
  y <- y[1:300]
  wide <- scrn_mle(
    y ~ words, family = "multinomial", penalty = "ridge", lambda = 0.01, standardize = FALSE
  )
  slopes <- matrix(coef(wide), ncol = 3)[-1, ]
  expect_equal(as.matrix(Matrix::crossprod(words, residuals(wide)[, -1])) / 300, 0.02 * slopes,
    ignore_attr = TRUE, tolerance = 1e-5
  )
  expect_error(vcov(wide), class = "scrn_error_size")
  expect_output(print(summary(wide)), "too many coefficients")
})

test_that("repeated rows count as their weights, with an offset in any predictor", {
  cells <- transform(d[1:60, ], a = round(a), time = round(time), w = 100 * w)
  long <- cells[rep(1:60, cells$w), ]
  formulas <- list(inflated ~ g, zero = ~ a + offset(time))
  expect_equal(
    vcov(scrn_mle(formulas, long, "zero_poisson")),
    vcov(scrn_mle(formulas, cells, "zero_poisson", weights = w)),
    tolerance = 1e-6
  )
})

test_that("the gradient norm and the eigenvalue are in the user's units", {
  x <- model.matrix(~ a + time, d)
  for (family in c("multinomial", "ordinal")) {
    fit <- suppressWarnings(
      scrn_mle(family_formulas(family, "a + time"), d, family, control = list(maxit = 1))
    )
    rows <- row_likelihoods(family, d[[responses[[family]]]], x)
    loss <- function(b) -mean(rows(b))
    expect_equal(fit$gradient_norm, sqrt(sum(row_slopes(loss, coef(fit))^2)), tolerance = 1e-6)
    fit <- scrn_mle(family_formulas(family, "a + time"), d, family)
    expect_equal(
      fit$min_eigenvalue, min(eigen(optimHess(coef(fit), loss))$values), tolerance = 1e-3
    )
  }
})

test_that("a penalty acts as in scrn_glm()", {
  d$event <- d$class == "q"
  for (arguments in list(
    list(penalty = "ridge"), list(gamma = 3), list(penalty = "ridge", standardize = FALSE),
    list(penalty = "ridge", penalty_factor = c(b = 0, gv = 5))
  )) {
    given <- c(list(event ~ a + b + g, d), lambda = 0.02, arguments)
    ours <- do.call(scrn_mle, c(given, family = "multinomial"))
    theirs <- do.call(scrn_glm, c(given, family = "binomial"))
    expect_equal(unname(coef(ours)), unname(coef(theirs)), tolerance = 1e-7)
    expect_equal(unname(vcov(ours)), unname(vcov(theirs)), tolerance = 1e-5)
    expect_equal(AIC(ours), AIC(theirs), tolerance = 1e-6)
  }
  expect_error(scrn_mle(class ~ a, d, "multinomial", penalty = "lasso", lambda = 1), "`penalty`")
  expect_error(anova(ours), class = "scrn_error_unsupported")
})

test_that("a start may be a vector, or a list by parameter", {
  fit <- scrn_mle(list(count ~ a, theta = ~b), d, "negbin")
  at <- function(start) {
    coef(suppressWarnings(update(fit, start = start, control = list(maxit = 0))))
  }
  expect_equal(at(rev(coef(fit))), coef(fit))
  expect_equal(unname(at(list(log_theta = 2, mean = c(a = 1, "(Intercept)" = 3)))), c(3, 1, 2, 0))
  expect_error(at(1:3), "`start` must have length 4")
  expect_error(at(list(zero = 1)), "`start` must be named by parameters")
  expect_error(scrn_mle(grade ~ a, d, "ordinal", start = c(0, 1, 0, 2)), "thresholds that increase")
})
