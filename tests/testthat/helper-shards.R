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
