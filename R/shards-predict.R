# The linear predictors of shards' rows, computed where they are. `model` is a fit or a path.
shard_predictors <- function(model, shards, coefficients, na_action) {
  recipe <- model$recipe
  schema <- NULL
  if (!is.null(recipe)) {
    if (is.null(shards$variables)) abort_argument("newdata", "must be shards of data frames.")
    variables <- attr(delete.response(recipe$terms), "predvars")
    uses <- as.call(c(as.list(variables), recipe$offset_expression))
    absent <- setdiff(recipe$data_variables, shards$everywhere)
    if (length(absent) > 0L) {
      abort_argument("newdata", "has no variable ", enumerate(absent, "`"), " in some shards.")
    }
    schema <- agreed_schema(shards, shard_variables(shards, uses))
    env <- portable_environment(uses, environment(recipe$terms), schema$columns)
    environment(recipe$terms) <- env
    check_new_terms(shards, schema, as.list(uses)[-1L], env)
  }
  slim <- list(recipe = recipe, columns = model$columns, intercept = model$intercept)
  do.call(rbind, over_shards(shards, part_predict_new, slim, schema, coefficients, na_action))
}

# A model that was fitted in one process can have terms that shards cannot evaluate.
check_new_terms <- function(shards, schema, terms, env) {
  computed <- computed_terms(setNames(terms, rep("object", length(terms))), schema$columns, env)
  if (length(computed) > 0L) {
    samples <- over_shards(shards, part_sample_terms, schema, computed, env)
    checked_rows(shards, samples, computed, env, in_order = FALSE)
  }
}

part_sample_terms <- function(part, schema, computed, env) {
  row_sample(agreed_frame(part, schema), computed, env)
}

part_predict_new <- function(part, model, schema, coefficients, na_action) {
  rows <- if (is.null(model$recipe)) {
    new_rows(model, part$source$x, part$source$offset)
  } else {
    model$recipe <- with_own_names(model$recipe)
    new_rows(model, agreed_frame(part, schema), na_action = na_action)
  }
  unname(napredict(rows$na.action, linear_predictor(rows, coefficients, model$intercept)))
}

# model.frame() names a variable by deparsing it, which depends on the locale and on `scipen`.
with_own_names <- function(recipe) {
  own <- vapply(term_variables(recipe$terms), deparse1, "")
  classes <- attr(recipe$terms, "dataClasses")
  rename <- function(x) {
    at <- match(names(x), names(classes)[seq_along(own)])
    if (length(x) > 0L) setNames(x, ifelse(is.na(at), names(x), own[at])) else x
  }
  recipe$terms <- `attr<-`(recipe$terms, "dataClasses", rename(classes))
  replace(recipe, c("xlevels", "contrasts"), list(rename(recipe$xlevels), rename(recipe$contrasts)))
}
