# A likelihood as a problem of fit-problem.R, whose coefficients are those of all its parameters.
#
# Its dataset sums up the work of a pass, and has the layout in `predictors`:
# * `parameters`: for each, the `data` of its estimated columns, their `penalty_factor`, whether
#   they are `centered`, and whether it has an `intercept`. `thresholds`: their number.
# * `rows`: what src/bridge/predictors.c reads, with one design that has the columns of all.
#   `center` and `spread` are those of that design, and `spans` is as for with_centers().
# * `estimated`: which coefficients are not aliased. `noise`: the family's.

pose_likelihood <- function(rows, family, spec, factors, method, control) {
  threads <- .subset2(control, "threads")
  layout <- coefficient_layout(rows, family)
  n <- length(rows$y)
  datasets <- lapply(seq_along(rows$designs), function(k) {
    source <- list(x = rows$designs[[k]]$x, y = numeric(n), weights = rows$weights)
    if (k %in% rows$uses) as_dataset(source, as_family("gaussian"), threads)
  })
  parameters <- parameter_columns(rows, datasets, layout, spec, factors)
  estimated <- rep(TRUE, length(layout$column))
  estimated[layout$column > 0L] <- unlist(lapply(parameters, `[[`, "kept"))
  if (!any(estimated)) abort_argument("formula", "leaves no coefficient to estimate.")
  used <- lapply(layout, `[`, estimated)
  union <- union_design(rows, datasets)
  joint <- joint_rows(rows, union, used, family, datasets[[rows$uses[1L]]]$machine)
  data <- joint_dataset(parameters, sum(estimated), length(joint$predictors), isS4(joint$x))
  extra <- ncol(joint$x) - length(union$center)
  data$predictors <- list(
    parameters = parameters, thresholds = sum(used$predictor > length(parameters)), rows = joint,
    center = c(union$center, numeric(extra)), spread = c(union$spread, rep(1, extra)),
    spans = centered_spans(used, parameters), estimated = estimated, noise = family$noise
  )
  spec$penalty_factor <- c(0, unlist(lapply(parameters, `[[`, "penalty_factor")))
  loss <- new_loss(in_row_order(family$kernel, joint$compressed$order, rows), family$convex)
  new_problem(data, spec, solver_plan(data, method, control), loss)
}

# Each parameter's columns are checked as those of a model with one predictor are.
parameter_columns <- function(rows, datasets, layout, spec, factors) {
  last <- NULL
  lapply(seq_along(rows$uses), function(k) {
    data <- datasets[[rows$uses[k]]]
    own <- layout$predictor == k
    spec <- revise(spec,
      intercept = rows$designs[[rows$uses[k]]]$intercept,
      penalty_factor = factors[own & layout$column > 0L]
    )
    if (!identical(last$given, list(rows$uses[k], spec))) {
      check_centering(data, spec)
      kept <- !aliased_columns(new_problem(data, spec, NULL))
      last <<- list(given = list(rows$uses[k], spec), kept = kept)
    }
    list(
      data = with_columns(data, last$kept), kept = last$kept, centered = spec$intercept,
      penalty_factor = spec$penalty_factor[last$kept], intercept = any(layout$column[own] == 0L)
    )
  })
}

# The distinct columns `x` of all the designs, and the `places` of each design's columns among them.
union_design <- function(rows, datasets) {
  union <- list(
    x = rows$designs[[length(rows$designs)]]$x, places = vector("list", length(datasets))
  )
  used <- Filter(function(k) datasets[[k]]$p > 0L, unique(rows$uses))
  known <- character()
  for (k in used) {
    data <- datasets[[k]]
    centered <- rows$designs[[k]]$intercept
    keys <- if (length(used) > 1L) paste(column_keys(data), centered) else rep(NA, data$p)
    places <- match(keys, known)
    new <- is.na(places)
    union$places[[k]] <- replace(places, new, length(known) + seq_len(sum(new)))
    known <- c(known, keys[new])
    x <- rows$designs[[k]]$x
    union$x <- join_designs(union$x, if (all(new)) x else x[, new, drop = FALSE])
    union$center <- c(union$center, (centered * data$mean)[new])
    union$spread <- c(union$spread, column_spread(data, centered)[new])
  }
  union
}

# Two formulas' columns are the same if they have one name and, but for rounding, one fingerprint.
column_keys <- function(data) {
  u <- in_stored_order(data$part, seq_len(data$n) / data$n)
  sums <- part_correlate(data$part, plain_scaling(data$p, data$machine), u)[-1L]
  paste(make.unique(data$names), signif(sums, 10L))
}

joint_rows <- function(rows, union, layout, family, machine) {
  predictors <- lapply(seq_along(rows$uses), function(k) {
    own <- which(layout$predictor == k)
    slopes <- own[layout$column[own] > 0L]
    columns <- as.integer(union$places[[rows$uses[k]]][layout$column[slopes]])
    list(
      columns = sort(columns),
      coefficients = c(c(setdiff(own, slopes), 0L)[1L], slopes[order(columns)])
    )
  })
  x <- union$x
  offsets <- rows$offsets
  if (family$has_thresholds) {
    # Each is the threshold above one class, and below the next.
    cuts <- list(coefficients = c(0L, which(layout$predictor > length(rows$uses))))
    above <- ncol(x) + seq_along(rows$classes[-1L])
    predictors <- c(
      predictors, list(c(cuts, list(columns = above)), c(cuts, list(columns = above + 1L)))
    )
    x <- join_designs(x, class_indicators(rows))
    if (!is.null(offsets)) offsets <- cbind(offsets, 0, 0)
  }
  part <- new_part(x, rows$y, rows$weights, NULL, machine = machine)
  order <- part$rows$compressed$order
  if (!is.null(order) && !is.null(offsets)) offsets <- offsets[order, , drop = FALSE]
  c(part$rows, list(
    multiplier = rep(1, ncol(x) + 1L), predictors = predictors, offsets = offsets, units = NULL
  ))
}

class_indicators <- function(rows) {
  classes <- structure(class_numbers(rows), levels = rows$classes, class = "factor")
  none <- unclass(rows$designs[[length(rows$designs)]]$x)
  `class<-`(append_term(none, variable_part(classes, "", FALSE), 1L), "scrn_design")
}

centered_spans <- function(layout, parameters) {
  spans <- lapply(which(layout$column == 0L), function(constant) {
    k <- if (layout$predictor[constant] <= length(parameters)) layout$predictor[constant] else 1L
    slopes <- which(layout$predictor == k & layout$column > 0L)
    if (length(slopes) > 0L) c(constant - 1L, slopes[1L] - 1L, length(slopes))
  })
  if (length(unlist(spans)) > 0L) matrix(unlist(spans), 3L)
}

# A pass reads each parameter's columns, and each pair of predictors has a Gram product.
joint_dataset <- function(parameters, width, predictors, sparse) {
  each <- function(field) vapply(parameters, function(own) as.double(own$data[[field]]), 0)
  first <- parameters[[1L]]$data
  grams <- each("pairs") + 2 * each("entries")
  blocks <- outer(grams, grams, pmax) * outer(each("p") > 0, each("p") > 0)
  gram <- (sum(blocks) + sum(grams)) / 2 + (predictors - length(parameters)) * max(grams)
  entries <- sum(each("entries")) + first$n * predictors^2
  revise(new_dataset(NULL, NULL, first$machine, width - 1L, NULL),
    n = first$n, used = first$used, weight = first$weight, entries = entries, sparse = sparse,
    pairs = max(gram - 2 * entries, 0), indexed = sum(each("indexed")), categorical = logical()
  )
}

# The kernels read a sparse design's rows in another order, which a user's density must not see.
in_row_order <- function(kernel, order, rows) {
  if (!is.function(kernel)) {
    return(kernel)
  }
  function(z, joint) {
    rows$units <- joint$units
    if (is.null(order)) {
      return(kernel(z, rows))
    }
    terms <- kernel(matrix(z, length(order))[order(order), , drop = FALSE], rows)
    if (!is.null(terms)) terms[-1L] <- lapply(terms[-1L], function(m) m[order, , drop = FALSE])
    terms
  }
}
