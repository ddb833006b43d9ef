# The arguments that define a model.

# A spec is the checked arguments that define the objective; a fit has all of its fields too. The
# robust family's start settles its `scale`, and the last four; see fit-robust.R.
model_spec <- function(family, p, lambda = NULL, gamma = NULL, penalty = NULL,
                       penalty_factor = NULL, scale = NULL, intercept = TRUE, standardize = TRUE,
                       weight_type = NULL, alpha = 1, standardize_response = FALSE) {
  if (!is.null(penalty) && is_default_choice(penalty, names(known_penalties))) penalty <- NULL
  asked <- !all(is.null(lambda), is.null(gamma), is.null(penalty), is.null(penalty_factor))
  if (!is.null(scale)) scale <- check_scale(scale, family)
  check_flag(intercept, "intercept")
  factors <- rep(1, p)
  if (!is.null(penalty_factor) && p > 0L) {
    factors <- check_vector(penalty_factor, "penalty_factor", p, "column", recycle = TRUE)
    check_no_negatives(factors, "penalty_factor")
  }
  lambda <- if (is.null(lambda)) {
    default_lambda(family, asked)
  } else {
    check_nonnegative(lambda, "lambda")
  }
  if (!missing(alpha)) {
    alpha <- check_number(alpha, "alpha", "a number from 0 to 1", alpha >= 0 && alpha <= 1)
  }
  chosen <- penalty_arguments(penalty, gamma, alpha, family)
  list(
    lambda = lambda, intercept = intercept,
    penalty = chosen$penalty, gamma = chosen$gamma, scale = if (family$has_scale) scale else 1,
    alpha = chosen$alpha,
    # The ridge that `alpha` mixes in is half the square.
    penalty_factor = if (alpha == 0) factors / 2 else factors, penalty_asked = asked,
    standardize = missing(standardize) || check_flag(standardize, "standardize"),
    response_sd = NULL, family = family$name, family_object = family$given,
    weight_type = if (!is.null(weight_type)) check_weight_type(weight_type, family),
    standardize_response = !missing(standardize_response) &&
      check_standardize_response(standardize_response, family, chosen$penalty),
    sigma = NULL, taper = NULL, cutoff = NULL, high_breakdown = NULL
  )
}

default_lambda <- function(family, asked) {
  lambda <- family$lambda[[1L + asked]]
  if (asked && lambda == 0) {
    warn("ignored", "The ", family$name, " family has no penalty unless `lambda` is given.")
  }
  lambda
}

check_scale <- function(scale, family) {
  scale <- check_number(scale, "scale", "from 1e-150 to 1e150", scale > 1e-150 && scale < 1e150)
  if (!family$has_scale && scale != 1) {
    abort_argument("scale", "does not apply to the ", family$name, " family.")
  }
  scale
}

# NULL if the user has not said.
check_weight_type <- function(type, family) {
  types <- c("case", "precision")
  if (is_default_choice(type, types)) {
    return(NULL)
  }
  if (!family$has_scale) {
    abort_argument("weight_type", "does not apply to the ", family$name, " family.")
  }
  check_choice(type, "weight_type", types)
}

spec_from_dots <- function(family, data, dots, ...) {
  if (length(dots) == 0L) {
    return(model_spec(family, data$p, ...))
  }
  unknown <- !(names(dots) %||% character(length(dots))) %in% spec_arguments
  if (any(unknown)) do.call(check_no_model_dots, dots[unknown], quote = TRUE)
  dots$penalty_factor <- factors_in_order(dots[["penalty_factor"]], data)
  do.call("model_spec", c(list(family, data$p, ...), dots), quote = TRUE)
}

# A column that they do not name has the factor 1.
factors_in_order <- function(factors, data) {
  design <- if (!is.null(names(factors))) data$shards$design %||% data$source$x
  if (is_design(design)) factors <- spread_over_terms(factors, design$label, design$term)
  in_named_order(
    factors, coefficient_names(data, list(intercept = FALSE)), "penalty_factor", "column", 1
  )
}

start_in_order <- function(start, problem) {
  in_named_order(start, coefficient_names(problem$data, problem$spec), "start", "coefficient")
}

spec_arguments <- setdiff(names(formals(model_spec)), c("family", "p"))

# Making very many names would take as long as the fit.
coefficient_names <- function(data, spec) {
  labels <- data$names
  if (data$p > largest_matrix) {
    labels <- labels %||% character(data$p)
  } else if (is.null(labels)) {
    labels <- loaded$labels[seq_len(data$p)]
  } else if (!isTRUE(all(nzchar(labels, TRUE)))) {
    blank <- which(is.na(labels) | !nzchar(labels))
    labels[blank] <- loaded$labels[blank]
  }
  c(if (spec$intercept) "(Intercept)", labels)
}
