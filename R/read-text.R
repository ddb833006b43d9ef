# The text of a file or connection, a block at a time, as UTF-8.

# Text connections give lines, and so many of them are about a block.
block_lines <- 10000L

# Calls use(next_block), where next_block(size) gives some bytes, or none at the end.
with_text <- function(file, use) {
  if (!inherits(file, "connection")) {
    return(with_file(file, use))
  }
  about <- summary(file)
  is_packed <- about$class %in% c("gzfile", "bzfile", "xzfile", "zstdfile")
  if (is_packed && !isOpen(file)) {
    close(file)
    return(with_file(about$description, use))
  }
  if (is_packed && file.exists(about$description)) with_file(about$description, skip_text)
  if (about$class %in% c("gzcon", "unz")) {
    warn(
      "unchecked", "R cannot tell whether a ", about$class, "() connection was cut short. ",
      "To have the data checked, give the path of a gzip, bzip2 or xz file."
    )
  }
  with_connection(file, use)
}

skip_text <- function(next_block) {
  while (length(next_block(block_bytes)) > 0L) next
}

with_file <- function(file, use) {
  if (!is_string(file)) {
    abort_argument("file", "must be a path or a connection, not ", describe(file), ".")
  }
  if (!file.exists(file) || dir.exists(file)) {
    abort_argument("file", "is not a file that exists: ", describe(file), ".")
  }
  path <- normalizePath(file)
  # A pipe has no size, and would lose the bytes that show its compression.
  kind <- if (file.size(path) > 0) compression_of(path)
  if (is.null(kind)) {
    return(with_connection(file(path, raw = TRUE), use))
  }
  if (kind == "xzfile") {
    return(with_connection(gzfile(path), use))
  }
  marked <- tempfile()
  on.exit(unlink(marked))
  with_connection(marked_copy(path, marked, kind), function(next_block) {
    use(decoded(until_mark(next_block)))
  }, decode = FALSE)
}

with_connection <- function(connection, use, decode = TRUE) {
  opened <- !isOpen(connection)
  if (opened) {
    on.exit(if (opened) close(connection))
    reading(open(connection, "rb"))
  }
  result <- use(if (summary(connection)$text == "text") {
    function(size) {
      lines <- reading(readLines(connection, block_lines, warn = FALSE))
      charToRaw(paste(c(lines, ""), collapse = "\n"))
    }
  } else {
    (if (decode) decoded else identity)(function(size) reading(readBin(connection, "raw", size)))
  })
  if (opened && inherits(connection, "pipe")) {
    opened <- FALSE
    if (isTRUE(close(connection) != 0L)) abort_unreadable("its command failed.")
  }
  result
}

# The format is ASCII, so wide encodings show in their zero bytes even without a byte-order mark.
wide_encoding <- function(bytes) {
  if (length(bytes) < 4L) {
    return(NULL)
  }
  shape <- paste(ifelse(bytes[1:4] == 0, "0", "x"), collapse = "")
  mark <- paste(bytes[1:2], collapse = "")
  if (shape == "x000" || (mark == "fffe" && shape == "xx00")) {
    "UTF-32LE"
  } else if (shape %in% c("000x", "00xx")) {
    "UTF-32BE"
  } else if (mark == "fffe" || shape == "x0x0") {
    "UTF-16LE"
  } else if (mark == "feff" || shape == "0x0x") {
    "UTF-16BE"
  }
}

decoded <- function(next_block) {
  encoding <- NA
  function(size) {
    bytes <- next_block(size)
    if (identical(encoding, NA)) encoding <<- wide_encoding(bytes)
    if (is.null(encoding) || length(bytes) == 0L) {
      return(bytes)
    }
    iconv(list(bytes), encoding, "UTF-8", sub = "byte", toRaw = TRUE)[[1L]]
  }
}
