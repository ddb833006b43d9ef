# From a formula to a design, and the recipe by which to make it again.

frame_arguments <- c("formula", "data", "subset", "weights", "na.action", "offset")

frame_call <- function(call) {
  call <- call[c(1L, match(frame_arguments, names(call), 0L))]
  call[[1L]] <- quote(stats::model.frame)
  call
}

# R's own actions copy the frame even when it is complete.
only_if_incomplete <- function(action) {
  if (is.character(action)) action <- match.fun(action)
  is <- function(own) identical(action, own, ignore.bytecode = FALSE, ignore.srcref = FALSE)
  copies <- is(na.omit) || is(na.exclude)
  if (copies) function(frame) if (anyNA(unclass(frame), TRUE)) action(frame) else frame else action
}

# `call` is the user's matched call, whose frame arguments are evaluated as glm() evaluates them.
model_frame <- function(call, env, data, allow_empty = FALSE) {
  call <- frame_call(call)
  if (!is.null(data)) call$data <- data
  frame <- withCallingHandlers(
    error = function(e) abort_argument("formula", "cannot be evaluated: ", conditionMessage(e)),
    {
      action <- attr(data, "na.action")
      if (is.null(action) || is.numeric(action)) action <- getOption("na.action", na.fail)
      if ("na.action" %in% names(call)) action <- eval(call$na.action, env)
      call["na.action"] <- list(only_if_incomplete(action))
      eval(call, env)
    }
  )
  if (attr(attr(frame, "terms"), "response") == 0L) abort_argument("formula", "has no response.")
  if (nrow(frame) == 0L && !allow_empty) abort_argument("data", "has no complete rows.")
  frame
}

# Far faster than model.frame()'s own way.
without_unused_levels <- function(frame) {
  for (k in which(vapply(unclass(frame), is.factor, NA))) {
    values <- .subset2(frame, k)
    if (all(tabulate(values, nlevels(values)) > 0L)) next
    if (!is.null(attr(values, "contrasts"))) {
      warn("ignored", "The contrasts of `", names(frame)[k], "` go with its unused levels.")
    }
    frame[[k]] <- values[, drop = TRUE]
  }
  frame
}

predictor_levels <- function(frame) {
  count <- length(attr(attr(frame, "terms"), "variables")) - 1L
  if (count > 1L) {
    found <- lapply(.subset(frame, 2:count), function(v) {
      if (is.character(v)) levels(factor(v)) else levels(v)
    })
    found[lengths(found) > 0L]
  }
}

# A factor with a level for nearly every row is most likely a mistake, and would fit for long.
check_identifiers <- function(levels, n) {
  found <- which(lengths(levels) > max(largest_matrix, n / 2))[1L]
  if (!is.na(found)) {
    abort_argument(
      "formula", "has `", names(levels)[found], "`, with ",
      count_of(length(levels[[found]]), "level"), " in ", count_of(n, "row"),
      ". If it identifies the rows, leave it out; `sparse = TRUE` fits it anyway.",
      kind = "size"
    )
  }
}

# The design `x`, and the `recipe` by which to make it for new data. The model has `n` rows.
frame_recipe <- function(frame, call, variables, contrasts, sparse, n) {
  terms <- attr(frame, "terms")
  xlevels <- predictor_levels(frame)
  if (!check_flag(sparse, "sparse")) check_identifiers(xlevels, n)
  x <- checked_design(frame, contrasts)
  intercept <- attr(terms, "intercept") == 1L
  if (ncol(x) + intercept == 0L) abort_argument("formula", "has no terms and no intercept.")
  recipe <- list(
    terms = terms, xlevels = xlevels, contrasts = x$contrasts, sparse = sparse,
    offset_expression = call$offset, assign = c(if (intercept) 0L, x$assign),
    data_variables = intersect(c(all.vars(terms[[3L]]), all.vars(call$offset)), variables)
  )
  list(recipe = recipe, intercept = intercept, x = x)
}

frame_response <- function(frame) {
  y <- .subset2(frame, 1L)
  list(
    y = if (NCOL(y) == 1L && !is.factor(y)) c(unname(y)) else unname(y),
    weights = as.vector(.subset2(frame, "(weights)")), offset = as.vector(model.offset(frame))
  )
}

checked_design <- function(frame, contrasts) {
  x <- withCallingHandlers(frame_design(frame, contrasts), simpleError = function(e) {
    abort_argument("formula", "gives no design: ", conditionMessage(e))
  })
  if (length(x$incomplete) > 0L) {
    abort_argument("data", "has a missing factor in row ", x$incomplete[1L], ".")
  }
  x
}

# For users, who get model.matrix()'s own matrix unless they asked for a sparse one.
design_matrix <- function(recipe, frame) {
  if (!recipe$sparse) {
    return(model.matrix(delete.response(recipe$terms), frame, recipe$contrasts))
  }
  x <- with_intercept(
    design_as_sparse(frame_design(frame, recipe$contrasts)), attr(recipe$terms, "intercept") == 1L
  )
  rownames(x) <- row.names(frame)
  structure(x, assign = recipe$assign, contrasts = recipe$contrasts)
}
