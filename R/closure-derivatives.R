#' Find mistakes in derivatives
#'
#' `check_derivatives()` compares the derivatives that you wrote with finite differences, entry by
#' entry. It checks `gr` against differences of `fn`. It checks `hess` and `hessvec` against
#' differences of `gr`, or of `fn` if there is no `gr`.
#'
#' Choose a `par` with no special structure. At zero or at the minimum, many wrong formulas give the
#' right value.
#'
#' @inheritParams scrn
#' @param par Numeric vector of at most 10,000 parameters: the point at which to check.
#' @param tolerance Positive number: the largest relative error that passes. Each error is relative
#'   to the entry itself. For an entry near zero, it is relative to a typical size that comes from
#'   the diagonal of the Hessian.
#' @return A list of class `scrn_derivatives`. The flag `ok` says whether every entry passed. The
#'   data frame `errors` lists the entries that failed, worst first. Its columns are the function's
#'   name (`closure`), `row`, `column`, your value (`given`), the `numerical` value and the `error`.
#' @examples
#' fn <- function(x) x[1]^2 * x[2] + exp(x[2])
#' wrong <- function(x) c(2 * x[1] * x[2], x[1] + exp(x[2]))
#' check_derivatives(c(a = 1.5, b = 0.3), fn, wrong)
#'
#' right <- function(x) c(2 * x[1] * x[2], x[1]^2 + exp(x[2]))
#' check_derivatives(c(a = 1.5, b = 0.3), fn, right)
#' @export
check_derivatives <- function(par, fn = NULL, gr = NULL, hess = NULL, ..., hessvec = NULL,
                              lower = -Inf, upper = Inf, tolerance = 1e-4) {
  tolerance <- check_positive(tolerance, "tolerance")
  closures <- list(fn = fn, gr = gr, hess = hess, hessvec = hessvec)
  check_closures(closures, "rm")
  if (sum(lengths(closures)) < 2L) {
    abort_argument(
      "gr", "or a Hessian must be given, with the function that it is the derivative of."
    )
  }
  # With the dots bound here, their names cannot clash with those of scrn()'s arguments.
  bind <- function(f) if (!is.null(f)) function(x) f(x, ...)
  differences <- function(fn, gr) {
    suppressWarnings(classes = paste0("scrn_warning_", c("flat", "identification")), scrn(
      par, bind(fn), bind(gr),
      method = "arc", lower = lower, upper = upper, hessian = TRUE, control = list(maxit = 0)
    ))
  }
  numerical <- differences(if (is.null(gr)) fn, gr)
  x <- numerical$par
  n <- length(x)
  root <- sqrt(abs(diag(numerical$hessian)))
  entry_size <- least_sizes[["hess"]] * outer(root, root)
  errors <- list()
  if (!is.null(fn) && !is.null(gr)) {
    slope <- differences(fn, NULL)$gradient
    slope_size <- least_sizes[["gr"]] * root^2 * abs(c(x))
    errors$gr <- entry_errors("gr", numerical$gradient, slope, slope_size)
  }
  if (!is.null(hess)) {
    given <- hess(x, ...)
    given <- coerce_hessian(if (is_sparse(given)) as.matrix(given) else given, "dense", n)
    errors$hess <- entry_errors("hess", given, numerical$hessian, entry_size)
  }
  if (!is.null(hessvec)) {
    given <- vapply(seq_len(n), function(j) {
      coerce_result(hessvec(x, replace(0 * x, j, 1), ...), "hessvec", n, TRUE)
    }, numeric(n))
    errors$hessvec <- entry_errors("hessvec", given, numerical$hessian, entry_size)
  }
  checked <- names(errors)
  box <- as_bounds(lower, upper, as_start(par))
  for (name in checked) {
    differenced <- bind(if (name == "gr") fn else gr)
    errors[[name]] <- with_second_opinion(errors[[name]], differenced, x, box, tolerance)
  }
  errors <- do.call(rbind, lapply(unname(errors), function(e) e[e$error > tolerance, ]))
  errors <- errors[order(match(errors$closure, checked), -errors$error), names(errors) != "size"]
  row.names(errors) <- NULL
  result <- list(ok = nrow(errors) == 0L, errors = errors, checked = checked, names = names(x))
  structure(result, class = "scrn_derivatives")
}

# Differences cannot give an entry near zero to a relative accuracy. So it counts as at least this
# share of what the Hessian's diagonal suggests, and `any` entry as at least this.
least_sizes <- c(gr = 1e-3, hess = 0.1, any = 1e-8)

entry_errors <- function(closure, given, numerical, natural_size) {
  size <- pmax(abs(numerical), natural_size, least_sizes[["any"]], na.rm = TRUE)
  error <- abs(given - numerical) / size
  error[!is.finite(given)] <- Inf
  worst <- order(error, decreasing = TRUE, na.last = NA)
  n <- NROW(numerical)
  data.frame(
    closure = rep(closure, length(worst)), row = (worst - 1L) %% n + 1L,
    column = if (closure == "gr") worst * NA else (worst - 1L) %/% n + 1L,
    given = unname(given[worst]), numerical = unname(numerical[worst]),
    error = unname(error[worst]), size = unname(size[worst])
  )
}

# Steps beside a parameter's size. One of them suits any smooth function.
second_steps <- 10^-(2:7)

# The solver chooses a step for the diagonal entry alone. So an entry that fails is differenced
# again with other steps, of `f` along the parameter that it is a derivative in, and the closest
# counts.
with_second_opinion <- function(errors, f, x, box, tolerance) {
  along <- ifelse(is.na(errors$column), errors$row, errors$column)
  for (j in unique(along[errors$error > tolerance & !is.null(f)])) {
    own <- which(along == j)
    for (h in unique(c(abs(x[j]), max(abs(x[j]), 1))) %o% second_steps) {
      ends <- list(replace(x, j, x[j] + h), replace(x, j, x[j] - h))
      if (h == 0 || !identical(ends, lapply(ends, into_box, box))) next
      slope <- tryCatch(
        suppressWarnings(as.vector(f(ends[[1L]]) - f(ends[[2L]]))) / (2 * h), error = function(e) NA
      )
      if (length(slope) > 1L) slope <- slope[errors$row[own]]
      error <- abs(errors$given[own] - slope) / errors$size[own]
      errors$error[own[which(error <= tolerance)]] <- 0
    }
  }
  errors
}

#' @export
print.scrn_derivatives <- function(x, ...) {
  for (closure in x$checked) {
    errors <- x$errors[x$errors$closure == closure, ]
    if (nrow(errors) == 0L) {
      cat("`", closure, "` agrees with finite differences.\n", sep = "")
      next
    }
    at <- c(errors$row[1L], if (closure != "gr") errors$column[1L])
    cat(
      "`", closure, "` is wrong in ", count_of(nrow(errors), "place"), ". The worst is [",
      toString(at), "]", if (!is.null(x$names)) paste0(" (", toString(x$names[at]), ")"),
      ": it gives ", format(errors$given[1L]), ", and differences give ",
      format(errors$numerical[1L]), ".\n",
      sep = ""
    )
  }
  invisible(x)
}
