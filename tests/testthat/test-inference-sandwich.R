test_that("clustered errors are sandwich's, for one way and for two", {
  skip_if_not_installed("sandwich")
  for (pair in glm_pairs()) {
    d <- pair$data
    for (cluster in list(rep(1:15, 8), list(d$f, rep(letters[1:20], 6)), ~ w + f)) {
      labels <- if (inherits(cluster, "formula")) d[c("w", "f")] else cluster
      expected <- sandwich::vcovCL(pair$theirs, labels)
      expect_equal(vcov(pair$ours, cluster = cluster), expected, tolerance = 1e-5)
      expect_equal(
        coef(summary(pair$ours, cluster = cluster))[, 2], suppressWarnings(sqrt(diag(expected))),
        tolerance = 1e-5
      )
    }
  }
})

test_that("they follow subsets, missing rows, aliased columns, matrices and large factors", {
  skip_if_not_installed("sandwich")
  withr::local_seed(1)
  d <- data.frame(f = gl(220, 4), u = replace(rnorm(880, 1e3), 7, NA), id = sample(40, 880, TRUE))
  d$y <- rnorm(880) + d$id / 20
  fit <- quietly(scrn_glm(y ~ u + I(2 * u) + f, d, gaussian, subset = id > 2))
  kept <- na.omit(d[d$id > 2, ])
  expected <- sandwich::vcovCL(glm(y ~ u + f, gaussian, kept), kept$id)
  expect_equal(vcov(fit, complete = FALSE, cluster = ~id), expected, tolerance = 1e-6)
  summary <- summary(fit, cluster = ~id)
  expect_equal(coef(summary)[, 2], sqrt(diag(expected)), tolerance = 1e-6)
  expect_equal(coef(summary)["u", 4], 2 * pt(-abs(coef(summary)["u", 3]), 37))
  expect_output(print(summary), "Not shown: 219 coefficients of f.*clustered, in 38 groups")
  x <- cbind(a = rbinom(880, 1, 0.2), b = rpois(880, 0.3))
  for (columns in list(x, as_sparse(x), as_sparse(x > 0))) {
    fit <- scrn_fit(columns, d$y, "robust", intercept = FALSE)
    expect_equal(vcov(fit, cluster = d$id), sandwich::vcovCL(fit, d$id))
  }
  for (bad in list(1:3, rep(1, 880), replace(d$id, 1, NA), ~id)) {
    expect_refused(vcov(fit, cluster = bad), "cluster")
  }
})

test_that("a formula finds each row's own cluster, and clusters with no weight do not count", {
  withr::local_seed(1)
  y <- setNames(mtcars$carb, sample(32))
  x <- replace(mtcars$wt, 5, NA)
  id <- rep(1:8, 4)
  fit <- scrn_glm(y ~ x, family = poisson)
  expect_identical(vcov(fit, cluster = ~id), vcov(fit, cluster = id[-5]))
  d <- mtcars
  rows <- c(32:1, 1:5)
  fit <- scrn_glm(carb ~ wt, d, poisson, subset = rows)
  d$later <- id
  expect_identical(vcov(fit, cluster = ~later), vcov(fit, cluster = id[rows]))
  d <- d[order(d$wt), ]
  expect_identical(vcov(fit, cluster = ~gear), vcov(fit, cluster = mtcars$gear[rows]))
  both <- list(
    scrn_glm(weight ~ Time, ChickWeight, gaussian, weights = as.numeric(Diet == 2)),
    scrn_glm(weight ~ Time, ChickWeight, gaussian, subset = Diet == 2)
  )
  both <- lapply(both, function(fit) coef(summary(fit, cluster = ~Chick)))
  expect_equal(both[[1]], both[[2]])
})
