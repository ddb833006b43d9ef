# From fair random starts: how often scrn() and nlminb() reach the best value, and whether a second
# call gains anything after a success.
source("bench/common.R")
source("bench/start-problems.R")

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

one_start <- function(p) {
  start <- unname(p$start())
  box <- list(lower = p$lower %||% -Inf, upper = p$upper %||% Inf)
  run <- function(solver, from, ...) {
    suppressWarnings(do.call(solver, c(list(from, p$fn, p$gr, ...), box)))
  }
  ours <- run(scrn, start)
  peer <- run(nlminb, start, control = list(iter.max = 1000, eval.max = 2000))
  again <- if (ours$convergence == 0) (ours$value - run(scrn, ours$par)$value) / abs(ours$value)
  c(ours = ours$value, peer = peer$objective, again = again %||% NA)
}

counts <- t(vapply(start_problems, function(p) {
  set.seed(3)
  runs <- replicate(100, one_start(p))
  # A mixture's likelihood has spikes of no interest, so the best value is one that recurs.
  values <- sort(c(runs[1:2, ]))
  best <- values[which(diff(values, 4) <= 1e-6 * abs(values[-(1:4)]))[1]]
  c(rowSums(abs(runs[1:2, ] - best) <= 1e-5 * abs(best)), again = max(runs[3, ], na.rm = TRUE))
}, numeric(3)))
print(counts)

kinds <- vapply(start_problems, `[[`, "", "kind")
report("starts", do.call(rbind, lapply(unique(kinds), function(kind) {
  found <- counts[kinds == kind, ]
  worst <- which.min(found[, "ours"] - found[, "peer"])
  table_row(
    Problems = kind, Starts = 100 * nrow(found), scrn = sum(found[, "ours"]),
    nlminb = sum(found[, "peer"]),
    "Our worst problem" = paste0(names(worst), ": ", found[worst, 1], " against ", found[worst, 2]),
    "Most that a second call gains" = format(max(found[, "again"]), digits = 1)
  )
})))
