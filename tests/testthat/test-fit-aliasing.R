test_that("factors nested in a large one are aliased as in lm(), at any size", {
  withr::local_seed(1)
  nested <- function(levels, n) {
    d <- data.frame(f = factor(c(seq_len(levels), sample(levels, n - levels, TRUE))), y = rnorm(n))
    transform(d, g = factor(as.integer(f) %% 7), u = rnorm(levels)[f], x = rnorm(n))
  }
  d <- nested(230, 900)
  for (formula in c(y ~ g + f, y ~ f + g + x, y ~ u + x + f + g - 1, y ~ x + g * x + f + u)) {
    expected <- is.na(coef(lm(formula, d)))
    expect_identical(is.na(coef(quietly(scrn_glm(formula, d, gaussian)))), expected)
    # As for more rows than a QR decomposition is used for.
    design <- frame_design(model.frame(formula, d))
    intercept <- attr(terms(formula), "intercept") == 1
    spec <- function(data) model_spec(as_family(gaussian), data$p, intercept = intercept)
    source <- list(x = design, y = d$y)
    problem <- pose_problem(source, as_family(gaussian), spec, "rm", scrn_control())
    scaling <- standard_scaling(problem$data, intercept)
    found <- dependent_by_gram(problem$data, scaling, !logical(length(expected)))
    expect_identical(found, unname(expected))
  }
  d <- nested(4500, 20000)
  fit <- quietly(scrn_glm(y ~ g + u + x + f, d, gaussian))
  within <- lm(I(y - ave(y, f)) ~ I(x - ave(x, f)) - 1, d)
  expect_identical(df.residual(fit), 20000 - 4500 - 1)
  expect_equal(
    coef(summary(fit))["x", 1:2], coef(summary(within))[1:2] * c(1, sqrt(19999 / 15499)),
    tolerance = 1e-5, ignore_attr = TRUE
  )
})

test_that("a model too large to search for collinear columns says so", {
  d <- data.frame(f = gl(4200, 2), g = gl(4200, 1, 8400), y = sin(1:8400))
  expect_warning(
    suppressWarnings(
      scrn_glm(y ~ f + g, d, gaussian, control = list(maxit = 0)),
      classes = "scrn_warning_convergence"
    ),
    "too many columns"
  )
})

test_that("exact dependence beside a large factor needs no QR, and a near one still gets it", {
  withr::local_seed(1)
  d <- data.frame(f = gl(210, 4), x = rnorm(840), y = rnorm(840))
  d$of_level <- rnorm(210)[d$f]
  d$near <- d$x + 1e-5 * rnorm(840)
  for (formula in c(y ~ of_level + f + x, y ~ f + of_level + x + near)) {
    fit <- quietly(scrn_glm(formula, d, gaussian))
    expect_identical(is.na(coef(fit)), is.na(coef(lm(formula, d))))
  }
  data <- as_dataset(
    list(x = frame_design(model.frame(y ~ f + of_level + x + near, d)), y = d$y),
    as_family(gaussian), 1L
  )
  confirms <- function(name) {
    aliased <- c(FALSE, data$names %in% name)
    kept <- !aliased & c(TRUE, !data$names %in% c("of_level", "near"))
    rows_confirm(data, standard_scaling(data, TRUE), kept, aliased)
  }
  expect_true(confirms("of_level"))
  expect_false(confirms(c("of_level", "near")))
})
