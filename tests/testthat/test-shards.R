test_that("shards give the single-process fit, for every family and penalty", {
  cluster <- shared_cluster()
  withr::local_seed(1)
  for (family in family_names) {
    d <- simulate_rows(6000, 20, family, density = 0.7)
    d <- take_rows(d, order(d$y > 0.5 & seq_along(d$y) > 3000)) # the last shards hold one class
    d$x[5001:6000, 19:20] <- 0
    sources <- lapply(list(1:2500, 2501, integer(), 2502:5000, 5001:6000), take_rows, d = d)
    sources[[4]]$x <- as_sparse(sources[[4]]$x)
    sources[[5]]$x <- sources[[5]]$x[, 1:18]
    shards <- scrn_shards(cluster, sources, identity)
    for (penalty in c("bounded", "ridge")) {
      settings <- list(
        family = family, penalty = penalty, lambda = 1e-4, standardize = penalty == "ridge",
        weight_type = if (family == "robust") "case"
      )
      single <- do.call(scrn_fit, c(d, settings))
      fit <- do.call(scrn_fit, c(list(shards), settings))
      expect_true(fit$converged)
      expect_lt(min(fit$trace$sample_fraction), 1)
      expect_lt(abs(fit$value - single$value), 1e-8)
      expect_equal(coef(fit), coef(single), tolerance = 1e-6)
      expect_equal(vcov(fit), vcov(single), tolerance = 1e-6)
      expect_equal(fit$min_eigenvalue, single$min_eigenvalue, tolerance = 1e-5)
    }
  }
  expect_output(print(shards), "6,000 rows and 20 columns in 5 shards on 2 workers")
  expect_refused(scrn_fit(shards, d$y), "y", "shards")
  close(shards)
  expect_error(scrn_fit(shards), "closed", class = "scrn_error_worker")
})

test_that("wide shards are read from files, and the fit outlives them", {
  d <- simulate_rows(120, 500, density = 0.02)
  d$y <- 2 * d$y - 1
  files <- file.path(withr::local_tempdir(), c("negative", "empty", "positive"))
  lines <- vapply(1:120, function(i) {
    paste(
      d$y[i],
      paste0(which(d$x[i, ] != 0), ":", sprintf("%.17g", d$x[i, d$x[i, ] != 0]), collapse = " ")
    )
  }, "")
  Map(writeLines, list(lines[d$y < 0], character(), lines[d$y > 0]), files)
  fits <- local({
    shards <- scrn_shards(shared_cluster(), files)
    on.exit(close(shards))
    lapply(c(1, 0.7), function(fraction) {
      scrn_fit(
        shards, lambda = 0.01, penalty = "ridge", standardize = FALSE,
        control = list(hessian_fraction = fraction)
      )
    })
  })
  x <- d$x[, seq_along(coef(fits[[1]])[-1])]
  single <- scrn_fit(x, d$y, lambda = 0.01, penalty = "ridge", standardize = FALSE)
  for (fit in fits) {
    fit <- unserialize(serialize(fit, NULL))
    expect_lt(abs(fit$value - single$value), 1e-12)
    expect_identical(predict(fit, x, "class"), predict(single, x, "class"))
    expect_equal(coef(summary(fit)), coef(summary(single)), tolerance = 1e-5)
  }
  for (method in list(fitted, residuals, weights, model.matrix)) {
    expect_error(method(fit), "needs the rows", class = "scrn_error_unsupported")
  }
})

test_that("a worker that fails or dies is named, and the fit can resume", {
  cluster <- local_cluster()
  d <- simulate_rows(400, 3)
  sources <- list(north = take_rows(d, 1:200), south = take_rows(d, 201:400))
  broken <- sources
  broken$south$x[5] <- NA
  expect_error(
    scrn_shards(cluster, 1:2, function(k) stop("no disk")), "shard 1: no disk",
    class = "scrn_error_worker"
  )
  expect_error(
    scrn_fit(scrn_shards(cluster, broken, identity)), "shard 2 \\(south\\).*row 5",
    class = "scrn_error_worker"
  )
  expect_refused(scrn_shards(cluster, 1:2, function(k) NULL), "sources", "no rows")

  shards <- scrn_shards(cluster, sources, identity)
  victim <- parallel::clusterCall(cluster, Sys.getpid)[[2]]
  reached <- NULL
  error <- expect_error(class = "scrn_error_worker", regexp = "lost, with shard 2 \\(south\\)", {
    scrn_fit(shards, lambda = 0, control = list(callback = function(state) {
      reached <<- state$par
      if (state$iteration == 2) tools::pskill(victim) && is.null(Sys.sleep(0.3)) && FALSE
    }))
  })
  expect_identical(list(error$shard, error$start), list(2L, reached))
  # The survivor is still in step, and can carry on alone.
  resumed <- scrn_fit(scrn_shards(cluster[1], sources, identity), lambda = 0, start = error$start)
  expect_equal(coef(resumed), coef(do.call(scrn_fit, c(d, lambda = 0))), tolerance = 1e-8)
})

test_that("R's families and a user's loss work on shards", {
  cluster <- shared_cluster()
  d <- simulate_rows(600, 3)[c("x", "y")]
  shards <- scrn_shards(cluster, lapply(list(1:250, 251:600), take_rows, d = d), identity)
  squares <- scrn_loss(function(z, y) (z - y)^2, function(z, y) 2 * (z - y))
  for (family in list(quasipoisson(), binomial("cauchit"), squares)) {
    fit <- scrn_fit(shards, family = family)
    reference <- tight_glm(y ~ x, d, if (inherits(family, "family")) family else gaussian)
    expect_equal(unname(coef(fit)), unname(coef(reference)), tolerance = 1e-6)
    if (inherits(family, "family")) {
      expect_equal(unname(vcov(fit)), unname(vcov(reference)), tolerance = 1e-5)
      expect_equal(deviance(fit), deviance(reference))
    }
  }
})

test_that("the robust fit does not depend on where the outliers are", {
  cluster <- shared_cluster()
  d <- simulate_rows(5000, 2, "robust")[c("x", "y")]
  d$x[, 2] <- 1:5000 > 4990
  d$x[1:1500, 1] <- d$x[1:1500, 1] + 20
  d$y[1:1500] <- 100
  sources <- lapply(list(1:2200, 2201:3600, 3601:5000), take_rows, d = d)
  shards <- scrn_shards(cluster, sources, identity)
  expect_equal(
    coef(summary(scrn_fit(shards, family = "robust"))), coef(summary(scrn_fit(d$x, d$y, "robust"))),
    tolerance = 1e-6
  )
})

test_that("named columns are matched by name, and the event does not depend on the order", {
  cluster <- shared_cluster()
  d <- simulate_rows(200, 2)
  colnames(d$x) <- c("a", "b")
  d$y <- factor(c("no", "yes")[d$y + 1])
  sources <- lapply(list(d$y == "yes", d$y == "no"), function(rows) {
    list(x = d$x[rows, ], y = factor(as.character(d$y[rows])))
  })
  sources[[2]]$x <- sources[[2]]$x[, 2:1]
  shards <- scrn_shards(cluster, sources, identity)
  fit <- scrn_fit(shards, family = binomial)
  expect_equal(unname(coef(fit)), unname(coef(glm(d$y ~ d$x, binomial))), tolerance = 1e-6)
  expect_equal(predict(fit, shards), predict(fit, d$x[order(d$y == "no"), ]))
  sources[[2]]$x <- sources[[2]]$x[, 2, drop = FALSE]
  expect_error(scrn_shards(cluster, sources, identity), "column `b`", class = "scrn_error_worker")
})

test_that("a frozen worker is named in time, and an interrupt leaves the cluster clean", {
  skip_on_os("windows")
  skip_on_cran()
  cluster <- shared_cluster()
  d <- simulate_rows(100, 2)[c("x", "y")]
  shards <- scrn_shards(cluster, list(d, d), identity, timeout = 30)
  driver <- Sys.getpid()
  interrupting <- function(source) {
    if (source == 1) tools::pskill(driver, tools::SIGINT)
    Sys.sleep(0.3)
  }
  environment(interrupting) <- list2env(list(driver = driver), parent = baseenv())
  ended <- tryCatch(scrn_shards(cluster, 1:2, interrupting), interrupt = function(e) "interrupted")
  expect_identical(ended, "interrupted")
  expect_identical(parallel::clusterEvalQ(cluster, 7), list(7, 7))

  victim <- parallel::clusterCall(cluster, Sys.getpid)[[1]]
  tools::pskill(victim, tools::SIGSTOP)
  withr::defer(tools::pskill(victim, tools::SIGCONT))
  expect_identical(shards$timeout, 30)
  impatient <- replace(shards, "timeout", 1)
  expect_error(scrn_fit(impatient), "Worker 1 .*within 1 second", class = "scrn_error_worker")
  expect_identical(parallel::clusterEvalQ(cluster[2], 7), list(7))
  # Once it thaws, its late replies are not taken for new ones.
  tools::pskill(victim, tools::SIGCONT)
  expect_equal(coef(scrn_fit(shards, family = binomial)), coef(scrn_fit(d$x, d$y, binomial)))
})

test_that("a cluster of parallelly serves too, and the fit outlives it", {
  skip_unless_installed()
  skip_on_cran()
  skip_if_not_installed("parallelly")
  withr::local_options(socketOptions = "no-delay")
  cluster <- parallelly::makeClusterPSOCK(2)
  fit <- tryCatch(
    scrn_glm(mpg ~ wt, scrn_shards(cluster, split(mtcars, mtcars$cyl), identity), gaussian),
    finally = parallel::stopCluster(cluster)
  )
  expect_equal(coef(summary(fit)), coef(summary(lm(mpg ~ wt, mtcars))))
  expect_error(predict(fit), "needs the rows", class = "scrn_error_unsupported")
})

test_that("shards are found on mirai, where any process may take a call", {
  skip_unless_installed()
  skip_on_cran()
  skip_if_not_installed("mirai")
  cluster <- mirai::make_cluster(2)
  withr::defer(parallel::stopCluster(cluster))
  fit <- scrn_glm(mpg ~ wt, scrn_shards(cluster, split(mtcars, mtcars$cyl), identity), gaussian)
  expect_equal(coef(fit), coef(lm(mpg ~ wt, mtcars)))
  reference <- tight_glm(am ~ wt, mtcars, binomial)
  for (sources in list(list(mtcars), split(mtcars, rep(1:4, each = 8)))) {
    shards <- scrn_shards(cluster, sources, identity)
    # A lone call shifts the order in which the processes take their turns.
    parallel::clusterApply(cluster, 1, identity)
    fit <- scrn_glm(am ~ wt, shards, binomial)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
    expect_equal(unname(predict(fit, shards)), unname(predict(reference)), tolerance = 1e-6)
    close(shards)
    expect_error(scrn_glm(am ~ wt, shards, binomial), "closed", class = "scrn_error_worker")
  }
})

test_that("a worker that gets one request twice counts its rows once", {
  source <- list(x = matrix(1:3), y = 1:3)
  opening <- list(f = "part_load", opens = TRUE, args = list(identity), each = list(source))
  worker_run("twice", 1L, opening, "a")
  withr::defer(worker_run("twice", 1L, list(), "c"))
  request <- list(f = "part_widen", args = list(1L, NULL))
  expect_identical(worker_run("twice", 1:2, request, "b")$shards, 1L)
  expect_length(worker_run("twice", 1:2, request, "b")$shards, 0L)
})
