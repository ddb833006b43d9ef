libsvm_sets <- list(
  a9a = list(file = "a9a", shape = c(32561L, 123L, 451592L)),
  phishing = list(file = "phishing", shape = c(11055L, 68L, 331650L)),
  w8a = list(file = "w8a", shape = c(49749L, 300L, 579586L)),
  ijcnn1 = list(file = "ijcnn1.bz2", shape = c(49990L, 22L, 649869L))
)

#' The data of the paper's experiments
#'
#' `libsvm_data()` returns one of four binary classification data sets from the LIBSVM collection,
#' for the experiments of the paper (see [scrn-package]). It downloads the file once, into
#' `tools::R_user_dir("scrn", "cache")`. Delete that folder to free the space.
#'
#' To work offline, put the file, plain or compressed, in a folder, and name that folder in the
#' environment variable `SCRN_DATA_DIR`. The function looks there first.
#'
#' The function checks the numbers of rows, columns and nonzeros. If a download fails or has the
#' wrong contents, no file is left behind.
#'
#' @param name String: `"a9a"`, `"phishing"`, `"w8a"` or `"ijcnn1"`.
#' @param url String: the address of the folder to download from.
#' @return A list of `x`, a `dgCMatrix`, and `y`, as from [read_libsvm()].
#' @source The LIBSVM data collection of Chih-Chung Chang, Chih-Jen Lin and Rong-En Fan. a9a is the
#'   Adult data of Barry Becker and Ronny Kohavi, binarised by John C. Platt, who also made w8a.
#'   phishing is by Rami M. Mohammad, Fadi Thabtah and Lee McCluskey, and ijcnn1 by Danil Prokhorov.
#' @examples
#' # To avoid a download, this example runs only if you have a folder with the data.
#' if (nzchar(Sys.getenv("SCRN_DATA_DIR"))) {
#'   a9a <- libsvm_data("a9a")
#'   scrn_fit(a9a$x, a9a$y, family = "sigmoid", lambda = 0.001)$value
#' }
#' @export
libsvm_data <- function(name,
                        url = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary/") {
  name <- check_choice(name, "name", names(libsvm_sets))
  if (!is.character(url) || length(url) != 1L || is.na(url)) {
    abort_argument("url", "must be a string, not ", describe(url), ".")
  }
  cache <- tools::R_user_dir("scrn", "cache")
  folders <- c(Filter(nzchar, Sys.getenv("SCRN_DATA_DIR")), cache)
  candidates <- file.path(rep(folders, each = 4L), paste0(name, c("", ".xz", ".bz2", ".gz")))
  found <- candidates[file.exists(candidates)][1L]
  if (is.na(found)) {
    return(download_set(name, paste0(sub("/*$", "/", url), libsvm_sets[[name]]$file), cache))
  }
  tryCatch(read_set(name, found), scrn_error = function(e) {
    abort("download", found, " is not ", name, ": ", conditionMessage(e), " Delete or replace it.")
  })
}

read_set <- function(name, path) {
  data <- read_libsvm(path)
  shape <- c(dim(data$x), length(data$x@x))
  expected <- libsvm_sets[[name]]$shape
  if (!identical(shape, expected)) {
    abort(
      "download", "its rows, columns and nonzeros are ", toString(shape), ", and should be ",
      toString(expected), "."
    )
  }
  data
}

download_set <- function(name, url, cache) {
  partial <- tempfile()
  on.exit(unlink(partial))
  fetch <- function() {
    utils::download.file(url, partial, mode = "wb", quiet = !interactive())
    read_set(name, partial)
  }
  data <- tryCatch(fetch(), error = identity, warning = identity)
  if (inherits(data, "condition")) {
    abort(
      "download", "Cannot get ", name, " from ", url, ": ", conditionMessage(data), "\n",
      "If you are offline, fetch that file on another machine, put it in a folder, and name the ",
      "folder in the environment variable SCRN_DATA_DIR."
    )
  }
  # Only a whole file ever has the final name.
  staged <- tempfile("partial", cache)
  on.exit(unlink(staged), add = TRUE)
  dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  if (file.copy(partial, staged)) file.rename(staged, file.path(cache, libsvm_sets[[name]]$file))
  data
}
