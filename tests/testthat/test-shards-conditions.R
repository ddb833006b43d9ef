test_that("a worker's warnings are given once each, with their shards", {
  read <- function(source) {
    for (again in 1:2) if (source != "b") warning("short line")
    data.frame(x = c(if (source == "b") -1, 1:9), y = 2)
  }
  warnings <- capture_warnings(shards <- scrn_shards(shared_cluster(), c("a", "b", "c"), read))
  expect_identical(warnings, "On shards 1 (a), 3 (c): short line")
  warnings <- capture_warnings(predict(scrn_glm(x ~ log(x), shards, gaussian)))
  expect_identical(warnings, paste("On shard 2 (b):", capture_warnings(log(-1))))

  noisy <- scrn_loss(function(z, y) {
    if (length(y) == 10L) warning("ten rows")
    (z - y)^2
  }, function(z, y) 2 * (z - y))
  warnings <- capture_warnings(scrn_glm(x ~ I(x^2), shards, noisy))
  expect_identical(warnings, "On shard 2 (b): ten rows")
})

test_that("the warning that explains a failure arrives before it", {
  absent <- file.path(withr::local_tempdir(), "absent.csv")
  expect_error(class = "scrn_error_worker", expect_warning(
    scrn_shards(shared_cluster(), absent, utils::read.csv), "absent.csv",
    class = "scrn_warning_worker"
  ))
  expect_length(with_conditions(for (i in 1:1000) warning(i))$warnings, most_warnings + 1L)
})

test_that("a time limit is reported as itself, and leaves the cluster clean", {
  shards <- frame_shards(two_pieces())
  limited <- function(code, seconds) {
    on.exit(setTimeLimit())
    setTimeLimit(elapsed = seconds, transient = TRUE)
    tryCatch(for (i in 1:1000) code(), error = conditionMessage)
  }
  for (seconds in c(0.01, 0.03, 0.05, 0.1)) {
    message <- limited(function() over_shards(shards, part_describe, "x"), seconds)
    expect_identical(message, gettext("reached elapsed time limit", domain = "R"))
    expect_identical(parallel::clusterEvalQ(shards$cluster, 7), list(7, 7))
  }
})

test_that("a worker that drops its call on an interrupt is not waited for", {
  skip_on_os("windows")
  cluster <- local_cluster()
  shards <- scrn_shards(cluster, split(mtcars, 1:2), identity, timeout = 30)
  # An interrupt that the call does not catch makes parallel's loop give no reply.
  call <- bquote({
    tools::pskill(c(.(Sys.getpid()), Sys.getpid()), tools::SIGINT)
    Sys.sleep(5)
  })
  ended <- tryCatch(
    exchange(some_nodes(cluster, 1L), list(call), baseenv(), 30),
    interrupt = function(e) "interrupted"
  )
  expect_identical(ended, "interrupted")
  expect_equal(coef(scrn_glm(mpg ~ wt, shards, gaussian)), coef(lm(mpg ~ wt, mtcars)))
})

test_that("a process that dies in a round is named by its shards, on a cluster without addresses", {
  skip_on_os("windows")
  skip_if_not_installed("mirai")
  cluster <- mirai::make_cluster(2)
  withr::defer(parallel::stopCluster(cluster))
  shards <- scrn_shards(cluster, split(mtcars, 1:2), identity)
  family <- poisson("sqrt")
  family$dev.resids <- function(y, mu, wt) {
    if (Sys.getpid() != driver && dir.create(flag, FALSE)) tools::pskill(Sys.getpid(), 9L)
    stats::poisson()$dev.resids(y, mu, wt)
  }
  environment(family$dev.resids) <-
    list2env(list(driver = Sys.getpid(), flag = tempfile()), parent = baseenv())
  error <- expect_error(scrn_glm(carb ~ wt, shards, family), "lost", class = "scrn_error_worker")
  expect_gt(length(error$shard), 0)
})
