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

# Counts draws, and notes when the true gradient first meets each target, and since when it has stayed
# within it. visit() says whether it has stayed for as long again as it took.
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
    control = list(gtol = min(targets), maxit = 200, callback = function(state) is.null(score$visit(state$par)))
  )
  c(score$reached(), score$spent(), result$convergence, result$iterations)
}

first_order <- function(p, seed, adam, batch, rate, decay, budget) {
  set.seed(seed)
  score <- new_score(p)
  x <- p$par
  first <- second <- 0
  for (k in seq_len(min(8000, budget / batch))) {
    g <- mean_slope(p, x, batch, 10)
    score$spend(batch)
    if (adam) {
      first <- 0.9 * first + 0.1 * g
      second <- 0.999 * second + 0.001 * g^2
      g <- first / (1 - 0.9^k) / (sqrt(second / (1 - 0.999^k)) + 1e-8)
    }
    x <- x - rate / (1 + decay * k) * g
    if (!isTRUE(sum(x^2) < 9) || score$visit(x)) break
  }
  score$lasted()
}

# For each of those scores, the median over fresh seeds of the best setting in a grid.
tuned <- function(p, adam) {
  grid <- expand.grid(
    rate = 10^seq(-0.5, -2.5, by = -0.5), decay = c(0, 3e-3, 3e-2), batch = 10^(3:7)
  )
  run <- function(i, seed, budget) {
    suppressWarnings(first_order(p, seed, adam, grid$batch[i], grid$rate[i], grid$decay[i], budget))
  }
  budget <- Inf
  found <- vapply(seq_len(nrow(grid)), function(i) {
    reached <- run(i, 0, budget)
    budget <<- min(budget, 2 * reached[2])
    reached
  }, numeric(4))
  vapply(1:4, function(t) {
    median(vapply(1:5, function(seed) run(which.min(found[t, ]), seed, Inf)[t], 0))
  }, 0)
}

millions <- function(draws) ifelse(is.finite(draws), three_digits(draws / 1e6), "not reached")

rows <- parallel::mclapply(names(expectation_problems), mc.preschedule = FALSE, function(name) {
  p <- expectation_problems[[name]]
  runs <- vapply(1:20, ours, numeric(7), p = p)
  stopifnot(runs[6, ] == 0)
  sgd <- tuned(p, FALSE)
  adam <- tuned(p, TRUE)
  table_row(
    Problem = name, "Gradient norm" = targets, scrn = millions(apply(runs[1:2, ], 1, median)),
    "Its worst seed" = millions(apply(runs[1:2, ], 1, max)), SGD = millions(sgd[1:2]),
    Adam = millions(adam[1:2]), "First touch: scrn" = millions(apply(runs[3:4, ], 1, median)),
    "First touch: better peer" = millions(pmin(sgd, adam)[3:4]),
    "scrn, to its stop" = c("", millions(median(runs[5, ])))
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
    control = list(adaptive = adaptive, eta = 0.05, delta = 0.01, gtol = 0.05, htol = 0.1, maxit = 5)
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
