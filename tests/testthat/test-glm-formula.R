test_that("the unpenalised logistic fit is glm()'s on real data", {
  skip_if_not_installed("MASS")
  cases <- list(
    list(case ~ age + parity + education + spontaneous + induced, infert),
    list(vs ~ disp + hp + wt, mtcars),
    list(type ~ ., MASS::Pima.tr),
    list(class ~ ., MASS::biopsy[-1]),
    list(low ~ age + lwt + factor(race) + smoke + ptl + ht + ui, MASS::birthwt),
    list(cbind(ncases, ncontrols) ~ agegp + alcgp + tobgp, esoph),
    list(cbind(Menarche, Total - Menarche) ~ Age, MASS::menarche),
    list(I(medv > 25) ~ ., MASS::Boston),
    list(Sex ~ Bwt * Hwt, MASS::cats),
    list(y ~ trt + week, MASS::bacteria),
    list(I(Murder > 7) ~ Population + Income + Area + Frost, as.data.frame(state.x77)),
    list(I(mag > 4.6) ~ lat + long + I(long^2) + I(long^3) + depth, quakes),
    list(Species != "setosa" ~ Sepal.Length, iris),
    list(
      I(level > 579) ~ year + I(year^2) + I(year^3), list(level = c(LakeHuron), year = 1875:1972)
    )
  )
  for (case in cases) {
    fit <- expect_silent(scrn_glm(case[[1]], case[[2]], binomial, lambda = 0))
    expect_true(fit$converged)
    expect_as_glm(fit, tight_glm(case[[1]], case[[2]]))
  }
})

made_frame <- function() {
  withr::local_seed(1)
  d <- data.frame(
    u = rnorm(300), v = runif(300), f = factor(sample(letters[1:4], 300, TRUE)),
    text = sample(c("p", "q", "r"), 300, TRUE), flag = runif(300) < 0.5,
    rank = ordered(sample(3, 300, TRUE)), w = sample(0:3, 300, TRUE), "odd name" = rnorm(300),
    check.names = FALSE
  )
  d$y <- rbinom(300, 1, plogis(d$u + d$v))
  d
}

test_that("formulas mean what they do in glm(), with a dense or a sparse design", {
  d <- made_frame()
  formulas <- c(
    y ~ u, y ~ 1, y ~ ., y ~ f * u + text, y ~ f:text - 1, y ~ u + flag + f - 1, y ~ u:f + rank,
    y ~ poly(u, 3) + splines::ns(v, 2):flag, y ~ scale(u) + offset(v), y ~ f / v + `odd name`,
    y ~ cbind(u, v):text + C(f, sum)
  )
  for (formula in formulas) {
    reference <- tight_glm(formula, d)
    for (sparse in c(FALSE, TRUE)) {
      fit <- scrn_glm(formula, d, lambda = 0, sparse = sparse)
      expect_as_glm(fit, reference, d[7:9, ])
      expect_equal(predict(fit, d[5, ]), predict(reference)[5], tolerance = 1e-7)
      expect_equal(as.matrix(model.matrix(fit))[, ], model.matrix(reference)[, ])
    }
  }
})

test_that("weights, subset, offset, contrasts and na.action are glm()'s", {
  d <- made_frame()
  d$u[c(3, 50)] <- NA
  reference <- tight_glm(y ~ u + f, d,
    weights = w, subset = f != "d", offset = v / 2, contrasts = list(f = "contr.sum"),
    na.action = na.exclude
  )
  for (sparse in c(FALSE, TRUE)) {
    fit <- scrn_glm(y ~ u + f, d, binomial(),
      weights = w, subset = f != "d", offset = v / 2, contrasts = list(f = "contr.sum"),
      na.action = na.exclude, lambda = 0, sparse = sparse
    )
    expect_as_glm(fit, reference)
    expect_as_glm(fit, reference, d[d$f != "d", ][1:5, ])
    expect_equal(fitted(fit), fitted(reference), tolerance = 1e-7)
    for (type in c("deviance", "pearson", "working", "response")) {
      used <- weights(reference) > 0 # glm() overwrites the other rows' responses with 0
      expect_equal(residuals(fit, type)[used], residuals(reference, type)[used], tolerance = 1e-7)
    }
    for (type in c("prior", "working")) {
      expect_equal(weights(fit, type), weights(reference, type), tolerance = 1e-7)
    }
  }
  expect_equal(formula(fit), y ~ u + f)
  expect_equal(model.frame(fit), model.frame(reference))
  expect_equal(
    coef(update(fit, . ~ . - u)), coef(update(reference, . ~ . - u, start = NULL)), tolerance = 1e-7
  )
  response <- d$y
  expect_equal(unname(coef(scrn_glm(response ~ 1))), qlogis(mean(response)))
})

test_that("any two values serve as the response, and the event is named", {
  expected <- coef(scrn_glm(am ~ wt, mtcars))
  backwards <- factor(c("z", "a"), c("z", "a"))
  for (classes in list(c(FALSE, TRUE), c(-1, 1), c(1, 2), c("no", "yes"), backwards)) {
    fit <- scrn_glm(classes[am + 1] ~ wt, mtcars)
    expect_equal(coef(fit), expected)
    expect_identical(unname(predict(fit, data.frame(wt = c(5, 1)), "class")), classes)
    expect_output(print(fit), paste("The event is", classes[2]))
  }
})

test_that("aliased columns are NA from a formula, and flagged from a matrix", {
  d <- transform(mtcars, twice = 2 * wt - 1, one = 5)
  reference <- tight_glm(vs ~ wt + twice + one + hp, d)
  for (sparse in c(FALSE, TRUE)) {
    expect_warning(
      fit <- scrn_glm(vs ~ wt + twice + one + hp, d, lambda = 0, sparse = sparse), "twice, one",
      class = "scrn_warning_identification"
    )
    expect_as_glm(fit, reference, d[1:2, ])
  }
  expect_output(print(summary(fit)), "twice +NA")
  expect_warning(
    plain <- scrn_fit(as.matrix(d[c("wt", "twice", "one", "hp")]), d$vs, lambda = 0),
    class = "scrn_warning_identification"
  )
  expect_true(plain$converged)
  expect_named(plain$unidentified, c("twice", "one"))
  expect_equal(unname(fitted(plain)), unname(fitted(reference)), tolerance = 1e-7)
  expect_equal(
    unname(diag(vcov(plain))), c(NA, NA, NA, NA, vcov(reference)["hp", "hp"]), tolerance = 1e-6
  )
  expect_equal(AIC(plain), AIC(reference))
  expect_silent(scrn_glm(vs ~ wt + twice, d, penalty = "ridge"))
})

test_that("ridge is glmnet's at twice our lambda, and the sigmoid family is nls()'s", {
  fit <- scrn_glm(case ~ induced + spontaneous, infert, "sigmoid", lambda = 0)
  reference <- nls(
    case ~ plogis(a + b * induced + c * spontaneous), infert, c(a = 0, b = 0, c = 0),
    list(tol = 1e-8)
  )
  expect_equal(unname(coef(fit)), unname(coef(reference)), tolerance = 1e-6)
  expect_equal(c(deviance(fit), sigma(fit)), c(deviance(reference), sigma(reference)))

  skip_if_not_installed("glmnet")
  withr::local_options(warnPartialMatchDollar = FALSE)
  d <- simulate_rows(200, 6)
  d$x[, 1] <- 100 * d$x[, 1]
  for (standardize in c(TRUE, FALSE)) {
    fit <- scrn_fit(
      d$x, d$y, lambda = 0.02, penalty = "ridge", weights = d$weights, standardize = standardize
    )
    reference <- glmnet::glmnet(d$x, d$y, "binomial", d$weights,
      alpha = 0, lambda = 0.04, standardize = standardize, thresh = 1e-16
    )
    expect_equal(unname(coef(fit)), as.vector(coef(reference)), tolerance = 1e-6)
  }
})

test_that("what cannot be fitted or predicted is named", {
  for (family in list("absent", mean, list(), 1)) {
    expect_refused(scrn_glm(am ~ wt, mtcars, family), "family", "logistic.*sigmoid.*robust")
  }
  expect_refused(scrn_glm(~wt, mtcars), "formula", "response")
  expect_refused(scrn_glm(am ~ absent, mtcars), "formula", "absent")
  expect_refused(scrn_glm(am ~ wt, mtcars, subset = wt < 0), "data", "rows")
  expect_refused(scrn_glm(am ~ wt, mtcars, lamda = 0), "lamda")
  expect_refused(scrn_glm(am ~ wt, mtcars, intercept = FALSE), "intercept")
  wt <- 3 # must not stand in for the missing variable
  fit <- scrn_glm(am ~ wt + factor(cyl), mtcars, penalty = "ridge")
  expect_refused(predict(fit, data.frame(cyl = 4)), "newdata", "`wt`")
  expect_refused(predict(fit, data.frame(wt = 1, cyl = 5)), "newdata", "factor\\(cyl\\).*5")
  expect_refused(predict(fit, data.frame(wt = "1", cyl = 4)), "newdata", "wt")
  expect_identical(unname(predict(fit, data.frame(wt = NA, cyl = c(4, NA)))), c(NA_real_, NA))

  x <- as.matrix(mtcars[c("wt", "hp")])
  fit <- scrn_fit(x, mtcars$vs)
  expect_equal(predict(fit, x[3, ]), sum(coef(fit) * c(1, x[3, ])))
  expect_equal(predict(fit, as_sparse(x[, 2:1])), predict(fit, x))
  expect_refused(predict(fit, x[, 1, drop = FALSE]), "newdata", "2 columns")
  expect_refused(predict(fit, data = x), "data")
  expect_refused(predict(scrn_fit(x, mtcars$vs, offset = x[, 1]), x), "offset")
})

test_that("a saved fit works in a new process", {
  path <- withr::local_tempfile()
  fit <- scrn_glm(case ~ poly(age, 2) + education, infert)
  saveRDS(fit, path)
  printed <- in_new_process(quote({
    fit <- readRDS(commandArgs(TRUE))
    writeLines(format(c(predict(fit, infert[1, ]), coef(summary(fit))[, 2]), digits = 15))
  }), path)
  expect_equal(as.numeric(printed), unname(c(predict(fit)[1], sqrt(diag(vcov(fit))))))
  fit$format_version <- 99L
  expect_refused(predict(fit), "object", "Upgrade")
})

test_that("ill-conditioned columns are fitted as by glm(), or admitted to be out of reach", {
  withr::local_seed(1)
  d <- data.frame(year = sample(1990:2020, 300, TRUE), time = 1.7e9 + rnorm(300), f = gl(2, 150))
  d$y <- rbinom(300, 1, plogis(d$time - 1.7e9))
  for (formula in c(y ~ time, y ~ year + I(year^2) + I(year^3), y ~ f + time - 1)) {
    for (sparse in c(FALSE, TRUE)) {
      fit <- quietly(scrn_glm(formula, d, lambda = 0, sparse = sparse))
      expect_false(anyNA(coef(fit)))
      if (fit$intercept && !sparse) expect_true(fit$converged)
      if (fit$converged) {
        expect_equal(deviance(fit), deviance(glm(formula, binomial, d)), tolerance = 1e-7)
      }
    }
  }
  expect_refused(scrn_fit(as_sparse(cbind(d$time)), d$y), "x", "centre")
})

test_that("a call to glm() needs only its name changed", {
  expected <- coef(tight_glm(case ~ induced, infert))
  calls <- expression(
    scrn_glm(case ~ induced, binomial, infert), scrn_glm(case ~ induced, "binomial", infert),
    scrn_glm(case ~ induced, binomial(), data = infert), scrn_glm(case ~ induced, infert, binomial),
    scrn_glm(case ~ induced, family = binomial, infert, control = glm.control(1e-10, 50)),
    scrn_glm(case ~ induced, binomial, infert, maxit = 50, method = "glm.fit", y = TRUE)
  )
  for (call in calls) {
    fit <- expect_silent(eval(call))
    expect_equal(coef(fit), expected)
    expect_identical(nobs(update(fit, data = infert[1:100, ])), 100)
  }
  expect_equal(coef(with(infert, scrn_glm(case ~ induced, binomial))), expected)
  expect_equal(scrn_glm(am ~ wt, binomial, mtcars, x = TRUE)$x, model.matrix(am ~ wt, mtcars))
  expect_warning(
    scrn_glm(am ~ wt, binomial, mtcars, control = glm.control(maxit = 1)),
    class = "scrn_warning_convergence"
  )
  expect_warning(scrn_glm(am ~ wt, binomial, mtcars, etastart = wt), class = "scrn_warning_ignored")
  expect_refused(scrn_glm(am ~ wt + I(wt), binomial, mtcars, singular.ok = FALSE), "singular.ok")
})

test_that("the fields are those of a glm", {
  fields <- c(
    "deviance", "null.deviance", "aic", "df.residual", "df.null", "residuals", "weights", "rank",
    "fitted.values", "linear.predictors"
  )
  expect_both(glm_pairs(), function(fit) unclass(fit)[fields])
  expect_both(glm_pairs(), function(fit) family(fit)[c("family", "link")])
  expect_identical(scrn_glm(am ~ wt, binomial, mtcars)$family, "logistic")
})

test_that("model.frame() and model.matrix() take other data", {
  expect_both(glm_pairs()[1:5], function(fit) {
    rows <- glm_pairs()[[1]]$data[c(1, 41, 81), ]
    list(model.matrix(fit, data = rows), dim(model.frame(fit, data = rows)))
  })
})

test_that("no method ignores an argument in silence", {
  fit <- scrn_glm(am ~ wt, binomial, mtcars)
  methods <- c(
    confint, cooks.distance, deviance, df.residual, dfbeta, dfbetas, drop1, extractAIC,
    family, fitted, hatvalues, influence, logLik, model.frame, model.matrix, nobs, predict,
    residuals, rstandard, rstudent, simulate, summary, vcov, weights
  )
  for (method in methods) {
    expect_warning(method(fit, bogus = 1), "`bogus`", class = "scrn_warning_ignored")
  }
  expect_refused(predict(fit, offset = 1), "offset")
})
