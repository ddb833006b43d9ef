# scrn_nls() beside nls(), nlsLM() and gsl_nls(), each with its defaults.
source("bench/common.R")
source("bench/cpu.R")
for (file in c("mgh", "nist", "nls")) source(paste0("bench/", file, "-problems.R"))

fitters <- list(
  "scrn_nls()" = scrn_nls, "nls()" = nls, "nlsLM()" = minpack.lm::nlsLM,
  "gsl_nls()" = gslnls::gsl_nls
)

# NULL after an error. `claimed` is whether it came without a warning.
attempt <- function(fitter, formula, data, start) {
  claimed <- TRUE
  fit <- tryCatch(
    withCallingHandlers(fitter(formula, data, start), warning = function(w) {
      claimed <<- FALSE
      invokeRestart("muffleWarning")
    }),
    error = function(e) NULL
  )
  if (!is.null(fit)) list(fit = fit, claimed = claimed)
}

# Whether nlminb() gains from there, with each parameter in units of its value.
falls_further <- function(p, b) {
  squares <- function(u) {
    at <- c(as.list(b * u), p$data)
    total <- sum((eval(p$formula[[2]], at) - eval(p$formula[[3]], at))^2)
    if (is.finite(total)) total else Inf
  }
  suppressWarnings(nlminb(b^0, squares))$objective < squares(b^0) * (1 - 1e-5)
}

nist <- nist_problems(from_formulas)
starts <- nls_problems(seed = 3)
kinds <- vapply(starts, `[[`, "", "kind")

report("nls", do.call(rbind, lapply(names(fitters), function(name) {
  certified <- vapply(nist, function(p) {
    start <- setNames(p$start, paste0("b", seq_along(p$start)))
    fit <- attempt(fitters[[name]], p$formula, p$data, start)$fit
    solved <- !is.null(fit) && deviance(fit) <= p$minimum * (1 + 1e-5) + 1e-20
    errors <- if (solved) tryCatch(sqrt(diag(vcov(fit))), error = function(e) NA)
    # Sorted, since the terms of a sum of exponentials may change places.
    agree <- isTRUE(all(abs(sort(errors, na.last = TRUE) / sort(p$errors) - 1) < 1e-4))
    c(solved, solved && p$minimum > 1e-20 && agree)
  }, logical(2))
  outcomes <- vapply(starts, function(p) {
    run <- attempt(fitters[[name]], p$formula, p$data, p$start)
    failed <- is.null(run) || deviance(run$fit) > p$least * (1 + 1e-5)
    c(failed, failed && isTRUE(run$claimed) && falls_further(p, coef(run$fit)))
  }, logical(2))
  failures <- as.list(tapply(outcomes[1, ], kinds, sum))
  table_row(
    Fitter = paste0("`", name, "`"), "NIST: solved of 52" = sum(certified[1, ]),
    "Errors to four digits, of 50" = sum(certified[2, ]),
    setNames(failures, paste0("Fails: ", names(failures), " (", table(kinds), ")")),
    "False successes" = sum(outcomes[2, ])
  )
})))

time_over_lm <- function(formula, data, start, repeats) {
  runs <- lapply(fitters[c(1, 3)], function(fitter) function() fitter(formula, data, start))
  times <- cpu_seconds(runs, repeats, rounds = 3)
  times[[1]] / times[[2]]
}

small <- vapply(nls_models, function(model) {
  start <- setNames(1.1 * model[[3]], paste0("b", seq_along(model[[3]])))
  time_over_lm(model[[1]], model[[2]], start, 25)
}, 0)
set.seed(1)
rows <- data.frame(x = runif(1e6, 0, 10))
rows$y <- 5 * plogis(rows$x, 4, 1.5) + rnorm(1e6, sd = 0.3)
large <- vapply(list(c(a = 3, m = 3, s = 1), c(a = 1, m = 1, s = 1)), function(start) {
  time_over_lm(y ~ a / (1 + exp((m - x) / s)), rows, start, 1)
}, 0)
report("nls-time", table_row(
  "Small data" = ratio(exp(mean(log(small)))), Worst = ratio(max(small)),
  "A million rows, near start" = ratio(large[1]), "From ones" = ratio(large[2])
))

# The formula inside a function that counts its calls, which deriv() cannot read.
counter <- new.env()
hidden <- function(formula) {
  counted <- function(x) {
    counter$calls <- counter$calls + 1
    x
  }
  environment(formula) <- list2env(list(counted = counted), parent = environment(formula))
  formula[[3]] <- call("counted", formula[[3]])
  formula
}

good <- c(
  lapply(Filter(function(model) length(model[[3]]) >= 3, nls_models), function(model) {
    start <- setNames(model[[3]], paste0("b", seq_along(model[[3]])))
    list(formula = model[[1]], data = model[[2]], truth = coef(nls(model[[1]], model[[2]], start)))
  }),
  larger_nls_models()
)
set.seed(1)
calls <- vapply(good, function(p) {
  start <- if (is.null(p$truth)) p$start else p$truth * runif(length(p$truth), 0.85, 1.15)
  counts <- vapply(fitters[1:2], function(fitter) {
    counter$calls <- 0
    if (is.null(attempt(fitter, hidden(p$formula), p$data, start))) NA else counter$calls
  }, 0)
  counts[[1]] / counts[[2]]
}, 0)
report_range("nls-calls", cbind("Calls over `nls()`'s" = calls[!is.na(calls)]), "Measure")

models <- c(good[lengths(lapply(good, `[[`, "truth")) > 0], lapply(nist, function(p) {
  truth <- setNames(p$start, paste0("b", seq_along(p$start)))
  list(formula = p$formula, data = p$data, truth = truth)
}))
set.seed(2)
tried <- do.call(rbind, lapply(rep(seq_along(models), each = 12), function(k) {
  p <- models[[k]]
  start <- p$truth * 3^runif(length(p$truth), -1, 1)
  at <- c(as.list(start), p$data)
  first <- suppressWarnings(sum((eval(p$formula[[2]], at) - eval(p$formula[[3]], at))^2))
  if (runif(1) < 0.5) p$formula <- hidden(p$formula)
  runs <- lapply(fitters[1:3], attempt, p$formula, p$data, start)
  theirs <- vapply(runs[-1], function(run) if (isTRUE(run$claimed)) deviance(run$fit) else Inf, 0)
  if (min(theirs) < Inf) {
    ours <- if (is.null(runs[[1]])) Inf else deviance(runs[[1]]$fit)
    least <- 1e-20 * first
    data.frame(
      model = names(models)[k], above_start = ours > first, silent = isTRUE(runs[[1]]$claimed),
      ratio = (ours + least) / (min(theirs) + least)
    )
  }
}))
higher <- tried$ratio > 1 + 1e-5
print(tried[higher, ])

curves <- list(
  list(y ~ a * x / (b + x), c(a = 10, b = 2)),
  list(y ~ a + b * exp(-k * x), c(a = 2, b = 8, k = 0.4)),
  list(y ~ a / (1 + exp((m - x) / s)), c(a = 10, m = 5, s = 1)),
  list(hidden(y ~ a * exp(-(x - m)^2 / s)), c(a = 8, m = 5, s = 6))
)
set.seed(3)
coverage <- 100 * vapply(curves, function(curve) {
  mean_at <- function(x) eval(curve[[1]][[3]], c(curve[[2]], list(x = x)), environment(curve[[1]]))
  new <- data.frame(x = c(1, 3, 5, 7, 9))
  x <- seq(0.5, 10, length.out = 25)
  rowMeans(replicate(1000, {
    fit <- scrn_nls(curve[[1]], list(x = x, y = mean_at(x) + rnorm(25, sd = 0.5)), curve[[2]])
    covers <- function(y, interval) {
      band <- predict(fit, new, interval = interval)
      mean(band[, "lwr"] <= y & y <= band[, "upr"])
    }
    truth <- mean_at(new$x)
    c(covers(truth, "confidence"), covers(truth + rnorm(5, sd = 0.5), "prediction"))
  }))
}, numeric(2))
span <- function(x) sprintf("%.1f%% to %.1f%%", min(x), max(x))
report("nls-starts", table_row(
  Starts = nrow(tried), "Above the start" = sum(tried$above_start),
  "Below both peers" = sum(tried$ratio < 1 - 1e-5),
  "Above a peer, with a warning" = sum(higher & !tried$silent),
  "Without one" = sum(higher & tried$silent),
  "Confidence bands cover" = span(coverage[1, ]), "Prediction bands" = span(coverage[2, ])
))
