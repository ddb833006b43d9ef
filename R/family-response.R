# The kinds of response. Each is a list of:
# * `read(y, weights, n, choose)`, which returns `y` as numbers, the `weights` (times the `trials`
#   of a two-column response), and for two-class data the `classes`, the event last;
# * `has_classes`, a flag;
# * `check(mean)`, for what only all the rows can show.

as_response <- function(y, weights, family, n, choose = choose_classes) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1L) y[[1L]] else as.matrix(columns_by_value(y))
  if (inherits(y, "Surv")) {
    abort_argument(
      "y", "is a survival time, which none of these models takes. Use survival::coxph(), or ",
      "scrn_mle() with your own density."
    )
  }
  y <- by_value(y)
  # The columns of another package's object are not successes and failures.
  if (is.object(y) && NCOL(y) > 1L && !inherits(y, c("AsIs", "table", "ts", "ftable"))) {
    abort_argument("y", "is of class ", class(y)[1L], ", which none of these models takes.")
  }
  family$response$read(y, weights, n, choose)
}

numeric_response <- function() {
  read <- function(y, weights, n, choose) {
    list(y = check_vector(if (is.logical(y)) y + 0 else y, "y", n), weights = weights)
  }
  list(read = read, has_classes = FALSE, check = invisible)
}

nonnegative_response <- function(allow_zero) {
  read <- function(y, weights, n, choose) {
    response <- numeric_response()$read(y, weights, n)
    if (min(check_no_negatives(response$y, "y")) == 0 && !allow_zero) {
      abort_argument("y", "must be positive, but element ", which.min(response$y), " is 0.")
    }
    response
  }
  check <- function(mean) {
    if (mean == 0) abort_argument("y", "is zero in all the rows with weight.")
  }
  list(read = read, has_classes = FALSE, check = check)
}

binary_response <- function() {
  list(
    read = read_binary, has_classes = TRUE,
    check = function(mean) if (mean == 0 || mean == 1) abort_one_class()
  )
}

read_binary <- function(y, weights, n, choose) {
  if (is.matrix(y) && ncol(y) == 2L) {
    return(count_response(y, weights, n))
  }
  y <- check_labels(y, n)
  classes <- choose(distinct_labels(y))
  list(y = code_labels(y, classes), weights = weights, classes = classes)
}

count_response <- function(y, weights, n) {
  counts <- check_no_negatives(check_vector(y, "y"), "y")
  events <- check_length(counts[seq_len(length(counts) / 2)], "y", n, "row")
  trials <- events + counts[n + seq_len(n)]
  list(y = events / (trials + (trials == 0)), weights = trials * (weights %||% 1), trials = trials)
}

check_labels <- function(y, n) {
  if (is.numeric(y)) {
    return(check_vector(y, "y", n))
  }
  if (!is.factor(y) && !is.logical(y) && !is.character(y)) {
    abort_argument(
      "y", "must be numbers, logical values, strings or a factor, not ", describe(y), "."
    )
  }
  if (anyNA(y)) abort_argument("y", "is missing at element ", which(is.na(y))[1L], ".")
  check_length(if (is.factor(y)) y else as.vector(y), "y", n, "row")
}

# Enough of the distinct values to tell what kind of response this is.
distinct_labels <- function(y) {
  if (!is.numeric(y)) {
    return(sort(unique(y)))
  }
  low <- min(y)
  high <- max(y)
  two_valued <- sum(y == low) + sum(y == high) >= length(y)
  c(low, if (!two_valued) y[y > low & y < high][1L], if (high > low) high)
}

# NULL for proportions. As in glm(), any level of a factor but the first is an event.
choose_classes <- function(values) {
  if (identical(values, c(0, 1))) {
    return(values)
  }
  if (is.numeric(values) && min(values) >= 0 && max(values) <= 1) {
    return(NULL)
  }
  if (is.logical(values)) {
    return(c(FALSE, TRUE))
  }
  if (is.factor(values) && length(values) == 1L) {
    labels <- c(as.character(values), paste("not", values))
    return(factor(labels, labels))
  }
  if (length(values) == 1L) abort_one_class()
  if (is.factor(values)) {
    labels <- c(as.character(values[1L]), paste(values[-1L], collapse = " or "))
    return(factor(labels, labels))
  }
  if (length(values) > 2L) {
    abort_argument(
      "y", "must have two distinct values, or lie between 0 and 1, but it includes ",
      enumerate(values), ". This family needs two classes, as the default \"logistic\" does. For ",
      "a numeric response, give a `family` such as gaussian, poisson or \"robust\". For more ",
      "classes, use scrn_mle()."
    )
  }
  values
}

code_labels <- function(y, classes) {
  if (is.null(classes) || identical(classes, c(0, 1))) {
    return(as.double(y))
  }
  as.double(y != if (is.factor(classes)) as.character(classes[1L]) else classes[1L])
}

abort_one_class <- function() {
  abort_argument("y", "has only one class among the rows with weight, and the model needs two.")
}

is_event <- function(link, z) z > link$linkfun(0.5)
