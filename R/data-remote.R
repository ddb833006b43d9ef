# One run of the solver on shards. The driver has one end of it, in src/bridge/remote.c, and each
# worker the other, in worker.c there.

# News of an accepted step travels with the next request, and so costs no round of its own.
remote_sums <- function(data, scaling, inverse_spread, own_seed) {
  accepted <- FALSE
  samples <- 0
  trial <- drift <- NULL
  ask <- function(operation, argument, ...) {
    request <- list(accepted = accepted, operation = operation, argument = argument, ...)
    accepted <<- FALSE
    sum_over_parts(data, part_step, request)
  }
  sample <- function(operation, mix) {
    samples <<- samples + 1
    draws <- !own_seed && isTRUE(mix[4L] < 1)
    ask(operation, mix, seed = if (draws) sample.int(.Machine$integer.max, 1L) else samples)
  }
  over_parts(data, part_begin, scaling, inverse_spread)
  list(
    evaluate = function(x) {
      sums <- ask("evaluate", x)
      trial <<- x
      drift <<- sums[1L] / data$n
      sums[-1L]
    },
    accept = function(unused) {
      accepted <<- TRUE
      note_progress(data, drop_intercept(scaling, from_scaled(scaling, trial)))
      drift
    },
    gram = function(mix) from_triangle(sample("gram", mix), data$p + 1L),
    bordered = function(unused) ask("bordered", NULL),
    bordered_length = sum(scaling$eliminated == 0L) + 1L,
    gram_of = function(only) from_triangle(ask("gram_of", as.integer(only)), length(only) + 1L),
    reweight = function(mix) sample("reweight", mix),
    positive_band = function(unused) ask("positive_band", NULL),
    positive_gram = function(sample) {
      from_triangle(ask("positive_gram", sample[1L], seed = sample[2L]), data$p + 1L)
    },
    product = function(v, exact) ask("product", v, exact = exact)
  )
}

from_triangle <- function(lower, width) {
  gram <- matrix(0, width, width)
  replace(gram, lower.tri(gram, diag = TRUE), lower)
}

# For the error, should a worker be lost.
note_progress <- function(data, coefficients) {
  if (!is.null(data$shards)) data$shards$progress$start <- coefficients
}

part_begin <- function(part, scaling, inverse_spread) {
  part$data <- c(part$rows, scaling)
  part$state <- .Call(C_worker_begin, part$data, inverse_spread, scaling$machine)
  NULL
}

part_step <- function(part, request) {
  request$seed <- (request$seed %||% 0) + 2^31 * (part$number %||% 0)
  .Call(C_worker_step, part$data, c(request, list(state = part$state)), part$data$machine)
}
