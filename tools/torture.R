# Calls every registered C routine with a garbage collection at each allocation, which exposes any
# R object that the C code has left unprotected, and compares the result with a plain call's.
library(scrn)
invisible(compiler::enableJIT(0))
package <- asNamespace("scrn")

# Runs `code`, and returns the first call that it makes of each routine.
capture_calls <- function(code) {
  calls <- list()
  imports <- parent.env(package)
  spy <- new.env(parent = parent.env(imports))
  spy$.Call <- function(routine, ...) {
    if (is.null(calls[[routine$name]])) calls[[routine$name]] <<- list(routine, ...)
    .Call(routine, ...)
  }
  # Compiled functions would bypass the spy, so these are copies without their byte code.
  copies <- new.env(parent = spy)
  list2env(as.list(imports, all.names = TRUE), spy)
  for (name in ls(package)) {
    value <- package[[name]]
    copies[[name]] <- if (is.function(value)) as.function(as.list(value), copies) else value
  }
  copies$topenv <- function(...) copies
  eval(substitute(code), new.env(parent = copies))
  calls
}

# Each group's routines run on small input of another kind.
x <- as.matrix(stackloss[1:12, 1:2])
y <- stackloss$stack.loss[1:12]
path <- tempfile()
writeLines(c("1 2:1 1:3", "0 1:2"), path)
estimates <- list(
  gr = function(x, delta) 2 * x, hessvec = function(x, v, sample) 2 * v,
  sampler = function() list(1), control = list(maxit = 1, subproblem = "lanczos")
)
halfway <- do.call(scrn, c(list(c(a = 9)), estimates))
groups <- list(
  capture_calls({
    .Call(C_machine)
    cubic_solve(c(1, 0), function(v) c(1, -1) * v, 1)
    scrn(c(a = 1), function(x) x^2, function(x) 2L * x, function(x, sample) 2,
      sampler = function() list(1), hessian = TRUE,
      control = list(maxit = 2, eta = function(k) 1, callback = function(state) FALSE)
    )
    vcov(scrn_fit(x, y, "robust"))
    part <- new_part(x, y, NULL, NULL)
    scaling <- list(loss = "cauchy", scale = 1, multiplier = c(1, 1, 1))
    part_begin(part, scaling, c(1, 1))
    part_step(part, list(operation = "evaluate", argument = c(1, 1, 1)))
    predict(scrn_fit(x, y, gaussian), se.fit = TRUE)
    vcov(scrn_fit(x, y, gaussian), cluster = rep(1:3, 4))
    scrn_glm_fit(x, y)
    scrn_path(cbind(x, x^2, sqrt(x), 1 / x)[3:4, ], c(1, 3), gaussian, 1:2, penalty = "ridge")
    compress(Matrix::Matrix(cbind(x, rep(c(0, 1, 2), 4), y > 20), sparse = TRUE), NULL)
    .Call(C_matrix_product, x, x, NULL)
    .Call(C_uniform_sample, y, 0.5, NULL)
  }),
  capture_calls(scrn_glm(mpg ~ wt + factor(cyl), mtcars, gaussian, penalty = "mcp", lambda = 1)),
  capture_calls({
    nested <- data.frame(y = sin(1:420), g = gl(2, 210), f = gl(210, 2))
    suppressWarnings(scrn_glm(y ~ g + f, nested, gaussian))
  }),
  capture_calls(scrn_cv(x, y, "robust", 1, nfolds = 2, penalty = "lasso", scale = 1)),
  capture_calls(do.call(scrn, c(list(halfway), estimates))),
  capture_calls(scrn_mle(carb^2 ~ wt, mtcars, "negbin")),
  capture_calls({
    .Call(C_noise_levels, matrix(sin(1:(2 * noise_points)), noise_points), NULL, NULL)
    scrn_nls(y ~ a + b * x[, 1], start = c(a = 1, b = 1))
  })
)

seen <- "cpu_seconds" # which allocates only its result, and never gives the same one twice
torture <- function(calls) {
  for (call in calls) {
    expected <- withr::with_seed(1, do.call(.Call, call, quote = TRUE))
    set.seed(1)
    gctorture(TRUE)
    result <- do.call(.Call, call, quote = TRUE)
    gctorture(FALSE)
    if (!identical(result, expected)) stop(call[[1]]$name, " changed under gctorture")
    seen <<- union(seen, call[[1]]$name)
  }
}
# These come first, because each collection takes far longer once Matrix is loaded.
invisible(lapply(groups, torture))
torture(capture_calls(new_part(as_numeric_matrix(read_libsvm(path)$x, "x"), c(0, 1), NULL, NULL)))

missed <- setdiff(names(getDLLRegisteredRoutines("scrn")$.Call), seen)
if (length(missed) > 0) stop("Not tortured: ", toString(missed))
cat(length(seen), "routines\n")
