normal_density <- function(y, mean, log_sd) dnorm(y, mean, exp(log_sd), log = TRUE)

# Two numbers, a factor, an exposure, weights, and a response for each family.
likelihood_data <- function(n = 400, seed = 1) {
  withr::local_seed(seed)
  d <- data.frame(
    a = rnorm(n), b = runif(n), g = factor(sample(c("u", "v", "w"), n, TRUE)),
    time = runif(n, 1, 3), w = sample(3, n, TRUE), site = sample(25, n, TRUE)
  )
  z <- d$a / 2 - d$b + (d$g == "v")
  d$class <- factor(max.col(cbind(0, z, -d$a) - log(rexp(3 * n))), labels = c("p", "q", "r"))
  d$grade <- cut(z + rlogis(n), c(-Inf, -1, 0, 1.5, Inf), ordered_result = TRUE)
  d$count <- rnbinom(n, 2, mu = d$time * exp(1 + z))
  d$inflated <- d$count * (runif(n) > plogis(d$a - 0.5))
  d$number <- z + rnorm(n, sd = exp(d$b))
  d
}

# Each row's log-likelihood as a function of the coefficients, from R's own densities.
row_likelihoods <- function(family, y, x, zero = x, offset = 0) {
  p <- ncol(x)
  counts <- function(b, theta) dnbinom(y, theta, mu = exp(c(x %*% b[1:p]) + offset), log = TRUE)
  inflated <- function(b, theta) {
    extra <- plogis(c(zero %*% b[p + seq_len(ncol(zero))]))
    log(extra * (y == 0) + (1 - extra) * exp(counts(b, theta)))
  }
  switch(family,
    multinomial = function(b) {
      odds <- exp(cbind(0, x %*% matrix(b, p) + offset))
      log(odds[cbind(seq_along(y), y)] / rowSums(odds))
    },
    ordinal = function(b) {
      cuts <- c(-Inf, b[p:length(b)], Inf)
      z <- c(x[, -1, drop = FALSE] %*% b[seq_len(p - 1)]) + offset
      log(plogis(cuts[as.integer(y) + 1] - z) - plogis(cuts[y] - z))
    },
    negbin = function(b) counts(b, exp(b[p + 1])),
    zero_poisson = function(b) inflated(b, Inf),
    zero_negbin = function(b) inflated(b, exp(b[length(b)]))
  )
}

row_slopes <- function(f, b) {
  vapply(seq_along(b), function(j) {
    step <- replace(0 * b, j, 1e-5)
    (f(b + step) - f(b - step)) / 2e-5
  }, f(b))
}

responses <- c(
  multinomial = "class", ordinal = "grade", negbin = "count", zero_poisson = "inflated",
  zero_negbin = "inflated"
)

# With the terms of `right` in the first formula, and `a` in any zero part.
family_formulas <- function(family, right = "a + b + g") {
  c(
    reformulate(right, responses[[family]], env = parent.frame()),
    if (startsWith(family, "zero")) ~a
  )
}
