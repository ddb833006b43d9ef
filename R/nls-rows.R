# The variables of a nonlinear regression, its rows, and the groups that index its parameters.

# The value of each name that has one, other than a function.
found_variables <- function(names, data, env) {
  values <- lapply(`names<-`(names, names), function(name) {
    if (is.environment(data)) get0(name, data) else .subset2(data, name) %||% get0(name, env)
  })
  values[!vapply(values, is.null, NA)]
}

# An `env` with the `variables` in the rows that are used, their `weights`, and the names of those
# that are `by_row`. There is a model `frame` if one was needed. `call` is the user's.
nls_rows <- function(formula, variables, data, call, caller, wants_frame) {
  variables <- lapply(variables, by_value)
  sizes <- vapply(variables, function(x) if (is.atomic(x)) NROW(x) else 0, 0)
  n <- max(sizes[names(sizes) %in% all.vars(formula[[2L]])], 0)
  by_row <- names(variables)[sizes == if (n > 1) n else max(sizes, 1)]
  given <- match(c("subset", "weights", "na.action"), names(call), 0L)
  frame <- NULL
  if (wants_frame || any(given > 0L) || anyNA(variables[by_row], TRUE)) {
    terms <- Reduce(function(a, b) call("+", a, b), lapply(by_row, as.name)) %||% 1
    call <- call[c(1L, given)]
    call[[1L]] <- quote(stats::model.frame)
    call[c("formula", "data")] <- list(eval(call("~", terms), environment(formula)), quote(.data))
    frame <- withCallingHandlers(
      columns_by_value(eval(call, list(.data = data), caller)),
      error = function(e) abort_unevaluated(e, "formula", "does not suit the data: ")
    )
    variables[by_row] <- unclass(frame)[seq_along(by_row)]
  }
  weights <- frame[["(weights)"]]
  list(
    env = list2env(variables, parent = environment(formula)), variables = variables,
    by_row = by_row, frame = frame,
    weights = if (!is.null(weights)) check_no_negatives(check_vector(weights, "weights"), "weights")
  )
}

nls_response <- function(formula, env) {
  y <- withCallingHandlers(
    eval(formula[[2L]], env),
    error = function(e) abort_unevaluated(e, "formula", "does not suit the data: ")
  )
  if (!(is.numeric(y) || is.logical(y)) || !all(is.finite(y))) {
    abort_argument("formula", "must have a response of finite numbers.")
  }
  as.double(y)
}

# The right-hand side with a new name for each index of the parameters, and those `indexes`. Each
# has its `code`, the `parameter` if it indexes one directly, how often it is `used`, and its
# `positions`. A factor or text goes by its `levels`. `start` may still lack the parameters'
# lengths.
with_indexes <- function(rhs, start, rows) {
  indexes <- list()
  rename <- function(code) {
    # A local variable might hide a row's.
    if (!is.call(code) || all.names(code)[1L] %in% c("function", "{")) {
      return(code)
    }
    found <- as_index(code, start, rows)
    for (k in seq_along(code)[-1L]) if (is.call(code[[k]])) code[[k]] <- rename(code[[k]])
    if (is.null(found)) {
      return(code)
    }
    same <- vapply(indexes, function(old) identical(old[1:2], found[1:2]), NA)
    name <- paste0(".index", c(which(same), length(indexes) + 1L)[1L])
    found$used <- 1L + (indexes[[name]]$used %||% 0L)
    indexes[[name]] <<- found
    `[[<-`(code, 3L, as.name(name))
  }
  if (any(all.names(rhs) == "[")) rhs <- rename(rhs)
  list(rhs = rhs, indexes = indexes)
}

indexes_parameters <- function(code, start, rows) {
  identical(code[[1L]], quote(`[`)) && length(code) == 3L &&
    any(all.vars(code[[2L]]) %in% names(start)) && all(all.vars(code[[3L]]) %in% rows$by_row)
}

as_index <- function(code, start, rows) {
  if (!indexes_parameters(code, start, rows)) {
    return(NULL)
  }
  values <- eval(code[[3L]], rows$env)
  parameter <- if (is.name(code[[2L]])) as.character(code[[2L]])
  is_by_row <- length(all.vars(code[[3L]])) > 0L
  levels <- NULL
  if (is.factor(values) || (is.character(values) && is_by_row)) {
    levels <- index_levels(
      as.factor(values), if (!is.null(parameter)) start[[parameter]], parameter
    )
    values <- match(values, levels)
  } else if (is.character(values) && !is.null(parameter)) {
    values <- match(values, names(start[[parameter]]))
  } else if (is_by_row && !is.null(parameter)) {
    warn_of_dropping_index(values, code)
  }
  if (are_positions(values, is_by_row)) {
    list(code = code[[3L]], parameter = parameter, positions = as.integer(values), levels = levels)
  }
}

# R drops the rows whose index is 0 or FALSE, and then recycles the rest.
warn_of_dropping_index <- function(values, code) {
  if (isTRUE(any(values < 1))) {
    index <- deparse1(code[[3L]])
    warn(
      "formula", "`", deparse1(code), "` does not give each row its group's value, because `",
      index, "` is not always at least 1. Write `factor(", index, ")` in its place."
    )
  }
}

are_positions <- function(values, is_by_row) {
  is.numeric(values) && (is_by_row || length(values) == 1L) && isTRUE(all(values >= 1))
}

# The `start` with named values in the order of their levels, so that `a1` and `b1` are for the
# same group.
in_level_order <- function(start, indexes, rows) {
  for (index in rev(indexes)) {
    name <- index$parameter
    if (!is.null(index$levels) && !is.null(name) && !is.null(names(start[[name]]))) {
      known <- levels(as.factor(eval(index$code, rows$env)))
      start[[name]] <- start[[name]][order(match(names(start[[name]]), known))]
    }
  }
  start
}

# The level of each element of a parameter: by the names of its start, or else in the order of all
# the levels, or of those in use.
index_levels <- function(values, start, parameter) {
  used <- levels(values)[tabulate(values, nlevels(values)) > 0L]
  if (any(names(start) %in% levels(values))) {
    absent <- setdiff(used, names(start))
    if (length(absent) > 0L) {
      abort_argument("start", "has no `", parameter, "` for the levels ", enumerate(absent), ".")
    }
    return(names(start))
  }
  if (is.null(parameter) || length(start) >= nlevels(values)) {
    return(levels(values))
  }
  if (length(start) > length(used)) levels(values) else used
}

# The positions of new rows. Only the levels that the fit has seen have estimates.
new_positions <- function(index, newdata, env) {
  values <- eval(index$code, newdata, env)
  if (is.null(index$levels)) {
    return(if (is.character(values)) index$positions else values)
  }
  positions <- match(values, index$levels)
  unseen <- unique(values[!is.na(values) & !positions %in% index$positions])
  if (length(unseen) > 0L) {
    abort_argument(
      "newdata", "has levels of `", deparse1(index$code), "` that the fit has not seen: ",
      enumerate(unseen), "."
    )
  }
  positions
}
