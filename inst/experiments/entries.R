# The paper's models as objectives for scrn(), with a sampler of the Hessian's entries.

# Each row's loss and its two derivatives, at the linear predictor z.
row_terms <- list(
  logistic = function(z, y) {
    p <- 1 / (1 + exp(-z))
    list(value = pmax(z, 0) - log(pmax(p, 1 - p)) - y * z, slope = p - y, bend = p * (1 - p))
  },
  sigmoid = function(z, y) {
    p <- 1 / (1 + exp(-z))
    rise <- p * (1 - p)
    list(
      value = (p - y)^2, slope = 2 * (p - y) * rise,
      bend = 2 * rise * (rise + (p - y) * (1 - 2 * p))
    )
  },
  robust = function(z, y) {
    weight <- 1 / (1 + (z - y)^2 / 2)
    list(value = -log(weight), slope = (z - y) * weight, bend = weight * (2 * weight - 1))
  }
)

# For each entry of a symmetric matrix, its place in the lower triangle.
triangle_cells <- function(p) {
  cell <- matrix(0L, p, p)
  cell[lower.tri(cell, TRUE)] <- seq_len(p * (p + 1) / 2)
  pmax(cell, t(cell))
}

# A symmetric half of the entries, doubled so that the Hessian stays unbiased.
entry_sampler <- function(p) {
  cell <- triangle_cells(p)
  function() matrix((2 * (runif(p * (p + 1) / 2) < 0.5))[cell], p)
}

# The function that gives x' diag(u) x, for a sparse x. With the products of all pairs of columns
# at hand, that is one product with u.
weighted_gram <- function(x) {
  p <- ncol(x)
  cell <- triangle_cells(p)
  by_row <- Matrix::t(x)
  row <- rep(seq_len(nrow(x)), diff(by_row@p))
  column <- by_row@i + 1L
  # Each nonzero meets itself, and those before it in its row.
  partners <- seq_along(row) - by_row@p[row]
  first <- rep(seq_along(row), partners)
  second <- sequence(partners, by_row@p[row] + 1L)
  pairs <- Matrix::sparseMatrix(row[first], cell[cbind(column[first], column[second])],
    x = by_row@x[first] * by_row@x[second], dims = c(nrow(x), max(cell))
  )
  function(u) matrix(as.vector(Matrix::crossprod(pairs, u))[cell], p)
}

# The arguments of scrn() for a task of load_task() with sparse rows.
entries_objective <- function(task) {
  # A row that repeats is kept once, with its share of the rows as its weight.
  key <- paste(as.vector(task$x %*% sin(seq_along(task$start))), task$y)
  kept <- !duplicated(key)
  share <- tabulate(match(key, key[kept])) / length(key)
  x <- task$x[kept, ]
  y <- task$y[kept]
  gram <- weighted_gram(x)
  gamma <- task$gamma
  evaluate <- function(b) {
    rows <- row_terms[[task$family]](as.vector(x %*% b), y)
    rest <- 1 / (1 + (gamma * b)^2)
    size <- 2 * task$lambda * gamma^2 * rest^2
    list(
      b = b, value = sum(share * rows$value) + task$lambda * sum(1 - rest),
      gradient = as.vector(Matrix::crossprod(x, share * rows$slope)) + size * b,
      hessian = gram(share * rows$bend) + diag(size * (4 * rest - 3))
    )
  }
  # The recursive rule comes back to the last point, so two are remembered.
  seen <- list()
  at <- function(b) {
    known <- Find(function(point) identical(point$b, b), seen)
    if (!is.null(known)) {
      return(known)
    }
    seen <<- c(list(evaluate(b)), head(seen, 1))
    seen[[1]]
  }
  list(
    par = task$start, fn = function(b) at(b)$value, gr = function(b) at(b)$gradient,
    hess = function(b, sample = 1) sample * at(b)$hessian, sampler = entry_sampler(ncol(x))
  )
}
