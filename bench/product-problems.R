# Sums over rows whose Hessian is given by products, on a `sample` of the rows that is all of them
# by default. Each maker takes about the number of parameters that is wanted.
network_sum <- function(size, rows = 2000) {
  inputs <- max(9, round(size / 50))
  units <- round(size / (inputs + 1))
  x <- matrix(rnorm(rows * inputs), rows) / sqrt(inputs)
  y <- drop(tanh(2 * x %*% matrix(rnorm(inputs * 3), inputs)) %*% c(1, -1, 1)) + rnorm(rows, 0, 0.1)
  inner <- seq_len(inputs * units)
  decay <- 5e-3
  list(
    par = rnorm(length(inner) + units, 0, 0.3), rows = rows,
    fn = function(p) {
      mean((tanh(x %*% matrix(p[inner], inputs)) %*% p[-inner] - y)^2) / 2 + decay * sum(p^2) / 2
    },
    gr = function(p) {
      h <- tanh(x %*% matrix(p[inner], inputs))
      r <- drop(h %*% p[-inner] - y)
      c(crossprod(x, r %o% p[-inner] * (1 - h^2)), crossprod(h, r)) / rows + decay * p
    },
    hessvec = function(p, v, sample = NULL) {
      a <- if (is.null(sample)) x else x[sample, ]
      h <- tanh(a %*% matrix(p[inner], inputs))
      r <- drop(h %*% p[-inner]) - if (is.null(sample)) y else y[sample]
      dh <- (1 - h^2) * (a %*% matrix(v[inner], inputs))
      dr <- drop(dh %*% p[-inner] + h %*% v[-inner])
      back <- (dr %o% p[-inner] + r %o% v[-inner]) * (1 - h^2) - 2 * r %o% p[-inner] * h * dh
      c(crossprod(a, back), crossprod(dh, r) + crossprod(h, dr)) / nrow(a) + decay * v
    }
  )
}

# Beyond 500 parameters each row measures only 100 of them, so that the data stay small.
phase_sum <- function(size, rows = max(10000, 8 * size)) {
  across <- if (size <= 500) {
    matrix(rnorm(rows * size), size)
  } else {
    Matrix::rsparsematrix(size, rows, 100 / size, rand.x = rnorm) * sqrt(size / 100)
  }
  times <- function(a, v) as.vector(Matrix::crossprod(a, v))
  y <- times(across, rnorm(size) / sqrt(size))^2 + rnorm(rows, 0, 0.1)
  list(
    par = rnorm(size) / sqrt(size), rows = rows,
    fn = function(p) mean((times(across, p)^2 - y)^2) / 4,
    gr = function(p) {
      z <- times(across, p)
      as.vector(across %*% (z * (z^2 - y))) / rows
    },
    hessvec = function(p, v, sample = NULL) {
      a <- if (is.null(sample)) across else across[, sample]
      bend <- 3 * times(a, p)^2 - if (is.null(sample)) y else y[sample]
      as.vector(a %*% (bend * times(a, v))) / ncol(a)
    }
  )
}

completion_sum <- function(size, rank = 2) {
  side <- round(size / rank / 2)
  rows <- min(side^2, 40 * side)
  cells <- sample(side^2, rows) - 1
  i <- cells %% side + 1
  j <- cells %/% side + 1 + side
  as_rows <- function(p) matrix(p, ncol = rank)
  truth <- as_rows(rnorm(2 * side * rank))
  y <- rowSums(truth[i, ] * truth[j, ]) + rnorm(rows, 0, 0.1)
  gather <- function(values, at) {
    sums <- matrix(0, 2 * side, rank)
    sums[sort(unique(at)), ] <- rowsum(values, at)
    c(sums) * 2 / length(at)
  }
  decay <- 1e-3 / side
  list(
    par = rnorm(2 * side * rank, 0, 0.1), rows = rows,
    fn = function(p) {
      mean((rowSums(as_rows(p)[i, ] * as_rows(p)[j, ]) - y)^2) / 2 + decay * sum(p^2) / 2
    },
    gr = function(p) {
      u <- as_rows(p)
      r <- rowSums(u[i, ] * u[j, ]) - y
      gather(rbind(r * u[j, ], r * u[i, ]), c(i, j)) + decay * p
    },
    hessvec = function(p, v, sample = seq_len(rows)) {
      a <- i[sample]
      b <- j[sample]
      u <- as_rows(p)
      w <- as_rows(v)
      r <- rowSums(u[a, ] * u[b, ]) - y[sample]
      dr <- rowSums(w[a, ] * u[b, ] + u[a, ] * w[b, ])
      gather(rbind(dr * u[b, ] + r * w[b, ], dr * u[a, ] + r * w[a, ]), c(a, b)) + decay * v
    }
  )
}

product_problems <- list(
  Network = network_sum, "Phase retrieval" = phase_sum, "Matrix completion" = completion_sum
)
