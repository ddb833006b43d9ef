# The design of new data, for prediction.

# The model frame of new data, with the training levels and term parameters.
prediction_frame <- function(recipe, newdata, na_action) {
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  if (!is.list(newdata)) {
    abort_argument("newdata", "must be a data frame, not ", describe(newdata), ".")
  }
  # Otherwise a variable of the same name in the workspace would silently stand in.
  absent <- setdiff(recipe$data_variables, names(newdata))
  if (length(absent) > 0L) {
    abort_argument("newdata", "has no variable ", enumerate(absent, "`"), ".")
  }
  newdata <- columns_by_value(newdata, exactly = TRUE)
  terms <- delete.response(recipe$terms)
  call <- quote(stats::model.frame(terms, newdata, na.action = na_action))
  call$offset <- recipe$offset_expression
  refuse <- function(e) abort_unevaluated(e, "newdata", "does not suit the model: ")
  frame <- in_units(columns_by_value(tryCatch(eval(call), error = refuse)), recipe$units)
  rows <- nrow(frame) + length(attr(frame, "na.action"))
  if (is.data.frame(newdata) && rows != nrow(newdata)) {
    abort_argument(
      "newdata", "has ", nrow(newdata), " rows, but the variables found have ", rows, "."
    )
  }
  warn_of_outside_variables(frame, terms, recipe$offset_expression, newdata)
  uses <- attr(terms, "factors")
  unused <- if (length(uses) > 0L) names(frame)[which(rowSums(uses) == 0)] else names(frame)
  for (name in setdiff(names(recipe$xlevels), unused)) {
    if (identical(levels(frame[[name]]), recipe$xlevels[[name]])) next
    values <- as.character(frame[[name]])
    unseen <- setdiff(values[!is.na(values)], recipe$xlevels[[name]])
    if (length(unseen) > 0L) {
      abort_argument(
        "newdata", "has levels of `", name, "` that the fit has not seen: ", enumerate(unseen), "."
      )
    }
    frame[[name]] <- factor(values, recipe$xlevels[[name]], exclude = NULL)
  }
  # A column of nothing but NA is logical, whatever it stands for.
  classes <- attr(terms, "dataClasses")
  for (name in intersect(names(frame), names(classes)[classes == "numeric"])) {
    if (all(is.na(frame[[name]]))) storage.mode(frame[[name]]) <- "double"
  }
  tryCatch(.checkMFClasses(classes, frame), error = refuse)
  frame
}

# With as many new rows as old ones, `d$time` would pass for a column of `newdata`.
warn_of_outside_variables <- function(frame, terms, offset, newdata) {
  codes <- c(term_variables(terms), offset)
  is_outside <- vapply(seq_along(codes), function(k) {
    !any(used_names(codes[[k]]) %in% names(newdata)) && NROW(unique(frame[[k]])) > 1L
  }, NA)
  if (any(is_outside)) {
    warn(
      "names", "These do not come from `newdata`, so they may not belong to its rows: ",
      enumerate(vapply(codes[is_outside], deparse1, ""), "`"),
      ". Fit the model with the names of columns alone, as in `time` for `d$time`."
    )
  }
}

# A length of time is converted to the units that the fit had. Other columns must have them already.
in_units <- function(frame, units) {
  for (name in intersect(names(units), names(frame))) {
    values <- frame[[name]]
    if (inherits(values, "difftime") && units[[name]] %in% time_units) {
      frame[[name]] <- as.difftime(as.double(values, units = units[[name]]), units = units[[name]])
    } else if (!identical(unit_of(values) %||% units[[name]], units[[name]])) {
      abort_argument(
        "newdata", "has `", name, "` in ", unit_of(values), ", and the fit had ", units[[name]], "."
      )
    }
  }
  frame
}

time_units <- c("secs", "mins", "hours", "days", "weeks")

# The design without its intercept, and the offset, for new data. `model` is a fit or a path.
new_rows <- function(model, newdata, offset = NULL, na_action = na.pass) {
  if (is.null(model$recipe)) {
    return(new_matrix_rows(model, newdata, offset))
  }
  if (!is.null(offset)) {
    abort_argument("offset", "cannot be given for a formula. Put its variables in `newdata`.")
  }
  frame <- prediction_frame(model$recipe, newdata, na_action)
  list(
    x = frame_design(frame, model$recipe$contrasts), names = row.names(frame),
    offset = as.vector(model.offset(frame)), na.action = attr(frame, "na.action")
  )
}

new_matrix_rows <- function(model, x, offset) {
  p <- model$columns$p
  if (is.numeric(x) && is.null(dim(x))) x <- if (p == 1L) matrix(x) else t(x)
  x <- as_numeric_matrix(x, "newdata")
  if (ncol(x) != p) {
    abort_argument(
      "newdata", "must have ", count_of(p, "column"), ", as `x` had, not ", ncol(x), "."
    )
  }
  labels <- model$columns$names
  if (!is.null(labels) && !is.null(colnames(x)) && !identical(labels, colnames(x))) {
    positions <- name_positions(colnames(x), labels, "newdata", "column of the fit")
    if (is.unsorted(positions)) x <- x[, positions, drop = FALSE]
  }
  if (model$columns$has_offset && is.null(offset)) {
    abort_argument("offset", "must be given, since the model was fitted with one.")
  }
  list(
    x = x, names = rownames(x),
    offset = if (!is.null(offset)) check_vector(offset, "offset", nrow(x), recycle = TRUE)
  )
}
