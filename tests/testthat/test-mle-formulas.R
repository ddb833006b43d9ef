d <- likelihood_data()

test_that("all the formulas have one set of rows", {
  d$b[1:7] <- NA
  fit <- scrn_mle(
    list(inflated ~ a, zero = ~b), d, "zero_poisson", subset = g != "w", na.action = na.exclude
  )
  kept <- subset(d, g != "w" & !is.na(b))
  expect_equal(coef(fit), coef(scrn_mle(inflated ~ a | b, kept, "zero_poisson")))
  expect_identical(nobs(fit), nrow(kept) + 0)
  expect_identical(unname(is.na(fitted(fit))), is.na(d$b[d$g != "w"]))
  expect_identical(nrow(residuals(fit, "score")), sum(d$g != "w"))
})

test_that("each formula has its own intercept, contrasts and term parameters", {
  formulas <- list(number ~ poly(a, 2) + g, log_sd = ~ 0 + g + scale(b))
  fit <- scrn_mle(formulas, d, normal_density, contrasts = list(g = "contr.sum"))
  x <- model.matrix(~ poly(a, 2) + g, d, list(g = "contr.sum"))
  s <- model.matrix(~ 0 + g + scale(b), d)
  expect_named(coef(fit), c(paste0("mean:", colnames(x)), paste0("log_sd:", colnames(s))))
  sd <- exp(c(s %*% coef(fit, "log_sd")))
  expect_equal(coef(fit, "mean"), coef(lm.wfit(x, d$number, 1 / sd^2)), tolerance = 1e-7)
  expect_lt(max(abs(crossprod(s, 1 - (c(d$number - x %*% coef(fit, "mean")) / sd)^2))), 1e-4)
  expect_equal(predict(fit, droplevels(d[c(3, 9), ])), predict(fit)[c(3, 9), ])
})

test_that("formulas go by name, in any order, and a dot leaves out the response", {
  some <- d[c("number", "a", "b")]
  fit <- scrn_mle(list(log_sd = number ~ b, mean = ~.), some, normal_density)
  expect_equal(
    coef(fit), coef(scrn_mle(list(number ~ a + b, ~b), some, normal_density)), tolerance = 1e-7
  )
  elsewhere <- local({
    hidden <- d$b
    ~hidden
  })
  expect_equal(logLik(scrn_mle(list(number ~ a + b, elsewhere), some, normal_density)), logLik(fit))
  by_class <- scrn_mle(list(class ~ a, r = ~1), d, "multinomial")
  expect_named(coef(by_class), c("q:(Intercept)", "q:a", "r:(Intercept)"))
})

test_that("a sparse matrix is a term, and gives the dense fit", {
  withr::local_seed(2)
  sparse <- Matrix::rsparsematrix(400, 4, 0.3)
  dense <- as.matrix(sparse)
  for (family in list("ordinal", "zero_negbin", "multinomial", normal_density)) {
    y <- d[[if (is.function(family)) "number" else responses[[family]]]]
    ours <- scrn_mle(y ~ sparse + g + offset(b), d, family, subset = site > 2, weights = w)
    theirs <- scrn_mle(y ~ dense + g + offset(b), d, family, subset = site > 2, weights = w)
    expect_equal(
      unname(vcov(ours, cluster = ~site)), unname(vcov(theirs, cluster = ~site)), tolerance = 1e-5
    )
    new <- c(d[5:9, ], list(sparse = sparse[5:9, ], dense = dense[5:9, ]))
    expect_equal(predict(ours, new), predict(theirs, new), tolerance = 1e-6)
    expect_equal(drop1(ours)$LRT, drop1(theirs)$LRT, tolerance = 1e-6)
  }
  expect_error(scrn_mle(class ~ sparse:a, d, "multinomial"), "term by itself")
})

test_that("a collinear column gets NA in each parameter", {
  d$twice <- 2 * d$a
  expect_warning(
    fit <- scrn_mle(class ~ a + twice + b, d, "multinomial"), class = "scrn_warning_identification"
  )
  plain <- scrn_mle(class ~ a + b, d, "multinomial")
  expect_identical(names(which(is.na(coef(fit)))), c("q:twice", "r:twice"))
  expect_equal(vcov(fit, complete = FALSE), vcov(plain))
  expect_equal(logLik(fit), logLik(plain))
})

test_that("bad input is refused, by the argument's name", {
  refused <- function(pattern, ...) expect_error(scrn_mle(...), pattern, class = "scrn_error")
  refused("`family`", count ~ a, d)
  refused("scrn_glm", count ~ a, d, poisson)
  refused("`family`", count ~ a, d, "cauchy")
  refused("has a response", ~a, d, "negbin")
  refused("names `zero`", list(count ~ a, zero = ~b), d, "negbin")
  refused("second response", list(count ~ a, theta ~ b), d, "negbin")
  refused("at most one", list(count ~ a, ~b, ~b), d, "negbin")
  refused("random effects", count ~ a + (1 | site), d, "negbin")
  refused("negative", number ~ a, d, "negbin")
  refused("counts", class ~ a, d, "negbin")
  refused("fractions", number ~ a, d, "multinomial")
  refused("order is unknown", as.character(grade) ~ a, d, "ordinal")
  refused("one class", I(a > 10) ~ b, d, "multinomial")
  refused("finite", count ~ I(1 / (site - 1)), d, "negbin")
  refused("`offset`", count ~ offset(log(site - 1)), d, "negbin")
  refused("`nonsense`", count ~ a, d, "negbin", nonsense = 1)
  refused("shards", count ~ a, structure(list(), class = "scrn_shards"), "negbin")
  expect_warning(scrn_glm(class ~ a, d, binomial), "scrn_mle")
})

test_that("the survival package's special terms are refused, but not a user's functions", {
  terms <- c("cluster(g)", "survival::strata(g)", "frailty.gamma(g)", "a:survival::pspline(b)")
  for (term in terms) {
    expect_error(
      scrn_mle(reformulate(c("a", term), "number"), d, normal_density), "survival package",
      class = "scrn_error_argument"
    )
  }
  strata <- function(x) x > 0
  expect_equal(
    logLik(scrn_mle(number ~ strata(a), d, normal_density))[1], logLik(lm(number ~ strata(a), d))[1]
  )
})

test_that("the errors for common slips say what to do", {
  advises <- function(call, advice) {
    expect_error(call, advice, fixed = TRUE, class = "scrn_error")
  }
  d$b[1] <- NA
  fit <- scrn_mle(number ~ a, d, normal_density)
  advises(scrn_mle(number ~ a, d, normal_density, cluster = g), "summary(")
  advises(scrn_mle(class ~ a, d, "ordinal", method = "probit"), "logit link")
  advises(summary(fit, vcov = ~b), "missing in 1 row")
  advises(summary(fit, vcov = vcov), "sandwich::sandwich()")
  advises(anova(fit, vcov = ~g), "likelihood-ratio")
  advises(anova(fit, update(fit, . ~ . + b)), "Missing values")
  advises(confint(fit, "a"), "`mean:a`")
})
