# From a formula to a design, and the recipe by which to make it again.

frame_arguments <- c("formula", "data", "subset", "weights", "na.action", "offset")

frame_call <- function(call) {
  call <- call[c(1L, match(frame_arguments, names(call), 0L))]
  call[[1L]] <- quote(stats::model.frame)
  call
}

# R's own actions copy the frame even when it is complete.
only_if_incomplete <- function(action) {
  if (is.character(action)) action <- get(action, topenv(), mode = "function")
  copies <- is_same_function(action, na.omit) || is_same_function(action, na.exclude)
  if (copies) function(frame) if (anyNA(unclass(frame), TRUE)) action(frame) else frame else action
}

# `call` is the user's matched call, whose frame arguments are evaluated as glm() evaluates them.
model_frame <- function(call, env, data, allow_empty = FALSE) {
  call <- frame_call(call)
  if (!is.null(data)) call$data <- columns_by_value(data, exactly = TRUE)
  frame <- withCallingHandlers(
    error = function(e) abort_unevaluated(e, "formula", "cannot be evaluated: "),
    {
      action <- attr(data, "na.action")
      if (is.null(action) || is.numeric(action)) action <- getOption("na.action", na.fail)
      if (any(names(call) == "na.action")) action <- eval(call$na.action, env)
      call["na.action"] <- list(only_if_incomplete(action))
      eval(call, env)
    }
  )
  if (attr(attr(frame, "terms"), "response") == 0L) abort_argument("formula", "has no response.")
  is_empty <- .row_names_info(frame, 2L) == 0L
  if (is_empty && !allow_empty) abort_argument("data", "has no complete rows.")
  if (inherits(data, "data.table")) frame[] <- lapply(frame, unshared)
  columns_by_value(frame)
}

# Far faster than model.frame()'s own way.
without_unused_levels <- function(frame) {
  for (k in seq_along(names(frame))) {
    values <- .subset2(frame, k)
    count <- length(attr(values, "levels"))
    if (count == 0L || !is.factor(values) || all(tabulate(values, count) > 0L)) next
    if (!is.null(attr(values, "contrasts"))) {
      warn(
        "ignored", "The contrasts of `", names(frame)[k], "` were dropped, because it has unused ",
        "levels. Call droplevels() on it before you set its contrasts."
      )
    }
    frame[[k]] <- values[, drop = TRUE]
  }
  frame
}

predictor_levels <- function(frame) {
  count <- length(attr(attr(frame, "terms"), "variables")) - 1L
  if (count > 1L) {
    found <- .subset(frame, 2:count)
    for (k in seq_along(found)) {
      values <- found[[k]]
      found[k] <- list(attr(if (is.character(values)) factor(values) else values, "levels"))
    }
    found[lengths(found) > 0L]
  }
}

# So many cells take a second to name, and no data that we hold can fill many more.
most_plain_cells <- 1e6

# A factor with a level for nearly every row is most likely a mistake, and would fit for long. So is
# an interaction with far more cells than that.
check_identifiers <- function(levels, terms, n) {
  variables <- match(names(levels), names(attr(terms, "dataClasses")))
  uses <- if (length(labels(terms)) > 0L) attr(terms, "factors")[variables, , drop = FALSE] > 0
  # A variable that the formula takes out again is still in the frame.
  if (!any(uses)) {
    return()
  }
  found <- match(TRUE, rowSums(uses) > 0 & lengths(levels) > max(largest_matrix, n / 2))
  if (!is.na(found)) {
    abort_argument(
      "formula", "has `", names(levels)[found], "`, with ",
      count_of(length(levels[[found]]), "level"), " in ", count_of(n, "row"),
      ". If it identifies the rows, leave it out; `sparse = TRUE` fits it anyway.",
      kind = "size"
    )
  }
  if (prod(lengths(levels)) <= max(most_plain_cells, n)) {
    return()
  }
  cells <- exp(colSums(uses * log(lengths(levels))))
  if (max(cells) > max(most_plain_cells, n) + 0.5) {
    abort_argument(
      "formula", "has `", labels(terms)[which.max(cells)], "`, with ",
      count_of(round(max(cells)), "cell"), " for ", count_of(n, "row"),
      ". interaction(drop = TRUE) keeps those that occur; `sparse = TRUE` fits them all.",
      kind = "size"
    )
  }
}

# The design `x`, and the `recipe` by which to make it for new data. The model has `n` rows.
frame_recipe <- function(frame, call, variables, contrasts, sparse, n) {
  terms <- attr(frame, "terms")
  xlevels <- predictor_levels(frame)
  if (!check_flag(sparse, "sparse") && length(xlevels) > 0L) check_identifiers(xlevels, terms, n)
  x <- checked_design(frame, contrasts)
  intercept <- attr(terms, "intercept") == 1L
  assign <- c(if (intercept) 0L, .subset2(x, "assign"))
  used <- all.vars(call("c", .subset2(terms, 3L), call$offset))
  recipe <- list(
    terms = terms, xlevels = xlevels, contrasts = .subset2(x, "contrasts"), sparse = sparse,
    offset_expression = call$offset, assign = assign, data_variables = used[used %in% variables]
  )
  for (k in seq_along(names(frame))) {
    if (is.object(.subset2(frame, k))) recipe$units[[names(frame)[k]]] <- unit_of(frame[[k]])
  }
  list(recipe = recipe, intercept = intercept, x = x)
}

frame_response <- function(frame) {
  y <- .subset2(frame, 1L)
  if (!is.null(attributes(y))) y <- if (NCOL(y) == 1L && !is.factor(y)) c(unname(y)) else unname(y)
  offset <- .subset2(frame, "(offset)")
  if (!is.null(attr(attr(frame, "terms"), "offset"))) offset <- model.offset(frame)
  list(y = y, weights = as.vector(.subset2(frame, "(weights)")), offset = as.vector(offset))
}

checked_design <- function(frame, contrasts) {
  x <- withCallingHandlers(frame_design(frame, contrasts), simpleError = function(e) {
    abort_unevaluated(e, "formula", "cannot be turned into a model matrix: ")
  })
  if (length(.subset2(x, "incomplete")) > 0L) {
    abort_argument("data", "has a missing value of a factor in row ", x$incomplete[1L], ".")
  }
  x
}

# For users, who get model.matrix()'s own matrix unless they asked for a sparse one.
design_matrix <- function(recipe, frame) {
  if (!recipe$sparse) {
    check_dense_fits(nrow(frame), length(recipe$assign), "object", "Fit it with `sparse = TRUE`.")
    terms <- delete.response(recipe$terms)
    return(classing_memory_errors(model.matrix(terms, frame, recipe$contrasts)))
  }
  x <- with_intercept(
    design_as_sparse(frame_design(frame, recipe$contrasts)), attr(recipe$terms, "intercept") == 1L
  )
  rownames(x) <- row.names(frame)
  structure(x, assign = recipe$assign, contrasts = recipe$contrasts)
}
