# The folds of cross-validation. A fold is left out by giving it no weight, so the design is never
# copied.

# Paths that run together hold at most about so many numbers, and are at most so many.
most_batch_numbers <- 2e7
most_batch_paths <- 24L

# Each row's `id`, and for the folds with any weight their `label` and `weight`. The parts keep
# their rows' positions in `label`.
make_folds <- function(data, foldid, nfolds) {
  id <- check_folds(foldid %||% draw_folds(data, nfolds), data)
  label <- sort(unique(id))
  give_parts(data, part_set_folds, match(id, label))
  weight <- sum_over_parts(data, part_fold_weights, length(label))
  if (sum(weight > 0) < 2L) {
    abort_argument("foldid", "must have at least two folds that contain rows with positive weight.")
  }
  list(id = id, number = which(weight > 0), label = label[weight > 0], weight = weight[weight > 0])
}

first_folds <- function(folds, count) {
  by_fold <- c("number", "label", "weight")
  replace(folds, by_fold, lapply(folds[by_fold], utils::head, count))
}

# Dealing shuffled rows in turn, class by class, balances both the folds' sizes and their classes.
draw_folds <- function(data, nfolds) {
  nfolds <- check_count(nfolds, "nfolds", least = 2L, most = data$used)
  kind <- unlist(over_parts(data, part_fold_strata, data$family$response$has_classes))
  replace(integer(data$n), order(kind, sample.int(data$n)), rep_len(seq_len(nfolds), data$n))
}

# Each row's class, with the rows that have no weight last.
part_fold_strata <- function(part, has_classes) {
  class <- in_given_order(part, has_classes & part$rows$y > 0.5)
  class + 2L * ((part$given_weights %||% 1) == 0)
}

check_folds <- function(foldid, data) {
  if (!is.atomic(foldid) || anyNA(foldid)) abort_argument("foldid", "must be a vector with no NA.")
  check_length(foldid, "foldid", data$n, "row")
}

# A trial of the `problem`'s grid has the `path` for all rows, and as many of the lambdas as that
# reached. For each it has the folds' `scores` and any `fit_scores`, their `losses` on their own
# rows, whether they all `converged`, and NULL or the held-out `predictors`. The path and each fold
# have in `ends` what another trial needs to go on from there.
new_trial <- function(problem, path, scores, fit_scores, losses, converged, predictors, ends) {
  list(
    problem = problem, path = path, scores = scores, fit_scores = fit_scores, losses = losses,
    converged = converged, predictors = predictors, ends = ends, cut_short = FALSE
  )
}

# The second starts with the first's last lambda.
join_trials <- function(first, second) {
  new_trial(
    revise(second$problem, lambda = c(first$problem$lambda, second$problem$lambda[-1L])),
    join_fits(first$path, fits_at(second$path, -1L)),
    cbind(first$scores, second$scores[, -1L, drop = FALSE]),
    cbind(first$fit_scores, second$fit_scores[, -1L, drop = FALSE]),
    cbind(first$losses, second$losses[, -1L, drop = FALSE]),
    c(first$converged, second$converged[-1L]),
    cbind(first$predictors, second$predictors[, -1L, drop = FALSE]), second$ends
  )
}

# A trial, which resumes from any `ends` of another.
cross_validate <- function(problem, folds, measure, keep = FALSE, ends = NULL) {
  data <- problem$data
  jobs <- c(0L, seq_along(folds$number))
  done <- vector("list", length(jobs))
  batches <- batches_of(problem, jobs)
  for (batch in batches) {
    problems <- lapply(batch, function(k) resumed(problem, folds, k, ends[[k + 1L]]))
    fits <- solve_paths(problems, later = (max(jobs) - max(batch)) * length(problem$lambda))
    if (batch[1L] == 0L) {
      path <- fits[[1L]]
      problem$lambda <- problem$lambda[seq_len(count_fits(path))]
    }
    done[batch + 1L] <- Map(judge_fold, fits, c(NA, folds$number)[batch + 1L],
      MoreArgs = list(count = count_fits(path), p = data$p, measure = measure, keep = keep)
    )
    # Only one batch's row spaces fit in memory.
    if (length(batches) > 1L) for (k in batch) done[[k + 1L]]$end$row_space <- NULL
  }
  if (!is.null(data$shards)) over_parts(data, part_leave_out, 0L)
  stacked <- function(name) do.call(rbind, lapply(done, `[[`, name))
  predictors <- if (keep) {
    rows <- unlist(lapply(folds$label, function(label) which(folds$id == label)))
    unname(stacked("predictors"))[match(seq_len(data$n), rows), , drop = FALSE]
  }
  new_trial(
    problem, path, stacked("scores"), stacked("fit_scores"), stacked("losses"),
    colSums(stacked("failed")) == 0, predictors, lapply(done, `[[`, "end")
  )
}

# Where `dfmax` may end the path for all rows, that goes first, and spares the folds the rest.
batches_of <- function(problem, jobs) {
  data <- problem$data
  live <- if (penalty_of(problem$spec)$is_nonsmooth) min(data$p, 2 * data$used) else data$p
  size <- most_batch_numbers %/% (4 * data$n + 10 * data$p + 4 * live * length(problem$lambda))
  size <- if (is.null(data$shards)) min(max(size, 2L), most_batch_paths) else 1L
  split(jobs, (jobs - !is.null(problem$dfmax)) %/% size)
}

# What a trial keeps of the fits without a fold, or for NA of those with all rows.
judge_fold <- function(fits, number, count, p, measure, keep) {
  # A fold that has ended early stays as it last was.
  at <- pmin(seq_len(count), count_fits(fits))
  is_fold <- !is.na(number)
  list(
    end = list(coefficients = coefficients_at(fits, at[count], p), row_space = fits$row_space),
    failed = is_fold & fits$status[at] != status_converged,
    scores = if (is_fold) score_fold(number, fits, measure)[at],
    fit_scores = if (is_fold && !is.null(measure$fit)) score_fold(number, fits, measure$fit)[at],
    losses = if (is_fold) fits$loss[at],
    predictors = if (is_fold && keep) fold_predictors(number, fits)[, at, drop = FALSE]
  )
}

resumed <- function(problem, folds, k, end) {
  revise(without_fold(problem, folds, k), resume = end$coefficients, row_space = end$row_space)
}

# Fold 0 is none.
without_fold <- function(problem, folds, k) {
  if (k == 0L) {
    return(problem)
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
  stops <- revise(problem$stops, most_selected = NULL)
  revise(with_response_sd(problem), stops = stops, loose = TRUE, is_fold = TRUE)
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
