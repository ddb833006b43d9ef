# The parameters of a nonlinear regression: which names they are, their shapes, and which are
# linear.

# The `variables` of a formula, and the `unknown` names that are parameters without a start.
nls_names <- function(formula, data, given) {
  env <- environment(formula)
  own <- if (is.null(given)) self_starting(formula[[3L]], env)
  labels <- setdiff(used_names(formula), names(given))
  variables <- found_variables(labels, data, env)
  # A parameter may have the name of a function, as `c` does, or under a self-starting model that of
  # a number in the workspace.
  arguments <- unlist(lapply(own$arguments, function(code) all.vars(code)[1L]), FALSE, FALSE)
  is_function <- vapply(variables, is.function, NA)
  unknown <- labels[!labels %in% names(variables) | labels %in% arguments]
  if (any(is_function)) {
    unknown <- c(
      unknown, setdiff(names(variables)[is_function], function_arguments(formula[[3L]], env))
    )
  }
  unknown <- unique(c(arguments, labels[labels %in% unknown]))
  absent <- unknown[unknown %in% all.vars(formula[[2L]])]
  if (length(absent) > 0L) {
    abort_argument(
      "formula", "has a response with ", enumerate(absent, "`"), ", which is not found."
    )
  }
  if (length(given) + length(unknown) == 0L) abort_argument("start", "must name the parameters.")
  list(variables = variables[!names(variables) %in% unknown], unknown = unknown)
}

# See nls_members(). It also has the response `y`, the parameters that have to be `linear` for want
# of a start, and those that are `idle` because their level has no rows.
nls_shape <- function(formula, rows, given, unknown, is_plinear) {
  env <- rows$env
  start <- c(given, lapply(`names<-`(unknown, unknown), function(name) 1))
  if (is.null(given)) {
    own <- self_starting(formula[[3L]], env)
    found <- if (!is.null(own)) own_start(own, formula, rows$variables, unknown)
    if (is.null(found)) {
      message("No `start` was given, so ", enumerate(unknown, "`"), " start at 1.")
    }
    start <- found %||% start
  }
  renamed <- with_indexes(formula[[3L]], start, rows)
  ordered <- in_level_order(start, renamed$indexes, rows)
  if (!identical(ordered, start)) renamed <- with_indexes(formula[[3L]], ordered, rows)
  start <- sized_start(ordered, renamed$indexes)
  list2env(lapply(renamed$indexes, `[[`, "positions"), env)
  y <- nls_response(formula, env)
  check_matrix_fits(sum(lengths(start)), "start", "Fit the groups one at a time.")
  check_dense_fits(length(y), sum(lengths(start)), "start", "Fit the groups one at a time.")
  shape <- list(
    formula = formula, rhs = renamed$rhs, indexes = renamed$indexes, env = env, start = start,
    y = y, labels = names(unlist(lapply(start, unname))), linear = if (!is.null(given)) unknown
  )
  if (is_plinear) with_linear_part(shape) else shape
}

# The model is the formula's columns times more parameters, `.lin`.
with_linear_part <- function(shape) {
  columns <- as.matrix(start_values(shape, unlist(shape$start, use.names = FALSE)))
  coefficients <- `names<-`(rep(1, ncol(columns)), colnames(columns))
  shape$labels <- c(shape$labels, names(c(.lin = coefficients)))
  nonlinear <- as.call(c(quote(list), lapply(names(shape$start), as.name)))
  shape$rhs <- as.call(list(linear_combiner(shape$env), shape$rhs, quote(.lin), nonlinear))
  shape$start$.lin <- unname(coefficients)
  shape
}

# The columns for the fit's own rows are computed again only if the other parameters have changed.
linear_combiner <- function(env) {
  force(env)
  last <- NULL
  function(columns, coefficients, others) {
    is_own <- identical(parent.env(parent.frame()), env) &&
      length(parent.frame()) == length(others) + 1L
    if (!is_own || !identical(others, last$others)) {
      found <- as.matrix(columns)
      if (is_own) last <<- list(others = others, columns = found)
    }
    c((if (is_own) last$columns else found) %*% coefficients)
  }
}

start_values <- function(shape, b) {
  values <- suppressWarnings(evaluator(shape$rhs, shape$env, shape$start)(b))
  if (!is.numeric(values) && !is.logical(values)) {
    abort_argument("formula", "must give numbers, not values of type ", typeof(values), ".")
  }
  values
}

# NULL if nothing is bounded. Bounds without names follow the start as it was `given`.
nls_box <- function(lower, upper, shape, given) {
  start <- shape$start
  places <- Map(function(used, name) {
    written <- names(given[[name]])
    is_moved <- length(written) == length(used) && !identical(written, names(used))
    if (is_moved) match(make.unique(names(used)), make.unique(written)) else seq_along(used)
  }, start, names(start))
  as_bounds(
    nls_bound(lower, "lower", shape, places, -Inf), nls_bound(upper, "upper", shape, places, Inf),
    list(par = unlist(start, use.names = FALSE), names = shape$labels)
  )
}

# The positions of parameters for levels that have no rows.
idle_parameters <- function(shape) {
  sizes <- lengths(shape$start)
  unlist(lapply(names(sizes)[sizes > 1L], function(name) {
    own <- Filter(function(index) identical(index$parameter, name), shape$indexes)
    if (sum(all.names(shape$rhs) == name) == sum(vapply(own, `[[`, 0L, "used"))) {
      used <- unlist(lapply(own, `[[`, "positions"))
      cumsum(sizes)[[name]] - sizes[[name]] + setdiff(seq_len(sizes[[name]]), used)
    }
  }))
}

# Their positions. Those that have no start come first, since they have to be among them.
linear_parameters <- function(shape, curve, first, varying) {
  owner <- rep(names(shape$start), lengths(shape$start))
  wanted <- varying[owner[varying] %in% c(shape$linear, ".lin")]
  linear <- curve$linear(first$b, first$fitted, c(wanted, varying[!varying %in% wanted]))
  left <- shape$linear[shape$linear %in% owner[wanted[!wanted %in% linear]]]
  if (length(left) > 0L) {
    abort_argument(
      "formula", "has ", enumerate(left, "`"), ", which is neither a variable nor in `start`. ",
      "Only a parameter in which the model is linear needs no start."
    )
  }
  if (length(shape$linear) > 0L) {
    message("Solving for ", enumerate(shape$linear, "`"), ", in which the model is linear.")
  }
  linear
}
