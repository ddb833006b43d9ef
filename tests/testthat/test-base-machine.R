test_that("a fit in a fork does not hang, wherever the package was loaded", {
  skip_on_os("windows")
  printed <- in_new_process(quote({
    x <- matrix(rnorm(1e6), ncol = 20)
    y <- rbinom(nrow(x), 1, 0.5)
    fit <- function() scrn::scrn_fit(x, y, binomial, method = "arc")$value
    first <- fit()
    in_fork <- function() parallel::mccollect(parallel::mcparallel(fit()))[[1]]
    cat(identical(in_fork(), first), "")
    .libPaths(c(dirname(getNamespaceInfo("scrn", "path")), .libPaths()))
    unloadNamespace("scrn")
    if (requireNamespace("mgcv", quietly = TRUE)) invisible(mgcv::slanczos(diag(200), 2, nt = 2))
    cat(identical(in_fork(), first))
  }))
  expect_identical(printed, "TRUE TRUE")
})

test_that("threads are not started for small work, or past OpenMP's limits, and do not stay", {
  skip_if_not(dir.exists("/proc/self/task") && .Call(C_machine)$threads == 2)
  code <- quote({
    count <- function() length(dir("/proc/self/task"))
    before <- count()
    for (n in c(300, 1e5)) {
      watch <- function(state) {
        Sys.sleep(0.1)
        cat(count() - before, "")
        TRUE
      }
      x <- matrix(rnorm(10 * n), n)
      suppressWarnings(scrn_fit(x, rep(0:1, n / 2), binomial, control = list(callback = watch)))
    }
    Sys.sleep(0.1)
    cat(count() - before)
  })
  expect_identical(in_new_process(code), "0 1 0")
  expect_identical(in_new_process(code, env = c(OMP_THREAD_LIMIT = 1)), "0 0 0")
  expect_identical(in_new_process(code, env = c(OMP_NUM_THREADS = 1)), "0 0 0")
})

test_that("an interrupt stops a run that never returns to R", {
  skip_on_os("windows")
  printed <- in_new_process(quote({
    x <- matrix(rnorm(1e5), ncol = 10)
    endless <- list(adaptive = FALSE, eta = 1e-20, gtol = 0, maxit = 1e9)
    system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
    cat(tryCatch(scrn_fit(x, rep(0:1, 5000), control = endless), interrupt = function(e) "stopped"))
  }))
  expect_identical(printed, "stopped")
})

test_that("dense data never wait for Matrix to load", {
  printed <- in_new_process(quote({
    summary(scrn_glm(weight ~ Time + Chick, as.data.frame(ChickWeight), "robust"))
    anova(scrn_glm(breaks ~ wool * ordered(tension), warpbreaks, poisson))
    scrn_cv(mpg ~ ., mtcars, gaussian)
    cat(isNamespaceLoaded("Matrix"))
  }))
  expect_identical(printed[length(printed)], "FALSE")
})

test_that("no thread outlives the library", {
  skip_if_not(dir.exists("/proc/self/task"))
  printed <- in_new_process(quote({
    folder <- system.file(package = "scrn", lib.loc = dirname(getNamespaceInfo("scrn", "path")))
    .libPaths(c(dirname(folder), .libPaths()))
    x <- matrix(rnorm(4e5), ncol = 20)
    for (round in 1:10) {
      scrn::scrn_fit(x, rep(0:1, 1e4), binomial)
      unloadNamespace("scrn")
      library.dynam.unload("scrn", folder)
    }
    cat("unloaded", !"scrn" %in% names(getLoadedDLLs()))
  }))
  expect_identical(printed, "unloaded TRUE")
})

test_that("each fitter runs in interactive use, where it watches its own progress", {
  skip_on_os("windows")
  skip_unless_installed()
  script <- withr::local_tempfile(lines = c(
    paste0("library(scrn, lib.loc = ", deparse(dirname(getNamespaceInfo("scrn", "path"))), ")"),
    "fits <- list(scrn(1, cos), scrn_glm(am ~ wt, mtcars, binomial), scrn_path(am ~ wt, mtcars))",
    "cat('interactive:', interactive(), length(fits), '\\n')", "quit('no')"
  ))
  withr::local_envvar(c(R_TESTS = ""))
  arguments <- c("--interactive", "--no-save", "--no-restore", "--quiet")
  printed <- system2(file.path(R.home("bin"), "R"), arguments, TRUE, stdin = script, timeout = 60)
  expect_match(printed, "interactive: TRUE 3", all = FALSE)
})
