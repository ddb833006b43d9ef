# The rows of a likelihood:
#
# * `response` as the user sees it, `y` as the kernel reads it, any `classes`, and `weights` or
#   NULL.
# * `designs`: for each formula its columns `x`, their terms in `assign`, and whether it has an
#   `intercept`. The last is that of a constant.
# * `parameters`: their names. `uses`: the design of each. `offsets`: NULL, or a column for each.

# The `rows`, and what a fit keeps to make them again: the `frame`, any sparse `matrices`, and a
# `recipe` for each formula.
rows_of_formulas <- function(call, env, formulas, data, family, contrasts) {
  terms <- formula_terms(formulas, data)
  lapply(terms, check_no_specials)
  call$formula <- joint_formula(terms)
  matrices <- sparse_variables(all.vars(call$formula), data, environment(call$formula))
  if (length(matrices) > 0L) lapply(terms, check_sparse_terms, matrices)
  frame <- model_frame(call, env, with_row_numbers(data, matrices, environment(call$formula)))
  weights <- as.vector(.subset2(frame, "(weights)"))
  if (!is.null(weights)) weights <- check_no_negatives(check_vector(weights, "weights"), "weights")
  if (!is.null(weights) && sum(weights) == 0) abort_argument("weights", "must not all be zero.")
  y <- .subset2(frame, 1L)
  if (NCOL(y) == 1L && is.array(y)) y <- c(y)
  response <- family$read(y, weights)
  frame <- without_unused_levels(frame)
  check_contrasts(contrasts, names(Filter(is_categorical, frame)))
  named <- formula_parameters(names(formulas), family$parameters(response$classes), family)
  made <- lapply(setNames(seq_along(terms), named), function(k) {
    own <- own_frame(frame, with_needed_intercept(terms[[k]], family), k == 1L)
    given <- contrasts[names(contrasts) %in% names(Filter(is_categorical, own))]
    frame_recipe(
      own, if (k == 1L) call, names(data), if (length(given) > 0L) given, FALSE, nrow(own)
    )
  })
  kept <- list(frame = frame, matrices = matrices, recipe = lapply(made, `[[`, "recipe"))
  c(kept, list(rows = likelihood_rows(kept, response, weights, family, lapply(made, `[[`, "x"))))
}

with_needed_intercept <- function(terms, family) {
  if (family$has_thresholds && attr(terms, "intercept") == 0L) {
    warn("ignored", "The thresholds act as an intercept, so the formula cannot leave it out.")
    attr(terms, "intercept") <- 1L
  }
  terms
}

# `columns` are the formulas' designs, if they have been made.
likelihood_rows <- function(kept, response, weights, family, columns = NULL) {
  frames <- lapply(seq_along(kept$recipe), function(k) {
    own_frame(kept$frame, kept$recipe[[k]]$terms, k == 1L)
  })
  rows <- predictor_rows(frames, kept, response$classes, family, columns)
  offsets <- rows$offsets
  if (!is.null(offsets) && !is.finite(sum(offsets))) {
    # A row with no weight may have no exposure.
    if (!is.null(weights)) offsets[weights == 0 & !is.finite(offsets)] <- 0
    for (k in seq_len(ncol(offsets))) check_vector(offsets[, k], "offset")
    rows$offsets <- offsets
  }
  c(rows, list(
    response = response$y, y = replace(response$coded, is.na(response$coded), 0), weights = weights
  ))
}

# What prediction needs too, from a frame for each formula.
predictor_rows <- function(frames, kept, classes, family, columns = NULL) {
  n <- nrow(frames[[1L]])
  designs <- lapply(seq_along(frames), function(k) {
    recipe <- kept$recipe[[k]]
    x <- columns[[k]] %||% frame_design(frames[[k]], recipe$contrasts)
    c(with_sparse_terms(x, frames[[k]], kept$matrices), list(
      intercept = attr(recipe$terms, "intercept") == 1L, incomplete = .subset2(x, "incomplete")
    ))
  })
  none <- `class<-`(plain_columns(list(), character(), integer(), n), "scrn_design")
  designs <- c(designs, list(list(x = none, assign = integer(), intercept = TRUE)))
  parameters <- family$parameters(classes)
  uses <- match(parameters, names(kept$recipe), if (family$shares_formula) 1L else length(designs))
  list(
    designs = designs, parameters = parameters, uses = uses, classes = classes,
    offsets = parameter_offsets(lapply(frames, model.offset), uses, n, family)
  )
}

# As in multinom(), the offset of a shared formula may have a column for each class.
parameter_offsets <- function(offsets, uses, n, family) {
  if (all(vapply(offsets, is.null, NA))) {
    return(NULL)
  }
  columns <- lapply(seq_along(uses), function(k) {
    offset <- if (uses[k] <= length(offsets)) offsets[[uses[k]]]
    if (family$shares_formula && NCOL(offset) == length(uses) + 1L) {
      offset <- offset[, k + 1L] - offset[, 1L]
    }
    if (NCOL(offset) > 1L) {
      abort_argument(
        "offset", "must have one column", if (family$shares_formula) ", or one for each class", "."
      )
    }
    as.double(offset %||% numeric(n))
  })
  matrix(unlist(columns), n)
}

threshold_labels <- function(classes, family) {
  if (family$has_thresholds) paste(classes[-length(classes)], classes[-1L], sep = "|")
}

# For each coefficient: its `parameter` and `term` by name, its column of z in `predictor`, and its
# `column` of that one's design, which is 0 for the constant.
coefficient_layout <- function(rows, family) {
  columns <- lapply(rows$designs[rows$uses], function(design) {
    c(if (design$intercept && !family$has_thresholds) 0L, seq_len(ncol(design$x)))
  })
  terms <- Map(
    function(design, at) c("(Intercept)", colnames(design$x))[at + 1L], rows$designs[rows$uses],
    columns
  )
  cuts <- threshold_labels(rows$classes, family)
  counts <- lengths(columns)
  list(
    parameter = c(rep(rows$parameters, counts), rep("threshold", length(cuts))),
    term = c(unlist(terms), cuts), column = c(unlist(columns), integer(length(cuts))),
    predictor = c(rep(seq_along(counts), counts), length(counts) + seq_along(cuts))
  )
}

# z, with a column for each parameter and threshold. A coefficient that is NA counts as zero.
predictor_values <- function(rows, layout, coefficients, family, machine = machine_settings()) {
  coefficients[is.na(coefficients)] <- 0
  labels <- c(rows$parameters, threshold_labels(rows$classes, family))
  parts <- lapply(rows$designs, function(design) new_part(design$x, NULL, NULL, NULL))
  n <- nrow(rows$designs[[1L]]$x)
  z <- vapply(seq_along(labels), function(k) {
    own <- which(layout$predictor == k)
    uses <- if (k <= length(rows$uses)) rows$uses[k] else length(parts)
    p <- ncol(rows$designs[[uses]]$x)
    b <- replace(numeric(p + 1L), layout$column[own] + 1L, coefficients[own])
    values <- in_given_order(
      parts[[uses]], part_predict(parts[[uses]], plain_scaling(p, machine), b)
    )
    values[rows$designs[[uses]]$incomplete] <- NA
    if (k <= length(rows$uses) && !is.null(rows$offsets)) values + rows$offsets[, k] else values
  }, numeric(n))
  matrix(z, n, length(labels), dimnames = list(NULL, labels))
}

# The predictors that the kernel reads: of the thresholds, those above and below each row's class.
kernel_predictors <- function(z, rows, family) {
  if (!family$has_thresholds) {
    return(z)
  }
  cuts <- z[1L, -1L]
  class <- class_numbers(rows)
  cbind(z[, 1L], c(cuts, 0)[class], c(0, cuts)[class], deparse.level = 0L)
}

# A row of an empty class has no weight, and may count as any.
class_numbers <- function(rows) {
  class <- as.integer(rows$response)
  replace(class, is.na(class), 1L)
}

# A parameter's columns of the model matrix, for the coefficients `own` of the layout.
parameter_matrix <- function(rows, layout, own) {
  k <- layout$predictor[own[1L]]
  x <- rows$designs[[if (k <= length(rows$uses)) rows$uses[k] else length(rows$designs)]]$x
  check_dense_fits(nrow(x), length(layout$column), "object", "Use fewer rows or columns.")
  cbind(rep(1, nrow(x)), as.matrix(x))[, layout$column[own] + 1L, drop = FALSE]
}
