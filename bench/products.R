# Sums whose Hessian is given by `hessvec`: the adaptive mode with a sampler, without one, and
# L-BFGS-B at the same accuracy.
source("bench/common.R")
source("bench/product-problems.R")

compare <- function(p) {
  calls <- 0
  counted <- function(b, v, sample = seq_len(p$rows)) {
    calls <<- calls + 1
    if (missing(sample)) p$hessvec(b, v) else p$hessvec(b, v, sample)
  }
  by_step <- numeric()
  run <- function(...) {
    watch <- function(state) is.null(by_step[state$iteration] <<- calls)
    time <- system.time(result <- scrn(p$par, p$fn, p$gr,
      hessvec = counted, ..., control = list(gtol = 1e-5, htol = 1e-3, callback = watch)
    ))
    stopifnot(result$convergence == 0)
    list(time = time[["user.self"]], trace = result$trace)
  }
  plain <- run()
  calls <- 0
  sampled <- run(sampler = scrn_sampler(p$rows))
  steps <- diff(c(0, by_step))[which(sampled$trace$theta > 0 & sampled$trace$sample_fraction < 1)]
  control <- list(maxit = 10000, factr = 0, pgtol = 2e-5 / sqrt(length(p$par)))
  peer <- system.time(optim(p$par, p$fn, p$gr, method = "L-BFGS-B", control = control))
  c(sampled$time, plain$time, peer[["user.self"]], length(steps), max(steps), nrow(sampled$trace))
}

cells <- expand.grid(size = c(100, 1000, 5000), name = names(product_problems))
report("products", do.call(rbind, lapply(seq_len(nrow(cells)), function(i) {
  found <- vapply(1:3, function(seed) {
    set.seed(seed)
    compare(product_problems[[cells$name[i]]](cells$size[i]))
  }, numeric(6))
  table_row(
    Problem = cells$name[i], Parameters = cells$size[i], "Time (ms)" = ms(median(found[1, ])),
    "Over no sampler" = ratio(median(found[1, ] / found[2, ])),
    "Worst seed" = ratio(max(found[1, ] / found[2, ])),
    "Over L-BFGS-B" = ratio(median(found[1, ] / found[3, ])),
    "Sampled steps" = paste(median(found[4, ]), "of", median(found[6, ])),
    "Most calls in one" = max(found[5, ])
  )
})))
