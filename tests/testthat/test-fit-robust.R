test_that("on classic outlier data the fit sides with lmrob(), not lm()", {
  skip_if_not_installed("robustbase")
  withr::local_options(warnPartialMatchDollar = FALSE)
  withr::local_seed(1)
  cases <- list(
    list(log.light ~ log.Te, robustbase::starsCYG), list(Y ~ ., robustbase::hbk),
    list(Calls ~ Year, robustbase::telef), list(y ~ ., robustbase::wood),
    list(Y ~ ., robustbase::coleman), list(log(brain) ~ log(body), robustbase::Animals2),
    list(Newgate ~ Libby, robustbase::kootenay), list(Y ~ ., robustbase::aircraft),
    list(Reserves ~ Income, robustbase::pension), list(stack.loss ~ ., stackloss)
  )
  for (case in cases) {
    ours <- fitted(expect_silent(scrn_glm(case[[1]], case[[2]], "robust")))
    distance <- function(fit) sqrt(mean((ours - fitted(fit))^2))
    expect_lt(
      distance(robustbase::lmrob(case[[1]], case[[2]])), 0.6 * distance(lm(case[[1]], case[[2]]))
    )
  }
})

test_that("bad leverage points do not capture the fit, and get no weight", {
  withr::local_seed(2)
  for (n in c(200, 6000)) {
    x <- matrix(rnorm(3 * n), n)
    y <- drop(1 + x %*% c(2, 1, -1)) + rnorm(n)
    bad <- seq_len(0.3 * n)
    x[bad, 1] <- x[bad, 1] + 20
    for (given in list(x, as_sparse(x))) {
      fit <- scrn_fit(given, y, "robust")
      expect_lt(max(abs(coef(fit) - c(1, 2, 1, -1))), 5 / sqrt(n))
      expect_identical(fit$excluded, bad)
      expect_identical(which(weights(fit, "robustness") == 0), bad)
    }
    clean <- scrn_fit(x[-bad, ], y[-bad], "robust", scale = fit$scale)
    expect_equal(unname(vcov(fit)), unname(vcov(clean)), tolerance = 1e-5)
  }
  expect_output(print(fit), "1,800 outlying")
})

test_that("the scale is consistent and 95% efficient at the normal, and follows the units of y", {
  s <- efficient_scale
  moment <- function(f) integrate(function(r) f(r) * dnorm(r), -Inf, Inf)$value
  loss <- oracle_losses$robust
  expect_equal(
    moment(function(r) loss$bend(r, 0, s))^2 / moment(function(r) loss$slope(r, 0, s)^2), 0.95,
    tolerance = 1e-4
  )

  withr::local_seed(3)
  x <- matrix(rnorm(40000), ncol = 2)
  y <- x[, 1] + rnorm(20000, sd = 3)
  fit <- scrn_fit(x, y, "robust")
  expect_equal(c(fit$sigma, fit$scale), c(3, 3 * s), tolerance = 0.03)
  expect_equal(weights(fit, "robustness"), 1 / (1 + (residuals(fit) / fit$scale)^2 / 2))
  for (unit in c(1e-9, 1e9)) {
    moved <- scrn_fit(x, unit * (y + 1e4), "robust")
    expect_true(moved$converged)
    expect_equal(coef(moved) / unit - c(1e4, 0, 0), coef(fit), tolerance = 1e-6)
    expect_equal(vcov(moved) / unit^2, vcov(fit), tolerance = 1e-5)
  }
})

test_that("a zero scale is explained, and the fit passes through the exact rows", {
  x <- 1:30
  for (slope in c(0, 2)) {
    y <- replace(3 + slope * x, c(4, 9, 20, 30), c(50, -8, 1, 100))
    expect_warning(fit <- scrn_fit(x, y, "robust"), "more than half", class = "scrn_warning_robust")
    expect_equal(unname(coef(fit)), c(3, slope))
    expect_identical(fit$sigma, 0)
    expect_true(all(is.na(vcov(fit))))
  }
  expect_warning(scrn_fit(x, rep(0, 30), "robust"), class = "scrn_warning_robust")
})

test_that("with too many columns for the S-estimate, outliers in y are still resisted", {
  withr::local_seed(4)
  x <- matrix(rnorm(1500 * 110), 1500)
  y <- rowSums(x) + rnorm(1500) + 1e4 * (1:1500 <= 200)
  for (scale in list(NULL, 1)) {
    fit <- scrn_fit(x, y, "robust", scale = scale)
    expect_false(fit$high_breakdown)
    expect_lt(max(abs(coef(fit)[-1] - 1)), 0.15)
  }
})

test_that("the size of one wild value does not matter", {
  d <- simulate_rows(100, 2, "robust")
  expected <- coef(scrn_fit(d$x[-1, ], d$y[-1], "robust"))
  for (wild in c(1e8, 1e12, 1e36)) {
    in_y <- expect_silent(scrn_fit(d$x, replace(d$y, 1, wild), "robust"))
    in_x <- expect_silent(scrn_fit(replace(d$x, 1, wild), d$y, "robust"))
    # Half a standard error, since a genuine outlier may be excluded along with the wild one.
    for (fit in list(in_y, in_x)) expect_lt(max(abs(coef(fit) - expected)), 0.06)
  }
})

test_that("whole weights are repeated rows in a small sample too", {
  times <- rep(1:3, 7)
  copies <- rep(1:21, times)
  expect_equal(
    coef(scrn_fit(stack.x, stack.loss, "robust", weights = times)),
    coef(scrn_fit(stack.x[copies, ], stack.loss[copies], "robust")),
    tolerance = 1e-5
  )
})

test_that("the fit is a stationary point of the tapered loss that the help page states", {
  d <- simulate_rows(3000, 2, "robust")
  fit <- scrn_fit(d$x, d$y, "robust")
  r <- residuals(fit) / fit$sigma
  gross <- sum(p.adjust(2 * pt(-abs(r), 2997), "BH") <= 0.01)
  ends <- c(0.75, 1.15) * qt(1 - 0.01 * gross / 6000, 2997)
  expect_equal(c(fit$taper, fit$cutoff) * efficient_scale, ends)
  cauchy <- function(r) r / (1 + (r / 2.3849)^2)
  slope <- ifelse(
    abs(r) < ends[1], cauchy(r), sign(r) * cauchy(ends[1]) * pmax(ends[2] - abs(r), 0) / diff(ends)
  )
  expect_lt(max(abs(crossprod(cbind(1, d$x), slope))), 1e-5)
  expect_identical(fit$excluded, which(abs(r) > ends[2]))
  expect_equal(weights(fit, "robustness"), slope / r)
  expect_equal(coef(scrn_fit(d$x, d$y, "robust", start = c(50, 50, 50))), coef(fit))
})

test_that("with no gross outlier, the fit is the Cauchy model's", {
  withr::local_seed(1)
  x <- matrix(rnorm(600), 200)
  y <- x[, 1] + rnorm(200)
  fit <- scrn_fit(x, y, "robust")
  expect_lt(max(abs(oracle_for(fit, x, y)$gr(coef(fit)))), 1e-10)
})

test_that("a few leverage points, or a tight cluster, leave no bias", {
  withr::local_seed(1)
  for (case in list(c(0.03, 10, -20), c(0.05, 10, -20), c(0.2, 20, 100))) {
    x <- rnorm(10000)
    y <- x + rnorm(10000)
    bad <- seq_len(10000 * case[1])
    x[bad] <- case[2]
    y[bad] <- case[3]
    expect_lt(max(abs(coef(scrn_fit(x, y, "robust")) - c(0, 1))), 0.04)
  }
})

test_that("the order of the rows does not matter, and no random numbers are drawn", {
  skip_if_not_installed("robustbase")
  tied <- simulate_rows(5000, 3, "robust")
  cases <- list(
    list(Ysum ~ Age10 + Base4 * Trt, robustbase::epilepsy),
    list(y ~ ., data.frame(round(tied$x), y = round(tied$y)))
  )
  withr::local_seed(1)
  for (case in cases) {
    fits <- replicate(4, {
      shuffled <- case[[2]][sample(nrow(case[[2]])), ]
      before <- .Random.seed
      fit <- scrn_glm(case[[1]], shuffled, "robust")
      expect_identical(.Random.seed, before)
      coef(fit)
    })
    expect_lt(max(abs(fits - fits[, 1])), 1e-7)
  }
})

test_that("rare levels keep their rows, in any coding", {
  withr::local_seed(1)
  d <- data.frame(x = rnorm(20000), g = factor(rep(1:4, c(6, 9984, 10000, 10))))
  effects <- c(-30, 0, 1, 20)
  d$y <- d$x + effects[d$g] + rnorm(20000)
  d$x[100] <- 99999
  d$y[c(1, 19999)] <- 500
  for (coding in c("contr.treatment", "contr.sum", "contr.poly")) {
    fit <- expect_silent(scrn_glm(y ~ x + g, d, "robust", contrasts = list(g = coding)))
    expect_lt(max(abs(predict(fit, data.frame(x = 0, g = factor(1:4))) - effects)), 1.5)
    expect_identical(fit$excluded[fit$excluded <= 6 | fit$excluded > 19990], c(1L, 19999L))
  }
})

test_that("rounding errors in a column's usual value are not taken for its spread", {
  for (seed in c(1, 8)) {
    withr::local_seed(seed)
    d <- data.frame(x = rnorm(6000), g = gl(2, 1, 6000))
    errors <- rnorm(6000)
    for (is_rounded in list(FALSE, d$g == "1", runif(6000) < 0.5)) {
      dose <- replace(rep(0.3, 6000), is_rounded, 0.1 + 0.2)
      dose[1:8] <- 1:8
      d$y <- d$x + (d$g == "2") + 5 * dose + errors
      for (unit in c(1, 2^-40)) {
        d$dose <- dose * unit
        fit <- expect_silent(scrn_glm(y ~ x + g + dose, d, "robust"))
        expect_lt(max(abs(fitted(fit) - (d$y - errors))), 2)
      }
    }
  }
})

test_that("rare levels of an ordered factor keep their rows, whichever levels are common", {
  withr::local_seed(1)
  for (common in combn(7, 2, simplify = FALSE)) {
    g <- ordered(rep(1:7, replace(rep(8, 7), common, 1500)))
    d <- data.frame(x = rnorm(length(g)), g)
    truth <- d$x + replace(rnorm(7, 0, 20), common, 0:1)[g]
    d$y <- truth + rnorm(length(g))
    fit <- expect_silent(scrn_glm(y ~ x + g, d, "robust"))
    expect_lt(max(abs(fitted(fit) - truth)), 2)
  }
})

test_that("rare levels keep their own slopes where a polynomial contrast is zero in most rows", {
  g <- ordered(rep(1:5, c(20, 20, 6000, 20, 20)))
  for (seed in 1:4) {
    withr::local_seed(seed)
    d <- data.frame(x = runif(length(g), -1, 1), g)
    truth <- d$x * rnorm(5, 0, 10)[g] + rnorm(5, 0, 20)[g]
    d$y <- truth + rnorm(length(g))
    fit <- expect_silent(scrn_glm(y ~ x * g, d, "robust"))
    expect_lt(max(abs(fitted(fit) - truth)), 2)
  }
})

test_that("many dummies leave the numeric columns a high-breakdown start", {
  withr::local_seed(1)
  d <- data.frame(u = rnorm(3000), v = rnorm(3000), g = gl(150, 20))
  d$y <- d$u - d$v + rnorm(150, sd = 20)[d$g] + rnorm(3000)
  bad <- sample(3000, 450)
  d$u[bad] <- d$u[bad] + 30
  for (sparse in c(FALSE, TRUE)) {
    fit <- scrn_glm(y ~ u + v + g, d, "robust", sparse = sparse)
    expect_true(fit$high_breakdown)
    expect_lt(max(abs(coef(fit)[2:3] - c(1, -1))), 0.07)
  }
})

test_that("precision weights scale the residuals, and other fractional weights get a warning", {
  d <- simulate_rows(300, 2, "robust")
  root <- sqrt(d$weights)
  scaled <- scrn_fit(root * cbind(1, d$x), root * d$y, "robust", intercept = FALSE)
  for (x in list(d$x, as_sparse(d$x))) {
    fit <- scrn_fit(x, d$y, "robust", weights = d$weights, weight_type = "precision")
    expect_equal(unname(coef(summary(fit))), unname(coef(summary(scaled))), tolerance = 1e-6)
    expect_equal(residuals(fit, "pearson"), residuals(scaled, "pearson"), tolerance = 1e-6)
    expect_identical(weights(fit), d$weights)
  }
  expect_warning(
    scrn_fit(d$x, d$y, "robust", weights = d$weights), "precision", class = "scrn_warning_weights"
  )
  expect_silent(scrn_fit(d$x, d$y, "robust", weights = d$weights, weight_type = "case"))
  expect_refused(scrn_fit(d$x, d$y, gaussian, weight_type = "case"), "weight_type")
})

test_that("standard errors are the sandwich's in large samples, and pooled for a rare level", {
  withr::local_seed(1)
  d <- data.frame(x = rnorm(20000), rare = 1:20000 <= 2)
  d$y <- rnorm(20000) * ifelse(d$rare, 0.01, 1 + abs(d$x) / 4)
  fit <- scrn_glm(y ~ x + rare, d, "robust", scale = 2)
  a <- model.matrix(fit)
  loss <- lapply(oracle_losses$robust, function(f) f(predict(fit), d$y, 2))
  bread <- solve(crossprod(a, a * loss$bend))
  sandwich <- bread %*% crossprod(a * loss$slope) %*% bread
  expect_equal(vcov(fit)[2, 2] / sandwich[2, 2], 1, tolerance = 0.02)
  expect_equal(vcov(fit)[3, 3], mean(loss$slope^2) / mean(loss$bend)^2 / 2, tolerance = 0.25)
})

test_that("tests of small groups keep their size, and new responses fall in their intervals", {
  withr::local_seed(1)
  g <- gl(6, 5)
  p <- replicate(100, anova(scrn_glm(rnorm(30) ~ g, family = "robust"))[1, 3])
  expect_lt(mean(p < 0.05), 0.12)
  d <- data.frame(x = rnorm(6000))
  d$y <- d$x + rnorm(6000)
  ends <- predict(scrn_glm(y ~ x, d[1:2000, ], "robust"), d, interval = "prediction")
  expect_equal(mean(ends[, 2] < d$y & d$y < ends[, 3]), 0.95, tolerance = 0.015)
})

test_that("robust leverage unmasks a cluster of bad leverage points", {
  skip_if_not_installed("robustbase")
  leverage <- robust_leverage(scrn_glm(Y ~ ., robustbase::hbk, "robust"))
  expect_setequal(order(-leverage)[1:14], 1:14)
})

test_that("an exact fit converges, and passes through every level", {
  skip_if_not_installed("glmmTMB")
  fit <- quietly(scrn_glm(cHEIGHT ~ TICKS + HEIGHT + YEAR, lme4::grouseticks, "robust"))
  expect_true(fit$converged)
  fit <- quietly(scrn_glm(cover ~ site, glmmTMB::Salamanders, "robust"))
  expect_equal(unname(fitted(fit)), glmmTMB::Salamanders$cover)
})

test_that("intervals allow for a variance that grows with x", {
  withr::local_seed(1)
  covers <- replicate(200, {
    x <- rlnorm(200, 0, 0.7)
    prod(confint(scrn_fit(x, x * rnorm(200), "robust"))[2, ]) < 0
  })
  expect_gt(mean(covers), 0.75)
})

test_that("a level whose rows are mostly outliers is named", {
  withr::local_seed(1)
  d <- data.frame(g = rep(c("a", "b", "wild"), c(40, 40, 6)), y = c(rnorm(80), 100 * 1:6))
  expect_warning(scrn_glm(y ~ g, d, "robust"), "gwild", class = "scrn_warning_robust")
  d$y[81:85] <- rnorm(5)
  expect_silent(scrn_glm(y ~ g, d, "robust"))
})

test_that("a penalty with no lambda is not passed over in silence", {
  expect_warning(
    scrn_fit(stack.x, stack.loss, "robust", penalty = "lasso"), class = "scrn_warning_ignored"
  )
  expect_no_warning(scrn_fit(stack.x, stack.loss, "robust", lambda = 0.1, penalty = "lasso"))
})

test_that("the few rows that decide a number's slope are judged among themselves", {
  for (case in list(c(20000, 12, 0), c(20000, 5, 100), c(3000, 40, 0), c(200, 6, 2))) {
    withr::local_seed(case[2])
    z <- c(runif(case[2], 1, 5), numeric(case[1] - case[2]))
    d <- data.frame(x = rnorm(case[1]), z = z + case[3])
    d$y <- 30 * d$x + 10 * z + rnorm(case[1])
    fit <- expect_no_warning(scrn_glm(y ~ x + z, d, "robust"))
    expect_equal(coef(fit)[["z"]], coef(lm(y ~ x + z, d))[["z"]], tolerance = 0.03)
  }
})

test_that("a small group with a wider spread is seldom called significant in silence", {
  rows <- function(seed, spread) {
    withr::local_seed(seed)
    data.frame(g = rep(c("a", "b"), c(80, 12)), y = rnorm(92) * rep(c(1, spread), c(80, 12)))
  }
  outcomes <- function(spread, formula = y ~ g, ...) {
    vapply(1:60, function(seed) {
      fitted <- with_warnings(scrn_glm(formula, rows(seed, spread), "robust", ...))
      if (length(fitted$warnings) > 0) NA else coef(summary(fitted$value))[2, 4] < 0.05
    }, NA)
  }
  expect_lte(sum(outcomes(3), na.rm = TRUE), 6)
  expect_lte(sum(outcomes(3, y ~ relevel(factor(g), "b")), na.rm = TRUE), 6)
  expect_lte(sum(is.na(outcomes(1))), 1)
  advised <- vapply(1:60, function(seed) {
    d <- transform(rows(seed, 3), w = ifelse(g == "b", 1 / 9, 1))
    fit <- suppressWarnings(scrn_glm(y ~ g, d, "robust", w, weight_type = "precision"))
    coef(summary(fit))[2, 4] < 0.05
  }, NA)
  expect_lte(sum(advised), 8)
})

test_that("from a far start on unscaled columns, a fit arrives no later than scrn() does", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    x <- sweep(matrix(rnorm(4000, seed %% 2), 500), 2, 10^runif(8, -2, 4), "*")
    y <- drop(x %*% (rnorm(8) / apply(x, 2, sd))) + rt(500, 3)
    start <- rep(10, 9)
    fit <- scrn_fit(x, y, "robust", scale = 1, start = start)
    oracle <- oracle_for(fit, x, y)
    closure <- scrn(start, oracle$fn, oracle$gr, oracle$hess)
    expect_lte(fit$value, closure$value + 1e-10)
    expect_lte(fit$iterations, closure$iterations)
    expect_equal(coef(scrn_fit(x, y, "robust", start = start)), coef(scrn_fit(x, y, "robust")),
      tolerance = 1e-6
    )
  }
})
