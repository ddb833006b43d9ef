# Rows as the user gives them, here or on shards.

formula_design <- function(call, env, data, contrasts, sparse) {
  if (!is.null(call[["intercept"]])) {
    abort_argument("intercept", "is set by the formula. To leave it out, add `- 1` to the formula.")
  }
  if (is_shards(data)) {
    return(shard_design(call, env, data, contrasts, sparse))
  }
  frame <- without_unused_levels(model_frame(call, env, data))
  c(
    frame_recipe(frame, call, names(data), contrasts, sparse, nrow(frame)), list(frame = frame),
    frame_response(frame)
  )
}

take_columns <- function(x, keep) {
  if (!is_shards(x)) {
    return(x[, keep, drop = FALSE])
  }
  x$keep <- (x$keep %||% seq_len(x$ncol))[keep]
  x[c("ncol", "names")] <- list(length(x$keep), x$names[keep])
  if (!is.null(x$design)) x$design <- x$design[, keep]
  x
}

# The rows of `newdata`, as new_rows() gives them, or the shards that hold them.
rows_to_predict <- function(model, newdata, offset = NULL, na_action = na.pass) {
  if (!is_shards(newdata)) {
    return(new_rows(model, newdata, offset, na_action))
  }
  if (!is.null(offset)) abort_argument("offset", "must come from the shards.")
  list(shards = newdata, na_action = na_action)
}

predictors_of <- function(model, rows, coefficients) {
  if (is.null(rows$shards)) {
    return(linear_predictor(rows, coefficients, model$intercept))
  }
  shard_predictors(model, rows$shards, coefficients, rows$na_action)
}
