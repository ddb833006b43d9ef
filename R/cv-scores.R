# From a fold's fits to its scores, and from all the folds' scores to a curve.

# A score that is not a number counts as the worst there is, unless the measure has none for the
# fold as a whole.
score_fold <- function(number, fits, measure) {
  data <- fits$data
  fits <- fits[c("coefficients", "live")]
  if (!is.null(measure$each)) {
    sums <- sum_over_parts(data, part_score, number, fits, measure)
    return(replace(sums[-1L] / sums[1L], !is.finite(sums[-1L]), Inf))
  }
  parts <- over_parts(data, part_held_out, number, fits)
  joined <- function(name, join) do.call(join, lapply(parts, `[[`, name))
  stretch <- joined("stretch", c) %||% 1
  apply(stretch * joined("z", rbind), 2L, measure$score, stretch * joined("y", c), joined("w", c))
}

# Of the rows at these positions in the part's own order.
stored_predictors <- function(part, stored, fits) {
  given <- part$rows$compressed$order[stored] %||% stored
  rows <- list(x = part$rows$x[given, fits$live, drop = FALSE], offset = part$rows$offset[stored])
  linear_predictor(rows, fits$coefficients, TRUE)
}

part_held_out <- function(part, number, fits) {
  stored <- which(part$folds == number & part$all_weights > 0)
  list(
    z = stored_predictors(part, stored, fits), y = part$rows$y[stored],
    w = part$all_weights[stored], stretch = part$rows$stretch[stored]
  )
}

# The fold's weight here, and its weighted scores.
part_score <- function(part, number, fits, measure) {
  rows <- part_held_out(part, number, fits)
  count <- ncol(fits$coefficients)
  if (length(rows$y) == 0L) {
    return(numeric(1L + count))
  }
  scores <- suppressWarnings(measure$each(c(rows$z), rep(rows$y, count)))
  c(sum(rows$w), .colSums(rows$w * scores, length(rows$y), count))
}

# Of all the fold's rows, with or without weight, in the user's order.
fold_predictors <- function(number, fits) {
  parts <- over_parts(fits$data, part_fold_predictors, number, fits[c("coefficients", "live")])
  do.call(rbind, parts)
}

part_fold_predictors <- function(part, number, fits) {
  stored <- which(part$folds == number)
  stored_predictors(part, stored[order(part$rows$compressed$order[stored] %||% stored)], fits)
}

# The folds that tell the lambdas apart. One with a single class has no AUC, and one with an absurd
# row may have no finite score.
scored_folds <- function(scores, measure) {
  scored <- rowSums(is.finite(scores)) > 0
  if (sum(scored) < 2L && is.null(measure$each)) {
    abort_argument(
      "type.measure", "\"auc\" needs both classes in at least two folds. Use fewer folds."
    )
  }
  if (sum(scored) < 2L || !any(is.finite(colSums(scores[scored, , drop = FALSE])))) {
    abort_argument("type.measure", "is not finite in some fold, at every lambda. ", wild_remedy)
  }
  scored
}

# The standard error of each column's weighted mean.
fold_errors <- function(scores, weights) {
  shares <- weights / sum(weights)
  deviations <- scores - rep(colSums(scores * shares), each = nrow(scores))
  sqrt(colSums(deviations^2 * shares) / (length(shares) - 1))
}

# A lambda is chosen by ranks only if its predictions are within a standard error of the best fit.
summarize_trial <- function(trial, folds, measure) {
  lambda <- trial$problem$lambda
  most <- Inf
  if (!is.null(measure$fit)) {
    most <- summarize_folds(trial$fit_scores, folds$weight, lambda, measure$fit)$lambda.1se
  }
  summarize_folds(trial$scores, folds$weight, lambda, measure, most)
}

# The chosen lambdas are at `most` this.
summarize_folds <- function(scores, weights, lambda, measure, most = Inf) {
  scored <- scored_folds(scores, measure)
  scores <- scores[scored, , drop = FALSE]
  shares <- weights[scored] / sum(weights[scored])
  cvm <- colSums(scores * shares)
  cvsd <- fold_errors(scores, shares)
  cvsd[is.na(cvsd)] <- Inf
  loss <- replace(measure$sign * cvm, lambda > most, Inf)
  best <- which.min(loss)
  list(
    lambda = lambda, cvm = cvm, cvsd = cvsd, cvup = cvm + cvsd,
    cvlo = replace(cvm - cvsd, cvsd == Inf, -Inf), lambda.min = lambda[best],
    lambda.1se = max(lambda[is.finite(loss) & loss <= loss[best] + cvsd[best]])
  )
}

# A fold's score is wild beyond so many times the largest that the median fold has, and the mean
# of the other folds at the first lambda. Small folds have a median of little or nothing.
wild_ratio <- 100

# With more folds than this each weighs less, and has to be as much wilder.
usual_folds <- 10

wild_remedy <- paste(
  "Look for rows far from the others, use a link that keeps every mean valid, or choose another",
  "`type.measure`."
)

# Where a few held-out rows have kept the choice from the lambda that most folds prefer.
warn_of_wild_scores <- function(scores, labels, cv, measure) {
  if (is.null(measure$each)) {
    return(invisible())
  }
  typical <- apply(scores, 2L, median)
  preferred <- which.min(typical)
  there <- scores[, preferred]
  usual <- c(typical, mean(scores[-which.max(scores[, 1L]), 1L]))
  ratio <- wild_ratio * max(nrow(scores) / usual_folds, 1)
  wild <- there == Inf | there > ratio * max(abs(usual[is.finite(usual)]))
  if (any(wild)) {
    warn(
      "score", "At lambda = ", signif(cv$lambda[preferred], 3L), ", which most folds prefer, the ",
      "held-out score is ", if (all(there[wild] == Inf)) "not finite" else "absurdly large",
      " in fold ", enumerate(labels[wild]), ". ",
      if (all(rowSums(is.finite(scores[wild, , drop = FALSE])) == 0)) {
        "No lambda has a finite score there, so the curve uses only the other folds. "
      } else {
        "The chosen models may be too small for the other rows. "
      },
      wild_remedy
    )
  }
}
