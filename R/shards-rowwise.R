# A shard can evaluate only what depends on one row at a time. Each shard tries a term on all its
# rows and on each half. It sends a sample of them with the values that it found, and the driver
# evaluates those again in other company.

# From each shard; of all those, in each trial; and of those, one at a time.
sampled_rows <- 50L
trial_rows <- 100L
lone_rows <- 8L

# Those of the `expressions` that are more than a column. Their names are the arguments to blame.
computed_terms <- function(expressions, columns, env) {
  is_computed <- function(expression, argument) {
    if (any(all.vars(expression) %in% columns)) {
      return(is.call(expression) || argument == "subset")
    }
    value <- unless_failed(eval(expression, env), function(e) {
      abort_unevaluated(e, argument, "cannot be evaluated: ")
    })
    if (!selects_all(value, argument)) {
      abort_term(
        expression, argument, "which uses no column of the shards, and so cannot be matched to ",
        "their rows. Have `read` add it as a column."
      )
    }
    FALSE
  }
  expressions[as.logical(Map(is_computed, expressions, names(expressions)))]
}

selects_all <- function(value, argument) is.null(value) || (argument == "subset" && isTRUE(value))

abort_term <- function(expression, argument, ...) {
  shown <- deparse(expression, 100L, nlines = 2L)
  abort_argument(argument, "has `", shown[1L], if (length(shown) > 1L) "...", "`, ", ...)
}

# Whatever goes wrong here also does in the model frame, which reports it.
value_in <- function(expression, data, env) {
  unless_failed(suppressWarnings(eval(expression, data, env)))
}

# A matrix with no class, in which a factor has its labels.
plain_rows <- function(values, rows = TRUE) {
  if (is.atomic(values) && length(values) > 0L) {
    values <- rows_of(values, rows)
    matrix(if (is.factor(values)) as.character(values) else as.vector(values), NROW(values))
  }
}

# The rows that a cap, a filter or an imputation would change first.
extreme_rows <- function(data) {
  ends <- lapply(Filter(function(v) is.numeric(unclass(v)), data), function(v) {
    (c(which.min(unclass(v)), which.max(unclass(v))) - 1L) %% NROW(v) + 1L
  })
  unique(c(unlist(ends, use.names = FALSE), first_gaps(data)))
}

first_gaps <- function(data) {
  gaps <- lapply(Filter(anyNA, data), function(v) (which.max(is.na(v)) - 1L) %% NROW(v) + 1L)
  unlist(gaps, use.names = FALSE)
}

# On a worker: some `rows`, with those that are `wanted`, as they were `read`; and what the terms
# `made` of them among all the shard's rows, and whether each term `holds` on half of those.
row_sample <- function(data, computed, env, wanted = NULL) {
  inputs <- data[intersect(unlist(lapply(computed, all.vars)), names(data))]
  rows <- sort(unique(c(
    spread_rows(nrow(data), sampled_rows), extreme_rows(inputs), first_gaps(data), wanted
  )))
  terms <- lapply(computed, function(expression) {
    values <- value_in(expression, data, env)
    if (NROW(values) != nrow(data)) {
      return(list(made = NULL, holds = TRUE))
    }
    holds <- vapply(seq_len(min(nrow(data), 2L)), function(first) {
      half <- never_alone(seq.int(first, nrow(data), 2L))
      is_repeated(value_on(expression, data, half, env), values, half)
    }, NA)
    list(made = plain_rows(values, rows), holds = all(holds))
  })
  list(rows = rows, read = data[rows, , drop = FALSE], terms = terms)
}

# A function may take one number for a setting, as poly(x, z) does for its degree.
never_alone <- function(rows) if (length(rows) == 1L) c(rows, rows) else rows

value_on <- function(expression, data, rows, env) {
  inputs <- data[intersect(all.vars(expression), names(data))]
  value_in(expression, lapply(inputs, rows_of, rows), env)
}

# Whether a term that is evaluated `again` on some `rows` has its old `values`. A failure proves
# nothing, and one row of a matrix may have become a vector.
is_repeated <- function(again, values, rows) {
  is.null(again) || identical(again, rows_of(values, rows)) ||
    same_values(c(plain_rows(again)), c(plain_rows(values, rows)))
}

# The rows of the live shards' `samples` together, once every term has passed. `in_order` says
# whether the order of a factor's levels matters.
checked_rows <- function(shards, samples, computed, env, in_order) {
  reads <- lapply(samples, `[[`, "read")
  read <- do.call(rbind, c(reads, make.row.names = FALSE))
  for (name in names(Filter(is.factor, read))) {
    attr(read[[name]], "contrasts") <- attr(reads[[1L]][[name]], "contrasts")
  }
  owner <- rep(seq_along(reads), vapply(reads, nrow, 0L))
  for (k in seq_along(computed)) {
    term <- computed[[k]]
    argument <- names(computed)[k]
    values <- value_in(term, read, env)
    if (argument == "subset" && !is.null(values) && !is.logical(values)) {
      abort_term(term, argument, "but on shards it must be TRUE or FALSE for each row.")
    }
    is_whole <- !selects_all(values, argument)
    found <- lapply(samples, function(sample) sample$terms[[k]])
    if (!all(field_of(found, "holds")) || depends_on_others(term, read, env, is_whole, in_order)) {
      abort_term(
        term, argument, "whose value in a row depends on other rows, and no shard has them all. ",
        "Give its centre, knots, breaks or levels, or compute it in `read`."
      )
    }
    differs <- vapply(seq_along(samples), function(i) {
      is_whole && !same_values(plain_rows(values, owner == i), found[[i]]$made, TRUE)
    }, NA)
    if (any(differs)) {
      abort_term(
        term, argument, "which has another type or other values on ",
        name_shards(shards, shards$live[differs]), " than here. It depends on the other rows, or ",
        "on a worker's locale, time zone, options or workspace. Compute it in `read`."
      )
    }
  }
  read
}

same_values <- function(a, b, same_mode = FALSE) {
  if (length(a) != length(b) || any(is.na(a) != is.na(b))) {
    return(FALSE)
  }
  known <- !is.na(a)
  if (same_mode && any(known) && mode(a) != mode(b)) {
    return(FALSE)
  }
  # Sums in another order differ in their last digits.
  all(a[known] == b[known]) || isTRUE(all.equal(a[known], b[known], tolerance = 1e-12))
}

# A term can hide its dependence from a sample, as `rank(x) < 1000` does, so its parts are tried as
# well as the `whole`.
depends_on_others <- function(expression, read, env, whole, in_order) {
  inputs <- read[intersect(all.vars(expression), names(read))]
  if (!is.call(expression) || length(inputs) == 0L) {
    return(FALSE)
  }
  # These need not evaluate their parts, or not on the columns.
  is_lazy <- deparse1(expression[[1L]]) %in% c("function", "if", "switch", "~", "with")
  parts <- if (!is_lazy) Filter(is.call, as.list(expression)[-1L])
  !passes_trials(expression, inputs, env, whole, in_order) ||
    any(vapply(parts, depends_on_others, NA, read, env, FALSE, FALSE))
}

passes_trials <- function(expression, inputs, env, whole, in_order) {
  extremes <- extreme_rows(inputs)
  rows <- union(extremes, spread_rows(nrow(inputs), trial_rows))
  on <- function(some) value_on(expression, inputs, rows[some], env)
  n <- length(rows)
  all <- seq_len(n)
  lone <- union(seq_along(extremes), spread_rows(n, lone_rows))
  values <- on(all)
  twice <- on(c(all, all))
  if (is.null(plain_rows(values))) {
    return(TRUE)
  }
  if (NROW(values) != n || NROW(twice) != 2L * n) {
    return(!whole && !is_varying_summary(values, twice, lapply(lone, function(i) on(rep(i, n)))))
  }
  # A part may choose its own representation, as a difference of times does its units.
  if (!whole && is.object(values)) {
    return(TRUE)
  }
  agrees <- function(some) {
    some <- never_alone(some)
    again <- on(some)
    is_repeated(again, values, some) && (!in_order || keeps_order(levels(again), levels(values)))
  }
  outweighed <- if (in_order && is.factor(values)) lapply(lone, function(i) c(all, rep(i, n)))
  trials <- c(list(rev(all), all[c(TRUE, FALSE)], c(all, all)), lone, outweighed)
  all(vapply(trials, agrees, NA))
}

# Such as a mean: its size is fixed, and its value changes when all the rows are copies of one.
is_varying_summary <- function(values, twice, copies) {
  all(lengths(c(list(twice), copies)) == length(values)) &&
    !all(vapply(lapply(copies, plain_rows), same_values, NA, plain_rows(values)))
}

# A user's own action may drop a row or fill it in, but not from the other rows.
check_na_action <- function(action, frame) {
  if (is.null(action)) {
    return(invisible())
  }
  action <- match.fun(action)
  if (identical(environment(action), asNamespace("stats"))) {
    return(invisible())
  }
  on <- function(rows) unless_failed(suppressWarnings(action(frame[rows, , drop = FALSE])))
  together <- on(TRUE)
  for (row in unique(first_gaps(frame))) {
    alone <- on(row)
    if (is.null(alone) || is.null(together)) next
    among <- together[row.names(together) == row.names(frame)[row], , drop = FALSE]
    if (!all(mapply(same_values, lapply(alone, plain_rows), lapply(among, plain_rows)))) {
      abort_argument(
        "na.action", "treats a row according to other rows, and no shard has them all. ",
        "Fill in the missing values in `read`."
      )
    }
  }
}
