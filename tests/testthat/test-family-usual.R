both_fits <- function(...) {
  call <- match.call()
  call[[1]] <- quote(glm)
  env <- parent.frame()
  list(theirs = eval(call, env), ours = eval(`[[<-`(call, "method", scrn_glm_fit), env))
}

expect_same_estimates <- function(fits, tolerance = 1e-6) {
  expect_equal(coef(fits$ours), coef(fits$theirs), tolerance = tolerance)
}

test_that("a link with a value for each row gives glm()'s fit, or is refused", {
  withr::local_seed(1)
  days <- rep(1:4, 50)
  d <- data.frame(x = rnorm(200))
  d$y <- rbinom(200, 1, plogis(2 + d$x)^days)
  for (power in c(function(z) days, function(z) days[seq_along(z)])) {
    link <- structure(class = "link-glm", list(
      name = "exposure", valideta = function(z) TRUE,
      linkfun = function(mu) qlogis(mu^(1 / power(mu))), linkinv = function(z) plogis(z)^power(z),
      mu.eta = function(z) power(z) * plogis(z)^(power(z) - 1) * dlogis(z)
    ))
    expect_same_estimates(both_fits(y ~ x, binomial(link), d))
    expect_refused(scrn_glm(y ~ x, binomial(link), d), "family", "row to row")
  }
})

test_that("a variance that is not the deviance's gives glm()'s fit, or is refused", {
  withr::local_seed(1)
  d <- data.frame(x = rnorm(90))
  d$y <- rbeta(90, 8 * plogis(d$x - 2), 8 * plogis(2 - d$x))
  family <- quasi("logit", "mu(1-mu)")
  family$variance <- function(mu) (mu * (1 - mu))^2
  expect_same_estimates(both_fits(y ~ x, family, d, maxit = 100))
  expect_refused(scrn_glm(y ~ x, family, d, maxit = 50), "family", "dev.resids")
})

test_that("means may have both signs under the inverse link", {
  d <- data.frame(x = c(-5:-1, 1:5))
  d$y <- 1 / (0.1 + 0.5 * d$x) + sin(1:10) / 100
  fits <- both_fits(y ~ x, gaussian("inverse"), d)
  expect_same_estimates(fits)
  expect_equal(coef(scrn_glm(y ~ x, gaussian("inverse"), d)), coef(fits$theirs), tolerance = 1e-6)
})

test_that("`initialize`, `control` and rows with no weight are read as glm.fit() reads them", {
  family <- poisson()
  family$initialize <- expression({
    n <- rep.int(1, nrow(x))
    mustart <- linkinv(offset) + y
  })
  expect_same_estimates(both_fits(breaks ~ wool, family, warpbreaks))
  for (control in list(list(eps = 1e-10), list(1e-10, 50))) {
    expect_same_estimates(both_fits(am ~ wt, binomial, mtcars, control = control))
  }
  own <- glm(am ~ wt, binomial, mtcars, method = scrn_glm_fit, control = scrn_control(threads = 1))
  expect_equal(drop1(own), drop1(glm(am ~ wt, binomial, mtcars)), tolerance = 1e-6)
  skip_if_not_installed("MASS")
  expect_same_estimates(suppressWarnings(both_fits(
    incidents ~ type + offset(log(service)), poisson, MASS::ships, weights = 1 * (service > 0)
  )))
})

test_that("a cell with no claims is separation under any power of the mean", {
  withr::local_seed(1)
  d <- expand.grid(a = gl(3, 1), v = gl(3, 1), r = 1:30)
  d$y <- rgamma(270, rpois(270, 1)) * 1000 * !(d$a == 1 & d$v == 2)
  for (p in c(1.3, 1.7, 1.9)) {
    family <- quasi("log", list(
      name = "tweedie", varfun = function(mu) mu^p, validmu = function(mu) all(mu > 0),
      dev.resids = function(y, mu, wt) {
        2 * wt * (y^(2 - p) / (1 - p) / (2 - p) - y * mu^(1 - p) / (1 - p) + mu^(2 - p) / (2 - p))
      },
      initialize = expression(n <- rep(1, nobs), mustart <- y + 0.1)
    ))
    expect_warning(scrn_glm(y ~ a * v, family, d), class = "scrn_warning_separation")
  }
})
