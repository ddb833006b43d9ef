# Repeats and extends the paper's experiments, and writes the tables that the vignette draws.
#   Rscript run.R folder [stage ...]
# The stages are tune, rows, entries and time, and all run if none is named. Only the last needs an
# idle machine; it reads the folder's tuned.csv. The data come from libsvm_data().
library(scrn)
for (script in c("protocol.R", "entries.R")) {
  source(system.file("experiments", script, package = "scrn"))
}
seeds <- 1:5

# Every method has 24 candidates; see paper_method().
candidates <- function(eta0, growth = 0, theta0 = NA, decay = NA) {
  grid <- expand.grid(eta0 = signif(eta0, 3), growth = growth, rule = seq_along(theta0))
  cbind(grid[1:2], theta0 = theta0[grid$rule], decay = decay[grid$rule])
}
momentum_grid <- candidates(10^(-1:2 + 0.5), c(0, 1, 2), c(0.8, 1), c(0, 0.5))
grids <- list(
  "SCRN-RM" = momentum_grid, "SCRN-PM" = momentum_grid,
  "A-CRN" = candidates(10^seq(-1.5, 4.25, 0.25)),
  "SCRN-M" = candidates(10^(-1:2), -1:1 / 2, c(0.5, 1), c(0, 0.6)),
  SpaRSA = candidates(10^seq(-2, 3.75, 0.25))
)

# One curve. A `problem` has the `arguments` of scrn_fit() or scrn(), and the `highest` value that
# counts as an arrival. `...` overrides the method's settings.
run <- function(problem, method, seed, ..., gtol = tolerance) {
  methods <- list(curve = modifyList(method, list(..., gtol = gtol)))
  force(problem) # posing it sets the seed too
  set.seed(seed)
  # The warnings are about inference: of collinear columns, and of classes that a step fits.
  trace <- suppressWarnings(
    do.call(scrn_compare, c(problem$arguments, list(methods = methods))),
    classes = "scrn_warning"
  )
  cbind(trace, arrived = trace$gradient_norm <= tolerance & trace$value <= problem$highest)
}

# A wild step can land where the sigmoids are saturated, and the gradient is small but the fit bad.
# Local minima lie well within a quarter of the default method's value, and such plateaus do not.
pose <- function(task) {
  problem <- list(arguments = load_task(task), highest = Inf)
  problem$highest <- 1.25 * min(run(problem, own_methods$Default, seed = 0)$value)
  problem
}

cost <- function(trace, column) min(trace[[column]][which(trace$arrived)], Inf)

least_gradient <- function(trace) min(trace$gradient_norm, Inf, na.rm = TRUE)

# Three heats of 20, 60 and 180 iterations keep the best 8, 3 and 1. The first to arrive
# wins; failing that, the lowest value, and in the last heat the lowest gradient.
tune <- function(problem, name, grid = grids[[name]], heats = 3, ...) {
  for (heat in seq_len(heats)) {
    maxit <- 20 * 3^(heat - 1)
    scores <- matrix(NA, nrow(grid), 2)
    for (i in seq_len(nrow(grid))) {
      trace <- run(problem, paper_method(name, grid[i, ]), seed = 0, maxit = maxit, ...)
      rest <- if (heat < 3) trace$value[nrow(trace)] else least_gradient(trace)
      scores[i, ] <- c(cost(trace, "iteration"), rest)
      maxit <- min(maxit, scores[i, 1])
    }
    grid <- grid[order(scores[, 1], scores[, 2])[seq_len(c(8, 3, 1)[heat])], ]
    if (min(scores[, 1]) < Inf) break
  }
  grid[1, ]
}

stack_rows <- function(x, f) do.call(rbind, lapply(x, f))

# Stacks the tables that f(problem, task) gives.
over_tasks <- function(tasks, f) {
  stack_rows(tasks, function(task) {
    message(format(Sys.time(), "%T "), task)
    cbind(task, f(pose(task), task))
  })
}

# A rule of momentum, tuned, and then judged by iterations alone on each seed.
study_rule <- function(problem, rule, heats, maxit, ...) {
  name <- if (rule == "RM") "SCRN-RM" else "SCRN-PM"
  grid <- if (rule == "None") candidates(10^seq(-1, 2.5, 0.5), 0:2, 1, 0) else momentum_grid
  method <- paper_method(name, tune(problem, name, grid, heats, ...))
  stack_rows(seeds, function(seed) {
    trace <- run(problem, method, seed, maxit = maxit, ...)
    data.frame(
      rule, seed,
      iterations = cost(trace, "iteration"), gradient_norm = signif(least_gradient(trace), 2)
    )
  })
}

# The seeds take turns, so that a slow spell of the machine falls on all methods alike. The first
# runs further, for the figures.
timed_runs <- function(problem, methods) {
  jobs <- expand.grid(method = names(methods), seed = seeds, stringsAsFactors = FALSE)
  traces <- Map(function(method, seed) {
    run(problem, methods[[method]], seed, gtol = if (seed == 1) 1e-8 else tolerance)
  }, jobs$method, jobs$seed)
  lowest <- vapply(traces, function(trace) min(trace$value), 0)
  curves <- stack_rows(which(jobs$seed == 1), function(i) {
    trace <- traces[[i]]
    trace$gap <- trace$value - min(lowest[jobs$seed == 1])
    kept <- trace[unique(round(exp(seq(0, log(nrow(trace)), length.out = 50)))), ]
    numbers <- signif(kept[c("cpu_seconds", "gap", "gradient_norm")], 3)
    cbind(method = jobs$method[i], kept["iteration"], numbers)
  })
  list(curves = curves, outcomes = cbind(jobs,
    iterations = vapply(traces, cost, 0, "iteration"),
    cpu_seconds = signif(vapply(traces, cost, 0, "cpu_seconds"), 3), value = signif(lowest, 10)
  ))
}

# Each stage gives its tables by name.
stages <- list(
  tune = function(folder) {
    list(tuned = over_tasks(tasks, function(problem, task) {
      stack_rows(names(grids), function(method) cbind(method, tune(problem, method)))
    }))
  },
  rows = function(folder) {
    list(rows = over_tasks(c("sigmoid a9a", "sigmoid dense"), function(problem, task) {
      stack_rows(c(0.5, 0.1, 0.03, 0.01), function(share) {
        cbind(share, stack_rows(c("None", "PM", "RM"), function(rule) {
          study_rule(problem, rule, heats = 3, maxit = 300, hessian_fraction = share)
        }))
      })
    }))
  },
  entries = function(folder) {
    list(entries = over_tasks(tasks[1:9], function(problem, task) {
      problem$arguments <- entries_objective(problem$arguments)
      # An iteration in R is ten times dearer, so this study is shorter.
      stack_rows(c("PM", "RM"), function(rule) study_rule(problem, rule, heats = 2, maxit = 150))
    }))
  },
  time = function(folder) {
    tuned <- read.csv(file.path(folder, "tuned.csv"))
    runs <- sapply(tasks, simplify = FALSE, function(task) {
      timed_runs(pose(task), task_methods(task, tuned))
    })
    sapply(c("outcomes", "curves"), simplify = FALSE, function(name) {
      stack_rows(tasks, function(task) cbind(task, runs[[task]][[name]]))
    })
  }
)

main <- function(folder = ".", ...) {
  chosen <- if (...length() > 0) c(...) else names(stages)
  stopifnot(dir.exists(folder), chosen %in% names(stages))
  for (stage in stages[chosen]) {
    tables <- stage(folder)
    for (name in names(tables)) {
      path <- file.path(folder, paste0(name, ".csv"))
      write.csv(tables[[name]], path, row.names = FALSE, quote = FALSE)
    }
  }
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(TRUE)))
