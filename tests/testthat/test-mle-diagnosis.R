d <- likelihood_data()

test_that("separation is named, and the other coefficients keep their errors", {
  d$class[d$g == "w" & d$class == "r"] <- "p"
  expect_warning(
    fit <- scrn_mle(class ~ g, d, "multinomial"), "r:gw", class = "scrn_warning_separation"
  )
  counts <- table(d$g, d$class)
  expect_false(fit$converged)
  expect_equal(c(logLik(fit)), sum(counts * log(prop.table(counts, 1)), na.rm = TRUE))
  se <- sqrt(diag(vcov(fit)))
  expect_identical(names(which(is.na(se))), "r:gw")
  expect_equal(se[["q:(Intercept)"]], sqrt(sum(1 / counts["u", 1:2])), tolerance = 1e-6)
  expect_warning(scrn_mle(cut(a, 3) ~ a, d, "ordinal"), class = "scrn_warning_separation")
  expect_warning(scrn_mle(Species ~ ., iris, "multinomial"), class = "scrn_warning_separation")
  expect_silent(scrn_mle(Species ~ ., iris, "multinomial", penalty = "ridge", lambda = 1e-3))
  expect_warning(
    scrn_mle(count * (g != "v") ~ g, d, "negbin"), "mean:gv", class = "scrn_warning_separation"
  )
})

test_that("nearly collinear columns and vast units are no separation", {
  d$near <- 1e9 * (d$a + 1e-5 * d$b) + 1e12
  fit <- expect_silent(scrn_mle(class ~ a + near, d, "multinomial"))
  expect_equal(logLik(fit), logLik(scrn_mle(class ~ a + b, d, "multinomial")), tolerance = 1e-7)
})

test_that("an empty class is left out", {
  for (family in c("multinomial", "ordinal")) {
    kept <- d$grade != "(-1,0]"
    plain <- scrn_mle(grade ~ a, droplevels(d[kept, ]), family)
    expect_warning(
      fit <- scrn_mle(grade ~ a, d, family, subset = kept), class = "scrn_warning_classes"
    )
    expect_equal(coef(fit), coef(plain))
    expect_warning(
      fit <- scrn_mle(grade ~ a, d, family, weights = kept + 0), class = "scrn_warning_classes"
    )
    expect_equal(vcov(fit, cluster = ~site), vcov(plain, cluster = d$site[kept]), tolerance = 1e-6)
  }
})

test_that("theta and a zero part that go to their limits leave the Poisson fit", {
  withr::local_seed(1)
  d$tight <- 1 + rbinom(400, 8, plogis(d$a))
  poisson <- glm(tight ~ a, poisson, d, control = glm.control(1e-12))
  for (case in list(c("negbin", "Theta goes to infinity"), c("zero_poisson", "part vanishes"))) {
    expect_warning(fit <- scrn_mle(tight ~ a, d, case[1]), case[2], class = "scrn_warning_boundary")
    expect_false(fit$converged)
    expect_equal(c(logLik(fit)), c(logLik(poisson)))
    expect_equal(unname(vcov(fit)[1:2, 1:2]), unname(vcov(poisson)), tolerance = 1e-6)
    expect_output(print(summary(fit)), case[2])
  }
})

test_that("a zero part that could single out a zero says so", {
  withr::local_seed(3)
  x <- c(seq(-2, 2, length.out = 150), 2.05, -1, -1.5)
  y <- c(rpois(150, 6) + 1, 0, 0, 0)
  expect_warning(
    fit <- scrn_mle(y ~ 1 | x, family = "zero_poisson"), class = "scrn_warning_maximum"
  )
  expect_true(fit$converged)
  expect_lt(max(abs(coef(fit))), 10)
})

test_that("a fit that is cut short says so", {
  expect_warning(
    fit <- scrn_mle(count ~ a, d, "negbin", control = list(maxit = 1)), "`maxit`",
    class = "scrn_warning_convergence"
  )
  expect_identical(fit$convergence, 1L)
})

test_that("a start on a plateau is no evidence of an edge", {
  far <- expect_silent(scrn_mle(count ~ a, d, "negbin", start = list(log_theta = 60)))
  expect_equal(coef(far), coef(scrn_mle(count ~ a, d, "negbin")))
})
