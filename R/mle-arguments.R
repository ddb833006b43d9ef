# The penalty and the start of a likelihood.

# survreg()'s `cluster` refers to the data, so it is not evaluated. polr()'s `method` is a link.
check_no_peers_words <- function(dot_names, method) {
  if ("cluster" %in% dot_names) {
    abort_argument("cluster", "is not an argument of scrn_mle(). ", survival_specials[["cluster"]])
  }
  if (is_string(method) && method %in% c("logistic", "probit", "loglog", "cloglog", "cauchit")) {
    abort_argument(
      "method", "chooses the optimiser, not the link. The ordinal family always has the logit ",
      "link; for another, write your own log-density."
    )
  }
}

# The `spec`, and the penalty's `factors` for each coefficient.
likelihood_penalty <- function(model, dots) {
  known <- c("lambda", "penalty", "gamma", "penalty_factor", "standardize")
  unknown <- !(names(dots) %||% character(length(dots))) %in% known
  constant <- if (!is.null(model$density)) intersect(names(dots), names(formals(model$density)))
  for (name in setdiff(constant, known)) {
    abort_argument(
      name, "is not passed to the density. Each of its arguments is estimated, so write a known ",
      "constant in the body of the function."
    )
  }
  if (any(unknown)) do.call(check_no_model_dots, dots[unknown], quote = TRUE)
  given <- dots[["penalty_factor"]]
  if (!is.null(given)) dots$penalty_factor <- 1
  family <- revise(as_family("gaussian"), name = model$family$name)
  spec <- do.call("model_spec", c(list(family, 1L), dots), quote = TRUE)
  if (penalty_of(spec)$is_nonsmooth) {
    abort_argument("penalty", "must be \"bounded\" or \"ridge\" in scrn_mle().")
  }
  warn_of_unused(list(spec = spec), dots, NULL)
  slopes <- model$layout$column > 0L
  factors <- as.double(slopes)
  if (!is.null(given) && any(slopes)) factors[slopes] <- slope_factors(given, model, slopes)
  list(spec = spec, factors = factors)
}

# They are for the coefficients, or for columns or terms wherever those occur.
slope_factors <- function(given, model, slopes) {
  designs <- Filter(is_design, lapply(model$rows$designs, `[[`, "x"))
  columns <- unlist(lapply(designs, .subset2, "label"), use.names = FALSE)
  owners <- unlist(lapply(designs, .subset2, "term"), use.names = FALSE)
  given <- spread_over_terms(given, unique(columns), owners[!duplicated(columns)])
  terms <- model$layout$term[slopes]
  by_column <- if (is.null(names(given))) {
    length(given) == length(unique(terms))
  } else {
    any(names(given) %in% terms)
  }
  labels <- if (by_column) unique(terms) else model$labels[slopes]
  given <- in_named_order(given, labels, "penalty_factor", "coefficient", 1)
  given <- check_vector(given, "penalty_factor", length(labels), "slope", recycle = TRUE)
  check_no_negatives(given, "penalty_factor")[if (by_column) match(terms, labels) else TRUE]
}

# NULL, or a value for each coefficient.
likelihood_start <- function(start, problem, model) {
  estimated <- problem$data$predictors$estimated
  if (is.list(start)) start <- start_from_list(start, problem, model)
  if (is.null(start)) {
    return(NULL)
  }
  if (is.matrix(start) && model$family$shares_formula) start <- c(t(start))
  start <- in_named_order(start, model$labels, "start", "coefficient")
  check_length(start, "start", length(estimated), "coefficient")
  start <- check_vector(replace(start, !estimated, 0), "start")
  if (is.unsorted(start[model$layout$predictor > length(model$rows$uses)], strictly = TRUE)) {
    abort_argument("start", "must have thresholds that increase.")
  }
  start
}

start_from_list <- function(start, problem, model) {
  layout <- model$layout
  parameters <- model$rows$parameters
  given <- names(start) %||% character(length(start))
  is_synonym <- given %in% names(model$family$synonyms) & !given %in% names(theta_synonyms)
  given[is_synonym] <- model$family$synonyms[given[is_synonym]]
  if (!all(given %in% layout$parameter) || anyDuplicated(given)) {
    abort_argument(
      "start", "must be named by parameters: ", enumerate(unique(layout$parameter), "`", 10L), "."
    )
  }
  names(start) <- given
  is_constant <- lengths(start) == 1L & given %in% parameters &
    vapply(given, function(name) sum(layout$parameter == name) > 1L, NA)
  constants <- if (all(layout$parameter %in% given)) {
    numeric(max(layout$predictor))
  } else {
    model$family$start(model$rows)
  }
  for (name in given[is_constant]) {
    constants[match(name, parameters)] <- check_number(start[[name]], paste0("start$", name))
  }
  values <- all_coefficients(problem, constant_start(problem, model, constants))
  for (name in given[!is_constant]) {
    own <- layout$parameter == name
    argument <- paste0("start$", name)
    each <- in_named_order(start[[name]], layout$term[own], argument, "coefficient")
    values[own] <- check_length(each, argument, sum(own), "coefficient")
  }
  values
}
