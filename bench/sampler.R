# A user's sum with scrn_sampler(), beside the same run with the full Hessian.
source("bench/common.R")
source("bench/sum-problems.R")

problems <- sum_problems(function(name) read_libsvm(shared_file(paste0(name, ".xz"))))

gains <- t(sapply(names(problems), function(name) {
  p <- problems[[name]]
  timed <- function(...) {
    time <- system.time(result <- scrn(p$par, p$fn, p$gr, p$hess, ...))
    stopifnot(result$convergence == 0)
    c(time = time[["user.self"]] + time[["sys.self"]], value = result$value)
  }
  full <- timed()
  sampled <- vapply(1:3, function(seed) {
    set.seed(seed)
    timed(sampler = scrn_sampler(p$rows))
  }, numeric(2))
  gains <- full[["time"]] / sampled["time", ]
  stopifnot(sampled["value", ] - full[["value"]] < 1e-10 * abs(full[["value"]]))
  c("The median of three seeds" = median(gains), "The worst of them" = min(gains))
}))
report_range("sampler", gains, "Gain on the full Hessian")
