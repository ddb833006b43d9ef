# Random models, each beside the fastest of its peers, from a data frame to the table of the slopes.
source("bench/common.R")
fixest::setFixest_nthreads(2)
fixest::setFixest_notes(FALSE)

draw_shape <- function(seed) {
  set.seed(seed)
  one_of <- function(...) sample(list(...), 1)[[1]]
  n <- one_of(2e3, 2e4, 2e5)
  list(
    family = one_of("gaussian", "logit", "probit", "poisson", "gamma"), n = n,
    numbers = one_of(1, 5, 40), zeros = one_of(0, 0, 0.9), weighted = one_of(FALSE, TRUE),
    levels = pmin(one_of(NULL, 5, c(8, 30), 600, c(300, 200), c(5000, 10), c(40, 40, 40)), n / 20),
    rare = one_of(FALSE, TRUE), interaction = one_of("none", "none", "slope", "cells")
  )
}

draw_frame <- function(shape) {
  n <- shape$n
  x <- matrix(rnorm(n * shape$numbers) * (runif(n * shape$numbers) > shape$zeros), n)
  d <- data.frame(x = x, h = gl(3, 1, n), w = if (shape$weighted) rpois(n, 1) + 1 else 1)
  names(d)[seq_len(shape$numbers)] <- paste0("x", seq_len(shape$numbers))
  z <- drop(x %*% rnorm(shape$numbers, sd = 0.5 / sqrt(shape$numbers)))
  for (k in seq_along(shape$levels)) {
    count <- shape$levels[k]
    level <- sample(count, n, TRUE, if (shape$rare) 1 / seq_len(count))
    d[[paste0("f", k)]] <- factor(level)
    z <- z + rnorm(count, sd = 0.7)[level]
  }
  cbind(d, y = switch(shape$family,
    gaussian = z + rnorm(n), logit = rbinom(n, 1, plogis(z - 1)),
    probit = rbinom(n, 1, pnorm(z / 2)), poisson = rpois(n, exp(z - 1)),
    gamma = rgamma(n, 3, 3 / exp(z))
  ))
}

families <- list(
  gaussian = gaussian(), logit = binomial(), probit = binomial("probit"), poisson = poisson(),
  gamma = Gamma("log")
)

race <- function(seed) {
  shape <- draw_shape(seed)
  d <- draw_frame(shape)
  family <- families[[shape$family]]
  numbers <- paste0("x", seq_len(shape$numbers))
  factors <- absorbed <- sprintf("f%d", seq_along(shape$levels))
  if (shape$interaction == "slope") numbers <- c(numbers, "x1:h")
  if (shape$interaction == "cells" && isTRUE(shape$levels[1] < shape$n / 100)) {
    factors[1] <- "f1 * h"
    absorbed[1] <- "f1^h"
  }
  whole <- reformulate(c(numbers, factors), "y")
  apart <- as.formula(paste(c(
    paste("y ~", paste(numbers, collapse = "+")),
    if (length(absorbed) > 0) paste(absorbed, collapse = "+")
  ), collapse = "|"))
  weights <- if (shape$weighted) d$w
  environment(whole) <- environment()
  calls <- list(
    scrn = function() summary(scrn_glm(whole, d, family, weights)),
    fixest = function() {
      summary(if (shape$family == "gaussian") {
        fixest::feols(apart, d, "iid", weights = weights)
      } else {
        fixest::feglm(apart, d, family, "iid", weights = weights)
      })
    },
    glm = function() summary(glm(whole, family, d, weights))
  )
  if (shape$n * (shape$numbers + sum(shape$levels))^2 > 1e8) calls$glm <- NULL
  ours <- suppressWarnings(calls$scrn())
  theirs <- suppressWarnings(calls$fixest())$coeftable["x1", 1:2]
  stopifnot(abs(unclass(ours)$coefficients["x1", 1] - theirs[[1]]) < 0.01 * theirs[[2]])
  times <- vapply(calls, function(f) seconds(function() suppressWarnings(f()), 3), 0)
  data.frame(
    model = paste0(
      shape$family, ", ", three_digits(shape$n), " rows, ", shape$numbers, " numbers",
      if (length(factors) > 0) paste0(", ", if (shape$rare) "uneven ", "factors of "),
      paste(shape$levels, collapse = " and "), if (shape$weighted) ", weights",
      if (length(numbers) > shape$numbers || !identical(factors, absorbed)) ", an interaction"
    ),
    peer = names(which.min(times[-1])), ours = times[[1]], gain = min(times[-1]) / times[[1]],
    converged = ours$converged
  )
}

seeds <- as.integer(c(commandArgs(TRUE), if (length(commandArgs(TRUE)) == 0) 1:72))
results <- do.call(rbind, lapply(seeds, race))
print(cbind(seeds, results)[order(results$gain), ], digits = 2)
shown <- results[order(results$gain)[c(1:3, nrow(results))], ]
report("cliffs", table_row(
  Model = c(
    paste0(c("Worst: ", "Second worst: ", "Third worst: ", "Best: "), shown$model),
    paste("Geometric mean of", nrow(results), "models, of which", sum(results$gain < 1), "lose")
  ),
  Peer = c(shown$peer, ""), scrn = c(ms(shown$ours), ""),
  Gain = ratio(c(shown$gain, exp(mean(log(results$gain)))))
))
