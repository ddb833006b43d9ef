# For a test that harms its workers. The others share a cluster, since it takes long to start one.
local_cluster <- function(env = parent.frame()) {
  skip_unless_installed()
  withr::local_options(socketOptions = "no-delay")
  cluster <- parallel::makeCluster(
    2, rscript_args = c("-e", shQuote("options(socketOptions='no-delay')"))
  )
  withr::defer(for (k in 1:2) {
    tryCatch(parallel::stopCluster(cluster[k]), error = function(e) close(cluster[[k]]$con))
  }, env)
  cluster
}

shared_cluster <- local({
  cluster <- NULL
  function() {
    if (is.null(cluster)) {
      cluster <<- local_cluster(testthat::teardown_env())
      withr::defer(cluster <<- NULL, testthat::teardown_env())
    }
    cluster
  }
})

take_rows <- function(d, rows) {
  list(
    x = d$x[rows, , drop = FALSE], y = d$y[rows], weights = d$weights[rows], offset = d$offset[rows]
  )
}

frame_shards <- function(pieces) scrn_shards(shared_cluster(), pieces, identity)

# The fit to shards of `pieces` is that of glm() to the `pooled` rows, with the same names.
expect_pooled <- function(formula, pieces, pooled = do.call(rbind, pieces)) {
  shards <- frame_shards(pieces)
  on.exit(close(shards))
  fit <- scrn_glm(formula, shards, gaussian)
  reference <- glm(formula, gaussian, pooled)
  testthat::expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
  testthat::expect_equal(predict(fit, shards), unname(predict(reference, pooled)), tolerance = 1e-6)
}

# Two frames of 40 rows, to which `...` gives each column as a list of its two pieces.
two_pieces <- function(...) {
  withr::local_seed(1)
  lapply(1:2, function(k) {
    piece <- data.frame(y = rnorm(40), x = rnorm(40, k))
    for (name in ...names()) piece[[name]] <- list(...)[[name]][[k]]
    piece
  })
}
