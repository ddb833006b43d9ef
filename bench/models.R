# Whole calls with default settings, beside the fastest peers at equal accuracy.
source("bench/common.R")

rows <- NULL
add_rows <- function(work, peers, ours) {
  if (!is.matrix(peers)) peers <- cbind(peers, peers)
  rows <<- rbind(rows, table_row(
    Work = work, Peer = rownames(peers),
    "Peer's time" = ifelse(
      peers[, 1] == peers[, 2], ms(peers[, 1]), paste(ms(peers[, 1]), "/", ms(peers[, 2]))
    ),
    "scrn, 1 thread" = ms(ours[1]), "scrn, 2 threads" = ms(ours[2]),
    "Gain, 1" = ratio(peers[, 1] / ours[1]), "Gain, 2" = ratio(peers[, 2] / ours[2])
  ))
}

dense <- function() {
  d <- correlated_logistic(2e5, 100)
  fit <- function(threads) scrn_fit(d$x, d$y, lambda = 0, control = list(threads = threads))
  x1 <- cbind(1, d$x)
  truth <- glm.fit(x1, d$y, family = binomial(), control = list(epsilon = 1e-12))$coefficients
  accurate <- function(b) max(abs(as.vector(b) - truth)) <= 1e-6
  stopifnot(accurate(coef(fit(2))))
  timed <- function(solve) seconds_when_accurate(solve, 10^-c(4, 6, 8), accurate)
  v <- rnorm(100)
  peers <- c(
    glm.fit = timed(function(tol) {
      glm.fit(x1, d$y, family = binomial(), control = list(epsilon = tol))$coefficients
    }),
    fastglm = timed(function(tol) {
      coef(fastglm::fastglm(x1, d$y, family = binomial(), method = 2, tol = tol))
    }),
    speedglm = timed(function(tol) {
      coef(speedglm::speedglm.wfit(d$y, x1, family = binomial(), sparse = FALSE, acc = tol))
    }),
    glmnet = seconds_when_accurate(function(tol) {
      coef(glmnet::glmnet(d$x, d$y, "binomial", lambda = 0, thresh = tol))
    }, 10^-c(14, 16), accurate),
    "40 of `X %*% v`" = 40 * local({
      old <- options(matprod = "blas")
      on.exit(options(old))
      seconds(function() d$x %*% v)
    })
  )
  add_rows("Logistic, 200,000 × 100", peers, by_threads(fit))
}

sampling <- function() {
  d <- correlated_logistic(1e5, 500)
  fit <- function(threads, method = "rm") {
    scrn_fit(d$x, d$y, lambda = 0, method = method, control = list(threads = threads))
  }
  stopifnot(max(abs(coef(fit(2)) - coef(fit(2, "arc")))) <= 1e-6)
  arc <- rbind("our `\"arc\"`" = by_threads(function(threads) fit(threads, "arc")))
  add_rows("Logistic, 100,000 × 500", arc, by_threads(fit))
}

robust <- function() {
  set.seed(1)
  x <- matrix(rnorm(2e6), ncol = 20)
  y <- drop(x %*% rep(1, 20)) + rt(1e5, 2)
  fit <- function(threads) scrn_fit(x, y, "robust", control = list(threads = threads))
  stopifnot(max(abs(coef(fit(2))[-1] - 1)) < 0.02)
  x1 <- cbind(1, x)
  peers <- c(
    "MASS::rlm" = seconds(function() MASS::rlm(x1, y)),
    "robustbase::lmrob" = seconds(function() robustbase::lmrob(y ~ x))
  )
  add_rows("Robust, 100,000 × 20", peers, by_threads(fit))
}

cross_validation <- function() {
  d <- libsvm_data("a9a")
  set.seed(1)
  foldid <- sample(rep_len(1:10, nrow(d$x)))
  grid <- glmnet::glmnet(d$x, d$y, "binomial", alpha = 0)$lambda
  theirs <- ours <- NULL
  peer <- c(cv.glmnet = seconds(function() {
    theirs <<- glmnet::cv.glmnet(
      d$x, d$y, family = "binomial", alpha = 0, lambda = grid, foldid = foldid
    )
  }, 3))
  times <- by_threads(function(threads) {
    ours <<- scrn_cv(d$x, d$y,
      penalty = "ridge", lambda = grid / 2, foldid = foldid, control = list(threads = threads)
    )
  })
  stopifnot(max(abs(ours$cvm / theirs$cvm - 1)) < 1e-3)
  add_rows("Ridge CV on a9a, 100 × 10", peer, times)
}

reading <- function() {
  path <- tempfile()
  on.exit(unlink(path))
  writeLines(readLines(shared_file("ijcnn1.xz")), path)
  peers <- c(
    sparsio = seconds(function() sparsio::read_svmlight(path, zero_based = FALSE)),
    readsparse = seconds(function() readsparse::read.sparse(path))
  )
  add_rows("Reading ijcnn1", peers, rep(seconds(function() read_libsvm(path)), 2))
}

# Only the dense peers spend much of their time in the BLAS.
others <- if (blas == "reference") list(sampling, wide, robust, cross_validation, reading)
for (work in c(dense, others)) work()
report(paste("models", blas), rows)
