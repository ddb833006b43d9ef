# Levels with no events, or with nothing else.
#
# Their coefficients are infinite, and their rows then say nothing of the others. Counting finds
# them. So the model is fitted to the other rows, and their own are then moved to the edge.

# Setting one level aside can empty another, in a chain that real data keep short. Any that these
# rounds leave are found as any other separation is.
most_emptying_rounds <- 20L

# Fitted values end this near their edge, as a share of the mean's distance from it. glm() stops at
# about the same place, and the deviance is then right to as many digits.
edge_share <- 1e-10

# Links cannot resolve a probability much closer to 1.
nearest_to_one <- 1e-14

# The responses that the mean reaches only at an infinite z, with the sign of that z.
open_edges <- function(family) {
  if (is.null(family$separation) || is.null(family$deviance)) {
    return(NULL)
  }
  edges <- if (family$response$has_classes) c(0, 1) else 0
  z <- family$link$linkfun(edges)
  list(y = edges[is.infinite(z)], sign = sign(z[is.infinite(z)]))
}

# NULL, or the `steps` that lead to the edges, the number of `levels` and `rows` that they move, and
# the problem of the `rest`, which is NULL if there is none. Until with_separated_rows(), the parts
# give those rows no weight.
without_separated_rows <- function(problem) {
  data <- problem$data
  groups <- if (problem$plan$adaptive && problem$plan$control$maxit > 0L) level_groups(problem)
  edges <- if (!is.null(groups)) open_edges(data$family)
  plain <- plain_scaling(data$p, data$machine)
  overlap <- function(set) {
    max_over_parts(data, part_reach, plain, replace(numeric(data$p + 1L), set, 1)) > 1.5
  }
  steps <- list()
  left <- data$used
  for (round in seq_len(most_emptying_rounds * (length(edges$y) > 0L))) {
    away <- function(edge) sum_over_parts(data, part_rows_away, plain, edge)
    found <- lapply(seq_along(edges$y), function(k) {
      levels <- empty_levels(groups, away(edges$y[k]), away(Inf), overlap)
      c(levels, y = edges$y[k], sign = edges$sign[k])
    })
    found <- Filter(function(step) step$levels > 0, found)
    for (step in found) left <- sum_over_parts(data, part_drop_separated, plain, step$direction)
    steps <- c(steps, found)
    if (length(found) == 0L || left == 0 || length(edges$y) == 1L) break
  }
  if (length(steps) > 0L) {
    list(
      steps = steps, levels = sum(vapply(steps, `[[`, 0, "levels")), rows = data$used - left,
      rest = if (left > 0) revise(problem, data = with_summary(data))
    )
  }
}

# The unpenalised `columns` of zeros and ones, among the p + 1 coordinates; and the coordinates of
# the `terms` that have only such, and so may have a reference level. NULL if no level can be empty.
level_groups <- function(problem) {
  data <- problem$data
  spec <- problem$spec
  columns <- spec$lambda * spec$penalty_factor == 0
  if (any(columns)) columns <- columns & is_binary(data)
  one_class <- spec$intercept && !is.finite(data$level)
  if (!one_class && !any(columns)) {
    return(NULL)
  }
  design <- data$shards$design %||% data$source$x
  factors <- if (spec$intercept && is_design(design)) split(seq_len(data$p), design$assign)
  list(
    columns = c(one_class, columns & !one_class),
    terms = lapply(Filter(function(set) !one_class && all(columns[set]), factors), `+`, 1L)
  )
}

# From the number of rows `away` from one edge in each coordinate: how many `levels` have none, and
# a `direction` that is positive in their rows and zero in the others. Most often there are none,
# and the number of all `rows` is never evaluated. Columns that `overlap()` are no one factor's.
empty_levels <- function(groups, away, rows, overlap) {
  empty <- groups$columns & away == 0
  direction <- as.double(if (any(empty)) empty & rows > 0 else empty)
  levels <- sum(direction)
  for (set in groups$terms) {
    if (away[1L] == sum(away[set]) && rows[1L] > sum(rows[set]) && !overlap(set)) {
      direction[c(1L, set)] <- direction[c(1L, set)] + c(1, rep(-1, length(set)))
      levels <- levels + 1
    }
  }
  list(direction = direction, levels = levels)
}

part_rows_away <- function(part, scaling, edge) {
  away <- part$rows$y != edge
  if (!is.null(part$rows$weights)) away <- away & part$rows$weights > 0
  part_correlate(part, scaling, as.double(away))
}

# Returns the number of rows that still have weight.
part_drop_separated <- function(part, scaling, direction) {
  moved <- part_predict(part, scaling, direction, with_offset = FALSE) > 0.5
  part$rows$weights <- part_weights(part) * !moved
  sum(part$rows$weights > 0)
}

part_take_back <- function(part) {
  part$rows["weights"] <- list(part$prior_weights)
  NULL
}

# How far along the direction the last of its rows at this edge comes within `target` of it.
part_distance_to_edge <- function(part, scaling, coefficients, step, target) {
  rate <- part_predict(part, scaling, step$direction, with_offset = FALSE)
  rows <- rate > 0.5 & part_weights(part) > 0 & part$rows$y == step$y
  max(step$sign * (target - part_predict(part, scaling, coefficients)[rows]) / rate[rows], 0)
}

# The whole problem with its solution, from the `rest` once that is solved. Later steps go first,
# since they also move rows that were set aside before them.
with_separated_rows <- function(whole, separated, rest) {
  data <- whole$data
  empty <- c(separated[c("levels", "rows")], list(alone = is.null(rest) || !is_separated(rest)))
  over_parts(data, part_take_back)
  at <- rest$solution %||% new_solution(numeric(data$p + 1L))
  plain <- plain_scaling(data$p, data$machine)
  for (step in rev(separated$steps)) {
    room <- if (data$y_mean == step$y) 1 else min(abs(data$y_mean - step$y), 1)
    gap <- max(edge_share * room, step$y * nearest_to_one)
    target <- data$family$link$linkfun(abs(step$y - gap))
    distance <- max_over_parts(data, part_distance_to_edge, plain, at$coefficients, step, target)
    at$coefficients <- at$coefficients + step$sign * distance * step$direction
  }
  final <- run_solver(revise(whole, solution = at), maxit = 0L, loose = 1)
  final$run[c("status", "min_eigenvalue")] <- list(at$run$status %||% status_converged, 0)
  revise(whole, solution = revise(final, boundary = at$boundary, empty = empty))
}
