# Objectives with several minima, each with a rule for a fair start: one that a careful user might
# choose without knowing the answer.
normal_mixture <- function(x, k, direct = FALSE) {
  x <- c(x)
  weights <- if (direct) function(w) c(w, 1 - sum(w)) else function(w) proportions(exp(c(w, 0)))
  spread <- if (direct) identity else exp
  list(
    kind = if (direct) "Bounded" else "Mixtures",
    fn = function(p) {
      w <- weights(p[seq_len(k - 1)])
      density <- 0
      for (j in 1:k) density <- density + w[j] * dnorm(x, p[k - 1 + j], spread(p[2 * k - 1 + j]))
      -sum(log(density))
    },
    start = function() {
      deviations <- sd(x) * exp(runif(k, -0.5, 1))
      c(
        rep(if (direct) 1 / k else 0, k - 1), quantile(x, (1:k - runif(k, 0.1, 0.9)) / k),
        if (direct) deviations else log(deviations)
      )
    },
    lower = if (direct) rep(c(1e-6, -Inf, sd(x) / 20), c(k - 1, k, k)),
    upper = if (direct) rep(c(1 - 1e-6, Inf), c(k - 1, 2 * k))
  )
}

two_components <- function(x, density) {
  list(
    kind = "Mixtures",
    fn = function(p) {
      -sum(log(plogis(p[1]) * density(x, exp(p[2])) + plogis(-p[1]) * density(x, exp(p[3]))))
    },
    start = function() c(0, log(mean(x)) + c(-1, 1) * runif(2, 0.1, 1.5))
  )
}

factorisation <- function(y, rank, seen = 1, ridge = 0, lower = NULL) {
  force(seen)
  left <- seq_len(nrow(y) * rank)
  u <- function(p) matrix(p[left], ncol = rank)
  v <- function(p) matrix(p[-left], ncol = rank)
  errors <- function(p) seen * (tcrossprod(u(p), v(p)) - y)
  list(
    kind = if (is.null(lower)) "Factorisations" else "Bounded", lower = lower,
    fn = function(p) (sum(errors(p)^2) + ridge * sum(p^2)) / 2,
    gr = function(p) {
      e <- errors(p)
      c(e %*% v(p), crossprod(e, u(p))) + ridge * p
    },
    start = function() runif(sum(dim(y)) * rank, max(lower, -1), 1) * 10^runif(1, -1.5, 0)
  )
}

small_network <- function(x, y, units, decay) {
  x <- cbind(1, scale(x))
  y <- c(scale(y))
  inner <- seq_len(ncol(x) * units)
  hidden <- function(p) tanh(x %*% matrix(p[inner], ncol = units))
  list(
    kind = "Networks",
    fn = function(p) (sum((cbind(1, hidden(p)) %*% p[-inner] - y)^2) + decay * sum(p^2)) / 2,
    gr = function(p) {
      h <- hidden(p)
      r <- drop(cbind(1, h) %*% p[-inner] - y)
      c(crossprod(x, r %o% p[-inner][-1] * (1 - h^2)), sum(r), crossprod(h, r)) + decay * p
    },
    start = function() runif(length(inner) + units + 1, -0.7, 0.7)
  )
}

mixed_lines <- function(x, y) {
  list(
    kind = "Mixtures",
    fn = function(p) {
      line <- function(b) dnorm(y, b[1] + b[2] * x, exp(b[3]))
      -sum(log(plogis(p[1]) * line(p[2:4]) + plogis(-p[1]) * line(p[5:7])))
    },
    start = function() {
      line <- function(side) c(mean(y) + side * runif(1, 0.2, 1) * sd(y), 0, log(sd(y)) + runif(1))
      c(0, line(-1), line(1))
    }
  )
}

factor_analysis <- function(s, factors) {
  loadings <- seq_len(nrow(s) * factors)
  implied <- function(p) tcrossprod(matrix(p[loadings], ncol = factors)) + diag(p[-loadings])
  list(
    kind = "Bounded", lower = rep(c(-Inf, 0.005), c(length(loadings), nrow(s))),
    fn = function(p) c(determinant(implied(p))$modulus) + sum(solve(implied(p)) * s),
    gr = function(p) {
      w <- solve(implied(p))
      g <- w - w %*% s %*% w
      c(2 * g %*% matrix(p[loadings], ncol = factors), diag(g))
    },
    start = function() c(runif(length(loadings), -0.7, 0.7), runif(nrow(s), 0.2, 1))
  )
}

start_problems <- local({
  set.seed(1)
  three <- c(rnorm(120), rnorm(100, 5, 1.5), rnorm(80, 11))
  x <- runif(200, -2, 2)
  y <- ifelse(runif(200) < 0.4, 3 + 2 * x, -1 - x) + rnorm(200, sd = 0.7)
  low_rank <- tcrossprod(matrix(rnorm(40), 20), matrix(rnorm(30), 15)) + rnorm(300, sd = 0.1)
  list(
    waiting = normal_mixture(faithful$waiting, 2),
    eruptions = normal_mixture(faithful$eruptions, 2),
    geyser = normal_mixture(MASS::geyser$waiting / 60, 2),
    petals = normal_mixture(iris$Petal.Length * 10, 2), "three normals" = normal_mixture(three, 3),
    sprays = two_components(InsectSprays$count, dpois),
    islands = two_components(islands, function(x, mean) dexp(x, 1 / mean)),
    lines = mixed_lines(x, y),
    states = factorisation(scale(state.x77[1:20, ]), 2, ridge = 0.1),
    completion = factorisation(low_rank, 2, runif(300) < 0.4, 0.01),
    judges = factorisation(as.matrix(USJudgeRatings[1:10, 1:5]), 1),
    rock = small_network(rock[1:3], log(rock$perm), 2, 0.05),
    crash = small_network(MASS::mcycle$times, MASS::mcycle$accel, 3, 0.01),
    cars = small_network(mtcars[c("wt", "hp")], mtcars$mpg, 2, 0.02),
    wave = small_network(x[1:80], sin(3 * x[1:80]), 3, 0.01),
    ozone = with(na.omit(airquality), small_network(cbind(Wind, Temp), Ozone, 2, 0.05)),
    flowers = small_network(iris[1:50 * 3, 1:3], iris[1:50 * 3, 4], 2, 0.02),
    "waiting, direct" = normal_mixture(faithful$waiting, 2, direct = TRUE),
    "eruptions, direct" = normal_mixture(faithful$eruptions, 2, direct = TRUE),
    deaths = factorisation(VADeaths, 2, ridge = 0.01, lower = 0),
    arrests = factorisation(scale(USArrests[1:15, ], FALSE), 3, ridge = 0.01, lower = 0),
    ability = factor_analysis(cov2cor(ability.cov$cov), 2),
    attitude = factor_analysis(cor(attitude), 2)
  )
})
