# Shared by the benchmarks, which bench/run starts from the root of the checkout.
library(scrn)

shared_file <- function(...) {
  folder <- Sys.getenv("SCRN_DATA_DIR")
  if (!nzchar(folder)) stop("Set SCRN_DATA_DIR to the folder with the data files.")
  file.path(folder, ...)
}

blas <- if (grepl("openblas", extSoftVersion()[["BLAS"]])) "openblas" else "reference"

# The median elapsed time of up to `runs` calls, or of as many as start within 10 seconds.
seconds <- function(f, runs = 7) {
  times <- numeric()
  while (length(times) < runs && sum(times) < 10) {
    gc()
    start <- Sys.time()
    f()
    times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  }
  median(times)
}

# The times of fit(threads) on one thread and on two.
by_threads <- function(fit) {
  vapply(1:2, function(threads) seconds(function() suppressWarnings(fit(threads))), 0)
}

# The time of solve(tolerance) at the loosest tolerance that is accurate(), or Inf if none is.
seconds_when_accurate <- function(solve, tolerances, accurate) {
  for (tolerance in tolerances) {
    if (accurate(solve(tolerance))) {
      return(seconds(function() solve(tolerance), 5))
    }
  }
  Inf
}

# Columns correlated 0.9^|i - j|. `seed` changes the rows but not the true coefficients.
correlated_logistic <- function(n, p, seed = 1) {
  set.seed(0)
  coefficients <- rnorm(p) / sqrt(p)
  set.seed(seed)
  x <- matrix(0, n, p)
  x[, 1] <- rnorm(n)
  for (j in 2:p) x[, j] <- 0.9 * x[, j - 1] + sqrt(0.19) * rnorm(n)
  list(x = x, y = rbinom(n, 1, plogis(x %*% coefficients)))
}

news20 <- function() {
  d <- read_libsvm(shared_file("news20.xz"))
  list(x = d$x / sqrt(Matrix::rowSums(d$x^2)), y = as.numeric(d$y <= 10))
}

fit_news20 <- function(d, ...) {
  scrn_fit(d$x, d$y, lambda = 1e-5, penalty = "ridge", intercept = FALSE, standardize = FALSE, ...)
}

# The peak of the process's resident memory during `code`, above its start, in MB. Linux only.
extra_megabytes <- function(code) {
  status <- function(field) {
    as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
  }
  gc()
  cat("5", file = "/proc/self/clear_refs")
  before <- status("^VmRSS")
  force(code)
  status("^VmHWM") - before
}

three_digits <- function(x) trimws(formatC(signif(x, 3), digits = 3, format = "fg", big.mark = ","))

ms <- function(seconds) ifelse(is.finite(seconds), three_digits(1000 * seconds), "not accurate")

ratio <- function(x) paste0(three_digits(x), "×")

# Prints a table, and puts it in docs/benchmarks.md between the two comments that bear its name.
report <- function(name, table) {
  row <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  cells <- vapply(table, as.character, character(nrow(table)))
  lines <- c(row(names(table)), row(rep("---", ncol(table))), apply(rbind(cells), 1, row))
  writeLines(c(name, lines, ""))
  page <- readLines("docs/benchmarks.md")
  marks <- which(page == paste("<!--", name, "-->"))
  stopifnot(length(marks) == 2)
  writeLines(c(page[1:marks[1]], "", lines, "", page[marks[2]:length(page)]), "docs/benchmarks.md")
}

geometric_mean <- function(x) exp(mean(log(x), na.rm = TRUE))

# Prints a table of ratios with a row for each case, and reports a row for each of its columns.
report_range <- function(name, ratios, measure) {
  print(ratios, digits = 3)
  named <- function(pick) {
    apply(ratios, 2, function(x) paste0(ratio(x[pick(x)]), " (", rownames(ratios)[pick(x)], ")"))
  }
  means <- ratio(apply(ratios, 2, geometric_mean))
  table <- data.frame(colnames(ratios), means, named(which.min), named(which.max))
  report(name, setNames(table, c(measure, "Geometric mean", "Least", "Greatest")))
}

table_row <- function(...) data.frame(..., check.names = FALSE)
