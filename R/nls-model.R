# The right-hand side of a nonlinear regression and its derivatives, as functions of the parameters.
#
# A model is a list of functions, in which `here` is the value at `b`:
# * `value(b)` gives the fitted values.
# * `linear(b, here, among)` gives the positions of parameters in which they are jointly linear.
# * `affine(b, linear)` gives their `value` with those at the `origin`, and their `slopes` in those.
# * `slopes(b, columns, here, precise)` gives the entries of some columns of the Jacobian.
# * `noise(b, here)` gives the error of a value beyond rounding, measured anew unless `b` is NULL.
# `is_exact` says whether the slopes are; such a model has no noise. A saved fit keeps these
# functions for profile() and predict(), so those that they call must keep their names and
# arguments.

# `env` has the variables and the `indexes`, `start` gives the parameters' shapes, `n` the rows.
nls_model <- function(rhs, indexes, env, start, n, box) {
  differenced <- model_by_differences(evaluator(rhs, env, start), n, box, rhs, indexes, start)
  parts <- differentiated(rhs, indexes, env, start)
  constants <- lapply(parts$constants, eval, env)
  is_plain <- function(x) (is.numeric(x) || is.logical(x)) && (length(x) == 1L || length(x) == n)
  if (is.null(parts) || !all(vapply(constants, is_plain, NA))) {
    return(differenced)
  }
  model_by_symbols(parts, list2env(lapply(constants, as.vector), parent = asNamespace("stats")), n,
    origin_in(box, sum(lengths(start))), differenced
  )
}

# Linear parameters are measured from zero, or from the nearest point within their bounds.
origin_in <- function(box, p) into_box(numeric(p), box)

# A function that evaluates `code` at a vector of parameters.
evaluator <- function(code, data, start) {
  force(code)
  force(data)
  labels <- names(start)
  owner <- rep(seq_along(start), lengths(start))
  scalar <- length(owner) == length(start)
  function(b) {
    # A list, so that what the code assigns is not kept.
    eval(code, `names<-`(if (scalar) as.vector(b, "list") else split(b, owner), labels), data)
  }
}

# deriv() goes by a function's name, so it takes the user's own gamma() for R's. It also takes
# pnorm(x, mean) for pnorm(x), without a word.
misleads_deriv <- function(code, env) {
  name <- if (is.name(code[[1L]])) as.character(code[[1L]]) else "not a name"
  !identical(get0(name, env, "function"), get0(name, asNamespace("stats"), "function")) ||
    (length(code) > 2L && (name == "pnorm" || name == "dnorm"))
}

# deriv()'s code, or NULL. Each parameter, or each way to index one, becomes a `symbol` that stands
# for one of its `columns` in each row. Each part that holds no parameter becomes a constant, since
# deriv() would refuse any function that it does not know even there.
differentiated <- function(rhs, indexes, env, start) {
  constants <- columns <- list()
  labels <- names(start)
  before <- `names<-`(cumsum(lengths(start)) - lengths(start), labels)
  symbol <- function(name, positions) {
    columns[[name]] <<- positions
    as.name(name)
  }
  fold <- function(code) {
    name <- if (is.name(code)) as.character(code)
    if (is.numeric(code)) {
      return(code)
    }
    if (!any(all.vars(code) %in% labels)) {
      name <- name %||% paste0(".constant", length(constants) + 1L)
      constants[[name]] <<- code
      return(as.name(name))
    }
    if (!is.null(name)) {
      if (length(start[[name]]) > 1L) stop("a vector")
      return(symbol(name, before[[name]] + 1L))
    }
    if (identical(code[[1L]], quote(`[`))) {
      index <- indexes[[as.character(code[[3L]])]]
      return(symbol(as.character(code[[3L]]), before[[index$parameter]] + index$positions))
    }
    if (misleads_deriv(code, env)) stop("not known")
    for (k in seq_along(code)[-1L]) code[[k]] <- fold(code[[k]])
    code
  }
  tryCatch(
    {
      value <- fold(rhs)
      list(
        value = value, slopes = listed_slopes(value, names(columns)), columns = columns,
        constants = constants
      )
    },
    error = function(e) NULL
  )
}

# deriv() fills an array with a row for each observation, which takes most of its time. This
# rewrites its code to list the slopes, and then the value.
listed_slopes <- function(value, symbols) {
  steps <- as.list(deriv(value, symbols)[[1L]])
  count <- length(steps)
  slopes <- lapply(steps[count - 2L - rev(seq_along(symbols)) + 1L], `[[`, 3L)
  shared <- steps[seq_len(count - length(symbols) - 3L)]
  as.call(c(shared, as.call(c(quote(list), slopes, quote(.value)))))
}

# The model is jointly linear in symbols whose slopes hold none of them.
linear_symbols <- function(value, symbols) {
  chosen <- needed <- character()
  for (name in symbols) {
    holds <- all.vars(D(value, name))
    if (!name %in% c(holds, needed) && !any(chosen %in% holds)) {
      chosen <- c(chosen, name)
      needed <- c(needed, holds)
    }
  }
  chosen
}

# A formula can fail where its limit is finite, as x^b * log(x) does at 0. Differences then step in.
model_by_symbols <- function(parts, constants, n, origin, differenced) {
  columns <- parts$columns
  force(constants)
  force(differenced)
  p <- length(origin)
  places <- unlist(columns, use.names = FALSE)
  is_scalar <- length(places) == length(columns)
  at <- function(code, b) {
    values <- if (is_scalar) `names<-`(as.vector(b[places], "list"), names(columns))
    eval(code, values %||% lapply(columns, function(j) b[j]), constants)
  }
  for_all <- function(x) as.double(if (length(x) == n) x else rep_len(x, n))
  # Usually each symbol is a whole column.
  own <- if (is_scalar && !anyDuplicated(places)) match(seq_len(p), places)
  gathered <- function(found, wanted) {
    if (!is.null(own) && !anyNA(own)) {
      found <- found[own[wanted]]
      for (k in seq_along(found)[lengths(found) != n]) found[[k]] <- rep_len(found[[k]], n)
      return(as.double(unlist(found, FALSE, FALSE)))
    }
    slopes <- numeric(n * length(wanted))
    dim(slopes) <- c(n, length(wanted))
    for (k in seq_along(columns)) {
      j <- match(columns[[k]], wanted)
      if (length(j) > 1L) {
        cells <- which(!is.na(j))
        each <- rep_len(found[[k]], n)[cells]
        cells <- cells + n * (j[cells] - 1)
        slopes[cells] <- slopes[cells] + each
      } else if (!is.na(j)) {
        slopes[, j] <- slopes[, j] + found[[k]]
      }
    }
    slopes
  }
  list(
    value = function(b) for_all(at(parts$value, b)), is_exact = TRUE,
    linear = function(b, here, among) {
      is_candidate <- vapply(columns, function(j) any(j %in% among), NA)
      rank <- match(vapply(columns[is_candidate], min, 0), among)
      symbols <- names(columns)[is_candidate][order(rank, method = "radix")]
      chosen <- names(columns) %in% linear_symbols(parts$value, symbols)
      among[!among %in% unlist(columns[!chosen], use.names = FALSE)]
    },
    affine = function(b, linear) {
      found <- at(parts$slopes, `[<-`(b, linear, origin[linear]))
      list(value = for_all(found[[length(found)]]), slopes = gathered(found, linear))
    },
    slopes = function(b, columns, here, precise = FALSE) {
      slopes <- gathered(at(parts$slopes, b), columns)
      if (!is.finite(sum(slopes))) {
        failed <- !is.finite(slopes)
        slopes[failed] <- differenced$slopes(b, columns, here, precise)[failed]
      }
      slopes
    }
  )
}
