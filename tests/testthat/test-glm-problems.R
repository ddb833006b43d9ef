test_that("complete and partial separation are flagged, under the bounded penalty too", {
  withr::local_seed(1)
  d <- data.frame(u = rnorm(300), v = rnorm(300), f = gl(3, 100))
  d$whole <- d$u + d$v > 0
  d$first <- d$f != 1 & runif(300) < plogis(d$u)
  d$last <- d$f == 3 | runif(300) < plogis(d$u)
  for (formula in c(whole ~ u + v, first ~ u + f, last ~ u + f, whole ~ u * v + f)) {
    for (family in c("logistic", "sigmoid")) {
      expect_warning(
        fit <- scrn_glm(formula, d, family, lambda = 0), "ridge", class = "scrn_warning_separation"
      )
      expect_identical(c(fit$separated, fit$converged), c(TRUE, FALSE))
      expect_false(expect_silent(scrn_glm(formula, d, family, penalty = "ridge"))$separated)
    }
    expect_warning(fit <- scrn_glm(formula, d), class = "scrn_warning_separation")
    expect_output(print(fit), "separate")
  }
})

test_that("one column's separation is found beside a weak column, by sampled fits and paths", {
  withr::local_seed(5)
  n <- 4000
  x <- matrix(rnorm(n * 50), n)
  y <- rbinom(n, 1, plogis(x[, 1] - x[, 2]))
  x[, 3] <- (0.02 + rexp(n)) * rbinom(n, 1, 0.05) * (y == 0)
  x[, 4] <- rexp(n) * rbinom(n, 1, ifelse(y == 1, 0.001, 0.05))
  expect_warning(fit <- scrn_fit(x, y, binomial), class = "scrn_warning_separation")
  expect_lt(min(fit$trace$sample_fraction), 1)
  expect_lt(fit$iterations, 150)
  expect_warning(scrn_fit(x, y, lambda = 1e-4), class = "scrn_warning_separation")
  expect_warning(scrn_path(x, y, binomial, penalty = "mcp"), class = "scrn_warning_separation")
  x[which(y == 1)[1:2], 3:4] <- diag(2)
  expect_silent(scrn_fit(x, y, binomial))
  expect_silent(scrn_path(x, y, binomial, penalty = "mcp"))
})

test_that("separation is found without a Hessian", {
  withr::local_seed(2)
  d <- data.frame(f = gl(450, 20), y = rep(c(0, 1), 4500))
  expect_false(expect_silent(scrn_glm(y ~ f, d, lambda = 0, sparse = TRUE))$separated)
  d$y[d$f == 7] <- 1
  expect_warning(scrn_glm(y ~ f, d, lambda = 0, sparse = TRUE), class = "scrn_warning_separation")
})

test_that("extreme fitted values alone are not separation", {
  withr::local_seed(3)
  x <- c(rnorm(500), 1e4)
  for (slope in c(1, 20)) {
    y <- rbinom(501, 1, plogis(slope * x))
    for (lambda in c(0, 1e-3)) {
      expect_false(expect_silent(scrn_fit(x, y, lambda = lambda))$separated)
    }
  }
})

test_that("separation in several directions is not taken for collinearity", {
  skip_if_not_installed("nlme")
  formula <- I(accel > 0.17) ~ Quake + distance + soil
  expect_warning(
    fit <- scrn_glm(formula, nlme::Earthquake, binomial("cloglog")),
    class = "scrn_warning_separation"
  )
  expect_identical(fit$rank, qr(model.matrix(formula, nlme::Earthquake))$rank)
})

test_that("columns that differ only by rounding are dropped, as by lm()", {
  withr::local_seed(1)
  shares <- prop.table(matrix(rexp(1200), 300), 1)
  d <- data.frame(y = rnorm(300), signif(shares, 8))
  cells <- expand.grid(a = gl(5, 1, ordered = TRUE), b = gl(7, 1, ordered = TRUE))
  cells <- merge(cells, data.frame(c = gl(8, 1, ordered = TRUE)))[rep(sample(280, 260), 2), ]
  cells$y <- rnorm(520)
  for (model in list(list(y ~ ., d), list(y ~ a * b * c, cells))) {
    fit <- quietly(scrn_glm(model[[1]], model[[2]], gaussian))
    reference <- lm(model[[1]], model[[2]])
    expect_true(fit$converged)
    expect_identical(fit$rank, reference$rank)
    expect_equal(deviance(fit), deviance(reference))
  }
})

test_that("each warning's advice removes it", {
  kinds <- function(code) sub("scrn_warning_", "", with_warnings(code)$warnings)
  wide <- function(...) scrn_glm(am ~ wt + hp, mtcars, binomial, ...)
  expect_warning(short <- wide(maxit = 2), "Raise `maxit`.*start = coef")
  expect_length(c(kinds(wide(maxit = 100)), kinds(wide(start = coef(short)))), 0)
  expect_warning(wide(control = list(gtol = 0)), "loosen `gtol`")
  expect_length(kinds(wide(control = list(gtol = 1e-8))), 0)

  parted <- function(...) scrn_glm(Species == "setosa" ~ Petal.Length, iris, ...)
  expect_warning(parted(binomial), "\"ridge\" or \"lasso\" on every column")
  for (penalty in c("ridge", "lasso")) expect_length(kinds(parted(binomial, penalty = penalty)), 0)

  skip_if_not_installed("MASS")
  cancer <- function(...) scrn_glm(class ~ ., MASS::biopsy[-1], "sigmoid", ...)
  expect_warning(cancer(), "no finite fit. Use `penalty = \"ridge\"`, or `lambda = 0.001`")
  expect_length(c(kinds(cancer(penalty = "ridge")), kinds(cancer(lambda = 0.001))), 0)
})

test_that("a default fit neither reads nor moves the seed, and the fixed mode follows it", {
  withr::local_seed(1)
  d <- data.frame(matrix(rnorm(2e5), 8000), y = rbinom(8000, 1, 0.5))
  shards <- frame_shards(split(d, 1:2))
  fits <- list(
    function() scrn_glm(y ~ ., d, binomial),
    function() scrn_glm(y ~ ., shards, "sigmoid", lambda = 0),
    function() scrn_path(y ~ ., d, penalty = "ridge", nlambda = 3),
    function() glm(y ~ ., binomial, d, method = scrn_glm_fit)
  )
  expect_lt(min(fits[[1]]()$trace$sample_fraction), 1)
  for (fit in fits) {
    before <- .Random.seed
    first <- coef(fit())
    expect_identical(.Random.seed, before)
    expect_identical(withr::with_seed(99, coef(fit())), first)
  }
  fixed <- function(seed) {
    withr::local_seed(seed)
    coef(suppressWarnings(scrn_glm(y ~ ., d, control = list(adaptive = FALSE, maxit = 3))))
  }
  expect_identical(fixed(1), fixed(1))
  expect_false(identical(fixed(1), fixed(2)))
})

test_that("an error names its true cause, and no method answers NULL for want of a field", {
  short <- function(x) numeric(2^50)
  expect_error(scrn_glm(mpg ~ short(wt), mtcars, gaussian), class = "scrn_error_size")
  d <- data.frame(id = paste0("p", 1:10500), x = sin(1:10500), y = cos(1:10500))
  fit <- scrn_glm(y ~ . - id, d, gaussian)
  expect_equal(coef(fit), coef(lm(y ~ x, d)))
  expect_equal(unname(predict(fit, data.frame(id = "new", x = 0))), coef(fit)[[1]])
  expect_identical(summary(fit)["deviance.resid"], list(deviance.resid = residuals(fit)))

  cv <- scrn_cv(mpg ~ ., mtcars, gaussian, penalty = "lasso", foldid = rep(1:4, 8))
  robust <- scrn_fit(mtcars$wt, mtcars$mpg, "robust")
  objects <- list(fit, robust, cv, cv$path, scrn(1, function(x) x^2))
  withr::local_options(OutDec = ",")
  for (object in objects) {
    for (generic in c(coef, fitted, residuals, deviance, df.residual)) {
      expect_gt(length(tryCatch(generic(object), scrn_error_unsupported = identity)), 0)
    }
    expect_no_warning(capture.output(print(object)))
  }
})
