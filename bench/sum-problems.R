# A user's own sums over rows, written as the vignette writes one: with dense columns, and a `hess`
# whose `sample` is all the rows by default. `read(name)` gives a data set in LIBSVM's format.
sum_losses <- list(
  logistic = list(
    value = function(z, y) log1p(exp(z)) - y * z, slope = function(z, y) plogis(z) - y,
    bend = function(z, y) dlogis(z)
  ),
  sigmoid = list(
    value = function(z, y) (plogis(z) - y)^2,
    slope = function(z, y) 2 * (plogis(z) - y) * dlogis(z),
    bend = function(z, y) 2 * dlogis(z) * (dlogis(z) - (plogis(z) - y) * tanh(z / 2))
  ),
  cauchy = list(
    value = function(z, y) log1p((z - y)^2 / 2),
    slope = function(z, y) 2 * (z - y) / (2 + (z - y)^2),
    bend = function(z, y) 2 * (2 - (z - y)^2) / (2 + (z - y)^2)^2
  ),
  poisson = list(
    value = function(z, y) exp(z) - y * z, slope = function(z, y) exp(z) - y,
    bend = function(z, y) exp(z)
  )
)

row_sum <- function(x, y, name, ridge = 0) {
  loss <- sum_losses[[name]]
  n <- nrow(x)
  list(
    par = numeric(ncol(x)), rows = n, loss = name,
    fn = function(b) mean(loss$value(x %*% b, y)) + ridge * sum(b^2) / 2,
    gr = function(b) drop(crossprod(x, loss$slope(x %*% b, y))) / n + ridge * b,
    hess = function(b, sample = seq_len(n)) {
      rows <- x[sample, , drop = FALSE]
      bend <- c(loss$bend(rows %*% b, y[sample]))
      sum <- if (all(bend >= 0)) crossprod(rows * sqrt(bend)) else crossprod(rows, rows * bend)
      sum / length(sample) + diag(ridge, length(b))
    }
  )
}

sum_problems <- function(read) {
  set.seed(1)
  labelled <- function(name, loss, rows = NULL) {
    d <- read(name)
    rows <- seq_len(min(rows, nrow(d$x)))
    row_sum(as.matrix(d$x[rows, ]), as.numeric(d$y[rows] > min(d$y)), loss, 1e-4)
  }
  gems <- ggplot2::diamonds
  gems[2:4] <- lapply(gems[2:4], factor, ordered = FALSE)
  priced <- function(terms) row_sum(model.matrix(terms, gems), 5 * log(gems$price / 2400), "cauchy")
  rare <- model.matrix(~ rnorm(40000) + factor(sample(25, 40000, TRUE, 0.78^(1:25))))
  chain <- t(apply(matrix(rnorm(4e6), 40000), 1, stats::filter, 0.9, "recursive")) * sqrt(0.19)
  signal <- drop(chain %*% rnorm(100)) / 10
  effects <- rnorm(26, sd = 0.3)
  list(
    a9a = labelled("a9a", "logistic"), "a9a, sigmoid" = labelled("a9a", "sigmoid"),
    phishing = labelled("phishing", "logistic"),
    "phishing, sigmoid" = labelled("phishing", "sigmoid"),
    ijcnn1 = labelled("ijcnn1", "logistic"), w8a = labelled("w8a", "logistic", 20000),
    diamonds = priced(~ log(carat) + cut + color + clarity + depth + table),
    "diamonds, interactions" = priced(~ log(carat) + (cut + color + clarity)^2),
    "rare levels" = row_sum(rare, rbinom(40000, 1, plogis(rare %*% effects)), "logistic"),
    "correlated" = row_sum(chain, rbinom(40000, 1, plogis(signal)), "logistic"),
    "correlated, robust" = row_sum(chain, 3 * signal + rt(40000, 2), "cauchy"),
    "ten columns" = row_sum(chain[, 1:10 * 10], rpois(40000, exp(signal / 2)), "poisson")
  )
}
