test_that("the short way gives the general way's fit, field by field", {
  withr::local_seed(1)
  d <- data.frame(u = rnorm(80, 50), v = runif(80), f = gl(4, 20))
  mean <- exp(0.4 * (d$u - 50) + d$v)
  cases <- list(
    list(binomial(), rbinom(80, 1, mean / (1 + mean))), list(gaussian(), 1e6 * rnorm(80, mean)),
    list(binomial("probit"), ifelse(rnorm(80) < d$v, "yes", "no")), list(quasibinomial(), d$v^2),
    list(poisson(), rpois(80, 200 * mean)), list(Gamma("log"), rgamma(80, 3, 3 / mean)),
    list(MASS::negative.binomial(2), rpois(80, mean))
  )
  x <- cbind(d$u, other = d$v)
  fields <- function(fit) unclass(fit)[!names(fit) %in% c("call", "gradient_norm", "trace")]
  for (case in cases) {
    family <- case[[1]]
    d$y <- case[[2]]
    is_compiled <- is.character(as_family(family)$loss)
    expect_identical(!is.null(short_fit(x, d$y, as_family(family))), is_compiled)
    short <- scrn_fit(x, d$y, family)
    general <- scrn_fit(x, d$y, family, method = "rm")
    expect_equal(fields(short), fields(general))
    expect_identical(lapply(short, typeof), lapply(general, typeof))
    expect_equal(short$trace[1:2, ], general$trace[1:2, ])
    if (is.character(d$y)) d$y <- factor(d$y)
    expect_equal(
      fields(scrn_glm(y ~ u * f, d, family)), fields(scrn_glm(y ~ u * f, d, family, method = "rm"))
    )
  }
})

test_that("the short way leaves every problem to be reported", {
  x <- cbind(a = 1:10, b = c(2, 1, 4, 3, 7, 5, 9, 6, 8, 0))
  y <- c(0, 1, 0, 0, 1, 1, 0, 1, 0, 1)
  expect_warning(scrn_fit(x, x[, 1] > 5, binomial), class = "scrn_warning_separation")
  for (extra in list(2 * x[, 1], 1)) {
    expect_warning(scrn_fit(cbind(x, extra), y, binomial), class = "scrn_warning_identification")
  }
  expect_refused(scrn_fit(replace(x, 3, NA), y, binomial), "x", "row 3")
  expect_refused(scrn_fit(x, 0 * y, binomial), "y", "one class")
  expect_refused(scrn_fit(x, y[-1], binomial), "y", "length")
})

test_that("a stock family that has been edited is not taken for the stock one", {
  edited <- poisson()
  edited$variance <- function(mu) mu^2
  expect_null(stock_family(edited))
  expect_identical(stock_family(poisson())$loss, "poisson")
})
