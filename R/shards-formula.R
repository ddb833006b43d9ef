# A formula on shards of data frames. Its `model` is all that a worker needs to make its rows:
# the `call` of model.frame(), the agreed `types` of the data, and the `levels` and `contrasts`.

# From each shard, to find the terms that depend on other rows.
checking_rows <- 50L

# The counterpart of formula_design().
shard_design <- function(call, env, shards, contrasts, sparse) {
  if (is.null(shards$variables)) {
    abort_argument("data", "has shards of matrices, and a formula needs data frames.")
  }
  model <- shard_model(call, env, shards)
  reports <- over_shards(shards, part_report, model)
  shards$rows[shards$live] <- vapply(reports, `[[`, 0, "n")
  reports <- reports[shards$rows[shards$live] > 0]
  shards$live <- which(shards$rows > 0)
  if (length(reports) == 0L) abort_argument("data", "has no complete rows.")
  model$levels <- agreed_levels(reports)
  frame <- with_levels(checked_sample(model, reports), model$levels)
  design <- frame_recipe(frame, call, shards$variables, contrasts, sparse, sum(shards$rows))
  model$contrasts <- design$x$contrasts
  shards[c("model", "design", "ncol", "names")] <- list(
    model, design$x[integer(), ], ncol(design$x), colnames(design$x)
  )
  list(x = shards, recipe = design$recipe, intercept = design$intercept)
}

shard_model <- function(call, env, shards) {
  call <- frame_call(call)
  blank <- list2DF(lapply(setNames(nm = shards$variables), function(name) logical()))
  formula <- tryCatch(
    formula(terms(as.formula(eval(call$formula, env)), data = blank)),
    error = function(e) abort_argument("formula", "cannot be evaluated: ", conditionMessage(e))
  )
  action <- if ("na.action" %in% names(call)) eval(call$na.action, env) else getOption("na.action")
  call[c("formula", "data", "na.action")] <- list(formula, NULL, action)
  used <- shard_variables(shards, call)
  environment(call$formula) <- portable_environment(call, environment(formula), used)
  list(
    id = basename(tempfile("model")), call = call, used = used, types = agreed_types(shards, used)
  )
}

shard_variables <- function(shards, call) {
  used <- intersect(unlist(lapply(as.list(call)[-1L], symbols_in, all.vars)), shards$variables)
  absent <- setdiff(used, shards$everywhere)
  if (length(absent) > 0L) {
    abort_argument("data", "has no variable ", enumerate(absent, "`"), " in some shards.")
  }
  used
}

symbols_in <- function(x, find) if (is.language(x)) find(x)

# The functions and constants that a call takes from `env`, which the workers cannot see.
portable_environment <- function(call, env, variables) {
  out <- new.env(parent = globalenv())
  for (part in as.list(call)[-1L]) {
    constants <- setdiff(symbols_in(part, all.vars), variables)
    for (name in setdiff(symbols_in(part, all.names), variables)) {
      value <- get0(name, env, if (name %in% constants) "any" else "function")
      if (!is.null(value) && !identical(value, baseenv()[[name]])) out[[name]] <- value
    }
  }
  out
}

shard_frame <- function(model, data) model_frame(model$call, globalenv(), data, allow_empty = TRUE)

# The number of rows, the levels, and some rows both as they were read and as the formula has them.
part_report <- function(part, model) {
  data <- agreed_frame(part, model$types)[model$used]
  row.names(data) <- NULL
  frame <- shard_frame(model, data)
  some <- frame[spread_rows(nrow(frame), checking_rows), , drop = FALSE]
  coded <- Filter(function(v) is.factor(v) || is.character(v), frame)
  list(
    n = as.double(nrow(frame)), read = data[as.integer(row.names(some)), , drop = FALSE],
    made = lapply(some, as.vector), ordered = vapply(coded, is.ordered, NA),
    levels = lapply(coded, levels), seen = lapply(coded, function(v) as.character(unique(v)))
  )
}

agreed_levels <- function(reports) {
  lapply(setNames(nm = names(reports[[1L]]$levels)), function(name) {
    each <- function(field) lapply(reports, function(report) report[[field]][[name]])
    seen <- unique(unlist(each("seen")))
    if (any(lengths(each("levels")) == 0L)) {
      return(sort(seen))
    }
    intersect(merged_levels(each("levels"), name, reports[[1L]]$ordered[[name]]), seen)
  })
}

with_levels <- function(frame, levels) {
  for (name in names(levels)) {
    if (!identical(levels(frame[[name]]), levels[[name]])) {
      frame[[name]] <- factor(frame[[name]], levels[[name]], exclude = NULL)
    }
  }
  frame
}

# The model frame of the sampled rows. A term that gives them other values here, together or one at
# a time, than it did on their shards depends on the rows beside them.
checked_sample <- function(model, reports) {
  read <- do.call(rbind, lapply(reports, `[[`, "read"))
  for (name in names(read)) {
    attr(read[[name]], "contrasts") <- attr(reports[[1L]]$read[[name]], "contrasts")
  }
  call <- replace(model$call, "na.action", list(na.pass))
  call$subset <- NULL
  frame <- shard_frame(list(call = call), read)
  terms <- attr(frame, "terms")
  variables <- c(as.list(attr(terms, "variables"))[-1L], call$weights, call$offset)
  counts <- vapply(reports, function(report) nrow(report$read), 0L)
  for (k in which(!vapply(variables, is.name, NA))) {
    made <- do.call(rbind, Map(function(report, n) matrix(report$made[[k]], n), reports, counts))
    if (!is_row_wise(variables[[k]], environment(terms), read, made)) {
      abort_argument(
        "formula", "has `", deparse1(variables[[k]]), "`, whose value in a row depends on the ",
        "other rows, which no shard has. Give its centre, knots or breaks, or compute it in `read`."
      )
    }
  }
  frame
}

is_row_wise <- function(expression, env, read, made) {
  agrees <- function(rows) {
    again <- tryCatch(
      suppressWarnings(as.vector(eval(expression, read[rows, , drop = FALSE], env))),
      error = function(e) NULL
    )
    is.null(again) || isTRUE(all.equal(again, c(made[rows, ]), tolerance = 1e-12))
  }
  all <- seq_len(nrow(read))
  subsets <- c(list(all, rev(all), all[c(TRUE, FALSE)]), as.list(spread_rows(nrow(read), 20L)))
  all(vapply(subsets, agrees, NA))
}

formula_rows <- function(part, model) {
  frame <- with_levels(shard_frame(model, agreed_frame(part, model$types)), model$levels)
  c(list(x = checked_design(frame, model$contrasts)), frame_response(frame))
}

# The linear predictors of shards' rows, computed where they are. `model` is a fit or a path.
shard_predictors <- function(model, shards, coefficients) {
  recipe <- model$recipe
  types <- NULL
  if (!is.null(recipe)) {
    if (is.null(shards$variables)) abort_argument("newdata", "must be shards of data frames.")
    uses <- call("list", attr(delete.response(recipe$terms), "predvars"), recipe$offset_expression)
    used <- shard_variables(shards, uses)
    types <- agreed_types(shards, used)
    environment(recipe$terms) <- portable_environment(uses, environment(recipe$terms), used)
  }
  slim <- list(recipe = recipe, columns = model$columns, intercept = model$intercept)
  do.call(rbind, over_shards(shards, part_predict_new, slim, types, coefficients))
}

part_predict_new <- function(part, model, types, coefficients) {
  rows <- if (is.null(model$recipe)) {
    new_rows(model, part$source$x, part$source$offset)
  } else {
    new_rows(model, agreed_frame(part, types))
  }
  unname(linear_predictor(rows, coefficients, model$intercept))
}
