#' Read a file in LIBSVM format
#'
#' `read_libsvm()` reads a file in LIBSVM (SVMlight) format into a sparse matrix `x` and a response
#' `y`, ready for [scrn_fit()]. Each line of the file is a label followed by `index:value` pairs.
#' The file may be compressed.
#'
#' A line that cannot be read gives an error of class `scrn_error_parse`, which names the line and
#' the cause.
#'
#' @section Variants of the format:
#' The reader accepts:
#' * any line ending, runs of spaces or tabs, blank lines and `#` comments;
#' * a byte-order mark, UTF-16 and UTF-32;
#' * indices in any order, and rows with only a label;
#' * `qid:` fields, which it skips;
#' * row weights, either after every label as in xgboost's `label:weight`, or in SVMlight's `cost:`
#'   fields;
#' * a first line with just the numbers of rows and columns, which it checks against the data and
#'   uses to set the number of columns.
#'
#' Explicit zeros count towards the number of columns, but are not stored. Numbers must use a
#' decimal point, whatever the locale.
#'
#' @section Compressed files:
#' A compressed file that is damaged or cut short gives an error. To check a gzip, bzip2 or zstd
#' file, the reader makes a copy of it in [tempdir()]. If R cannot detect damage, as with a
#' [gzcon()] connection, you get a warning.
#'
#' @section Limits:
#' Every column takes memory, even an empty one, so the reader refuses indices above 50 million
#' unless `ncol` allows them. A `dgCMatrix` holds fewer than \eqn{2^{31}} rows, columns and
#' nonzeros. The text is read in blocks, and the peak memory use is about twice the size of the
#' result.
#'
#' @param file String or [connection]. A string is the path of a file, which may be compressed by
#'   gzip, bzip2, xz or, from R 4.5 on, zstd.
#' @param ncol Whole number of columns, or `NULL` to use the largest index in the file. Give it to
#'   read a test set with as many columns as its training set.
#' @param zero_based Flag: whether the first column has index 0.
#' @return A list of `x`, a `dgCMatrix`; `y`, a numeric vector; and `weights` if the file has any.
#' @seealso [libsvm_data()]
#' @examples
#' # Write a small file, read it, and fit a logistic regression.
#' path <- tempfile()
#' writeLines(sprintf("%d 1:%g 2:%g", infert$case, infert$induced, infert$spontaneous), path)
#' readLines(path, 3)
#' data <- read_libsvm(path)
#' head(data$x)
#' coef(scrn_fit(data$x, data$y, family = binomial))
#' unlink(path)
#' @export
read_libsvm <- function(file, ncol = NULL, zero_based = FALSE) {
  options <- list(
    zero_based = check_flag(zero_based, "zero_based"), fixed_columns = !is.null(ncol),
    most_columns = if (is.null(ncol)) most_libsvm_columns else check_count(ncol, "ncol", least = 0L)
  )
  classing_memory_errors({
    text <- with_text(file, function(next_block) parse_blocks(next_block, options))
    join_blocks(text$blocks, text$header, options)
  })
}

# Even an empty column takes memory, so one stray index must not ask for gigabytes.
most_libsvm_columns <- 50000000L

parse_blocks <- function(next_block, options) {
  bytes <- next_block(block_bytes)
  header <- dimension_line(bytes)
  bytes[header$bytes] <- charToRaw(" ")
  last <- list(rest = raw(), may_be_pairs = TRUE)
  blocks <- list()
  lines <- 0
  repeat {
    last <- .Call(C_parse_libsvm, c(last, list(bytes = bytes)), options, NULL)
    if (!is.null(last$problem)) abort_parse(replace(last, "line", last$line + lines), options)
    lines <- lines + last$lines
    blocks[[length(blocks) + 1L]] <- last[names(last) != "rest"]
    if (length(bytes) == 0L) break
    # Doubling keeps a very long line from being copied many times.
    bytes <- next_block(block_bytes * min(1 + length(last$rest) %/% block_bytes, 1024))
  }
  list(blocks = blocks, header = header)
}

# The `bytes` and the `size` of a first line of two or three counts, unless a table starts so.
dimension_line <- function(bytes) {
  start <- bytes[seq_len(min(length(bytes), 200L))]
  text <- rawToChar(replace(start, start == 0 | start > 127, charToRaw(" ")))
  line <- "^[ \t]*[0-9]+([ \t]+[0-9]+){1,2}[ \t]*"
  row <- "[\r\n]+[ \t]*\\S+([ \t]*([\r\n#]|$)|[ \t]+\\S+:)"
  found <- regexpr(paste0(line, "(?=", row, ")"), text, perl = TRUE)
  if (found > 0L) {
    list(
      bytes = seq_len(attr(found, "match.length")),
      size = scan(text = regmatches(text, found), quiet = TRUE)
    )
  }
}

join_blocks <- function(blocks, header, options) {
  each <- function(name) lapply(blocks, `[[`, name)
  y <- unlist(each("y"))
  if (length(y) == 0L) {
    abort("parse", "`file` has no data rows.", fields = list(argument = "file", empty = TRUE))
  }
  if (max(length(y), sum(as.double(lengths(each("index"))))) > .Machine$integer.max) {
    abort_argument("file", "has more rows or entries than a dgCMatrix holds.", kind = "size")
  }
  columns <- stated_width(header$size, length(y), max(unlist(each("columns"))), options)
  warn_of_layout(blocks, y)
  # The slots are valid by construction, so they are set without Matrix's pass over them.
  x <- methods::new(methods::getClass("dgCMatrix", where = asNamespace("Matrix")))
  x@Dim <- c(length(y), as.integer(columns))
  slots <- .Call(C_join_blocks, blocks, x@Dim, NULL)
  x@p <- slots$p
  x@i <- slots$i
  x@x <- slots$x
  if (all(lengths(each("weights")) == 0L)) {
    return(list(x = x, y = y))
  }
  weights <- lapply(blocks, function(block) block$weights %||% rep(1, length(block$y)))
  list(x = x, y = y, weights = unlist(weights))
}

stated_width <- function(size, rows, columns, options) {
  if (!is.null(size) && (size[1L] != rows || size[2L] < columns)) {
    abort(
      "parse", "Cannot read `file`, line 1: it gives ", count_of(size[1L], "row"), " and ",
      count_of(size[2L], "column"), ", but the rest has ", count_of(rows, "row"), " and ",
      count_of(columns, "column"), ".",
      fields = list(argument = "file", line = 1)
    )
  }
  if (options$fixed_columns) {
    return(options$most_columns)
  }
  if (isTRUE(size[2L] > options$most_columns)) {
    abort_argument(
      "file", "gives a number of columns that ", large_index_cause(options),
      kind = "parse"
    )
  }
  max(columns, size[2L])
}

warn_of_layout <- function(blocks, y) {
  counts <- unlist(lapply(blocks, `[[`, "lengths"))
  # A label of 1 before one more row is just a label.
  if (counts[1L] == 0L && y[1L] == length(y) - 1L && y[1L] > 1 && any(counts > 0L)) {
    warn(
      "parse", "The first line of `file` is a lone ", format(y[1L], scientific = FALSE),
      ", the number of rows after it. It is read as a row; remove it if it is a count."
    )
  }
  last <- blocks[[length(blocks)]]
  if (last$style == weighted_labels && last$may_be_pairs) {
    warn(
      "parse", "Each row of `file` starts with a pair, which is read as label:weight. ",
      "If the file has no labels, each row's first entry has been misread: add a label to each row."
    )
  }
}

# LABELS_WEIGHTED in src/io/libsvm.h.
weighted_labels <- 2L

abort_parse <- function(parsed, options) {
  token <- rawToChar(parsed$token[parsed$token != 0])
  token <- encodeString(iconv(token, "UTF-8", "UTF-8", sub = "byte"), quote = "\"")
  # In the order of `libsvm_problem` in src/io/libsvm.h.
  cause <- switch(parsed$problem,
    paste("the label", token, "is not a finite number."),
    paste("the row starts with", token, "and so has no label."),
    paste(token, "has a comma: multi-label rows and decimal commas are not supported."),
    paste(token, "looks like CSV, not LIBSVM format. Try read.csv()."),
    paste(token, "is not an index:value pair. For a table of numbers, try read.table()."),
    paste("the index in", token, "is not a whole number of zero or more."),
    paste("the value in", token, "is not a finite number with a decimal point."),
    paste(token, "has index 0. If columns count from 0, use zero_based = TRUE."),
    paste("the index in", token, large_index_cause(options)),
    paste("index", format(parsed$repeated, scientific = FALSE), "is repeated."),
    "there is a NUL byte, so this is not a text file.",
    paste(token, "lacks a weight of zero or more. If one label has a weight, all must.")
  )
  abort(
    "parse", "Cannot read `file`, line ", format(parsed$line, scientific = FALSE), ": ", cause,
    fields = list(argument = "file", line = parsed$line)
  )
}

large_index_cause <- function(options) {
  if (options$fixed_columns) {
    return(paste0("is past `ncol` = ", options$most_columns, "."))
  }
  paste0(
    "is past the limit of ", count_of(options$most_columns, "column"), ". `ncol` lifts the limit, ",
    "up to the ", .Machine$integer.max - 1L, " columns that a dgCMatrix holds."
  )
}
