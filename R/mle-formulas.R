# From the formulas of scrn_mle() to one model frame.

# A list of formulas, of which only the first has a response.
as_formula_list <- function(formula, family, env) {
  formulas <- lapply(if (is.list(formula)) formula else list(formula), function(each) {
    if (is_string(each) || is_call_to(each, "~")) {
      each <- tryCatch(as.formula(each, env), error = function(e) each)
    }
    if (!inherits(each, "formula")) {
      abort_argument("formula", "must be a formula or a list of them, not ", describe(each), ".")
    }
    each
  })
  if (length(formulas) == 0L || length(formulas[[1L]]) != 3L) {
    abort_argument("formula", "must begin with a formula that has a response.")
  }
  names(formulas) <- names(formulas) %||% character(length(formulas))
  for (k in seq_along(formulas)[-1L]) formulas[k] <- one_sided(formulas, k)
  formulas <- split_at_bar(formulas, family)
  if (any(vapply(formulas, function(each) has_bar(each[[length(each)]]), NA))) {
    abort_argument(
      "formula", "has a `|`, which only the zero-inflated families take. Give each parameter's ",
      "formula in a list, as in list(y ~ x, ~z), or put a logical `|` inside I(). There are no ",
      "random effects."
    )
  }
  formulas
}

one_sided <- function(formulas, k) {
  formula <- formulas[[k]]
  if (length(formula) == 3L && !identical(formula[[2L]], formulas[[1L]][[2L]])) {
    abort_argument(
      "formula", "has a second response, `", deparse1(formula[[2L]]), "`. To name a parameter, ",
      "write `", deparse1(formula[[2L]]), " = ~ ...`."
    )
  }
  list(if (length(formula) == 3L) formula[-2L] else formula)
}

has_bar <- function(x) {
  # Long formulas nest to the left, too deeply for recursion.
  while (is_call_to(x, c("+", "-", "("))) {
    if (length(x) == 3L && has_bar(x[[3L]])) {
      return(TRUE)
    }
    x <- x[[2L]]
  }
  is_call_to(x, c("|", "||"))
}

# zeroinfl() writes the zero part after a bar.
split_at_bar <- function(formulas, family) {
  right <- formulas[[1L]][[3L]]
  if (!is_call_to(right, "|") || !startsWith(family$name, "zero_")) {
    return(formulas)
  }
  formulas[[1L]][[3L]] <- right[[2L]]
  c(formulas, zero = as.formula(call("~", right[[3L]]), environment(formulas[[1L]])))
}

# The parameter that each formula is for. Those with no name take the ones that are left, in order.
formula_parameters <- function(given, parameters, family) {
  is_synonym <- given %in% names(family$synonyms)
  given[is_synonym] <- family$synonyms[given[is_synonym]]
  unknown <- setdiff(given, c("", parameters))
  if (length(unknown) > 0L) {
    abort_argument(
      "formula", "names ", enumerate(unknown, "`"), ", but the parameters are ",
      enumerate(parameters, "`", 10L), "."
    )
  }
  left <- setdiff(parameters, given)
  if (anyDuplicated(given[nzchar(given)]) || sum(!nzchar(given)) > length(left)) {
    abort_argument(
      "formula", "must have at most one formula for each of ", enumerate(parameters, "`", 10L), "."
    )
  }
  replace(given, !nzchar(given), left[seq_len(sum(!nzchar(given)))])
}

# Each with the response, so that a dot stands for the other columns.
formula_terms <- function(formulas, data) {
  env <- shared_environment(formulas, names(data))
  columns <- if (is.list(data)) list2DF(lapply(unclass(data), function(x) 0))
  lapply(formulas, function(each) {
    whole <- as.formula(call("~", formulas[[1L]][[2L]], each[[length(each)]]), env)
    tryCatch(terms(whole, data = columns),
      error = function(e) abort_unevaluated(e, "formula", "cannot be read: ")
    )
  })
}

# These mean something else to survreg() than the plain columns that they would give here.
survival_specials <- c(
  cluster = "For clustered errors, use summary(fit, vcov = ~group).",
  strata = "For a scale in each stratum, give the scale's parameter a formula of its own.",
  frailty = "There are no random effects.",
  pspline = "For a spline without a penalty, use splines::ns().",
  ridge = "Use `penalty = \"ridge\"` with `penalty_factor`."
)

check_no_specials <- function(terms) {
  for (code in Filter(is.call, term_variables(terms)[-1L])) {
    head <- code[[1L]]
    name <- gsub("^survival::|[.].*", "", deparse1(head))
    if (!name %in% names(survival_specials)) next
    found <- if (is.name(head)) get0(as.character(head), environment(terms), "function")
    if (is.null(found) || identical(environmentName(environment(found)), "survival")) {
      abort_argument(
        "formula", "has `", deparse1(code), "`, which only the survival package can fit. ",
        survival_specials[[name]]
      )
    }
  }
}

# One frame has one environment, so it gains what only a later formula can see.
shared_environment <- function(formulas, columns) {
  first <- env <- environment(formulas[[1L]]) %||% globalenv()
  for (each in formulas[-1L]) {
    own <- environment(each) %||% first
    for (name in if (!identical(own, first)) setdiff(all.names(each), columns)) {
      value <- get0(name, own)
      if (is.null(value) || identical(value, get0(name, env))) next
      if (name %in% all.names(formulas[[1L]]) || !identical(get0(name, env), get0(name, first))) {
        abort_argument("formula", "has two different variables called `", name, "`.")
      }
      env <- list2env(setNames(list(value), name), parent = env)
    }
  }
  env
}

# A formula with all the variables of the terms.
joint_formula <- function(terms) {
  variables <- unique(do.call(c, unname(lapply(terms, term_variables))))
  right <- Reduce(function(a, b) call("+", a, b), variables[-1L], 1)
  as.formula(call("~", variables[[1L]], right), environment(terms[[1L]]))
}

# The frame that one formula would have had, in the rows that all of them share.
own_frame <- function(frame, terms, with_offset = FALSE) {
  joint <- attr(frame, "terms")
  at <- match(as.character(term_variables(terms)), as.character(term_variables(joint)))
  attr(terms, "predvars") <- attr(joint, "predvars")[c(1L, at + 1L)]
  attr(terms, "dataClasses") <- attr(joint, "dataClasses")[at] # nolint: object_name_linter.
  at <- c(at, if (with_offset) which(names(frame) == "(offset)"))
  structure(.subset(frame, at),
    class = "data.frame", row.names = .row_names_info(frame, 0L), terms = terms
  )
}
