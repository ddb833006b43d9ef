# Hundreds of parameters with `fn` and `gr`: scrn()'s calls and time over those of L-BFGS-B.
source("bench/common.R")
source("bench/cpu.R")
source("bench/large-problems.R")

ratios <- t(sapply(names(large_problems), function(name) {
  p <- large_problems[[name]]
  run <- function(solver, ...) {
    function() solver(p$par, p$fn, p$gr, lower = p$lower, upper = p$upper, ...)
  }
  runs <- list(
    peer = run(optim, method = "L-BFGS-B", control = list(maxit = 5000)), default = run(scrn),
    cheap = run(scrn, control = list(factr = 1e7, htol = Inf)),
    products = run(scrn, hessvec = p$hessvec)
  )
  results <- lapply(runs, function(f) f())
  stopifnot(vapply(results, `[[`, 0L, "convergence") == 0)
  calls <- vapply(results, function(result) sum(result$counts), 0)
  values <- vapply(results, `[[`, 0, "value")
  above <- (values - min(values)) / max(abs(values), 1)
  times <- cpu_seconds(runs, repeats = 15, rounds = 3)
  stopifnot(above[c("default", "cheap")] < 1e-9)
  c(
    Calls = calls[[2]] / calls[[1]], Time = times[[2]] / times[[1]],
    "Cheap stop: calls" = calls[[3]] / calls[[1]], "Cheap stop: time" = times[[3]] / times[[1]],
    "With `hessvec`: time" = if (is.null(p$hessvec)) NA else times[[4]] / times[[1]]
  )
}))
report_range("large", ratios, "Over L-BFGS-B's")
