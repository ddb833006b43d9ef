# The paper's nine experiments, on the real data.

minima <- c(NA, NA, NA, 0.1118367, NA, 0.0657934, 0.0924544, 0.0282672, 0.1510908)

fit_experiment <- function(d, family, ...) {
  quietly(scrn_fit(d$x, d$y, family, scale = 1, intercept = FALSE, standardize = FALSE, ...))
}

test_that("both methods solve all nine from the paper's start, for five seeds", {
  source(data_file("..", "reference.R"), local = TRUE)
  for (i in 1:9) {
    task <- reference_tasks[i, ]
    d <- read_libsvm(data_file(paste0(task$data, ".xz")))
    problem <- reference_problem(d$x, d$y, task$family, task$lambda, task$gamma)
    for (method in c("pm", "rm")) {
      for (seed in 1:5) {
        fit <- withr::with_seed(seed, fit_experiment(d, task$family,
          start = rep(0.5, ncol(d$x)), method = method, control = list(gtol = 1e-6)
        ))
        b <- unname(coef(fit))
        lowest <- smallest_eigenvalue(problem$hess(b))
        expect_true(fit$converged)
        expect_lte(sqrt(sum(problem$gr(b)^2)), 1e-6)
        expect_gte(lowest, -1e-3)
        expect_lt(abs(fit$min_eigenvalue - lowest), 1e-9)
        if (!is.na(minima[i])) expect_lt(abs(problem$fn(b) - minima[i]), 1e-6)
      }
    }
  }
})

test_that("continuation finds low minima of the logistic experiments", {
  withr::local_seed(1)
  targets <- c(a9a = 0.3515, phishing = 0.166, w8a = 0.206)
  for (name in names(targets)) {
    fit <- fit_experiment(read_libsvm(data_file(paste0(name, ".xz"))), "logistic")
    expect_true(fit$converged)
    expect_lte(fit$value, targets[[name]])
  }
})

test_that("wide ridge logistic regression reaches the known minimum on news20", {
  d <- read_libsvm(data_file("news20.xz"))
  d <- list(x = d$x / sqrt(Matrix::rowSums(d$x^2)), y = d$y <= 10)
  fit <- fit_experiment(d, "logistic", lambda = 1e-5, penalty = "ridge")
  expect_true(fit$converged)
  expect_lt(abs(fit$value - 0.16207285), 1e-8)
})

experiment_scripts <- function() {
  scripts <- new.env()
  for (name in c("protocol.R", "entries.R")) {
    sys.source(system.file("experiments", name, package = "scrn"), scripts)
  }
  scripts
}

test_that("the objectives that sample entries are the models, and their Hessians are unbiased", {
  withr::local_seed(1)
  scripts <- experiment_scripts()
  b <- c(0.3, -1, 0.1, 2)
  for (family in family_names) {
    d <- simulate_rows(60, 4, family, density = 0.5)
    rows <- c(1:60, 1:9)
    task <- list(
      x = as_sparse(d$x[rows, ]), y = d$y[rows], family = family, lambda = 0.1, gamma = 3,
      scale = 1, intercept = FALSE, standardize = FALSE, start = b, penalty = "bounded",
      penalty_factor = rep(1, 4)
    )
    objective <- scripts$entries_objective(task)
    expected <- oracle_for(task, task$x, task$y)
    for (name in names(expected)) expect_equal(objective[[name]](b), expected[[name]](b))
  }
  draws <- replicate(2000, objective$hess(b, objective$sampler()) / expected$hess(b))
  expect_setequal(round(draws, 8), c(0, 2))
  expect_equal(draws, aperm(draws, c(2, 1, 3)))
  expect_lt(max(abs(rowMeans(draws, dims = 2) - 1)), 0.1)
})

test_that("the vignette's call repeats the stored runs of the paper's methods", {
  data_file("a9a.xz")
  scripts <- experiment_scripts()
  stored <- function(name) read.csv(system.file("experiments", name, package = "scrn"))
  task <- "sigmoid a9a"
  problem <- scripts$load_task(task)
  methods <- scripts$task_methods(task, stored("tuned.csv"))
  outcomes <- stored("outcomes.csv")
  for (name in c("SCRN-RM", "SCRN-PM", "A-CRN")) {
    curve <- withr::with_seed(2, do.call(scrn_compare, c(
      problem, list(methods = methods[name], control = list(gtol = scripts$tolerance))
    )))
    row <- outcomes[outcomes$task == task & outcomes$method == name & outcomes$seed == 2, ]
    expect_equal(max(curve$iteration), row$iterations)
    expect_lt(abs(min(curve$value) - minima[4]), 1e-6)
  }
})
