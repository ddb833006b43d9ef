both_routes <- function(call, env = parent.frame()) {
  call <- substitute(call)
  theirs <- call
  theirs$control <- glm.control(1e-13, 200)
  call$method <- scrn_glm_fit
  list(ours = eval(call, env), theirs = suppressWarnings(eval(theirs, env)))
}

expect_same_glm <- function(ours, theirs, tolerance = 1e-5) {
  # glm.fit() puts a model with no columns on the boundary.
  if (theirs$rank > 0) theirs$qr$tol <- ours$qr$tol else theirs$boundary <- FALSE
  fields <- setdiff(names(theirs), c("iter", "call", "control", "method", "family", "qr"))
  expect_identical(names(ours), names(theirs))
  expect_equal(ours[fields], theirs[fields], tolerance = tolerance, ignore_formula_env = TRUE)
  expect_equal(ours$qr, theirs$qr, tolerance = tolerance, ignore_attr = c("assign", "contrasts"))
  expect_identical(family(ours)[c("family", "link")], family(theirs)[c("family", "link")])
}

test_that("both doors give glm()'s own object, field by field", {
  for (pair in glm_pairs()) {
    d <- pair$data
    theirs <- pair$theirs
    expect_same_glm(as_glm(pair$ours), theirs)
    expect_same_glm(update(theirs, method = scrn_glm_fit, control = list()), theirs)
    expect_equal(coef(update(as_glm(pair$ours), . ~ u)), coef(update(theirs, . ~ u)))
    expect_equal(influence.measures(as_glm(pair$ours))$infmat, influence.measures(theirs)$infmat,
      tolerance = 1e-5
    )
  }
})

test_that("rows with no weight, missing values and models with no columns are as in glm()", {
  d <- transform(warpbreaks, w = rep(0:2, 18), x = replace(sin(1:54), 3, NA))
  for (formula in c(breaks ~ x + wool, breaks ~ 1, breaks ~ 0 + offset(x), breaks ~ 0 + x)) {
    fits <- both_routes(glm(formula, poisson, d, w, na.action = na.exclude))
    expect_same_glm(fits$ours, fits$theirs)
    ours <- scrn_glm(formula, poisson, d, w, na.action = na.exclude)
    expect_same_glm(as_glm(ours), fits$theirs)
    expect_equal(c(AIC(ours), fitted(ours)), c(AIC(fits$theirs), fitted(fits$theirs)))
    expect_output(print(summary(ours, cluster = ~tension)), "Converged")
    expect_equal(sum(expect_silent(hatvalues(ours)), na.rm = TRUE), ours$rank)
  }
})

test_that("columns are aliased by glm()'s rule, and ill-conditioned ones are fitted", {
  withr::local_seed(1)
  d <- data.frame(year = 1990:2029, y = rpois(40, 20), u = rnorm(40), f = gl(4, 10))
  formulas <- c(y ~ u + I(2 * u) + f, y ~ year + I(year^2) + I(year^3), y ~ f + I(f == 2) - 1)
  for (formula in formulas) {
    ours <- expect_silent(glm(formula, poisson, d, method = scrn_glm_fit))
    expect_equal(coef(summary(ours)), coef(summary(tight_glm(formula, d, poisson))),
      tolerance = 1e-4
    )
  }
  expect_refused(
    glm(y ~ u + I(2 * u), poisson, d, method = scrn_glm_fit, singular.ok = FALSE), "singular.ok"
  )
})

test_that("the decomposition is LINPACK's, for any shape", {
  withr::local_seed(1)
  for (shape in list(c(1, 1), c(5, 5), c(3, 21), c(700, 16), c(2500, 37))) {
    x <- matrix(rnorm(prod(shape)), shape[1])
    rows <- list(root = runif(shape[1]), y = rnorm(shape[1]))
    ours <- .Call(C_weighted_qr, x, rows, machine_settings())
    theirs <- qr(x * rows$root)
    reflected <- seq_len(min(shape[1] - 1, shape[2]))
    expect_equal(ours$qr, theirs$qr)
    expect_equal(ours$qraux[reflected], theirs$qraux[reflected])
    expect_equal(ours$effects, qr.qty(theirs, rows$y * rows$root))
  }
})

test_that("it needs no start, passes over a bad one, and warns of separation", {
  formula <- case ~ induced + spontaneous
  expect_error(glm(formula, binomial("log"), infert), "starting values")
  reference <- suppressWarnings(glm(formula, binomial("log"), infert,
    start = c(-2, 0, 0), control = glm.control(1e-14, 500)
  ))
  for (start in list(NULL, c(1, 1, 1))) {
    fit <- glm(formula, binomial("log"), infert, start = start, method = scrn_glm_fit)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-5)
  }
  expect_warning(
    glm(mpg > 20 ~ I(mpg), binomial, mtcars, method = scrn_glm_fit),
    class = "scrn_warning_separation"
  )
  expect_refused(scrn_glm_fit(diag(2), 1:3), "y")
  expect_refused(scrn_glm_fit(diag(2), 1:2, family = "robust"), "family")
})

test_that("it serves code that names its fitter, or calls it again", {
  ours <- MASS::glm.nb(Days ~ Sex + Age, MASS::quine, method = "scrn_glm_fit")
  expect_equal(ours$theta, MASS::glm.nb(Days ~ Sex + Age, MASS::quine)$theta, tolerance = 1e-5)
  fits <- both_routes(glm(case ~ age + education + spontaneous, binomial, infert))
  expect_equal(anova(fits$ours, test = "Rao"), anova(fits$theirs, test = "Rao"), tolerance = 1e-5)
  expect_equal(coef(step(fits$ours, trace = 0)), coef(step(fits$theirs, trace = 0)))
  both <- lapply(fits, function(fit) suppressMessages(confint(fit)))
  expect_equal(both$ours, both$theirs, tolerance = 1e-4)
})

test_that("as_glm() says why a fit is no glm", {
  reasons <- list(
    penalty = scrn_glm(am ~ wt, mtcars, lambda = 0.1),
    robust = scrn_glm(mpg ~ wt, mtcars, "robust"),
    formula = scrn_fit(mtcars$wt, mtcars$am, binomial)
  )
  for (reason in names(reasons)) expect_refused(as_glm(reasons[[reason]]), "fit", reason)
  expect_null(reasons$robust$R)
})
