# The start, the bounds and the control of a nonlinear regression.

as_nls_formula <- function(formula, caller) {
  if (is_string(formula) || (is.call(formula) && !is.object(formula))) {
    formula <- tryCatch(as.formula(formula, caller), error = function(e) formula)
  }
  if (!inherits(formula, "formula")) {
    abort_argument("formula", "must be a formula, not ", describe(formula), ".")
  }
  if (length(formula) == 2L) formula[2:3] <- list(0, formula[[2L]])
  environment(formula) <- environment(formula) %||% caller
  formula
}

# Those of nlsLM(), gsl_nls() and the port algorithm, which tune methods that we do not run.
peers_settings <- c(
  "ftol", "ptol", "xtol", "diag", "epsfcn", "factor", "maxfev", "nprint", "scale", "solver",
  "fdtype", "factor_up", "factor_down", "avmax", "h_df", "h_fvv", "xf.tol", "step.min", "step.max",
  "sing.tol", "scale.init", "diff.g"
)

# The settings of `nls` and of `scrn`, and `both` as the call is to have them.
nls_controls <- function(control, trace) {
  theirs <- nls.control()
  if (is.numeric(control)) control <- as.list(control)
  if (is.list(control) && !is.null(names(control))) {
    known <- names(control) %in% names(theirs)
    theirs[names(control)[known]] <- control[known]
    # A peer's whole list has a `gtol` of another meaning, and more.
    is_whole <- all(c("ftol", "gtol", "maxiter") %in% names(control))
    control <- control[!(known | is_whole | names(control) %in% peers_settings)]
  }
  ours <- as_control(control)
  most <- check_count(theirs$maxiter, "maxiter", 0L)
  if (most < formals(nls.control)$maxiter) ours$maxit <- most
  if (trace) ours$trace <- 1
  list(nls = theirs, scrn = ours, both = c(theirs, control[lengths(control) > 0L]))
}

# A list of numeric vectors, which keep the names of their elements.
as_nls_start <- function(start, rhs) {
  labels <- names(start)
  if (length(start) == 0L || is.null(labels) || !all(nzchar(labels)) || anyDuplicated(labels)) {
    abort_argument("start", "must be a vector or a list with a distinct name for each parameter.")
  }
  unused <- labels[!labels %in% all.vars(rhs)]
  if (length(unused) > 0L) {
    abort_argument("start", "has ", enumerate(unused, "`"), ", which the model does not use.")
  }
  lapply(start, function(x) `names<-`(check_vector(x, "start"), names(x)))
}

called_function <- function(rhs, data) {
  head <- if (is.call(rhs)) rhs[[1L]]
  if (is.name(head)) get0(as.character(head), data, "function") else eval(head, data)
}

# NULL, or the self-starting `model`, its matched `call`, and the `arguments` for its parameters.
self_starting <- function(rhs, env) {
  model <- called_function(rhs, env)
  if (inherits(model, "selfStart")) {
    call <- as.list(match.call(model, rhs))
    list(
      model = model, call = call, arguments = call[intersect(attr(model, "pnames"), names(call))]
    )
  }
}

# What the model finds for each of the `labels`, or NULL. It names them as the call does, or as its
# own arguments; an indexed parameter has one value for all its elements.
own_start <- function(own, formula, variables, labels) {
  found <- tryCatch(
    as.list(suppressWarnings(getInitial(own$model, variables,
      mCall = own$call, LHS = formula[[2L]], control = list(warnOnly = TRUE), trace = FALSE
    ))),
    error = function(e) NULL
  )
  written <- vapply(own$arguments, deparse1, "")
  places <- match(written, names(found))
  if (anyNA(places)) places <- match(names(written), names(found))
  if (anyNA(places) && length(found) == length(written)) places <- seq_along(written)
  owners <- vapply(own$arguments, function(code) {
    if (is_call_to(code, "[")) code <- code[[2L]]
    deparse1(code)
  }, "")
  values <- found[if (all(labels %in% names(found))) labels else places[match(labels, owners)]]
  if (length(values) > 0L && all(lengths(values) > 0L) && all(is.finite(unlist(values)))) {
    `names<-`(lapply(values, as.double), labels)
  }
}

# With an element for each position of its indexes. One value serves for all of them.
sized_start <- function(start, indexes) {
  is_single <- lengths(start) == 1L
  for (index in indexes) {
    name <- index$parameter
    needed <- max(index$positions)
    if (is.null(name) || length(start[[name]]) >= needed) next
    if (!is_single[[name]]) {
      abort_argument(
        "start", "has ", count_of(length(start[[name]]), "value"), " for `", name, "`, but `",
        deparse1(index$code), "` needs ", needed, "."
      )
    }
    start[[name]] <- rep_len(start[[name]], needed)
  }
  start
}

elementwise <- c("(", "+", "-", "*", "/", "^", "exp", "log", "sqrt", "sin", "cos", "tanh", "plogis")

# The names that may stand for functions: those that are passed whole to something else than
# arithmetic, and do not come from R itself, as `c`, `t` and `gamma` do.
function_arguments <- function(rhs, env) {
  labels <- setdiff(all.vars(rhs), operands(rhs))
  is_from_r <- function(name) identical(get0(name, env), get0(name, asNamespace("stats")))
  labels[any(all.names(rhs) %in% functionals) | !vapply(labels, is_from_r, NA)]
}

# These take even R's own functions as arguments.
functionals <- c(
  "sapply", "vapply", "mapply", "apply", "tapply", "ave", "outer", "integrate", "Reduce"
)

operands <- function(code) {
  if (is.name(code)) {
    as.character(code)
  } else if (is.call(code) && all.names(code)[1L] %in% elementwise) {
    unlist(lapply(as.list(code)[-1L], operands))
  }
}

# A start of two values, meant as a range, would make two parameters for alternate rows.
warn_of_recycling <- function(rhs, start, n) {
  vectors <- names(start)[!lengths(start) %in% c(1L, n)]
  recycled <- if (length(vectors) > 0L) intersect(vectors, operands(rhs))
  if (length(recycled) > 0L) {
    warn(
      "start", "`start` has several values for ", enumerate(recycled, "`"), ", which the model ",
      "recycles over the rows. Give one value, or index the parameter by a group."
    )
  }
}

# The levels that a parameter's elements stand for, or else the names of its start, if any.
element_names <- function(shape, name) {
  index <- Find(function(x) identical(x$parameter, name) && !is.null(x$levels), shape$indexes)
  start <- shape$start[[name]]
  if (is.null(index)) names(start) else c(index$levels, character(length(start)))[seq_along(start)]
}

# A bound on an indexed parameter holds for all its elements, or has a value for each. `places`
# has the position at which the user wrote each element of each parameter.
nls_bound <- function(bound, side, shape, places, none) {
  start <- shape$start
  if (is.null(names(bound))) {
    bound <- unlist(bound) %||% none
    places <- unlist(Map(`+`, places, cumsum(lengths(places)) - lengths(places)), use.names = FALSE)
    return(if (length(bound) == length(places)) bound[places] else bound)
  }
  bound <- as.list(bound)
  for (name in intersect(names(bound), names(start)[lengths(start) > 1L])) {
    values <- bound[[name]]
    if (length(values) == 1L && is.null(names(values))) values <- rep(values, length(start[[name]]))
    order <- if (is.null(names(values))) places[[name]] else TRUE
    argument <- paste0(side, "$", name)
    values <- in_named_order(values, element_names(shape, name), argument, "level", none)
    bound[[name]] <- unname(check_length(values, argument, length(start[[name]]), "element"))[order]
  }
  bound <- unlist(lapply(bound, unname))
  # update() may have dropped a parameter that had no bound.
  bound <- bound[names(bound) %in% c(shape$labels, "") | !bound %in% none]
  if (length(bound) > 0L) bound else none
}
