d <- likelihood_data()
x <- model.matrix(~ a + b + g, d)
fits <- lapply(setNames(nm = names(responses)), function(family) {
  eval(bquote(scrn_mle(.(family_formulas(family)), d, .(family))))
})
likelihoods <- lapply(setNames(nm = names(responses)), function(family) {
  row_likelihoods(family, d[[responses[[family]]]], x, x[, 1:2])
})

test_that("predicted probabilities, means and residuals are those of the density", {
  for (family in names(fits)) {
    fit <- fits[[family]]
    y <- d[[responses[[family]]]]
    chances <- predict(fit, d, "probs", at = 0:1500)
    seen <- cbind(1:400, match(y, colnames(chances)))
    expect_equal(chances[seen], unname(exp(likelihoods[[family]](coef(fit)))))
    if (is.factor(y)) {
      expect_equal(as.integer(predict(fit, type = "class")), unname(apply(chances, 1, which.max)))
      expect_equal(residuals(fit)[seen], 1 - chances[seen])
    } else {
      mean <- (chances %*% 0:1500)[, 1]
      expect_equal(fitted(fit), mean)
      expect_equal(residuals(fit, "pearson"), (y - mean) / sqrt(c(chances %*% (0:1500)^2) - mean^2))
    }
  }
  fit <- fits$zero_negbin
  expect_equal(
    predict(fit, type = "count") * (1 - predict(fit, type = "zero")), predict(fit, type = "mean")
  )
  expect_equal(unname(predict(fit, d[1, ], "theta")), fit$theta)
  errors <- predict(fit, d, se.fit = TRUE)$se.fit
  expect_equal(errors[, "zero"]^2, diag(x[, 1:2] %*% vcov(fit)[6:7, 6:7] %*% t(x[, 1:2])))
  d$g[2] <- NA
  expect_identical(unname(is.na(predict(fits$ordinal, d[1:3, ], "class"))), c(FALSE, TRUE, FALSE))
  expect_error(predict(fit, type = "class"), class = "scrn_error_unsupported")
  expect_error(predict(fit, d["a"]), "no variable")
})

test_that("scores and clustered errors agree with differences, and with sandwich", {
  skip_if_not_installed("sandwich")
  for (family in names(fits)) {
    fit <- fits[[family]]
    scores <- row_slopes(likelihoods[[family]], unname(coef(fit)))
    expect_equal(unname(sandwich::estfun(fit)), unname(scores), tolerance = 1e-7)
    expected <- 25 / 24 * crossprod(rowsum(scores, d$site) %*% vcov(fit))
    expect_equal(vcov(fit, cluster = ~site), expected, tolerance = 1e-6)
    expect_equal(
      vcov(fit, cluster = ~ site + g), sandwich::vcovCL(fit, d[c("site", "g")], type = "HC0")
    )
  }
  expect_equal(
    confint(fit, 2, 0.9, cluster = ~site)[2], coef(fit)[[2]] + qnorm(0.95) * sqrt(expected[2, 2]),
    tolerance = 1e-6
  )
})

test_that("clusters may be given as `vcov`, and a name in quotes is pointed to a formula", {
  fit <- fits$negbin
  expected <- vcov(fit, cluster = ~site)
  expect_identical(vcov(fit, vcov = ~site), expected)
  expect_equal(coef(summary(fit, vcov = ~site))[, 2], sqrt(diag(expected)))
  expect_identical(confint(fit, vcov = ~site), confint(fit, cluster = ~site))
  expect_error(summary(fit, vcov = "HC0"), "needs clusters", class = "scrn_error_argument")
  expect_error(summary(fit, vcov = "HC3"), class = "scrn_error_argument")
  for (model in list(fit, scrn_glm(a ~ g, d, gaussian))) {
    expect_error(summary(model, vcov = "site"), "~site", class = "scrn_error_argument")
    expect_error(summary(model, cluster = "site"), "~site", class = "scrn_error_argument")
  }
})

test_that("a constant meant for the density is refused with advice", {
  density <- function(y, mean, limit = 0) dnorm(y, mean, log = TRUE)
  expect_error(scrn_mle(a ~ 1, d, density, limit = 0), "body", class = "scrn_error_argument")
})

test_that("tests compare the fits that update() gives", {
  fit <- fits$zero_negbin
  without <- list(update(fit, . ~ . - g), update(fit, list(zero = ~1)))
  statistics <- vapply(without, function(smaller) 2 * c(logLik(fit) - logLik(smaller)), 0)
  expect_equal(drop1(fit)[c("count:g", "zero:a"), "LRT"], statistics)
  expect_equal(
    anova(without[[1]], fit)[2, "Pr(>Chi)"], pchisq(statistics[1], 2, lower.tail = FALSE)
  )
  expect_equal(anova(fit)["zero:a", "LRT"], statistics[2])
  expect_identical(drop1(fits$multinomial, ~g)$Df, c(NA, 4))
  expect_error(anova(fit, fits$negbin), "same responses")
  expect_named(coef(update(fits$negbin, list(theta = ~b)), "log_theta"), c("(Intercept)", "b"))
  normal <- scrn_mle(number ~ a * g + b, d, normal_density)
  expect_equal(
    drop1(normal)[c("b", "a:g"), "Pr(>Chi)"],
    drop1(lm(number ~ a * g + b, d), test = "Chisq")[-1, "Pr(>Chi)"], tolerance = 1e-6
  )
})

test_that("a fit prints a table for each parameter, and survives saving", {
  path <- withr::local_tempfile()
  saveRDS(fits$zero_negbin, path)
  fit <- readRDS(path)
  expect_identical(fit$format_version, format_version)
  expect_output(print(fit), "count.*zero.*log_theta.*Theta.*Converged")
  expect_output(print(summary(fit, cluster = ~site)), "count.*Std. Error.*zero.*clustered, in 25")
  expect_equal(BIC(fit), 8 * log(400) - 2 * sum(likelihoods$zero_negbin(coef(fit))))
  fit$format_version <- 99L
  expect_error(predict(fit), "format version")
})

test_that("broom's tables hold the parameter and the term", {
  skip_if_not_installed("broom")
  table <- broom::tidy(fits$ordinal, conf.int = TRUE)
  expect_identical(paste0(table$parameter, ":", table$term), names(coef(fits$ordinal)))
  expect_equal(table$conf.low, unname(confint(fits$ordinal)[, 1]))
  expect_equal(broom::glance(fits$ordinal)$AIC, AIC(fits$ordinal))
})

test_that("emmeans gives what it does for the peers", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("MASS")
  same <- function(ours, theirs, specs, ...) {
    tables <- lapply(list(ours, theirs), function(fit) {
      table <- as.data.frame(suppressMessages(emmeans::emmeans(fit, specs, ..., data = d)))
      unname(as.matrix(table[match("SE", names(table)) - 1:0]))
    })
    expect_equal(tables[[1]], tables[[2]], tolerance = 1e-4)
  }
  polr <- MASS::polr(grade ~ a + b + g, d, Hess = TRUE)
  same(fits$ordinal, polr, ~g)
  same(fits$ordinal, polr, ~ grade | g, mode = "prob")
  formula <- count ~ a + g + offset(log(time))
  same(scrn_mle(formula, d, "negbin"), MASS::glm.nb(formula, d), ~g, type = "response")
  same(fits$ordinal, polr, ~g, nuisance = "a")
  formula <- count ~ a * g + class
  ours <- scrn_mle(formula, d, "negbin", offset = log(time))
  theirs <- MASS::glm.nb(update(formula, ~ . + offset(log(time))), d)
  same(ours, theirs, ~g, nuisance = "class", offset = 0)
  tests <- function(fit) emmeans::joint_tests(fit, data = d)$F.ratio
  expect_equal(
    tests(scrn_mle(formula, d, "negbin")), tests(MASS::glm.nb(formula, d)),
    tolerance = 1e-3
  )
  expect_error(emmeans::emmeans(ours, ~g, mode = "response", nuisance = "class", data = d), "nuis")
  rates <- function(...) predict(emmeans::ref_grid(ours, data = d, ...), type = "response")
  expect_equal(rates(mode = "response"), rates())
  grid <- data.frame(a = mean(d$a), b = mean(d$b), g = levels(d$g))
  means <- function(fit, specs) predict(emmeans::emmeans(fit, specs, data = d))
  expect_equal(means(fits$zero_poisson, ~g), unname(predict(fits$zero_poisson, grid, "response")))
  expect_equal(
    means(fits$multinomial, ~class), unname(colMeans(predict(fits$multinomial, grid, "probs")))
  )
})

test_that("car's tests respect the margins, and other packages get no single model matrix", {
  skip_if_not_installed("car")
  d$event <- d$class == "q"
  ours <- scrn_mle(event ~ a * g + b, d, "multinomial")
  theirs <- glm(event ~ a * g + b, binomial, d)
  for (type in 2:3) expect_equal(car::Anova(ours, type)[[1]], car::Anova(theirs, type = type)[[1]])
  expect_identical(rownames(drop1(ours, ~ g:a))[2], "a:g")
  expect_error(model.matrix(ours), class = "scrn_error_unsupported")
  expect_equal(model.matrix(ours, "TRUE"), model.matrix(theirs), ignore_attr = TRUE)
  expect_equal(coef(update(ours, subset = NULL)), coef(ours))
  expect_equal(anova(update(ours, . ~ 0 + a))$logLik[1], 400 * log(0.5))
})
