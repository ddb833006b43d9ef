# Ridge logistic regression on news20. Each solver runs at the loosest tolerance that is accurate.
source("bench/common.R")

d <- news20()
n <- nrow(d$x)
sign <- 2 * d$y - 1
margin <- NULL
value <- function(b) {
  margin <<- sign * as.vector(d$x %*% b)
  1e-5 * sum(b^2) - mean(plogis(margin, log.p = TRUE))
}
gradient <- function(b) 2e-5 * b - as.vector(Matrix::crossprod(d$x, sign * plogis(-margin))) / n
ours <- coef(fit_news20(d))
stopifnot(abs(value(ours) - 0.16207285) < 1e-8)
by_rows <- methods::as(d$x, "RsparseMatrix")
liblinear <- function(type) {
  function(tol) {
    fit <- LiblineaR::LiblineaR(by_rows, d$y, type, 1 / (2e-5 * n), tol, bias = 0)
    drop(fit$W) * if (fit$ClassNames[1] == 1) 1 else -1
  }
}
solvers <- list(
  scrn = function(tol) coef(fit_news20(d, control = list(gtol = 1e-3 * tol))),
  "scrn, defaults" = function(tol) coef(fit_news20(d)),
  "LiblineaR, primal" = liblinear(0), "LiblineaR, dual" = liblinear(7),
  glmnet = function(tol) {
    as.vector(glmnet::glmnet(d$x, d$y, "binomial",
      alpha = 0, lambda = 2e-5, intercept = FALSE, standardize = FALSE, thresh = 1e-6 * tol^2
    )$beta)
  },
  "L-BFGS-B" = function(tol) {
    control <- list(maxit = 1000, factr = 0, pgtol = 1e-4 * tol)
    optim(0 * ours, value, gradient, method = "L-BFGS-B", control = control)$par
  }
)
criteria <- list(
  "Coefficients to 1e-6" = function(b) max(abs(b - ours)) <= 1e-6 * max(abs(ours)),
  "Objective to 1e-8" = function(b) value(b) - value(ours) <= 1e-8
)
times <- t(vapply(criteria, function(accurate) {
  vapply(solvers, seconds_when_accurate, 0, 10^-seq(1, 9, 0.5), accurate)
}, numeric(length(solvers))))
report("news20", table_row(
  Accuracy = names(criteria), array(ms(times), dim(times), dimnames(times)),
  "Gain on LiblineaR" = ratio(pmin(times[, 3], times[, 4]) / times[, 1])
))
