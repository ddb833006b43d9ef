# Paths with very many coefficients that are not zero, beside glmnet, with 100 lambdas each.
source("bench/common.R")

# The largest violation of the optimality conditions at every tenth lambda, for standardised
# columns and a response of unit spread.
violation <- function(d, coefficients, lambda) {
  at <- seq(10, length(lambda), 10)
  b <- as.matrix(coefficients[, at])
  mean <- Matrix::colMeans(d$x)
  sd <- sqrt(Matrix::colMeans(d$x^2) - mean^2)
  z <- as.matrix(cbind(1, d$x) %*% b)
  slope <- (if (d$family == "binomial") plogis(z) else z) - d$y
  unit <- if (d$family == "gaussian") sqrt(mean((d$y - mean(d$y))^2)) else 1
  b <- b[-1, ] * sd
  level <- rep(lambda[at], each = ncol(d$x))
  g <- (as.matrix(Matrix::crossprod(d$x, slope)) / nrow(d$x) - mean %o% colMeans(slope)) / sd +
    level * (1 - d$alpha) * b / unit
  pull <- d$alpha * level
  max(ifelse(b == 0, abs(g) - pull, abs(g + pull * sign(b))), na.rm = TRUE) / unit
}

news <- news20()
set.seed(1)
shuffled <- sample(nrow(news$x))
news_rows <- function(n) {
  list(x = news$x[shuffled[1:n], ], y = news$y[shuffled[1:n]], family = "binomial", alpha = 1)
}
simulated <- function(x, z, family, alpha) {
  y <- if (family == "binomial") rbinom(nrow(x), 1, plogis(z - mean(z))) else z + rnorm(nrow(x))
  list(x = x, y = y, family = family, alpha = alpha)
}
normal_rows <- function(n, p, family, alpha) {
  x <- matrix(rnorm(n * p), n)
  simulated(x, rowSums(x[, 1:20]) / 2, family, alpha)
}
# The words follow Zipf's law.
word_counts <- function(n, p, words, family) {
  drawn <- sample(p, n * words, TRUE, 1 / seq_len(p))
  x <- Matrix::sparseMatrix(rep(seq_len(n), words), drawn, x = 1, dims = c(n, p))
  simulated(x, as.vector(x[, 1:200] %*% rnorm(200, 0, 0.5)), family, 1)
}
problems <- list(
  "Lasso, 1,500 rows of news20" = news_rows(1500),
  "Lasso, all of news20" = news_rows(nrow(news$x)),
  "Lasso, words, 5,000 × 20,000, binomial" = word_counts(5000, 2e4, 80, "binomial"),
  "Lasso, words, 1,000 × 10,000" = word_counts(1000, 1e4, 50, "gaussian"),
  "200 × 10,000, alpha = 0.05" = normal_rows(200, 1e4, "gaussian", 0.05),
  "200 × 10,000, alpha = 0.05, binomial" = normal_rows(200, 1e4, "binomial", 0.05),
  "500 × 5,000, alpha = 0.1" = normal_rows(500, 5000, "gaussian", 0.1)
)

report("wide paths", do.call(rbind, lapply(names(problems), function(name) {
  d <- problems[[name]]
  ours <- function() {
    scrn_path(d$x, d$y, d$family,
      nlambda = 100, penalty = "lasso", alpha = d$alpha,
      standardize_response = d$family == "gaussian"
    )
  }
  memory <- extra_megabytes(path <- ours())
  theirs <- function(thresh) {
    glmnet::glmnet(d$x, d$y, d$family, alpha = d$alpha, lambda = path$lambda, thresh = thresh)
  }
  error_of <- function(fit) violation(d, coef(fit), path$lambda)
  error <- error_of(path)
  time <- seconds(ours, 3)
  default <- seconds(function() theirs(1e-7), 3)
  # The peer may err by three times as much.
  matched <- seconds_when_accurate(theirs, 10^-(9:13), function(fit) error_of(fit) <= 3 * error)
  table_row(
    Work = name, scrn = ms(time), "Its error" = signif(error, 1), glmnet = ms(default),
    "Its error" = signif(error_of(theirs(1e-7)), 1), "Our time over it" = ratio(time / default),
    "glmnet, as accurate" = ms(matched), "Our time over it" = ratio(time / matched),
    "MB: data; result; peak" = paste(
      round(c(object.size(d$x) / 2^20, object.size(coef(path)) / 2^20, memory)), collapse = "; "
    )
  )
})))

d <- news_rows(3000)
new <- list(x = news$x[shuffled[-(1:3000)], ], y = news$y[shuffled[-(1:3000)]])
fold <- rep_len(1:10, 3000)
runs <- list(
  cv.glmnet = function() glmnet::cv.glmnet(d$x, d$y, family = "binomial", foldid = fold),
  Lasso = function() scrn_cv(d$x, d$y, binomial, nlambda = 100, penalty = "lasso", foldid = fold),
  Default = function() scrn_cv(d$x, d$y, binomial, foldid = fold)
)
found <- vapply(runs, function(run) {
  memory <- extra_megabytes(time <- system.time(cv <- run()))
  z <- as.vector(predict(cv, new$x, s = "lambda.min"))
  c(time[["elapsed"]], sum(time[1:2]), -2 * mean(plogis((2 * new$y - 1) * z, log.p = TRUE)), memory)
}, numeric(4))
report("wide cv", table_row(
  Method = names(runs), Time = ms(found[1, ]), "Over glmnet's" = ratio(found[1, ] / found[1, 1]),
  "Processor time" = ms(found[2, ]), "Test deviance" = three_digits(found[3, ]),
  "Peak MB" = round(found[4, ])
))
