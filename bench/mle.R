# scrn_mle() beside each model's own package, from the data frame to the summary; on news20; and
# with and without sampled Hessians.
#   Rscript bench/mle.R [peers | news20 | sampling]
source("bench/common.R")
source("bench/mle-problems.R")
chosen <- function(part) grepl(c(commandArgs(TRUE), ".")[1], part)

mle_peers$zero_poisson <- NULL
mle_peers$tobit <- list(mle2 = function(d) {
  censored <- function(x, mean, log_sd, log) tobit_density(x, mean, log_sd)
  assign("dcensored", censored, globalenv())
  bbmle::mle2(y ~ dcensored(mean, log_sd),
    start = list(mean = mean(d$y), log_sd = log(sd(d$y))), data = d,
    parameters = list(reformulate(names(d)[-1], "mean"))
  )
})

if (chosen("peers")) {
  report("mle", do.call(rbind, lapply(names(mle_peers), function(family) {
    d <- tall_problem(family, 30000, 30)
    found <- new.env()
    timed <- function(name, fitter) {
      seconds(function() bbmle::summary(assign(name, fitter(d), found)), 5)
    }
    ours <- vapply(1:2, function(threads) {
      timed("ours", function(d) fit_ours(family, d, control = list(threads = threads)))
    }, 0)
    theirs <- mapply(timed, names(mle_peers[[family]]), mle_peers[[family]])
    peer <- names(which.min(theirs))
    table_row(
      Family = family, Peer = paste0("`", peer, "()`"), "Its time, ms" = ms(min(theirs)),
      "Ours, ms" = ms(ours[2]), "Times faster" = ratio(min(theirs) / ours[2]),
      "On one thread" = ratio(min(theirs) / ours[1]),
      "Log-likelihood gained" = signif(c(logLik(found$ours) - bbmle::logLik(found[[peer]])), 1)
    )
  })))
}

if (chosen("news20")) {
  d <- read_libsvm(shared_file("news20.xz"))
  x <- d$x / sqrt(Matrix::rowSums(d$x^2))
  y <- factor(d$y)
  set.seed(1)
  test <- sample(length(y), length(y) / 5)
  train <- list(y = y[-test], x = x[-test, ])
  lambda <- 1e-6
  row <- function(name, fitter, classes) {
    time <- system.time(fit <- fitter())[["elapsed"]]
    error <- sprintf("%.1f%%", 100 * mean(classes(fit) != y[test]))
    table_row(Fitter = name, Seconds = three_digits(time), "Test error" = error)
  }
  report("mle-news20", rbind(
    row("`scrn_mle()`", function() {
      scrn_mle(y ~ x, train, "multinomial", penalty = "ridge", lambda = lambda, standardize = FALSE)
    }, function(fit) predict(fit, list(x = x[test, ]), "class")),
    row("`glmnet()`", function() {
      glmnet::glmnet(train$x, train$y, "multinomial", alpha = 0, lambda = 2 * lambda * 10^(3:0),
        standardize = FALSE
      )
    }, function(fit) c(predict(fit, x[test, ], s = 2 * lambda, type = "class")))
  ))
}

if (chosen("sampling")) {
  d <- tall_problem("multinomial", 2e5, 100, classes = 10)
  runs <- list(
    "`\"arc\"`, all rows" = list(method = "arc"), "`\"rm\"`, the default" = list(),
    "`\"pm\"`" = list(method = "pm"), "Samples with no momentum" = list(control = list(theta = 1))
  )
  rows <- do.call(rbind, lapply(runs, function(arguments) {
    found <- new.env()
    time <- seconds(
      function() found$fit <- do.call(fit_ours, c(list("multinomial", d), arguments)), 3
    )
    c(time, found$fit$iterations, median(found$fit$trace$sample_fraction), logLik(found$fit))
  }))
  stopifnot(diff(range(rows[, 4])) < 1e-6)
  report("mle-sampling", table_row(
    Method = names(runs), Seconds = three_digits(rows[, 1]), Iterations = rows[, 2],
    "Share of the rows" = three_digits(rows[, 3]), "Times faster" = ratio(rows[1, 1] / rows[, 1])
  ))
}
