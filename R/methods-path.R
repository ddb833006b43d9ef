#' @rdname scrn_path
#' @param object A path.
#' @param s Numeric vector within the path's range of `lambda`, or `NULL` for all of its values.
#'   Between them, coefficients are interpolated. `lambda` is another name for it here.
#' @export
coef.scrn_path <- function(object, s = lambda, lambda = NULL, ...) {
  warn_ignored(...)
  grid <- check_format(object)$lambda
  if (is.null(s)) {
    return(object$coefficients)
  }
  s <- check_vector(s, "s")
  if (any(s < min(grid) * (1 - 1e-9) | s > max(grid) * (1 + 1e-9))) {
    abort_argument(
      "s", "must lie on the path, from ", format(min(grid)), " to ", format(max(grid)), "."
    )
  }
  position <- if (length(grid) == 1L) 1 + 0 * s else approx(grid, seq_along(grid), s, rule = 2L)$y
  share <- rep(position %% 1, each = nrow(object$coefficients))
  at <- function(columns) object$coefficients[, columns, drop = FALSE]
  mixed <- (1 - share) * at(floor(position)) + share * at(ceiling(position))
  if (length(s) == 1L) mixed[, 1L] else mixed
}

#' @rdname scrn_path
#' @param newdata Data frame for a formula, and otherwise a matrix.
#' @param type String: the linear predictor, the mean, the likelier class, the coefficients, or the
#'   positions of the selected columns, in a list for several `s`.
#' @param newx,newoffset glmnet's names for `newdata` and `offset`.
#' @export
predict.scrn_path <- function(object, newdata, s = lambda,
                              type = c("link", "response", "class", "coefficients", "nonzero"),
                              offset = NULL, lambda = NULL, ..., newx = NULL, newoffset = NULL) {
  check_no_stray_data(...)
  type <- check_path_type(type)
  coefficients <- coef(object, s)
  if (type == "coefficients") {
    return(coefficients)
  }
  if (type == "nonzero") {
    select <- function(b) selected_positions(object, setNames(b, rownames(object$coefficients)))
    sets <- apply(as.matrix(coefficients), 2L, select, simplify = FALSE)
    return(if (length(s) == 1L) sets[[1L]] else sets)
  }
  newdata <- either(if (!missing(newdata)) newdata, newx, "newdata")
  if (is.null(newdata)) abort_argument("newdata", "must be given: a path does not keep its rows.")
  rows <- rows_to_predict(object, newdata, either(offset, newoffset, "offset"))
  z <- predictors_of(object, rows, coefficients)
  predict_type(object, if (length(s) == 1L) setNames(c(z), rownames(z)) else z, type)
}

# "c" was short for "class" before there were "coefficients".
check_path_type <- function(type) {
  if (identical(type, "c")) type <- "class"
  check_choice(type, "type", c("link", "response", "class", "coefficients", "nonzero"))
}

# The coefficients of columns scaled to unit standard deviation, a row for each.
standardized_path <- function(path) {
  without_first_row(path$coefficients, path$intercept) * path$columns$sd
}

cat_path_model <- function(path) {
  cat_wrapped(
    family_of(path)$title, " on ", count_of(path$nobs, "row"), ", ", path$penalty,
    " penalty with ", count_of(length(path$lambda), "value"), " of lambda",
    penalty_parameters(path, 3L), ". ", penalty_of(path)$note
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
  print(table[unique(round(seq(1, nrow(table), length.out = 12L))), ], digits = digits)
  invisible(x)
}

# The positions that a log scale can show.
positive_lambdas <- function(x) {
  if (all(x$lambda == 0)) abort("unsupported", "There is no positive lambda to plot.")
  which(x$lambda > 0)
}

# The number of selected columns, along the top.
size_axis <- function(path) {
  shown <- positive_lambdas(path)
  sizes <- path_sizes(path)[shown]
  first <- rev(which(!duplicated(sizes)))
  graphics::axis(3L, path$lambda[shown][first], sizes[first], tick = FALSE, line = -0.8)
  graphics::mtext("Columns selected", 3L, 1.1, cex = 0.8)
}

#' @rdname scrn_path
#' @export
plot.scrn_path <- function(x, ...) {
  shown <- positive_lambdas(x)
  curves <- t(standardized_path(x))[shown, , drop = FALSE]
  colours <- unname(grDevices::palette.colors(8L))
  plot_with(..., draw = graphics::matplot, defaults = list(
    x = x$lambda[shown], y = curves, type = "l", lty = 1, log = "x", col = colours,
    xlab = expression(lambda), ylab = "Standardised coefficient"
  ))
  graphics::abline(h = 0, lty = 3)
  size_axis(x)
  if (ncol(curves) <= 8L && !"col" %in% ...names()) {
    graphics::legend("topright", colnames(curves), col = colours, lty = 1, bty = "n", cex = 0.8)
  }
  invisible(x)
}
