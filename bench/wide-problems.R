# Random problems with many columns, for the paper's three models.

# Columns are "independent", correlated with their "neighbours", the same in "shuffled" order, or
# driven by twenty common "factors".
draw_shape <- function(seed, most_entries = 4e7) {
  set.seed(seed)
  log_uniform <- function(low, high) exp(runif(1, log(low), log(high)))
  family <- c("logistic", "sigmoid", "robust")[seed %% 3 + 1]
  sparse <- seed %% 2 == 0
  chances <- c(independent = 4, neighbours = 3, shuffled = 1, factors = 1)
  correlation <- sample(names(chances), 1, prob = chances)
  is_short <- family != "robust" && runif(1) < 0.25
  repeat {
    p <- round(log_uniform(500, 50000))
    n <- round(p * if (is_short) log_uniform(0.1, 0.9) else log_uniform(2, 200))
    length <- if (sparse) round(log_uniform(12, 120)) else p
    if (n >= 200 && n * length <= most_entries / (1 + 3 * sparse)) break
  }
  list(
    seed = seed, family = family, n = n, p = p, length = length, correlation = correlation,
    rho = if (correlation == "independent") 0 else sample(c(0.8, 0.9, 0.98), 1)
  )
}

autoregressive <- function(n, p, rho) {
  x <- matrix(rnorm(n * p), n)
  if (rho > 0) for (j in 2:p) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  x
}

dense_columns <- function(n, p, correlation, rho) {
  if (correlation != "factors") {
    return(autoregressive(n, p, rho))
  }
  common <- matrix(rnorm(n * 20), n) %*% matrix(rnorm(20 * p, sd = sqrt(rho / 20)), 20)
  common + rnorm(n * p, sd = sqrt(1 - rho))
}

# Correlated sparse columns come in groups of four, which have entries in the same rows. Under
# "factors" the groups' frequencies fall as those of words do.
sparse_columns <- function(n, p, length, correlation, rho) {
  size <- if (rho > 0) 4 else 1
  count <- n * (length %/% size)
  groups <- p %/% size
  first <- sample.int(groups, count, TRUE, if (correlation == "factors") 1 / (1:groups + 10))
  Matrix::sparseMatrix(
    rep_len(seq_len(n), count * size), (first - 1) * size + rep(seq_len(size), each = count),
    x = c(autoregressive(count, size, rho)), dims = c(n, p)
  )
}

# The penalties are those of the paper's experiments, and the predictor has a deviation of 1.5.
draw_problem <- function(shape) {
  set.seed(shape$seed)
  n <- shape$n
  p <- shape$p
  x <- if (shape$length < p) {
    sparse_columns(n, p, shape$length, shape$correlation, shape$rho)
  } else {
    dense_columns(n, p, shape$correlation, shape$rho)
  }
  if (shape$correlation == "shuffled") x <- x[, sample(p)]
  z <- as.vector(x %*% rnorm(p))
  z <- 1.5 * z / sd(z)
  list(
    x = x, y = if (shape$family == "robust") z + rt(n, 3) else rbinom(n, 1, plogis(z)),
    family = shape$family, lambda = if (shape$family == "robust") 0 else 1e-3,
    gamma = if (shape$family == "logistic") 10 else 1
  )
}

fit_problem <- function(d, ...) {
  suppressWarnings(scrn_fit(d$x, d$y, d$family,
    lambda = d$lambda, gamma = d$gamma, scale = 1, intercept = FALSE, standardize = FALSE,
    start = numeric(ncol(d$x)), control = list(gtol = 1e-6, ...)
  ))
}
