# Secants and parabolas through a model's values, for R/nls-differences.R.

# Away from the start and the solution, the model owes us no answer.
guarded_values <- function(self, b) {
  values <- tryCatch(as.double(self$evaluate(b)), error = function(e) {
    if (is_time_limit(e)) stop(e) else NaN
  })
  if (length(values) != self$n) values <- rep(if (length(values) == 1L) values else NaN, self$n)
  values
}

moved_values <- function(self, b, columns, steps) {
  guarded_values(self, `[<-`(b, columns, b[columns] + steps))
}

column_sums <- function(colour, values) {
  if (is.null(colour$uses)) sum(abs(values)) else c(rowsum(abs(values), colour$uses))
}

for_rows <- function(colour, values) if (is.null(colour$uses)) values else values[colour$uses]

# The error of a column's sum.
column_error <- function(self, colour, here) {
  column_sums(colour, self$noise + .Machine$double.eps * abs(here))
}

# A length is measured over about this share of itself; a step that is too short or fails is changed
# by the factor, at most so many times. A change is clear from so many times its error.
stencil_share <- 0.01
stencil_resize <- 30
most_resizes <- 8L
clear_change <- 1e3

first_steps <- function(self, b, j) {
  size <- abs(b[j]) + (b[j] == 0)
  stencil_share * pmin.int(size, self$length[j], na.rm = TRUE)
}

# Towards the side that has room, and as far as they really are once they have been added.
within_bounds <- function(self, b, j, steps) {
  above <- self$upper[j] - b[j]
  below <- b[j] - self$lower[j]
  sign <- sign(steps)
  turns <- abs(steps) > ifelse(steps > 0, above, below)
  if (any(turns)) {
    sign[turns] <- ifelse(above >= below, 1, -1)[turns]
    steps[turns] <- pmin.int(abs(steps), pmax.int(above, below) / 2)[turns]
  }
  size <- pmax.int(abs(steps), 4 * .Machine$double.eps * abs(b[j])) * (above + below > 0)
  (b[j] + sign * size) - b[j]
}

# The `slopes` of a step along a colour, and the `steps`: the other way if the model fails there.
secant <- function(self, colour, b, here, steps) {
  for (sign in c(1, -1)) {
    taken <- within_bounds(self, b, colour$columns, sign * steps)
    change <- moved_values(self, b, colour$columns, taken) - here
    slopes <- change / for_rows(colour, taken + (taken == 0))
    if (is.finite(sum(abs(slopes)))) {
      return(list(steps = taken, slopes = slopes))
    }
  }
}

# The `slopes` and `bends` of the parabolas through two secants, or NULL.
parabola <- function(self, colour, b, here, near, steps) {
  far <- if (!is.null(near)) secant(self, colour, b, here, steps)
  if (!is.null(far) && any(far$steps == near$steps & near$steps != 0)) {
    far <- secant(self, colour, b, here, ifelse(far$steps == near$steps, near$steps / 2, far$steps))
  }
  if (!is.null(far)) {
    apart <- far$steps - near$steps
    half <- (far$slopes - near$slopes) / for_rows(colour, apart + (apart == 0))
    slopes <- near$slopes - half * for_rows(colour, near$steps)
    if (is.finite(sum(abs(slopes)) + 2 * sum(abs(half)))) list(slopes = slopes, bends = 2 * half)
  }
}
