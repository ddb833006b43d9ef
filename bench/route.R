# The route that users take: a data frame to a summary, and small fits run by the thousand.
source("bench/common.R")

factor_frame <- function(n, levels) {
  set.seed(1)
  d <- data.frame(
    a = rnorm(n), b = rnorm(n), c = runif(n), f = factor(sample(levels, n, TRUE)),
    g = factor(sample(12, n, TRUE))
  )
  z <- 0.5 * d$a - 0.3 * d$b + d$c + rnorm(levels, sd = 0.5)[d$f] + rnorm(12, sd = 0.3)[d$g]
  cbind(d, y = rbinom(n, 1, plogis(z - 0.5)))
}

to_summary <- function(d, fit = scrn_glm) summary(fit(y ~ ., data = d, family = binomial))

compare <- function(work, peer, theirs, ours) {
  table_row(
    Work = work, Peer = peer, "Its time" = ms(theirs), scrn = ms(ours), Gain = ratio(theirs / ours)
  )
}

factor_rows <- function() {
  d <- factor_frame(1e6, 50)
  work <- "1,000,000 rows, 3 numbers, factors of 50 and 12 levels"
  # Later fits reuse memory that the process already holds, so only the first shows its peak.
  megabytes <- extra_megabytes(table <- coef(to_summary(d)))
  theirs <- system.time(expected <- coef(to_summary(d, glm)))[["elapsed"]]
  stopifnot(max(abs(table[, 1] - expected[, 1])) < 1e-6)
  rbind(compare(work, "glm", theirs, seconds(function() to_summary(d))), table_row(
    Work = "The same: peak memory in MB, not time", Peer = "The data frame",
    "Its time" = three_digits(as.numeric(object.size(d)) / 2^20), scrn = three_digits(megabytes),
    Gain = ""
  ))
}

# Turns are taken, since the machine's speed drifts by more than these differences.
per_call <- function(calls, repeats) {
  times <- replicate(9, vapply(calls, function(f) {
    system.time(for (i in seq_len(repeats)) f(), gcFirst = FALSE)[["elapsed"]]
  }, 0))
  apply(times, 1, median) / repeats
}

door_row <- function() {
  d <- do.call(data.frame, correlated_logistic(2e5, 100))
  calls <- lapply(c("glm.fit", "scrn_glm_fit"), function(method) {
    function() summary(glm(y ~ ., binomial, d, method = method))
  })
  times <- vapply(calls, seconds, 0, runs = 3)
  compare("200,000 × 100, by glm(method = scrn_glm_fit)", "glm", times[1], times[2])
}

wide_row <- function() {
  m <- correlated_logistic(2e5, 100)
  d <- data.frame(m$x, y = m$y)
  times <- per_call(c(function() scrn_fit(m$x, m$y, binomial), function() to_summary(d)), 1)
  compare("200,000 × 100 in a data frame", "scrn_fit() alone", times[1], times[2])
}

matrix_row <- function(n, p) {
  m <- correlated_logistic(n, p)
  x1 <- cbind(1, m$x)
  y <- as.double(m$y)
  family <- binomial()
  peer <- function() fastglm::fastglmPure(x1, y, family, method = 2)
  ours <- function() scrn_fit(m$x, y, family)
  stopifnot(max(abs(coef(ours()) - peer()$coefficients)) < 1e-6)
  times <- per_call(c(peer, ours), max(2e5 / n / p, 30))
  compare(paste(three_digits(n), "×", p, "matrix, fit alone"), "fastglmPure", times[1], times[2])
}

report("route", rbind(
  factor_rows(), wide_row(), door_row(), matrix_row(100, 3),
  matrix_row(1000, 10), matrix_row(1e4, 10)
))

# Each work is a pair of calls, the peer's first, whose summaries are timed.
small_work <- list(
  "Plain" = alist(glm(f, binomial, d), scrn_glm(f, binomial, d)),
  "Gaussian" = alist(glm(f, gaussian, d), scrn_glm(f, gaussian, d)),
  "Poisson, with a factor" = alist(glm(k ~ x.1 + g, poisson, d), scrn_glm(k ~ x.1 + g, poisson, d)),
  "With weights" = alist(glm(f, binomial, d, w), scrn_glm(f, binomial, d, w)),
  "With an offset" = alist(glm(f, binomial, d, offset = o), scrn_glm(f, binomial, d, offset = o)),
  "With cbind()" = alist(glm(counts, binomial, d), scrn_glm(counts, binomial, d)),
  "With a control" = alist(glm(f, binomial, d, maxit = 50), scrn_glm(f, binomial, d, maxit = 50)),
  "With lambda = 0" = alist(glm(f, binomial, d), scrn_glm(f, d, lambda = 0)),
  "The default penalised model" = alist(glm(f, binomial, d), scrn_glm(f, d)),
  "Robust, against lmrob()" = alist(
    robustbase::lmrob(stack.loss ~ ., stackloss), scrn_glm(stack.loss ~ ., stackloss, "robust")
  )
)

small_gain <- function(calls, n) {
  d <- do.call(data.frame, correlated_logistic(n, 3))
  d <- transform(d, w = rpois(n, 1) + 1, o = rnorm(n) / 10, k = rbinom(n, 5, 0.5), g = gl(4, 1, n))
  env <- list2env(list(d = d, f = y ~ x.1 + x.2 + x.3, counts = cbind(k, 5 - k) ~ x.1 + x.2 + x.3))
  times <- per_call(lapply(calls, function(call) function() summary(eval(call, env))), 100)
  ratio(times[1] / times[2])
}

gains <- suppressWarnings(lapply(c(30, 100, 300), function(n) sapply(small_work, small_gain, n)))
report("small", setNames(
  data.frame(names(small_work), gains), c("Work", "30 rows", "100 rows", "300 rows")
))
