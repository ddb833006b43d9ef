# Values that are made once, when they are first used.
.onLoad <- function(libname, pkgname) {
  loaded$kernels <- .Call(C_machine)$kernels
  loaded$tuned_blas <- grepl(
    "openblas|mkl|veclib|accelerate|blis", tolower(extSoftVersion()["BLAS"])
  )
  delayedAssign("paper_families", paper_families(), assign.env = loaded)
  delayedAssign("families", stock_families(), assign.env = loaded)
  delayedAssign("spec", model_spec(robust_family(), 1L), assign.env = loaded)
  delayedAssign("labels", sprintf("x%d", seq_len(largest_matrix)), assign.env = loaded)
  delayedAssign("part_functions", ls(topenv(), pattern = "^part_"), assign.env = loaded)
}
