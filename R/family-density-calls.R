# Calls of a user's log-density.

# z is a named list. Trial points may be wild, so there a warning is dropped, and an error means
# that there is no value. A row with no weight counts for nothing.
log_density <- function(density, z, rows, is_trial = TRUE) {
  arguments <- c(list(rows$response), z, if ("log" %in% names(formals(density))) list(log = TRUE))
  # By name, so that an error's call does not hold the data.
  symbols <- lapply(make.unique(c("y", names(arguments)[-1L])), as.name)
  call <- as.call(c(density, setNames(symbols, names(arguments))))
  env <- list2env(setNames(arguments, vapply(symbols, as.character, "")), parent = emptyenv())
  n <- length(z[[1L]])
  values <- tryCatch(if (is_trial) suppressWarnings(eval(call, env)) else eval(call, env),
    error = function(e) {
      if (is_trial && !is_time_limit(e)) {
        return(rep(NaN, n))
      }
      abort_if_out_of_memory(e)
      if (is_time_limit(e)) stop(e)
      abort_argument("family", "failed: ", conditionMessage(e), kind = "closure")
    }
  )
  if (length(values) != n || !(is.numeric(values) || all(is.na(values)))) {
    abort_argument(
      "family", "must return a log-density for each of ", count_of(n, "row"), ", not ",
      describe(values), ".",
      kind = "closure"
    )
  }
  values <- as.double(values)
  if (is.null(rows$weights)) values else replace(values, rows$weights == 0, 0)
}

as_predictor_list <- function(z, rows) {
  n <- length(rows$y)
  setNames(
    lapply(seq_along(rows$parameters) - 1, function(k) z[k * n + seq_len(n)]), rows$parameters
  )
}

moved_by <- function(z, k, step) `[[<-`(z, k, z[[k]] + step)
