random_frame <- function(n) {
  data.frame(
    u = rnorm(n), v = runif(n), k = sample(5L, n, TRUE), f = factor(sample(letters[1:3], n, TRUE)),
    o = ordered(sample(4, n, TRUE)), s = sample(c("p", "q"), n, TRUE), l = runif(n) > 0.5,
    m = I(matrix(rnorm(2 * n), n)), y = rnorm(n)
  )
}

random_formula <- function() {
  atoms <- c("u", "v", "k", "f", "o", "s", "l", "m", "poly(v, 2)", "splines::ns(u, 3)", "I(u^2)")
  terms <- replicate(sample(4, 1), {
    paste(sample(atoms, sample(3, 1, prob = 3:1)), collapse = sample(c(":", "*", "/"), 1))
  })
  reformulate(terms, "y", intercept = runif(1) < 0.7)
}

test_that("random formulas give model.matrix()'s columns, and lm()'s fits", {
  withr::local_seed(1)
  codings <- list(NULL, "contr.sum", "contr.helmert", cbind(c(1, 2, 4)))
  for (case in 1:150) {
    d <- random_frame(400)
    formula <- random_formula()
    contrasts <- if ("f" %in% all.vars(formula) && case %% 4 > 0) list(f = codings[[1 + case %% 4]])
    frame <- model.frame(formula, d)
    expected <- model.matrix(formula, frame, contrasts)
    kept <- attr(expected, "assign") > 0
    design <- frame_design(frame, contrasts)
    expect_identical(colnames(design), colnames(expected)[kept])
    expect_identical(design$assign, attr(expected, "assign")[kept])
    expect_equal(as.matrix(design), expected[, kept, drop = FALSE], ignore_attr = TRUE)
    reference <- lm(formula, d, contrasts = contrasts)
    if (case %% 3 > 0 || kappa(expected[, !is.na(coef(reference)), drop = FALSE]) > 1e5) next
    fit <- suppressWarnings(scrn_glm(formula, d, gaussian, contrasts = contrasts))
    expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-5)
    expect_equal(predict(fit, d[9:1, ]), fitted(reference)[9:1], tolerance = 1e-6)
  }
})

test_that("eliminating a large factor leaves glm()'s standard errors", {
  withr::local_seed(1)
  d <- data.frame(u = rnorm(2500), f = gl(250, 10), g = factor(sample(3, 2500, TRUE)))
  d$y <- rpois(2500, exp(1.5 + 0.3 * d$u + rnorm(250, sd = 0.2)[d$f]))
  for (formula in c(y ~ u + f + g, y ~ f + u - 1)) {
    fit <- scrn_glm(formula, d, quasipoisson)
    expect_false(is.null(large_block(design_of(fit))))
    reference <- glm(formula, quasipoisson, d, epsilon = 1e-14)
    expect_equal(coef(summary(fit)), coef(summary(reference)), tolerance = 1e-5)
    expect_equal(vcov(fit), vcov(reference), tolerance = 1e-5)
  }
  # Under a penalty the reference is the same design as a plain matrix.
  fit <- scrn_glm(y ~ u + f, d, poisson, lambda = 0.01, penalty = "ridge")
  plain <- scrn_fit(model.matrix(fit)[, -1], d$y, poisson, lambda = 0.01, penalty = "ridge")
  expect_equal(coef(summary(fit)), coef(summary(plain)), tolerance = 1e-5)
  expect_equal(AIC(fit), AIC(plain))
})

test_that("a column of identifiers is refused by name", {
  d <- data.frame(id = paste0("row", 1:30000), y = rep(0:1, 15000))
  expect_error(scrn_glm(y ~ ., d, binomial), "`id`, with 30,000 levels", class = "scrn_error_size")
})

test_that("the compiled inverse and product are R's", {
  withr::local_seed(1)
  for (p in c(1, 7, 33, 130)) {
    a <- matrix(rnorm(200 * p), 200)
    expect_equal(definite_inverse(crossprod(a)), solve(crossprod(a)))
    expect_equal(cross(a, a[1:101, , drop = FALSE]), tcrossprod(a, a[1:101, , drop = FALSE]))
    expect_null(definite_inverse(-crossprod(a)))
  }
})

test_that("what would need a huge matrix is refused at once, and terms need none", {
  withr::local_seed(1)
  d <- data.frame(f = gl(6000, 1, 1e5), g = factor(sample(300, 1e5, TRUE)), y = rnorm(1e5))
  expect_refused(scrn_glm(y ~ f * g, d, gaussian), "formula", "`f:g`.*1,800,000", kind = "size")
  fit <- scrn_glm(y ~ f, d, gaussian)
  expect_equal(c(predict(fit, type = "terms")), ave(d$y, d$f) - mean(d$y), tolerance = 1e-5)
  for (method in list(model.matrix, dfbeta, as_glm)) {
    expect_error(method(fit), class = "scrn_error_size")
  }
})
