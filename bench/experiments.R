# The nine experiments, beside the two peers of reference.R.
source("bench/common.R")
source(shared_file("..", "reference.R"))

# The objective and gradient from the package's own fused pass, for L-BFGS-B to drive.
compiled_problem <- function(d, task) {
  y <- if (task$family == "robust") d$y else as.numeric(d$y == max(d$y))
  part <- scrn:::new_part(d$x, y, NULL, NULL)
  basis <- list(
    loss = scrn:::as_family(task$family)$loss$kernel, scale = 1,
    multiplier = rep(1, ncol(d$x) + 1), machine = scrn:::machine_settings(1L)
  )
  sums <- NULL
  list(
    fn = function(b) {
      sums <<- scrn:::part_loss(part, basis, c(0, b)) / length(y)
      sums[1] + task$lambda * sum(1 - 1 / (1 + (task$gamma * b)^2))
    },
    gr = function(b) sums[-(1:2)] + 2 * task$lambda * task$gamma^2 * b / (1 + (task$gamma * b)^2)^2
  )
}

times <- t(vapply(seq_len(nrow(reference_tasks)), function(i) {
  task <- reference_tasks[i, ]
  d <- libsvm_data(task$data)
  start <- rep(0.5, ncol(d$x))
  problem <- reference_problem(d$x, d$y, task$family, task$lambda, task$gamma)
  seed <- 0
  fits <- list()
  ours <- by_threads(function(threads) {
    set.seed(seed <<- seed + 1)
    fits[[seed]] <<- coef(scrn_fit(d$x, d$y, task$family,
      lambda = task$lambda, scale = 1, intercept = FALSE, standardize = FALSE, start = start,
      control = list(gtol = 1e-6, threads = threads)
    ))
  })
  for (b in fits) stopifnot(sqrt(sum(problem$gr(b)^2)) <= 1e-6)
  c(
    vapply(reference_peers, function(peer) seconds(function() peer(problem, start), 3), 0),
    seconds(function() reference_peers$lbfgsb(compiled_problem(d, task), start), 3), ours
  )
}, numeric(5)))

times <- rbind(times, exp(colMeans(log(times))))
peer <- pmin(times[1:9, 1], times[1:9, 2])
peer <- c(peer, exp(mean(log(peer))))
report("experiments", table_row(
  Task = c(paste(reference_tasks$family, reference_tasks$data), "Geometric mean"),
  "L-BFGS-B" = ms(times[, 1]), nlminb = ms(times[, 2]), "L-BFGS-B on our pass" = ms(times[, 3]),
  "scrn, 1 thread" = ms(times[, 4]), "scrn, 2 threads" = ms(times[, 5]),
  "Gain, 1" = ratio(peer / times[, 4]), "Gain, 2" = ratio(peer / times[, 5])
))
