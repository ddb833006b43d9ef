#' Compare methods on one problem
#'
#' Runs several methods from one start, and collects their traces. The clock counts the solver's CPU
#' time on one thread. It leaves out setting up the data, and work that only the record needs, such
#' as the objective outside adaptive mode or the full gradient of `"scrn_m"`.
#'
#' @param ... Arguments for [scrn()] if any of them is a function other than `family`, and otherwise
#'   for [scrn_fit()], where `start` is zeros unless given. For `plot()`, graphical arguments.
#' @param methods Character vector of [scrn()]'s methods. Or a named list with a list for each
#'   curve, of its `method` and any settings that it has beyond `control`. The default leaves out
#'   `"a_crn"`, whose iterations include its rejected steps.
#' @param control List of the settings that all share; see [scrn_control()].
#' @return A data frame of class `scrn_comparison`, with a row for the start and for each iteration
#'   of each method: `method`, `iteration`, `cpu_seconds`, `value`, `gradient_norm`, the run's
#'   `convergence` code, and the `gap` to the best value that any of them found.
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(20000), ncol = 10)
#' y <- rbinom(2000, 1, plogis(x %*% rep(0.5, 10)))
#' comparison <- scrn_compare(x, y, family = "sigmoid", methods = list(
#'   adaptive = list(method = "rm"),
#'   paper = list(method = "rm", adaptive = FALSE, eta = 10),
#'   sparsa = list(method = "sparsa")
#' ))
#' plot(comparison)
#' @export
scrn_compare <- function(..., methods = c("rm", "pm", "arc", "scrn_m", "sparsa"),
                         control = scrn_control()) {
  control <- unclass(as_control(control))
  control[c("timing", "threads")] <- list(TRUE, control$threads %||% 1L)
  if (is.character(methods)) methods <- lapply(setNames(nm = methods), function(m) list(method = m))
  well_formed <- is.list(methods) && all(vapply(methods, is.list, NA))
  labels <- sum(nzchar(unique(names(methods))))
  if (!well_formed || labels == 0L || labels != length(methods)) {
    abort_argument("methods", "must be distinct method names, or a named list of lists.")
  }
  run <- warning_once(comparison_runner(list(...)))
  curves <- lapply(names(methods), function(label) {
    own <- methods[[label]]
    settings <- utils::modifyList(control, own[names(own) != "method"])
    # The data frame has each run's convergence code.
    result <- suppressWarnings(run(own$method, settings), classes = "scrn_warning_convergence")
    trace <- result$trace
    data.frame(
      method = factor(label, names(methods)), iteration = c(0L, trace$iteration),
      cpu_seconds = c(0, trace$cpu_seconds), value = c(result$start_value, trace$value),
      gradient_norm = c(NA, trace$gradient_norm), convergence = result$convergence
    )
  })
  comparison <- do.call(rbind, curves)
  if (anyNA(comparison$value)) abort_argument("fn", "must be given, to compare values.")
  loss <- comparison$value * sign(control$fnscale)
  comparison$gap <- loss - min(loss)
  structure(comparison, class = c("scrn_comparison", "data.frame"))
}

# What is wrong with the problem is wrong with it under every method.
warning_once <- function(f) {
  force(f)
  heard <- character()
  function(...) {
    withCallingHandlers(f(...), scrn_warning = function(w) {
      if (conditionMessage(w) %in% heard) invokeRestart("muffleWarning")
      heard <<- c(heard, conditionMessage(w))
    })
  }
}

comparison_runner <- function(arguments) {
  labels <- names(arguments) %||% character(length(arguments))
  solver <- if (any(vapply(arguments, is.function, NA) & labels != "family")) "scrn" else "scrn_fit"
  if (solver == "scrn_fit" && is.null(arguments[["start"]])) {
    x <- arguments[[c(which(labels == "x"), which(labels == ""), NA)[1L]]]
    p <- if (is_shards(x)) x$ncol else NCOL(x)
    arguments$start <- numeric(p + !isFALSE(arguments[["intercept"]]))
  }
  # Passed as dots, the data stay out of the calls that errors and fits keep.
  call_solver <- function(...) get(solver, topenv())(...)
  function(method, control) {
    do.call(call_solver, c(arguments, list(method = method, control = control)), quote = TRUE)
  }
}

#' @rdname scrn_compare
#' @param x A comparison.
#' @param against Character vector of `"iteration"`, `"cpu_seconds"` or both: a panel for each.
#' @param floor Positive number: smaller gaps are drawn at it. `NULL` is the values' rounding.
#' @param legend String for [graphics::legend()] that places it, or `NULL` for none.
#' @export
plot.scrn_comparison <- function(x, against = c("iteration", "cpu_seconds"), floor = NULL,
                                 legend = "topright", ...) {
  titles <- c(iteration = "Iteration", cpu_seconds = "CPU seconds")
  against <- vapply(against, check_choice, "", "against", names(titles))
  floor <- check_positive(
    floor %||% max(1e-15 * min(abs(x$value)), 1e-20 * max(x$gap), 1e-300), "floor"
  )
  if (length(against) > 1L) {
    old <- graphics::par(mfrow = c(1L, length(against)))
    on.exit(graphics::par(old))
  }
  gap <- pmax(x$gap, floor)
  curves <- split(replace(x, "gap", list(gap)), x$method)
  colours <- rep_len(grDevices::palette.colors(8L)[c(7L, 6L, 4L, 2L, 8L, 1L, 3L)], length(curves))
  dashes <- rep_len(c(1, 2, 1, 4, 5, 1), length(curves))
  for (axis in against) {
    plot_with(..., defaults = list(
      x = range(x[[axis]]), y = range(gap), type = "n", log = "y", xlab = titles[[axis]],
      ylab = "f - f*"
    ))
    for (k in seq_along(curves)) {
      graphics::lines(
        curves[[k]][[axis]], curves[[k]]$gap, col = colours[k], lty = dashes[k], lwd = 2
      )
    }
  }
  if (!is.null(legend)) {
    graphics::legend(
      legend, names(curves), col = colours, lty = dashes, lwd = 2, bty = "n", cex = 0.9
    )
  }
  invisible(x)
}
