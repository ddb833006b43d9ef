test_that("levels merge in any order of the shards", {
  for (order in list(1:2, 2:1)) {
    merge <- function(...) merged_levels(list(...)[order], "f", TRUE)
    expect_identical(merge(c("mid", "high"), c("low", "mid")), c("low", "mid", "high"))
    expect_identical(merge("10", "9"), c("9", "10"))
    expect_refused(merge(c("a", "b"), c("b", "a")), "data", "differently")
  }
})

test_that("many levels in many orders merge", {
  withr::local_seed(1)
  labels <- sample(paste0("l", 1:10000))
  expect_identical(merged_levels(list(labels[4000:10000], labels[1:4000]), "f"), labels)
  expect_identical(sort(merged_levels(list(labels, sample(labels)), "f")), sort(labels))
})

test_that("workers in the C locale read accents as the driver would", {
  skip_if_not(l10n_info()[["UTF-8"]])
  cluster <- shared_cluster()
  before <- parallel::clusterCall(cluster[1], Sys.getlocale, "LC_CTYPE")[[1]]
  parallel::clusterCall(cluster[1], Sys.setlocale, "LC_CTYPE", "C")
  withr::defer(parallel::clusterCall(cluster[1], Sys.setlocale, "LC_CTYPE", before))
  pieces <- two_pieces(g = list(c("caf\u00e9", "tea"), c("caf\u00e9", "th\u00e9")))
  files <- file.path(withr::local_tempdir(), 1:2)
  Map(utils::write.csv, pieces, files)
  shards <- scrn_shards(cluster, files, utils::read.csv)
  for (formula in c(y ~ g, y ~ factor(g), y ~ factor(g == "caf\u00e9"))) {
    fit <- scrn_glm(formula, shards, gaussian)
    reference <- lm(formula, do.call(rbind, pieces))
    expect_equal(coef(fit), coef(reference))
    expect_equal(predict(fit, shards), unname(fitted(reference)))
  }
  utils::write.csv(pieces[[1]], files[1], fileEncoding = "latin1")
  shards <- scrn_shards(cluster, files, utils::read.csv)
  expect_refused(scrn_glm(y ~ g, shards, gaussian), "data", "`g` on shard 1 .*encoding")
})
