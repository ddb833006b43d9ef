# The tasks and the methods of the experiments, as arguments for scrn_compare().
tolerance <- 1e-5

tasks <- paste(
  c(rep(c("logistic", "sigmoid", "robust"), each = 3), "sigmoid"),
  c("a9a", "phishing", "w8a", "a9a", "phishing", "w8a", "ijcnn1", "phishing", "w8a", "dense")
)

# The task with a dear Hessian. Its columns are correlated 0.8^|i - j|.
dense_data <- function(n = 8000, p = 300) {
  set.seed(1)
  x <- matrix(rnorm(n * p), n)
  for (j in 2:p) x[, j] <- 0.8 * x[, j - 1] + 0.6 * x[, j]
  list(x = x / 4, y = rbinom(n, 1, plogis(x %*% rnorm(p, sd = 0.1))))
}

# The model and its start.
load_task <- function(task) {
  words <- strsplit(task, " ")[[1]]
  family <- words[1]
  d <- if (words[2] == "dense") dense_data() else libsvm_data(words[2])
  robust <- family == "robust"
  list(
    x = d$x, y = if (robust) d$y else as.double(d$y == max(d$y)), family = family,
    lambda = if (robust) 0 else 1e-3, gamma = if (family == "logistic") 10 else 1, scale = 1,
    intercept = FALSE, standardize = FALSE, start = rep(0.5, ncol(d$x))
  )
}

paper_methods <- c(
  "SCRN-RM" = "rm", "SCRN-PM" = "pm", "A-CRN" = "a_crn", "SCRN-M" = "scrn_m", SpaRSA = "sparsa"
)

# The package's own two, which are not tuned.
own_methods <- list(
  Default = list(method = "rm"), ARC = list(method = "arc", subproblem = "lanczos")
)

# A number, or a function of k that shows its numbers when it is printed.
power_of_k <- function(first, power) {
  if (power == 0) first else eval(bquote(function(k) .(first) * (k + 1)^.(power)))
}

# One of the paper's methods, with eta = eta0 (k + 1)^growth and theta = theta0 (k + 1)^-decay.
paper_method <- function(name, setting) {
  method <- paper_methods[[name]]
  theta <- if (!is.na(setting$theta0)) power_of_k(setting$theta0, -setting$decay)
  Filter(Negate(is.null), list(
    method = method, adaptive = FALSE, eta = power_of_k(setting$eta0, setting$growth),
    theta = theta, gradient_theta = if (method == "scrn_m") theta,
    subproblem = "lanczos", lanczos_tol = 1e-4, second_start = FALSE, htol = Inf,
    maxit = if (method == "sparsa") 2000 else 400
  ))
}

# A task's seven curves. `tuned` is the table in tuned.csv.
task_methods <- function(task, tuned) {
  chosen <- function(name) paper_method(name, tuned[tuned$task == task & tuned$method == name, ])
  c(sapply(names(paper_methods), chosen, simplify = FALSE), own_methods)
}
