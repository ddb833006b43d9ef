# The folds of cross-validation. A fold is left out by giving it no weight, so the design is never
# copied.

# Paths that run together hold at most about so many numbers, and are at most so many.
most_batch_numbers <- 5e7
most_batch_paths <- 24L

# Each row's `id`, and for the folds with any weight their `label` and `weight`. The parts keep
# their rows' positions in `label`.
make_folds <- function(data, foldid, nfolds) {
  id <- check_folds(foldid %||% draw_folds(data, nfolds), data)
  label <- sort(unique(id))
  give_parts(data, part_set_folds, match(id, label))
  weight <- sum_over_parts(data, part_fold_weights, length(label))
  if (sum(weight > 0) < 2L) abort_argument("foldid", "must have at least two folds with weight.")
  list(id = id, number = which(weight > 0), label = label[weight > 0], weight = weight[weight > 0])
}

# Dealing shuffled rows in turn, class by class, balances both the folds' sizes and their classes.
draw_folds <- function(data, nfolds) {
  nfolds <- check_count(nfolds, "nfolds", least = 2L, most = data$used)
  class <- unused <- logical(data$n)
  if (is.null(data$shards) && data$family$response$has_classes) class <- data$y > 0.5
  if (!is.null(data$part$given_weights)) unused <- data$part$given_weights == 0
  replace(
    integer(data$n), order(unused, class, sample.int(data$n)), rep_len(seq_len(nfolds), data$n)
  )
}

check_folds <- function(foldid, data) {
  if (!is.atomic(foldid) || anyNA(foldid)) abort_argument("foldid", "must be a vector with no NA.")
  check_length(foldid, "foldid", data$n, "row")
}

# The folds' `scores`, whether all `converged` at each lambda, and the `path` for all rows.
cross_validate <- function(problem, folds, measure, with_path = TRUE) {
  data <- problem$data
  count <- length(problem$lambda)
  size <- min(most_batch_numbers %/% (4 * data$n + 3 * data$p * count), most_batch_paths)
  if (!is.null(data$shards)) size <- 1L
  jobs <- c(if (with_path) 0L, seq_along(folds$number))
  scores <- matrix(NA_real_, length(folds$number), count)
  converged <- rep(TRUE, count)
  path <- NULL
  for (batch in split(jobs, (seq_along(jobs) - 1L) %/% max(size, 1L))) {
    swept <- solve_paths(lapply(batch, function(k) without_fold(problem, folds, k)))
    if (batch[1L] == 0L) path <- swept[[1L]]
    for (i in which(batch > 0L)) {
      # A fold that has saturated stays as it last was.
      last <- pmin(seq_len(count), length(swept[[i]]$status))
      scores[batch[i], ] <- score_fold(folds$number[batch[i]], swept[[i]], measure)[last]
      converged <- converged & swept[[i]]$status[last] == 0
    }
  }
  if (!is.null(data$shards)) over_parts(data, part_leave_out, 0L)
  list(scores = scores, converged = converged, path = path)
}

# Fold 0 is none.
without_fold <- function(problem, folds, k) {
  if (k == 0L) {
    return(whole_problem(problem))
  }
  data <- problem$data
  if (is.null(data$shards)) data$part <- copy_part(data$part)
  over_parts(data, part_leave_out, folds$number[k])
  problem$data <- tryCatch(
    with_summary(data),
    scrn_error_argument = function(e) {
      abort_argument(
        "foldid", "leaves nothing to fit without fold ", folds$label[k], ": ", conditionMessage(e)
      )
    }
  )
  problem$data$units <- data$units
  stops <- problem$stops[names(problem$stops) != "least_gain"]
  revise(problem, stops = stops, rough = TRUE, is_fold = TRUE)
}

score_fold <- function(number, swept, measure) {
  data <- swept$data
  if (!is.null(measure$each)) {
    sums <- sum_over_parts(data, part_score, number, swept$coefficients, measure)
    return(sums[-1L] / sums[1L])
  }
  parts <- over_parts(data, part_held_out, number, swept$coefficients)
  joined <- function(name, join) do.call(join, lapply(parts, `[[`, name))
  apply(joined("z", rbind), 2L, measure$score, y = joined("y", c), w = joined("w", c))
}

# Rows that the robust fit excludes have no weight here, and so are not scored.
part_set_folds <- function(part, numbers) {
  part$folds <- in_stored_order(part, numbers)
  part$all_weights <- part_weights(part)
  NULL
}

part_fold_weights <- function(part, count) {
  c(rowsum(c(part$all_weights, numeric(count)), c(part$folds, seq_len(count))))
}

part_leave_out <- function(part, number) {
  part$rows$weights <- part$all_weights * (part$folds != number)
  NULL
}

part_held_out <- function(part, number, coefficients) {
  weights <- part$all_weights
  stored <- which(part$folds == number & weights > 0)
  given <- part$rows$compressed$order[stored] %||% stored
  live <- which(rowSums(coefficients[-1L, , drop = FALSE] != 0) > 0)
  rows <- list(x = part$rows$x[given, live, drop = FALSE], offset = part$rows$offset[stored])
  z <- linear_predictor(rows, coefficients[c(1L, 1L + live), , drop = FALSE], TRUE)
  list(z = z, y = part$rows$y[stored], w = weights[stored])
}

# The fold's weight here, and its weighted scores.
part_score <- function(part, number, coefficients, measure) {
  rows <- part_held_out(part, number, coefficients)
  if (length(rows$y) == 0L) {
    return(numeric(1L + ncol(coefficients)))
  }
  scores <- measure$each(c(rows$z), rep(rows$y, ncol(coefficients)))
  c(sum(rows$w), .colSums(rows$w * scores, length(rows$y), ncol(coefficients)))
}

summarize_folds <- function(scores, weights, lambda, measure) {
  defined <- !is.nan(scores[, 1L])
  if (sum(defined) < 2L) {
    abort_argument("type.measure", "\"auc\" needs both classes in at least two folds; use fewer.")
  }
  scores <- scores[defined, , drop = FALSE]
  shares <- weights[defined] / sum(weights[defined])
  cvm <- colSums(scores * shares)
  cvsd <- sqrt(colSums(sweep(scores, 2L, cvm)^2 * shares) / (length(shares) - 1))
  loss <- measure$sign * cvm
  best <- which.min(loss)
  list(
    lambda = lambda, cvm = cvm, cvsd = cvsd, cvup = cvm + cvsd, cvlo = cvm - cvsd,
    lambda.min = lambda[best], lambda.1se = max(lambda[loss <= loss[best] + cvsd[best]])
  )
}
