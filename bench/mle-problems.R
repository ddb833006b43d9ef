# For each family: a response from its linear predictors, our fit, and the peers'.
tobit_density <- function(y, mean, log_sd) {
  ifelse(y > 0, dnorm(y, mean, exp(log_sd), log = TRUE), pnorm(0, mean, exp(log_sd), log.p = TRUE))
}

draw_classes <- function(z) factor(max.col(cbind(0, z) - log(rexp(length(z) + nrow(z)))))

# `z(k)` draws k linear predictors. The other arguments move a problem towards the edges.
draw_response <- function(family, z, classes = 6, level = 1, theta = 2, zeros = -1, unit = 1) {
  counts <- function(theta) {
    mean <- exp(level + z(1))
    if (is.finite(theta)) rnbinom(length(mean), theta, mu = mean) else rpois(length(mean), mean)
  }
  inflated <- function(y) y * (runif(length(y)) > plogis(zeros + c(z(1))))
  noisy <- function(draw) (function(z) c(z) + draw(length(z)))(z(1))
  switch(family,
    multinomial = draw_classes(z(classes - 1)),
    ordinal = droplevels(cut(noisy(rlogis), qlogis(0:classes / classes), ordered_result = TRUE)),
    negbin = counts(theta),
    zero_poisson = inflated(counts(Inf)),
    zero_negbin = inflated(counts(theta)),
    tobit = unit * pmax(noisy(rnorm) + level / 2, 0)
  )
}

fit_ours <- function(family, d, ...) {
  formula <- if (startsWith(family, "zero_")) list(y ~ ., zero = ~.) else y ~ .
  scrn_mle(formula, d, if (family == "tobit") tobit_density else family, ...)
}

mle_peers <- list(
  multinomial = list(multinom = function(d) nnet::multinom(y ~ ., d, trace = FALSE, model = TRUE)),
  ordinal = list(
    clm = function(d) ordinal::clm(y ~ ., data = d),
    polr = function(d) MASS::polr(y ~ ., d, Hess = TRUE)
  ),
  negbin = list(glm.nb = function(d) MASS::glm.nb(y ~ ., d)),
  zero_poisson = list(zeroinfl = function(d) pscl::zeroinfl(y ~ ., d)),
  zero_negbin = list(zeroinfl = function(d) pscl::zeroinfl(y ~ ., d, dist = "negbin")),
  tobit = list(tobit = function(d) AER::tobit(y ~ ., data = d))
)

# Normal columns, correlated 0.5^|i - j|.
tall_problem <- function(family, n, p, ...) {
  set.seed(1)
  x <- matrix(rnorm(n * p), n) %*% chol(0.5^abs(outer(1:p, 1:p, "-")))
  z <- function(k) x %*% matrix(rnorm(p * k, sd = 0.7 / sqrt(p)), p)
  data.frame(y = draw_response(family, z, ...), x)
}

small_problem <- function(family) {
  n <- sample(c(20, 40, 80, 200, 500), 1)
  p <- sample(4, 1)
  x <- matrix(if (runif(1) < 0.7) rnorm(n * p) else rexp(n * p) - 1, n)
  strength <- sample(if (grepl("^[mo]", family)) c(0.3, 1, 4) else c(0.2, 0.5, 1), 1)
  y <- draw_response(family, function(k) x %*% matrix(rnorm(p * k, sd = strength), p),
    classes = sample(3:6, 1), level = sample(c(-1, 1, 3, 7), 1), zeros = sample(c(-6, -2, 0, 1), 1),
    theta = sample(c(0.2, 1, 10, Inf), 1), unit = 10^runif(1, -6, 6)
  )
  units <- 10^runif(p, -4, 4)
  d <- data.frame(y, t((t(x) + sample(c(0, 0, 100), p, TRUE)) * units))
  if (runif(1) < 0.3) d$g <- factor(sample(3, n, TRUE, c(0.6, 0.3, 0.1)))
  d
}
