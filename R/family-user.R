#' Fit a loss of your own
#'
#' Makes a `family` from a smooth loss function, for use in [scrn_glm()], [scrn_fit()],
#' [scrn_path()] and [scrn_cv()]. The fit minimises the weighted mean of the loss over the rows.
#' Standard errors come from a sandwich estimate, and cross-validation uses the loss as its score.
#'
#' Write the loss and its derivatives as vectorised functions `f(z, y)`, where `z` holds the linear
#' predictors and `y` the responses. Each function must return one number for each row. Before a fit
#' starts, your derivatives are checked against finite differences.
#'
#' @section How the functions are called:
#' Each function is called once for each pass over the data, with all the rows that have positive
#' weight. If `value` returns a number that is not finite, the optimiser rejects that step.
#'
#' `y` is always numeric. Logical values, and the levels of a factor that has two, become 0 and 1.
#'
#' If you fit to [scrn_shards()] or save the fit, the functions must not depend on variables in the
#' global workspace.
#'
#' @param value Function: the loss.
#' @param slope Function: the derivative of the loss with respect to `z`.
#' @param curvature Function: the second derivative. `NULL` uses finite differences of `slope`.
#' @param link String for [make.link()], or its result. It turns `z` into fitted values, and does
#'   not affect the estimates.
#' @param name String that names the loss in the fit's `family` field and in its printout.
#' @return A list of class `scrn_loss`.
#' @examples
#' # The 90% expectile of stopping distance: least squares with more weight above the line.
#' side <- function(z, y) ifelse(y > z, 0.9, 0.1)
#' expectile <- scrn_loss(
#'   function(z, y) side(z, y) * (z - y)^2,
#'   function(z, y) 2 * side(z, y) * (z - y),
#'   function(z, y) 2 * side(z, y)
#' )
#' summary(scrn_glm(dist ~ speed, cars, expectile))
#' @export
scrn_loss <- function(value, slope, curvature = NULL, link = "identity", name = "custom") {
  if (missing(value) || !is.function(value)) abort_argument("value", "must be a function.")
  if (missing(slope) || !is.function(slope)) abort_argument("slope", "must be a function.")
  if (is.character(link)) link <- tryCatch(make.link(link), error = function(e) link)
  if (!inherits(link, "link-glm")) {
    abort_argument("link", "must be a link that make.link() knows, not ", describe(link), ".")
  }
  if (!is.character(name) || length(name) != 1L || is.na(name)) {
    abort_argument("name", "must be a string, not ", describe(name), ".")
  }
  structure(class = "scrn_loss", list(
    value = value, slope = slope, curvature = check_function(curvature, "curvature"), link = link,
    name = name
  ))
}

#' @export
print.scrn_loss <- function(x, ...) {
  warn_ignored(...)
  cat("The ", x$name, " loss, with the ", x$link$name, " link\n", sep = "")
  invisible(x)
}

user_family <- function(given) {
  term <- function(name, z, y) user_term(given, name, z, y)
  new_family(
    name = given$name, title = paste("Regression with the", given$name, "loss"),
    kind = family_kind("user"), given = given, object = function() quasi(given$link, "constant"),
    response = list(read = read_any_numbers, has_classes = FALSE, check = invisible),
    link = given$link, loss = new_loss(user_kernel(given), can_be_infinite = TRUE),
    separation = list(
      far = far_predictor, note = "The loss keeps falling as some coefficients grow"
    ),
    slope = function(z, y, shape) term("slope", z, y),
    working_weight = function(z, y, shape) pmax(term("curvature", z, y), 0)
  )
}

read_any_numbers <- function(y, weights, n, choose) {
  if (is.factor(y) && nlevels(y) == 2L) y <- as.integer(y) - 1
  numeric_response()$read(y, weights, n)
}

user_term <- function(given, name, z, y) {
  if (is.null(given[[name]])) {
    return(derivative(function(z) user_term(given, "slope", z, y), z, loss_reach(z, y)))
  }
  result <- given[[name]](z, y)
  if (!is.numeric(result) || !length(result) %in% c(length(z), if (name == "curvature") 1L)) {
    abort_argument(
      name, "must return a number for each of ", count_of(length(z), "row"), ", not ",
      describe(result), ".",
      kind = "closure"
    )
  }
  rep_len(as.double(result), length(z))
}

# A size of z for differences: it may be on the scale of the residuals, or else of about 1.
loss_reach <- function(z, y) {
  residual <- mean(abs(z - y))
  min(residual, max(abs(z), 1)) + (residual == 0)
}

user_kernel <- function(given) {
  force(given)
  kernel_in_r(function(z, y, w) {
    value <- sum(w * user_term(given, "value", z, y))
    if (is.finite(value)) {
      list(
        value = value, slope = w * user_term(given, "slope", z, y),
        curvature = w * user_term(given, "curvature", z, y)
      )
    }
  })
}
