# What runs on a worker. Each shard is a part (see part.R), kept here between calls.

held_parts <- new.env(parent = emptyenv())

# Applies the request to those of `shards` that are here and have not had this `id` yet, and says
# which they were. One that `opens` makes them, and one with no function frees them.
worker_run <- function(key, shards, request, id) {
  names <- paste(key, shards)
  if (isTRUE(request$opens)) {
    for (i in seq_along(shards)) {
      held_parts[[names[i]]] <- list2env(list(number = shards[i]), parent = emptyenv())
    }
  }
  is_due <- function(part) !is.null(part) && !identical(part$answered, id)
  due <- which(vapply(mget(names, held_parts, ifnotfound = list(NULL)), is_due, NA))
  if (is.null(request$f) || length(due) == 0L) {
    rm(list = names[due], envir = held_parts)
    return(list(shards = shards[due]))
  }
  arguments <- lapply(request$args, for_this_machine)
  results <- vector("list", length(shards))
  for (i in due) {
    part <- held_parts[[names[i]]]
    part$answered <- id
    failure <- tryCatch(
      {
        results[i] <- list(
          do.call(request$f, c(part, unname(request$each[i]), arguments), quote = TRUE)
        )
        NULL
      },
      error = conditionMessage,
      # The driver waits for an answer.
      interrupt = function(e) "it was interrupted"
    )
    if (!is.null(failure)) {
      return(list(failure = failure, shard = shards[i]))
    }
  }
  results <- results[due]
  if (isTRUE(request$add)) results <- list(Reduce(add_results, results))
  list(results = results, shards = shards[due])
}

# A worker's processor may have other vector instructions than the driver's.
for_this_machine <- function(argument) {
  if (is.list(argument) && !is.null(argument$machine)) {
    argument$machine <- machine_settings(argument$machine$threads)
  }
  argument
}

# A shard's `source` is a list of `x`, `y`, `weights` and `offset`, and its `frame` a data frame.
part_load <- function(part, source, read) {
  given <- tryCatch(read(source), scrn_error_parse = function(e) if (!isTRUE(e$empty)) stop(e))
  if (is.data.frame(given)) {
    part$frame <- as.data.frame(given)
    about <- list(n = as.double(nrow(given)), p = -1, variables = names(given))
    if (!is.numeric(given[["x"]]) || is.null(given[["y"]]) || nrow(given) == 0L) {
      return(about)
    }
  } else if (!is.null(given) && !(is.list(given) && all(c("x", "y") %in% names(given)))) {
    abort_argument(
      "read", "must return a data frame, or a list of `x` and `y`, not ", describe(given), "."
    )
  }
  if (NROW(given$x) == 0L) {
    return(list(n = 0, p = -1))
  }
  rows <- list(x = given$x, weights = given[["weights"]], offset = given[["offset"]])
  # A data frame's columns are checked only if they are used in this way.
  if (is.null(part$frame)) rows <- do.call(check_rows, rows)
  part$source <- c(rows, list(y = given[["y"]]))
  list(
    n = as.double(NROW(rows$x)), p = as.double(NCOL(rows$x)), names = colnames(rows$x),
    variables = names(part$frame)
  )
}

# Named columns are matched by name. Others are padded with zeros on the right.
part_widen <- function(part, p, names) {
  x <- part$source$x
  if (!is.null(colnames(x)) && !is.null(names) && !identical(colnames(x), names)) {
    absent <- c(setdiff(names, colnames(x)), setdiff(colnames(x), names))
    if (length(absent) > 0L) {
      abort_argument("x", "has no column ", enumerate(absent, "`"), " in some shards.")
    }
    if (anyDuplicated(names)) abort_argument("x", "repeats a column's name, in another order.")
    part$source$x <- x[, names, drop = FALSE]
  } else if (p > NCOL(x)) {
    x <- as_numeric_matrix(if (is.null(dim(x))) matrix(x) else x, "x")
    size <- c(nrow(x), p - ncol(x))
    zeros <- if (isS4(x)) Matrix::spMatrix(size[1L], size[2L]) else array(0, size)
    part$source$x <- as_numeric_matrix(cbind(x, zeros), "x")
  }
  NULL
}

# Sets the rows of the next fit: those of the source or of a formula's `model`, with the columns
# that `keep` marks. Returns some labels, if the family wants classes.
part_choose <- function(part, model, keep, with_labels) {
  choice <- list(model$id, keep)
  if (!identical(choice, part$choice)) {
    given <- if (is.null(model)) part$source else formula_rows(part, model)
    if (!is.null(keep)) given$x <- given$x[, keep, drop = FALSE]
    part$given <- c(check_rows(given$x, given$weights, given$offset), given["y"])
    part$rows <- NULL
    part$choice <- choice
  }
  if (with_labels && NCOL(part$given$y) == 1L) {
    distinct_labels(check_labels(part$given$y, nrow(part$given$x)))
  }
}

part_prepare <- function(part, family, classes) {
  given <- part$given
  response <- as_response(given$y, given$weights, family, nrow(given$x), function(labels) classes)
  new_part(given$x, response$y, response$weights, given$offset, part$rows$compressed, part)
  part$trials <- response$trials
  part$precision <- part$residuals <- NULL
  NULL
}

# The shard's part of the log-likelihood. Its `share` of the deviance gives it the dispersion of the
# whole.
part_likelihood <- function(part, basis, x, family, share) {
  rows <- part$rows
  size <- if (family$counts_rows) length(rows$y) else sum(part_weights(part))
  family$likelihood(list(
    y = rows$y, prior.weights = rows$weights, trials = in_stored_order(part, part$trials),
    linear.predictors = part_predict(part, basis, x), deviance = share * size,
    format_version = format_version
  ))
}

add_results <- function(a, b) if (is.list(a)) Map(add_results, a, b) else a + b
