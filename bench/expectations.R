# Expectations with no exact value or gradient: the draws that reach a true gradient norm, and how
# often a saddle is certified.
source("bench/common.R")
source("bench/expectation-problems.R")

targets <- c(1e-2, 1e-3)

# The mean of m draws. Beyond `most`, the error of so many is scaled to that of m, which spares the
# peers' tuning its billions of draws.
mean_slope <- function(p, x, m, most) {
  found <- colMeans(p$slopes(x, p$draw(min(m, most))))
  if (m <= most) found else p$truth(x) + (found - p$truth(x)) * sqrt(most / m)
}

# Counts draws, and notes when the true gradient first meets each target, and since when it has
# stayed within it. visit() says whether it has stayed for as long again as it took.
new_score <- function(p) {
  draws <- 0
  first <- since <- targets * Inf
  list(
    spend = function(m) draws <<- draws + m, spent = function() draws,
    reached = function() c(since, first),
    lasted = function() c(ifelse(2 * since <= draws, since, Inf), first),
    visit = function(x) {
      met <- sqrt(sum(p$truth(x)^2)) <= targets
      first[met] <<- pmin(first[met], draws)
      since <<- ifelse(met, pmin(since, draws), Inf)
      all(2 * since <= draws)
    }
  )
}

# As a user would write it: a pilot sample gives the variance, and a Hessian takes ten draws.
ours <- function(p, seed, method = "rm") {
  set.seed(seed)
  score <- new_score(p)
  gr <- function(x, delta) {
    m <- ceiling(sum(apply(p$slopes(x, p$draw(50)), 2, var)) / delta^2)
    score$spend(50 + m)
    mean_slope(p, x, m, 1000)
  }
  sampler <- function() {
    score$spend(10)
    p$draw(10)
  }
  result <- scrn(p$par, NULL, gr, function(x, sample) p$hess(x, sample),
    sampler = sampler, method = method,
    control = list(gtol = min(targets), callback = function(state) is.null(score$visit(state$par)))
  )
  c(score$reached(), score$spent(), result$convergence, sqrt(sum(p$truth(result$par)^2)))
}

first_order <- function(p, seed, kind, batch, rate, decay, budget) {
  set.seed(seed)
  score <- new_score(p)
  x <- mean <- p$par
  first <- second <- 0
  for (k in seq_len(min(20000, budget / batch))) {
    g <- mean_slope(p, x, batch, 10)
    score$spend(batch)
    if (kind == "Adam") {
      first <- 0.9 * first + 0.1 * g
      second <- 0.999 * second + 0.001 * g^2
      g <- first / (1 - 0.9^k) / (sqrt(second / (1 - 0.999^k)) + 1e-8)
    }
    x <- x - rate / (1 + decay * k) * g
    mean <- mean + (x - mean) * 4 / (k + 3)
    if (!isTRUE(sum(x^2) < 9) || score$visit(if (kind == "averaged") mean else x)) break
  }
  score$lasted()
}

# For each of those scores, the median over fresh seeds of the best setting in a grid.
tuned <- function(kind, p) {
  grid <- expand.grid(
    rate = c(0.1, 0.03, 0.01, 0.002), batch = 10^(2:7),
    decay = if (kind == "averaged") 0 else c(3e-2, 3e-3, 3e-4)
  )
  run <- function(i, seed, budget) {
    suppressWarnings(first_order(p, seed, kind, grid$batch[i], grid$rate[i], grid$decay[i], budget))
  }
  budget <- Inf
  found <- vapply(seq_len(nrow(grid)), function(i) {
    reached <- run(i, 0, budget)
    budget <<- min(budget, 2 * reached[2])
    reached
  }, numeric(4))
  # One seed's best may have been lucky, so the best two are tried again.
  again <- function(i) apply(vapply(1:3, run, numeric(4), i = i, budget = Inf), 1, median)
  best <- unique(c(apply(found, 1, function(draws) order(draws)[1:2])))
  apply(vapply(best, again, numeric(4)), 1, min)
}

millions <- function(draws) ifelse(is.finite(draws), three_digits(draws / 1e6), "not reached")

rows <- parallel::mclapply(names(expectation_problems), mc.preschedule = FALSE, function(name) {
  p <- expectation_problems[[name]]
  runs <- vapply(1:20, ours, numeric(7), p = p)
  stopifnot(runs[6, ] == 0)
  peers <- vapply(c(SGD = "SGD", Adam = "Adam", averaged = "averaged"), tuned, numeric(4), p)
  table_row(
    Problem = name, "Gradient norm" = targets, scrn = millions(apply(runs[1:2, ], 1, median)),
    SGD = millions(peers[1:2, 1]), Adam = millions(peers[1:2, 2]),
    "Averaged SGD" = millions(peers[1:2, 3]),
    "First touch: scrn" = millions(apply(runs[3:4, ], 1, median)),
    "First touch: SGD or Adam" = millions(pmin(peers[3:4, 1], peers[3:4, 2])),
    "To our stop" = c("", millions(median(runs[5, ]))),
    "Its worst seed" = c("", millions(max(runs[5, ]))),
    "Worst norm there" = c("", format(max(runs[7, ]), digits = 2))
  )
})
report("expectations", do.call(rbind, rows))

# A saddle whose eigenvalues are 1 and -1, with noise of mean zero in the second.
noises <- list(
  Normal = rnorm, "Student's t, 3 df" = function(n) rt(n, 3) / sqrt(3),
  "Rare and negative" = function(n) (0.05 - rbinom(n, 1, 0.05)) / sqrt(0.05 * 0.95)
)
certified <- function(seed, noise, spread, adaptive) {
  set.seed(seed)
  result <- scrn(c(0, 0), NULL, function(x, delta) c(x[1], x[2]^3 - x[2]) + rnorm(2) * delta / 2,
    function(x, sample) diag(c(1, 3 * x[2]^2 - 1 + sample)),
    sampler = function() spread * noise(1),
    control = list(
      adaptive = adaptive, eta = 0.05, delta = 0.01, gtol = 0.05, htol = 0.1, maxit = 5
    )
  )
  result$convergence == 0 && abs(result$par[2]) < 0.3
}
spreads <- c(0.5, 2, 8, 32)
report("saddles", do.call(rbind, lapply(names(noises), function(name) {
  counts <- parallel::mclapply(spreads, function(spread) {
    sum(outer(1:100, c(TRUE, FALSE), Vectorize(function(seed, adaptive) {
      certified(seed + 100 * adaptive, noises[[name]], spread, adaptive)
    })))
  })
  table_row(Noise = name, setNames(counts, paste("Deviation", spreads)))
})))
