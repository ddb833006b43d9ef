# Colouring of a sparse Jacobian: the parameters of different groups share a call of the model.

# The `columns` of a matrix, from a function that gives each colour's slopes for all rows.
by_colours <- function(self, b, here, columns, slopes_of) {
  slopes <- matrix(0, self$n, length(columns))
  for (colour in colours_of(self, b, here)) {
    j <- match(colour$columns, columns)
    if (all(is.na(j))) next
    found <- slopes_of(colour)
    rows <- if (!is.null(colour$uses)) which(!is.na(j[colour$uses]))
    if (is.null(rows)) {
      slopes[, j] <- found
    } else {
      slopes[cbind(rows, j[colour$uses[rows]])] <- found[rows]
    }
  }
  slopes
}

colours_of <- function(self, b, here) {
  if (is.null(self$colours)) {
    before <- cumsum(self$sizes) - self$sizes
    shared <- lapply(self$indexes, function(index) {
      is_only <- length(index$positions) == self$n && !is.null(index$parameter) &&
        sum(all.names(self$rhs) == index$parameter) == index$used
      used <- sort(unique(index$positions))
      colour <- if (is_only) {
        list(columns = before[[index$parameter]] + used, uses = match(index$positions, used))
      }
      if (length(used) > 2L && is_only && groups_are_apart(self, colour, b, here)) colour
    })
    shared <- unname(shared[lengths(shared) > 0L])
    single <- setdiff(seq_along(b), unlist(lapply(shared, `[[`, "columns")))
    self$colours <- c(lapply(single, function(j) list(columns = j)), shared)
  }
  self$colours
}

# Whether each row's value moves with its own group's parameter alone, as it would not under a
# cumulative sum. Any two groups differ in some bit of their numbers, so each bit is tried both
# ways.
groups_are_apart <- function(self, colour, b, here) {
  j <- colour$columns
  steps <- within_bounds(self, b, j, first_steps(self, b, j))
  for (bit in 2^(seq_len(ceiling(log2(length(j)))) - 1)) {
    is_set <- (seq_along(j) - 1) %/% bit %% 2 == 1
    for (moves in list(is_set, !is_set)) {
      same <- moved_values(self, b, j, steps * moves) == here
      if (!isTRUE(all(same == !moves[colour$uses] | same)) || all(same)) {
        return(FALSE)
      }
    }
  }
  TRUE
}
