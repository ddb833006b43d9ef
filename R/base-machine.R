# What does not change once the package is loaded.
loaded <- new.env(parent = emptyenv())

kernel_names <- c("portable", "avx2", "avx512")

# The threads and vector kernels to ask for; the C code lowers both to what there is, and takes
# no threads to mean its default.
machine_settings <- function(threads = NULL) {
  if (is.null(threads)) {
    threads <- getOption("scrn.threads")
    threads <- if (is.null(threads)) 0L else check_count(threads, "options(scrn.threads)")
  }
  kernels <- loaded$kernels
  widest <- getOption("scrn.kernels")
  if (!is.null(widest)) {
    widest <- check_choice(widest, "options(scrn.kernels)", kernel_names)
    kernels <- min(kernels, match(widest, kernel_names) - 1L)
  }
  # A tuned BLAS beats the portable Gram kernel, but not the wider ones.
  list(threads = threads, kernels = kernels, fast_blas = loaded$tuned_blas && kernels == 0L)
}
