# The robust scale for data so wide that no unpenalised fit can tell it. The residuals of held-out
# rows can: a sparse fit at one scale gives a smaller one, at which the next fit is better.

most_scale_rounds <- 4L

# A path from the null model cannot find the data through a loss much narrower than their spread.
least_scale_share <- 0.15

needs_held_out_scale <- function(problem) {
  spec <- problem$spec
  isTRUE(spec$sigma > 0) && !has_spare_rows(problem) &&
    !identical(spec$weight_type, "precision")
}

# `remake(...)` gives the problem with other arguments.
held_out_scale <- function(scale, remake, foldid) {
  spread <- list(sign = 1, score = function(z, y, w) mad(y - z, 0))
  least <- 0
  for (round in seq_len(most_scale_rounds)) {
    pilot <- remake(scale = scale, penalty = "mcp", gamma = NULL, alpha = 1)
    pilot <- with_grids(list(pilot), NULL, racing_lambdas, NULL)[[1L]]
    before <- scale
    found <- best_score(pilot, make_folds(pilot$data, foldid), spread)
    least <- max(least, least_scale_share * found[["null"]])
    scale <- max(efficient_scale * found[["loss"]], least)
    if (scale == 0) scale <- before
    if (scale > before / 2 && scale < 2 * before) break
  }
  scale
}
