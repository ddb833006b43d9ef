# Input past the documented limits must be refused, not attempted. tools/stress caps the memory.
library(scrn)

refusal <- function(code) {
  error <- tryCatch(code, scrn_error = identity)
  stopifnot(inherits(error, "scrn_error"))
  cat(conditionMessage(error), "\n")
}

path <- tempfile()
writeLines("1 2000000000:1", path)
refusal(read_libsvm(path))
refusal(read_libsvm(path, ncol = 2^31))
refusal(read_libsvm(path, ncol = 2^31 - 2))

wide <- Matrix::rsparsematrix(50, 2e5, nnz = 1000)
y <- rep(0:1, 25)
refusal(scrn_fit(wide, y, control = list(subproblem = "exact")))
refusal(vcov(scrn_fit(wide, y, penalty = "ridge", standardize = FALSE)))
refusal(scrn(numeric(2e5), sum, hessian = TRUE))
refusal(scrn(numeric(2e5), sum, control = list(subproblem = "exact")))
refusal(cubic_solve(numeric(2e5), identity, 1, "exact"))
# Within the limit, but not within this process's memory.
filled <- Matrix::sparseMatrix(rep(1:50, 200), 1:10000, x = rnorm(10000))
refusal(scrn_fit(filled, y, control = list(subproblem = "exact")))
