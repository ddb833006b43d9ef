# The sums over a part's rows that make up the information.

# For a likelihood, the expected information and Pearson's statistic. Otherwise the Hessian of the
# summed loss, and the summed outer products of its rows' gradients.
part_information <- function(part, basis, x, family, working = FALSE, edge = NULL) {
  delayedAssign("z", part_predict(part, basis, x))
  y <- part$rows$y
  weights <- part_weights(part)
  shape <- loss_shape(basis, part$rows$stretch)
  u <- part$working
  part$working <- NULL
  if (working || !is.null(family$likelihood)) {
    u <- with_edge_weight(u %||% weigh(weights, family$working_weight(z, y, shape)), weights, edge)
    return(list(
      hessian = part_gram(part, basis, u),
      pearson = if (is.na(family$dispersion)) part_pearson(part, basis, x, family, z) else 0
    ))
  }
  list(
    hessian = part_gram(part, basis, part_evaluate(part, basis, x)$curvature),
    meat = part_gram(part, basis, weigh(weights, family$slope(z, y, shape))^2)
  )
}

part_pearson <- function(part, basis, x, family, z = part_predict(part, basis, x)) {
  sum(weigh(part_weights(part), family$residual(z, part$rows$y)^2 / family$variance(z)))
}

# The variance of the summed score, and the summed curvature. For a likelihood they are the same.
part_score_sums <- function(part, basis, x, family) {
  if (!is.null(family$likelihood)) {
    return(rep(sum(part_evaluate(part, basis, x)$curvature), 2L))
  }
  z <- part_predict(part, basis, x)
  weights <- part_weights(part)
  c(
    sum((weights * family$slope(z, part$rows$y, basis))^2),
    sum(weights * family$working_weight(z, part$rows$y, basis))
  )
}

# A separated row's working weight is lost in the rounding of the others', and inverting their sum
# would spoil every variance. So together such rows keep this share of the information, which costs
# the estimates that the data determine about eight digits of sixteen, either way.
edge_information <- 1e-8

# The rows at the edge are those whose working weight is `below` this share of the mean, for each
# unit of prior weight, and each gets the `least`. `sums(below)` is edge_sums() over all rows.
edge_weight <- function(sums) {
  all <- sums(0)
  below <- edge_information * all[["working"]] / all[["prior"]]
  list(below = below, least = edge_information * all[["working"]] / max(sums(below)[["edge"]], 1))
}

edge_sums <- function(working, prior, below) {
  c(working = sum(working), prior = sum(prior), edge = sum(working < below * prior))
}

with_edge_weight <- function(working, prior, edge) {
  if (is.null(edge)) {
    return(working)
  }
  at_edge <- which(working < edge$below * prior)
  replace(working, at_edge, pmax.int(working[at_edge], edge$least))
}

# Until part_information() has used them.
part_keep_working <- function(part, basis, x, family) {
  working <- family$working_weight(part_predict(part, basis, x), part$rows$y, NULL)
  part$working <- weigh(part_weights(part), working)
  NULL
}

part_edge_sums <- function(part, below) edge_sums(part$working, part_weights(part), below)

# The working weights of local rows, some of which are separated.
floored_weights <- function(working, prior) {
  with_edge_weight(working, prior, edge_weight(function(below) edge_sums(working, prior, below)))
}
