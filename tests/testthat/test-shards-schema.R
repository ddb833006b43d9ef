random_frame <- function(n) {
  pick <- function(values) sample(values, n, TRUE)
  d <- data.frame(
    x = rnorm(n), code = pick(c(5, 7, 1e5)), amount = pick(2e4 + 1e3 * 1:60), flag = pick(0:1),
    text = pick(c("b", "A", "c", "caf\u00e9")), gap = addNA(pick(c("u", "v", NA))),
    f = factor(pick(c("z", "m", "q")), c("z", "q", "m")),
    grade = ordered(pick(c("lo", "mi", "hi")), c("lo", "mi", "hi")),
    day = as.Date("2020-01-01") + pick(0:400), stay = as.difftime(runif(n, 1, 90), units = "hours"),
    time = as.POSIXct("2020-01-01", "UTC") + runif(n, 0, 3e7), w = pick(1:3)
  )
  d$m <- cbind(a = rnorm(n), b = runif(n))
  d$y <- d$x + rnorm(n)
  d$x[sample(n, 3)] <- NA
  d[order(d[[sample(c("y", "code", "text", "f", "flag", "stay"), 1)]]), ]
}

# What another reader, or the same one on another file, might have made of a column.
reread <- function(v, first) {
  one_of <- function(...) ...elt(sample(...length(), 1))
  if (is.matrix(v) || is.ordered(v)) {
    v
  } else if (is.factor(v)) {
    one_of(v, droplevels(v), factor(v, sample(levels(v)), exclude = NULL), as.character(v))
  } else if (is.character(v)) {
    one_of(v, factor(v))
  } else if (!first && runif(1) < 0.1) {
    rep(NA, length(v))
  } else if (inherits(v, "difftime")) {
    `units<-`(v, one_of("mins", "hours", "days"))
  } else if (inherits(v, "POSIXct")) {
    `attr<-`(v, "tzone", one_of("UTC", "Asia/Tokyo"))
  } else if (is.object(v) || any(v != round(v), na.rm = TRUE)) {
    v
  } else {
    one_of(as.integer(v), as.double(v), if (all(v %in% 0:1)) as.logical(v) else v)
  }
}

random_pieces <- function(d) {
  # The first has enough rows for the largest model.
  ends <- c(0, sort(sample(60:nrow(d), sample(3, 1), TRUE)), nrow(d))
  lapply(seq_along(ends[-1]), function(k) {
    piece <- d[ends[k] + seq_len(ends[k + 1] - ends[k]), sample(names(d))]
    piece[] <- lapply(piece, reread, k == 1)
    piece
  })
}

test_that("a fit on random shards is that on rbind() of them, or is refused", {
  row_wise <- c(
    "x", "factor(code)", "I(amount * amount)", "flag", "text", "f", "gap", "grade", "day", "stay",
    "m", "format(time, '%p')", "x:w", "log(as.numeric(stay))", "paste(flag)", "I(day > 18450)",
    "cut(x, c(-Inf, 0, Inf))", "interaction(w > 1, x > -0.2)"
  )
  not_row_wise <- c("scale(amount)", "I(x > median(x, TRUE))", "cumsum(w)", "reorder(text, y)")
  subsets <- expression(NULL, NULL, w < 3 | x > 0, which(amount > 3e4), !duplicated(amount), 1:100)
  for (seed in seq_len(as.integer(Sys.getenv("SCRN_SHARD_CASES", "20")))) {
    withr::local_seed(seed)
    pieces <- random_pieces(random_frame(150))
    terms <- c(sample(row_wise, 4), if (runif(1) < 0.1) sample(not_row_wise, 1))
    subset <- sample(6, 1, prob = c(5, 5, 5, 5, 1, 1))
    call <- bquote(glm(
      .(reformulate(terms, "y")), gaussian, data,
      weights = w, subset = .(subsets[[subset]]), na.action = na.exclude
    ))
    data <- frame_shards(pieces)
    fit <- tryCatch(suppressWarnings(eval(`[[<-`(call, 1, scrn_glm))), scrn_error = identity)
    fitted <- if (!inherits(fit, "error")) predict(fit)
    close(data)
    data <- do.call(rbind, pieces)
    reference <- tryCatch(suppressWarnings(eval(call)), error = identity)
    info <- paste("seed", seed)
    if (inherits(fit, "error")) {
      cause <- if (length(terms) > 4 || subset > 4) "other rows|no column"
      if (is.null(cause)) expect_true(inherits(reference, "error"), info)
      expect_match(conditionMessage(fit), cause %||% "one level|no complete rows", info = info)
    } else {
      expect_equal(coef(fit), coef(reference), tolerance = 1e-5, info = info)
      expect_equal(fitted[!is.na(fitted)], unname(reference$linear.predictors),
        tolerance = 1e-5, info = info
      )
    }
  }
})

test_that("integers widen before they overflow, and a missing level stays", {
  expect_pooled(y ~ I(k * k), two_pieces(k = list(50000L + 1:40, 6e4 + 1:40)))
  expect_pooled(y ~ g, two_pieces(g = list(addNA(c("a", NA)), addNA(c("c", "b", NA, NA)))))
})

test_that("what rbind() would lose is kept", {
  days <- as.Date("2020-01-01") + 1:40
  pieces <- two_pieces(day = list(NA, days))
  pooled <- transform(do.call(rbind, pieces), day = c(days + NA, days))
  expect_pooled(y ~ day + weekdays(day), pieces, pooled)

  m <- cbind(a = sin(1:40), b = sqrt(1:40))
  pooled <- do.call(rbind, two_pieces(m = list(m, m)))
  expect_pooled(y ~ m, two_pieces(m = list(m, m[, 2:1])), pooled)

  g <- C(gl(4, 10), sum)
  pieces <- two_pieces(g = list(g, g))
  expect_pooled(y ~ x, pieces)
  expect_equal(
    coef(scrn_glm(y ~ g, frame_shards(pieces), gaussian)),
    coef(lm(y ~ g, do.call(rbind, pieces), contrasts = list(g = "contr.sum")))
  )
  pieces[[2]]$g <- gl(4, 10)
  expect_warning(scrn_glm(y ~ g, frame_shards(pieces), gaussian), "contrasts of `g`")

  pieces <- two_pieces(zip = list(c(1L, 100000L), c("01", "x")))
  expect_warning(fit <- scrn_glm(y ~ zip, frame_shards(pieces), gaussian), "not in shard 1")
  expect_identical(fit$xlevels$zip, c("01", "100000", "x"))
})

test_that("columns that cannot be one are refused with the cause", {
  m <- cbind(a = sin(1:40), b = sqrt(1:40))
  measured <- function(unit) structure(1:40, class = c("measure", "numeric"), unit = unit)
  clashes <- list(
    "is Date in shard 1, and is POSIXct in shard 2" = list(.Date(1:40), .POSIXct(1:40)),
    "is difftime .* is numeric" = list(.difftime(1:40, "days"), 1:40),
    "`a`, `b` .* `a`, `c`" = list(m, `colnames<-`(m, c("a", "c"))),
    "2 unnamed columns .* is a vector" = list(unname(m), 1:40),
    "unit \"m\" .* unit \"km\"" = list(measured("m"), measured("km")),
    "order the levels" = list(ordered(2:3), ordered(1:2)),
    "\"01\", \"1\"" = list(c("01", "1"), 1:2)
  )
  for (cause in names(clashes)) {
    shards <- frame_shards(two_pieces(v = clashes[[cause]]))
    expect_refused(scrn_glm(y ~ v, shards, gaussian), "data", cause)
  }
  expect_length(coef(scrn_glm(y ~ x, shards, gaussian)), 2)
})

test_that("a response whose first level comes from the order of the shards gives a warning", {
  pieces <- two_pieces(event = list(factor("yes"), factor(c("no", "yes"))))
  expect_warning(fit <- scrn_glm(event ~ y, frame_shards(pieces), binomial), "it is \"yes\"")
  expect_equal(coef(fit), coef(glm(event ~ y, binomial, do.call(rbind, pieces))), tolerance = 1e-6)
  expect_no_warning(scrn_glm(event ~ y, frame_shards(rev(pieces)), binomial))
})
