#' @rdname scrn_path
#' @param object A path.
#' @param s Numeric vector of values of `lambda`, or `NULL` for all those of the path. Coefficients
#'   are interpolated between the path's values. A value above them is allowed if the path starts at
#'   the null model, as the automatic grid does, and the coefficients then shrink further towards
#'   that model. A value below them is an error. The methods accept `lambda` as another name for
#'   `s`.
#' @export
coef.scrn_path <- function(object, s = lambda, lambda = NULL, ...) {
  warn_of_two_lambdas()
  warn_ignored(...)
  grid <- check_format(object)$lambda
  if (is.null(s)) {
    return(object$coefficients)
  }
  s <- check_vector(s, "s")
  top <- if (starts_at_null(object)) Inf else max(grid)
  if (any(s < min(grid) * (1 - lambda_slack) | s > top * (1 + lambda_slack))) {
    abort_argument("s", "must lie on the path, from ", format(min(grid)), " to ", format(top), ".")
  }
  position <- if (length(grid) == 1L) 1 + 0 * s else approx(grid, seq_along(grid), s, rule = 2L)$y
  share <- rep(position %% 1, each = nrow(object$coefficients))
  at <- function(columns) object$coefficients[, columns, drop = FALSE]
  mixed <- (1 - share) * at(floor(position)) + share * at(ceiling(position))
  for (k in which(s > max(grid))) mixed[, k] <- shrunk(object, mixed[, k], max(grid) / s[k])
  if (length(s) == 1L) mixed[, 1L] else mixed
}

# For a method whose `s` has `lambda` as its default.
warn_of_two_lambdas <- function(frame = parent.frame()) {
  if (eval(quote(!missing(s) && !missing(lambda)), frame)) {
    warn("ignored", "`lambda` is another name for `s`, and has no effect when `s` is given.")
  }
}

# Whether at its largest lambda the penalised coefficients are zero, or as good as zero.
starts_at_null <- function(path) {
  slopes <- without_first(path$coefficients[, 1L], path$intercept)
  is_smooth <- !penalty_of(path)$is_nonsmooth
  all(slopes[path$penalty_factor > 0] == 0) || (is_smooth && isTRUE(path[["is_own_grid"]]))
}

# Small coefficients under a smooth penalty are in inverse proportion to lambda.
shrunk <- function(path, coefficients, share) {
  lost <- without_first(coefficients, path$intercept) * (path$penalty_factor > 0) * (1 - share)
  coefficients - c(if (path$intercept) -sum(lost * path$columns$mean), lost)
}

#' @export
deviance.scrn_path <- function(object, ...) {
  warn_ignored(...)
  need_family(object, "deviance", "The deviance")
  check_format(object)[["deviance"]] %||%
    abort("unsupported", "This path was saved without its deviance; fit it again.")
}

#' @rdname scrn_path
#' @param newdata Data frame if the path came from a formula, and otherwise a matrix, whose columns
#'   are matched by name if they have names. If it is missing, the path's own rows are used.
#' @param type String that chooses what to predict: the linear predictor, the mean, the more likely
#'   class, the coefficients, or the positions of the selected columns (a list, for several `s`).
#'   For `residuals()`, the types are those of [a single fit][scrn_fit-methods].
#' @param newx,newoffset glmnet's names for `newdata` and `offset`.
#' @export
predict.scrn_path <- function(object, newdata, s = lambda,
                              type = c("link", "response", "class", "coefficients", "nonzero"),
                              offset = NULL, lambda = NULL, ..., newx = NULL, newoffset = NULL) {
  warn_of_two_lambdas()
  check_no_stray_data(...)
  type <- check_path_type(type)
  coefficients <- coef(object, s)
  if (type == "coefficients") {
    return(coefficients)
  }
  if (type == "nonzero") {
    sets <- lapply(s %||% object$lambda, selected_at, path = object)
    return(if (length(s) == 1L) sets[[1L]] else sets)
  }
  newdata <- either(if (!missing(newdata)) newdata, newx, "newdata")
  offset <- either(offset, newoffset, "offset")
  if (is.null(newdata) && !is.null(offset)) abort_argument("offset", "needs `newdata`.")
  rows <- if (is.null(newdata)) own_rows(object) else rows_to_predict(object, newdata, offset)
  z <- predictors_of(object, rows, coefficients)
  z <- if (length(s) == 1L) setNames(c(z), rownames(z)) else z
  napredict(rows$na.action, predict_type(object, z, type))
}

selected_at <- function(s, path) {
  errors <- path[["coefficient_errors"]]
  if (length(errors) > 1L) errors <- approx(path$lambda, errors, s, rule = 2L)$y
  selected_positions(path, coef(path, s), errors)
}

# The path as a fit with no coefficients, for the methods that read a fit's rows.
with_own_rows <- function(path) {
  if (is.null(check_format(path)[["rows"]])) {
    abort(
      "unsupported", "This path does not have its rows, because they are on shards or it was ",
      "saved by an earlier release. Use predict() with `newdata`."
    )
  }
  structure(c(path$rows, unclass(path)), class = "scrn_fit")
}

own_rows <- function(path) {
  fit <- with_own_rows(path)
  x <- design_of(fit)
  list(
    x = x, offset = fit[["offset"]], na.action = fit[["na.action"]],
    names = if (is.null(path$recipe)) rownames(x) else row.names(fit$model)
  )
}

#' @rdname scrn_path
#' @export
fitted.scrn_path <- function(object, s = lambda, lambda = NULL, ...) {
  warn_of_two_lambdas()
  warn_ignored(...)
  with_own_rows(object)
  predict.scrn_path(object, s = s, type = "response")
}

#' @rdname scrn_path
#' @export
residuals.scrn_path <- function(object, s = lambda, type = NULL, lambda = NULL, ...) {
  warn_of_two_lambdas()
  warn_ignored(...)
  if (is.character(s)) abort_argument("s", "must be numbers. Name the argument `type`.")
  fit <- with_own_rows(object)
  if (!is.null(type)) {
    type <- check_choice(type, "type", c("deviance", "pearson", "working", "response"))
  }
  z <- as.matrix(predictors_of(object, own_rows(object), coef(object, s)))
  each <- lapply(seq_len(ncol(z)), function(k) {
    residuals(replace(fit, "linear.predictors", list(z[, k])), type)
  })
  if (length(s) == 1L) each[[1L]] else do.call(cbind, each)
}

#' @export
formula.scrn_path <- function(x, ...) {
  formula(x$recipe$terms %||% abort("unsupported", "This was fitted to a matrix, not a formula."))
}

#' @export
nobs.scrn_path <- function(object, ...) object$nobs

# "c" was short for "class" before there were "coefficients".
check_path_type <- function(type) {
  if (identical(type, "c")) type <- "class"
  check_choice(type, "type", c("link", "response", "class", "coefficients", "nonzero"))
}

# The coefficients of columns scaled to unit standard deviation, a row for each.
standardized_path <- function(path) {
  without_first_row(path$coefficients, path$intercept) * path$columns$sd
}

cat_path_model <- function(path, is_scored = FALSE) {
  note <- penalty_of(path)$note
  cat_wrapped(
    family_of(path)$title, " on ", count_of(path$nobs, "row"), ", ", path$penalty,
    " penalty with ", count_of(length(path$lambda), "value"), " of lambda",
    penalty_parameters(path, 3L), ". ", if (!is.null(note)) paste0(note, " "),
    if (!is.null(path[["ending"]])) paste0("The path ends ", path_endings[[path$ending]], ". "),
    if (any(is_unsound(path))) {
      paste0(
        "From lambda = ", signif(path$unsound_from, 3L), " down, ",
        if (path$separated) "some coefficients go to infinity. " else "the fit is a step function. "
      )
    },
    if (isTRUE(path[["n_excluded"]] > 0L)) {
      rows <- count_of(path$n_excluded, "outlying row")
      paste0("It gives no weight", if (is_scored) " and no score", " to ", rows, ".")
    }
  )
  cat("\n")
}

#' @export
print.scrn_path <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_ignored(...)
  cat_call(check_format(x)$call)
  cat_path_model(x)
  table <- data.frame(
    lambda = x$lambda, selected = path_sizes(x), objective = x$value,
    norm = sqrt(colSums(standardized_path(x)^2)), converged = x$converged
  )
  if (!is.null(x[["dev.ratio"]])) {
    table <- cbind(table[1:2], "%dev" = round(100 * x$dev.ratio, 2L), table[-(1:2)])
  }
  print(table[unique(round(seq(1, nrow(table), length.out = 12L))), ], digits = digits)
  invisible(x)
}

# The positions that a log scale can show.
positive_lambdas <- function(x) {
  if (all(x$lambda == 0)) abort("unsupported", "There is no positive lambda to plot.")
  which(x$lambda > 0)
}

# The number of selected columns along the top, and any title above that.
size_axis <- function(path, main = NULL, ...) {
  shown <- positive_lambdas(path)
  sizes <- path_sizes(path)[shown]
  first <- rev(which(!duplicated(sizes)))
  graphics::axis(3L, path$lambda[shown][first], sizes[first], tick = FALSE, line = -0.8)
  graphics::mtext("Columns selected", 3L, 1.1, cex = 0.8 * graphics::par("cex"))
  styles <- list(...)[intersect(...names(), c("cex.main", "col.main", "font.main"))]
  do.call(graphics::title, c(list(main = main, line = 2.5), styles), quote = TRUE)
}

#' @rdname scrn_path
#' @param label Flag: whether to write names at the ends of the curves. If not all the names fit,
#'   the largest coefficients come first. With `FALSE`, a legend names up to eight curves.
#' @param main The plot's title, or `NULL`.
#' @export
plot.scrn_path <- function(x, ..., label = FALSE, main = NULL) {
  label <- check_flag(label, "label")
  shown <- positive_lambdas(x)
  lambda <- x$lambda[shown]
  curves <- t(standardized_path(x))[shown, , drop = FALSE]
  colours <- rep_len(list(...)[["col"]] %||% unname(grDevices::palette.colors(8L)), ncol(curves))
  drawn <- union(which(colSums(curves != 0) > 0), 1L)
  names <- colnames(curves) %||% character(ncol(curves))
  names <- ifelse(nzchar(names), names, seq_along(names))
  room <- if (label) label_room(names[drawn]) else 0
  plot_with(..., draw = graphics::matplot, defaults = list(
    x = lambda, y = curves, type = "l", lty = 1, log = "x", col = colours,
    xlim = range(lambda) * c((min(lambda) / max(lambda))^room, 1), xlab = expression(lambda),
    ylab = "Standardised coefficient"
  ))
  graphics::abline(h = 0, lty = 3)
  size_axis(x, main, ...)
  if (label) {
    label_curves(min(lambda), curves[nrow(curves), drawn], names[drawn], colours[drawn])
  } else if (ncol(curves) <= 8L && !"col" %in% ...names()) {
    graphics::legend("topright", names, col = colours, lty = 1, bty = "n", cex = 0.8)
  }
  invisible(x)
}

label_size <- 0.7

# As a share of the curves' width.
label_room <- function(names) {
  share <- max(graphics::strwidth(names, "inches", label_size)) / graphics::par("pin")[1L]
  min(share / max(1 - share, 0), 0.5)
}

label_curves <- function(lambda, ends, names, colours) {
  height <- abs(graphics::strheight("M", cex = label_size))
  placed <- integer()
  for (k in order(-abs(ends))[seq_len(sum(ends != 0))]) {
    if (all(abs(ends[k] - ends[placed]) > 1.2 * height)) placed <- c(placed, k)
  }
  if (length(placed) > 0L) {
    graphics::text(lambda, ends[placed], names[placed],
      col = colours[placed], pos = 2L, offset = 0.2, cex = label_size
    )
  }
}
