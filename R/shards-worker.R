# What runs on a worker. Each shard is a part (see part-rows.R), kept here between calls.

worker_parts <- new.env(parent = emptyenv())

# Applies the request to those of `shards` that are here and have not had this `id` yet, and says
# which they were. One that `opens` makes them, and one with no function frees them.
worker_run <- function(key, shards, request, id) {
  names <- paste(key, shards)
  if (isTRUE(request$opens)) {
    for (i in seq_along(shards)) {
      worker_parts[[names[i]]] <- as_part(revise(blank_part, number = shards[i]))
    }
  }
  is_due <- function(part) !is.null(part) && !identical(part$answered, id)
  due <- which(vapply(mget(names, worker_parts, ifnotfound = list(NULL)), is_due, NA))
  if (is.null(request$f) || length(due) == 0L) {
    rm(list = names[due], envir = worker_parts)
    return(list(shards = shards[due]))
  }
  arguments <- lapply(request$args, for_this_machine)
  results <- vector("list", length(shards))
  reply <- list()
  for (i in due) {
    part <- worker_parts[[names[i]]]
    part$answered <- id
    outcome <- with_conditions(
      do.call(request$f, c(part, unname(request$each[i]), arguments), quote = TRUE)
    )
    if (length(outcome$warnings) > 0L) {
      reply$warnings <- c(reply$warnings, outcome$warnings)
      reply$warned <- c(reply$warned, rep(shards[i], length(outcome$warnings)))
    }
    if (!is.null(outcome$failure)) {
      return(c(reply, list(failure = outcome$failure, shard = shards[i])))
    }
    results[i] <- list(outcome$value)
  }
  results <- results[due]
  if (isTRUE(request$add)) results <- list(Reduce(add_results, results))
  c(reply, list(results = results, shards = shards[due]))
}

# A worker's processor may have other vector instructions than the driver's.
for_this_machine <- function(argument) {
  if (is.list(argument) && !is.null(argument$machine)) {
    argument$machine <- machine_settings(argument$machine$threads)
  }
  argument
}

add_results <- function(a, b) if (is.list(a)) Map(add_results, a, b) else a + b
