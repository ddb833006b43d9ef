# A formula on shards of data frames.

# All that a worker needs to make its rows: the `call` of model.frame(), the `schema` of its data,
# its `computed` terms, and once they are agreed the `levels` and `contrasts`. Those go by the
# driver's `names` for the variables, which a worker in another locale spells otherwise.
new_shard_model <- function(call, schema, computed) {
  list(
    id = basename(tempfile("model")), call = call, schema = schema, computed = computed,
    names = NULL, levels = NULL, contrasts = NULL
  )
}

# The counterpart of formula_design().
shard_design <- function(call, env, shards, contrasts, sparse) {
  if (is.null(shards$variables)) {
    abort_argument("data", "has shards of matrices, and a formula needs data frames.")
  }
  model <- shard_model(call, env, shards)
  reports <- over_shards(shards, part_report, model)
  frame <- sample_frame(shards, model, reports)
  shards$rows[shards$live] <- field_of(reports, "n")
  shards$live <- which(shards$rows > 0)
  if (length(shards$live) == 0L) abort_argument("data", "has no complete rows.")
  model <- revise(model, names = names(frame), levels = agreed_levels(frame, reports))
  warn_of_levels(frame, model)
  frame <- with_levels(frame, model$levels)
  design <- frame_recipe(frame, call, shards$variables, contrasts, sparse, sum(shards$rows))
  shards[c("model", "design", "ncol", "names", "excluded")] <- list(
    revise(model, contrasts = design$x$contrasts), design$x[integer(), ], ncol(design$x),
    colnames(design$x), excluded_rows(reports)
  )
  list(x = shards, recipe = design$recipe, intercept = design$intercept)
}

shard_model <- function(call, env, shards) {
  call <- frame_call(call)
  blank <- list2DF(lapply(setNames(nm = shards$variables), function(name) logical()))
  terms <- unless_failed(
    terms(as.formula(eval(call$formula, env), env), data = blank),
    function(e) abort_unevaluated(e, "formula", "cannot be evaluated: ")
  )
  action <- if ("na.action" %in% names(call)) eval(call$na.action, env) else getOption("na.action")
  if (is.character(action)) action <- get(action, env, mode = "function")
  call[c("formula", "data", "na.action")] <- list(formula(terms), NULL, action)
  used <- shard_variables(shards, call)
  environment(call$formula) <- portable_environment(call, environment(terms), used)
  variables <- term_variables(terms)
  expressions <- c(
    setNames(variables, rep("formula", length(variables))),
    list(weights = call$weights, offset = call$offset, subset = condition_of(call$subset))
  )
  computed <- computed_terms(expressions, used, environment(call$formula))
  new_shard_model(call, agreed_schema(shards, used), computed)
}

# The positions that which() gives are the only ones that mean the same on every shard.
condition_of <- function(subset) {
  is_which <- is.call(subset) && length(subset) == 2L && identical(subset[[1L]], quote(which))
  if (is_which) subset[[2L]] else subset
}

shard_variables <- function(shards, call) {
  symbols <- unlist(lapply(as.list(call)[-1L], symbols_in, all.vars))
  intersect(as.character(symbols), shards$variables)
}

symbols_in <- function(x, find) if (is.language(x)) find(x)

# The functions and constants that a call takes from `env`, which the workers cannot see.
portable_environment <- function(call, env, variables) {
  out <- new.env(parent = globalenv())
  for (part in as.list(call)[-1L]) {
    constants <- setdiff(symbols_in(part, all.vars), variables)
    for (name in setdiff(symbols_in(part, all.names), variables)) {
      mode <- if (name %in% constants) "any" else "function"
      if (!exists(name, env, mode = mode)) next
      value <- get(name, env, mode = mode)
      if (is.null(value) || !identical(value, baseenv()[[name]])) out[[name]] <- value
    }
  }
  out
}

shard_frame <- function(call, data) model_frame(call, globalenv(), data, allow_empty = TRUE)

# The number of rows, the levels `seen` in them, and those `excluded` by na.exclude(). The `sample`
# has a row for each level that the formula computes, so that the driver can put them in order.
part_report <- function(part, model) {
  data <- agreed_frame(part, model$schema)
  frame <- shard_frame(model$call, data)
  origin <- suppressWarnings(as.integer(attr(frame, "row.names")))
  firsts <- lapply(frame, function(v) if (has_levels(v)) which(!duplicated(v)))
  wanted <- origin[c(1L, unlist(firsts[!names(frame) %in% names(data)], use.names = FALSE))]
  sample <- row_sample(data, model$computed, environment(model$call$formula), wanted)
  omitted <- attr(frame, "na.action")
  list(
    n = as.double(nrow(frame)), sample = sample, kept = sample$rows %in% origin,
    seen = unname(Map(function(v, first) if (has_levels(v)) as.character(v[first]), frame, firsts)),
    excluded = if (inherits(omitted, "exclude")) as.vector(omitted)
  )
}

# The model frame of those sampled rows that the fit uses.
sample_frame <- function(shards, model, reports) {
  samples <- lapply(reports, `[[`, "sample")
  read <- checked_rows(shards, samples, model$computed, environment(model$call$formula), TRUE)
  call <- replace(model$call, "na.action", list(na.pass))
  call$subset <- NULL
  # The workers have given these warnings.
  frame <- suppressWarnings(shard_frame(call, read))
  check_na_action(model$call$na.action, frame)
  frame[field_of(reports, "kept"), , drop = FALSE]
}

has_levels <- function(values) is.factor(values) || is.character(values)

agreed_levels <- function(frame, reports) {
  levels <- lapply(which(vapply(frame, has_levels, NA)), function(k) {
    seen <- unique(unlist(lapply(reports, function(report) report$seen[[k]])))
    if (is.factor(frame[[k]])) intersect(levels(frame[[k]]), seen) else sort(seen)
  })
  # Only a factor can be a response with more than two classes.
  if (is.character(frame[[1L]]) && length(levels[[1L]]) > 2L) levels[-1L] else levels
}

warn_of_levels <- function(frame, model) {
  for (name in names(model$levels)) {
    values <- frame[[name]]
    if (!is.null(attr(values, "contrasts")) && nlevels(values) > length(model$levels[[name]])) {
      warn("ignored", "The contrasts of `", name, "` are dropped, since it has unused levels.")
    }
  }
  response <- names(frame)[1L]
  classes <- model$levels[[response]]
  is_disputed <- isTRUE(model$schema$types[[response]]$disputed)
  if (is_disputed && classes[1L] != min(classes, na.rm = TRUE)) {
    warn(
      "types", "The shards differ in the first level of `", response, "`. As in rbind(), it is \"",
      classes[1L], "\", and the others count as events. To choose, have `read` set the levels."
    )
  }
}

# Their positions among the rows of all shards, as na.exclude() gives them; or NULL.
excluded_rows <- function(reports) {
  each <- lapply(reports, `[[`, "excluded")
  before <- cumsum(c(0, field_of(reports, "n") + lengths(each)))[seq_along(each)]
  rows <- unlist(each) + rep(before, lengths(each))
  if (length(rows) > 0L) structure(rows, class = "exclude")
}

formula_rows <- function(part, model) {
  # part_report() has given these warnings.
  frame <- suppressWarnings(shard_frame(model$call, agreed_frame(part, model$schema)))
  frame <- with_levels(setNames(frame, model$names), model$levels)
  c(list(x = checked_design(frame, model$contrasts)), frame_response(frame))
}
