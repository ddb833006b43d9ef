test_that("cross-validation is cv.glmnet()'s on the same folds and grid", {
  skip_if_not_installed("glmnet")
  withr::local_options(warnPartialMatchDollar = FALSE)
  d <- simulate_rows(300, 8, density = 0.5)
  lambda <- 10^seq(0, -3, length.out = 10)
  foldid <- rep_len(1:4, 300)
  for (measure in c("deviance", "mse", "mae", "class", "auc")) {
    reference <- glmnet::cv.glmnet(d$x, d$y, d$weights,
      family = "binomial", alpha = 0, lambda = 2 * lambda, foldid = foldid, type.measure = measure,
      thresh = 1e-14
    )
    cv <- suppressWarnings(classes = "scrn_warning_grid", {
      scrn_cv(if (measure == "mse") as_sparse(d$x) else d$x, d$y,
        weights = d$weights, penalty = "ridge", lambda = lambda, foldid = foldid,
        type.measure = measure
      )
    })
    both_classes <- if (measure %in% c("mse", "mae")) 2 else 1 # glmnet counts each error twice
    expect_equal(
      both_classes * c(cv$cvm, cv$cvsd), unname(c(reference$cvm, reference$cvsd)), tolerance = 1e-5
    )
    expect_equal(2 * c(cv$lambda.min, cv$lambda.1se), c(reference$lambda.min, reference$lambda.1se))
  }
  expect_equal(unname(coef(cv)), as.vector(coef(reference)), tolerance = 1e-5)
  expect_equal(
    predict(cv, d$x, "lambda.min"), c(predict(reference, d$x, "lambda.min")), tolerance = 1e-5
  )
})

test_that("folds are stratified, and leave-one-out scores are those of single fits", {
  withr::local_seed(1)
  cv <- scrn_cv(case ~ induced + spontaneous, infert, nlambda = 4, nfolds = 7)
  expect_lte(max(apply(table(cv$foldid, infert$case), 2, function(n) diff(range(n)))), 1)
  expect_identical(predict(cv, infert[1:3, ], type = "class"), c("1" = 1, "2" = 0, "3" = 0))
  expect_output(print(cv), "lambda.1se")
  withr::local_pdf(NULL)
  expect_identical(plot(cv), cv)

  cv <- scrn_cv(cars$speed, cars$dist, "robust", 1e-3, nfolds = 50, penalty = "ridge", scale = 30)
  errors <- vapply(1:50, function(i) {
    fit <- scrn_fit(cars$speed[-i], cars$dist[-i], "robust", 1e-3, penalty = "ridge", scale = 30)
    cars$dist[i] - predict(fit, cars$speed[i])
  }, 0)
  expect_equal(cv$cvm, mean(abs(errors)))
})

test_that("bad folds and measures are named", {
  run <- function(...) scrn_cv(am ~ wt, mtcars, nlambda = 2, penalty = "ridge", ...)
  expect_refused(run(nfolds = 1), "nfolds")
  expect_refused(run(foldid = 1:3), "foldid", "length 32")
  expect_refused(run(foldid = rep(1, 32)), "foldid", "two folds")
  expect_refused(run(foldid = mtcars$am), "foldid", "one class")
  expect_refused(run(nfolds = 32, type.measure = "auc"), "type.measure", "both classes")
  expect_refused(run(family = "robust", scale = 1, type.measure = "auc"), "type.measure")
  expect_length(
    scrn_cv(Ozone ~ Temp, airquality, "robust", nlambda = 2, foldid = rep(1:3, 51))$foldid, 116
  )
})

test_that("a small effect is found beside large ones, where the noise is smaller still", {
  withr::local_seed(3)
  x <- matrix(rnorm(120 * 200), 120)
  y <- drop(x[, 1:4] %*% c(20, 8, 2, 1)) + rnorm(120)
  cv <- scrn_cv(x, y, gaussian, nfolds = 5)
  expect_true(all(1:4 %in% predict(cv, type = "nonzero", s = "lambda.min")))
  oracle <- c(coef(lm(y ~ x[, 1:4])), numeric(196))
  expect_lt(sum((coef(cv, "lambda.min") - oracle)^2), 0.15)
})

test_that("gamma suits the truth, and the threads change nothing", {
  withr::local_seed(1)
  x <- matrix(rnorm(200 * 120), 200)
  run <- function(effects, threads = 2) {
    y <- withr::with_seed(2, rbinom(200, 1, plogis(x[, seq_along(effects)] %*% effects)))
    scrn_cv(x, y, foldid = rep(1:5, 40), nlambda = 20, control = list(threads = threads))
  }
  strong <- run(c(2, -2, 2))
  expect_gt(strong$path$gamma, run(rep(0.25, 120))$path$gamma)
  expect_identical(predict(strong, type = "nonzero"), c(x1 = 1L, x2 = 2L, x3 = 3L))
  expect_identical(run(c(2, -2, 2), 1)$cvm, strong$cvm)
})

test_that("a warning about convergence names its lambdas, and the chosen model", {
  expect_warning(
    suppressWarnings(classes = "scrn_warning_grid", {
      scrn_cv(am ~ wt, mtcars, lambda = c(1e4, 0.01), penalty = "lasso", control = list(maxit = 1))
    }),
    "lambda = 0.01\\. The chosen model is among them: lambda.min",
    class = "scrn_warning_convergence"
  )
})

test_that("a column that separates the classes, or nearly, is selected", {
  withr::local_seed(1)
  y <- rbinom(2300, 1, 0.5)
  x <- matrix(rnorm(2300 * 20), 2300)
  x[, 1] <- x[, 1] + 5 * y
  deviance <- function(z) -2 * mean(plogis((2 * y - 1) * z, log.p = TRUE)[-(1:300)])
  for (penalty in c("bounded", "mcp")) {
    cv <- suppressWarnings(scrn_cv(x[1:300, ], y[1:300], binomial, penalty = penalty))
    expect_lt(deviance(predict(cv, x, "lambda.min")), 3 * deviance(5 * x[, 1] - 12.5))
  }
  expect_warning(
    cv <- scrn_cv(Species == "setosa" ~ ., iris, binomial), class = "scrn_warning_separation"
  )
  expect_lt(min(cv$cvm), 0.05)
})

test_that("robust folds on wide data see nothing of their own rows, and find the scale", {
  withr::local_seed(1)
  x <- matrix(rnorm(120 * 150), 120)
  noise <- 10 * rnorm(120)
  for (penalty in c("bounded", "mcp")) {
    cv <- suppressWarnings(scrn_cv(x, noise, "robust", scale = 1, penalty = penalty, nfolds = 5))
    expect_gt(min(cv$cvm), 0.8 * mean(abs(noise)))
  }
  truth <- c(0, rep(3, 5), numeric(145))
  y <- drop(x %*% truth[-1]) + noise / 10 + 50 * (1:120 <= 10)
  cv <- scrn_cv(x, y, "robust", nfolds = 5)
  expect_lt(cv$path$scale, 3)
  expect_lt(sum((coef(cv, "lambda.min") - truth)^2), 0.3)
})

test_that("a wide ridge curve is that of each fold's closed form", {
  withr::local_seed(1)
  x <- matrix(rnorm(30 * 120), 30)
  y <- x[, 1] + rnorm(30)
  fold <- rep(1:3, 10)
  squares <- vapply(1:3, function(k) {
    train <- scale(x[fold != k, ], scale = FALSE)
    level <- mean(y[fold != k])
    slopes <- solve(crossprod(train) / 20 + diag(120), crossprod(train, y[fold != k]) / 20)
    held_out <- scale(x[fold == k, ], attr(train, "scaled:center"), FALSE)
    mean((y[fold == k] - level - held_out %*% slopes)^2)
  }, 0)
  cv <- scrn_cv(x, y, gaussian, 0.5, penalty = "ridge", standardize = FALSE, foldid = fold)
  expect_equal(cv$cvm, mean(squares), tolerance = 1e-5)
})

test_that("classes that nearly separate get a wider shrinkage region, and a fit near the lasso's", {
  skip_if_not_installed("boot")
  skip_if_not_installed("glmnet")
  x <- data.matrix(boot::channing[c("sex", "exit", "time", "cens")])
  y <- boot::channing$entry > quantile(boot::channing$entry, 0.6)
  fold <- rep_len(1:10, length(y))
  cv <- suppressWarnings(scrn_cv(x, y, binomial, foldid = fold))
  lasso <- suppressWarnings(glmnet::cv.glmnet(x, y, family = "binomial", foldid = fold))
  expect_lt(cv$path$gamma, 1)
  expect_lt(min(cv$cvm), 1.5 * min(lasso$cvm))
})

test_that("an error on the main thread ends the folds on the others", {
  d <- simulate_rows(200, 30)
  run <- function() {
    scrn_cv(d$x, d$y, penalty = "lasso", foldid = rep_len(1:10, 200), control = list(threads = 2))
  }
  before <- run()
  stop_in_folds <- function(condition) {
    if (grepl("of 55\\d", conditionMessage(condition))) stop("Enough.")
    invokeRestart("muffleMessage")
  }
  for (again in 1:5) {
    withr::with_options(list(scrn.progress = 0), {
      expect_error(withCallingHandlers(run(), message = stop_in_folds), "Enough")
    })
  }
  expect_identical(run()$cvm, before$cvm)
})

test_that("an interrupt stops folds that are in the middle of a fit", {
  skip_on_os("windows")
  printed <- in_new_process(quote({
    x <- matrix(rnorm(1e4), ncol = 10)
    endless <- list(
      adaptive = FALSE, eta = 1e-20, gtol = 0, maxit = 1e9, threads = 2, time_limit = 60
    )
    system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
    stopped <- tryCatch(
      scrn_cv(x, rep(0:1, 500), lambda = 1, penalty = "ridge", control = endless),
      interrupt = function(e) proc.time()[["elapsed"]] < 50
    )
    cat(stopped)
  }))
  expect_identical(printed, "TRUE")
})

test_that("a good score never stands for a fit that has run away without the folds", {
  withr::local_seed(3)
  x <- matrix(rnorm(2150 * 400), 2150)
  for (j in 2:400) x[, j] <- x[, j - 1] / 2 + sqrt(0.75) * x[, j]
  y <- rbinom(2150, 1, plogis(x[, 1:4] %*% c(2, -2, 2, -2)))
  fitted <- 1:150
  cv <- scrn_cv(x[fitted, ], y[fitted], binomial, foldid = rep_len(1:10, 150))
  z <- predict(cv$path, x[-fitted, ])[, cv$cvm < 1.2]
  expect_lt(max(-2 * colMeans(plogis((2 * y[-fitted] - 1) * z, log.p = TRUE))), 2 * log(2))
})

test_that("twenty columns among 300 are recovered from 100 rows with little noise", {
  withr::local_seed(1)
  x <- matrix(rnorm(100 * 300), 100)
  y <- rowSums(x[, 1:20]) + rnorm(100) / 10
  path <- scrn_path(x, y, gaussian, gamma = 5, nlambda = 12)
  expect_lt(min(colSums((coef(path) - c(0, rep(1:0, c(20, 280))))^2)), 0.02)
})

test_that("MCP also tries a larger gamma where the classes are well apart", {
  withr::local_seed(1)
  x <- (matrix(rnorm(150 * 200), 150) + rnorm(150)) / sqrt(2)
  y <- rbinom(150, 1, plogis(2 * rowSums(x[, 1:4])))
  run <- function(...) {
    quietly(scrn_cv(x, y, binomial, penalty = "mcp", foldid = rep_len(1:5, 150), ...))
  }
  usual <- 3 / (0.6 * mean(y) * (1 - mean(y)))
  cv <- run()
  expect_equal(cv$path$gamma, 4 * usual)
  expect_lt(min(cv$cvm), min(run(gamma = usual)$cvm))
})

test_that("folds share out the classes on shards too", {
  withr::local_seed(1)
  d <- data.frame(x = rnorm(200), z = rnorm(200), y = as.integer(1:200 %% 40 == 0))
  shards <- frame_shards(split(d, rep(1:2, each = 100)))
  cv <- suppressWarnings(scrn_cv(y ~ ., shards, penalty = "lasso", lambda = c(1, 0.5), nfolds = 5))
  expect_identical(tabulate(cv$foldid[d$y == 1], 5), rep(1L, 5))
})
