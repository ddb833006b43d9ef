# NIST's Statistical Reference Datasets for nonlinear regression, read from the files that the
# package NISTnls carries: the data, two starts, and the certified estimates.

nist_models <- local({
  saturation <- quote(b1 * (1 - exp(-b2 * x)))
  chwirut <- quote(exp(-b1 * x) / (b2 + b3 * x))
  lanczos <- quote(b1 * exp(-b2 * x) + b3 * exp(-b4 * x) + b5 * exp(-b6 * x))
  peaks <- quote(b1 * exp(-b2 * x) + b3 * exp(-(x - b4)^2 / b5^2) + b6 * exp(-(x - b7)^2 / b8^2))
  cubics <- quote((b1 + b2 * x + b3 * x^2 + b4 * x^3) / (1 + b5 * x + b6 * x^2 + b7 * x^3))
  list(
    Misra1a = saturation, Chwirut1 = chwirut, Chwirut2 = chwirut, Lanczos1 = lanczos,
    Lanczos2 = lanczos, Lanczos3 = lanczos, Gauss1 = peaks, Gauss2 = peaks, Gauss3 = peaks,
    Hahn1 = cubics, Thurber = cubics, DanielWood = quote(b1 * x^b2),
    Misra1b = quote(b1 * (1 - (1 + b2 * x / 2)^-2)),
    Misra1c = quote(b1 * (1 - (1 + 2 * b2 * x)^-0.5)),
    Misra1d = quote(b1 * b2 * x / (1 + b2 * x)),
    Kirby2 = quote((b1 + b2 * x + b3 * x^2) / (1 + b4 * x + b5 * x^2)),
    MGH09 = quote(b1 * (x^2 + x * b2) / (x^2 + x * b3 + b4)),
    MGH10 = quote(b1 * exp(b2 / (x + b3))),
    MGH17 = quote(b1 + b2 * exp(-x * b4) + b3 * exp(-x * b5)),
    Nelson = quote(b1 - b2 * x1 * exp(-b3 * x2)),
    Roszman1 = quote(b1 - b2 * x - atan(b3 / (x - b4)) / pi),
    ENSO = quote(
      b1 + b2 * cos(pi * x / 6) + b3 * sin(pi * x / 6) + b5 * cos(2 * pi * x / b4) +
        b6 * sin(2 * pi * x / b4) + b8 * cos(2 * pi * x / b7) + b9 * sin(2 * pi * x / b7)
    ),
    Ratkowsky2 = quote(b1 / (1 + exp(b2 - b3 * x))),
    Ratkowsky3 = quote(b1 / (1 + exp(b2 - b3 * x))^(1 / b4)),
    Eckerle4 = quote(b1 / b2 * exp(-0.5 * ((x - b3) / b2)^2)),
    Bennett5 = quote(b1 * (b2 + x)^(-1 / b3))
  )
})

# Two problems for each data set, one from each start. Needs from_formulas() of mgh-problems.R.
nist_problems <- function(build) {
  problems <- lapply(names(nist_models), function(name) {
    lines <- readLines(system.file("original", paste0(name, ".dat"), package = "NISTnls"))
    values <- read.table(text = sub(".*=", "", grep("^ *b[0-9]+ *=", lines, value = TRUE)))
    header <- max(grep("^Data:", lines))
    data <- read.table(text = sub("^Data:", "", lines[header:length(lines)]), header = TRUE)
    if (name == "Nelson") data$y <- log(data$y)
    minimum <- as.numeric(sub(".*:", "", grep("^Residual Sum of Squares", lines, value = TRUE)))
    residual <- list(bquote(y - .(nist_models[[name]])))
    both <- lapply(values[1:2], build, minimum, residual, as.list(data), prefix = "b")
    setNames(lapply(both, c, list(
      certified = values[[3]], errors = values[[4]], data = data,
      formula = eval(bquote(y ~ .(nist_models[[name]])))
    )), paste0(name, "_", 1:2))
  })
  do.call(c, problems)
}
