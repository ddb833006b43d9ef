# A file with the shape of phishing, a folder to download it from, and an empty cache.
local_mirror <- function(rows = 11055, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  writeLines(
    rep(paste(1, paste0(39:68, ":1", collapse = " ")), rows), file.path(folder, "phishing")
  )
  withr::local_envvar(
    SCRN_DATA_DIR = "", R_USER_CACHE_DIR = withr::local_tempdir(.local_envir = env),
    .local_envir = env
  )
  folder
}

as_url <- function(folder) paste0("file://", normalizePath(folder, "/"))

cached <- function() list.files(Sys.getenv("R_USER_CACHE_DIR"), recursive = TRUE)

test_that("a download is checked, cached and not repeated", {
  folder <- local_mirror()
  url <- as_url(folder)
  expect_identical(dim(libsvm_data("phishing", url)$x), c(11055L, 68L))
  expect_identical(basename(cached()), "phishing")
  unlink(file.path(folder, "phishing"))
  expect_length(libsvm_data("phishing", url)$y, 11055)
})

test_that("a broken download leaves nothing, and says what to do", {
  url <- as_url(local_mirror(rows = 5000))
  expect_error(libsvm_data("phishing", url), "should be 11055", class = "scrn_error_download")
  expect_error(libsvm_data("a9a", url), "offline.*SCRN_DATA_DIR", class = "scrn_error_download")
  expect_length(cached(), 0)
  expect_refused(libsvm_data("mnist", url), "name")
})

test_that("SCRN_DATA_DIR comes first, and is checked too", {
  folder <- local_mirror(rows = 10)
  withr::local_envvar(SCRN_DATA_DIR = folder)
  expect_error(
    libsvm_data("phishing", as_url(folder)), "Delete or replace", class = "scrn_error_download"
  )
})

test_that("the real files have the recorded shapes", {
  positives <- c(a9a = 7841L, phishing = 6157L, w8a = 1479L, ijcnn1 = 4853L)
  for (name in names(positives)) {
    url <- as_url(dirname(data_file(paste0(name, ".xz"))))
    expect_identical(sum(libsvm_data(name, url)$y == 1), positives[[name]])
  }
})
