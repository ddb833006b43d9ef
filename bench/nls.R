# scrn_nls() beside nls(), nlsLM() and gsl_nls(), each with its defaults.
source("bench/common.R")
source("bench/cpu.R")
for (file in c("mgh", "nist", "nls")) source(paste0("bench/", file, "-problems.R"))

fitters <- list(
  "scrn_nls()" = scrn_nls, "nls()" = nls, "nlsLM()" = minpack.lm::nlsLM,
  "gsl_nls()" = function(formula, data, start) gslnls::gsl_nls(formula, data, start)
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
