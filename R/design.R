# The design of a formula, which reads the model frame in place; see src/model/frame.h. Its columns
# are those of model.matrix() without the intercept, and it can be subset and converted like a
# matrix.
#
# * `numbers`, `codes`: lists of numeric vectors or matrices, and of integer vectors, with `n` rows.
# * For each slot, a `column` of the `number`, and a `code` with so many `levels`; 0 for none.
# * For each column, its `slot`, `label`, `term` and that term's number (`assign`), and whether it
#   is `categorical`. It is the sum of `weight` times the indicator of `level`, over the entries
#   from `start`.
# * `incomplete`: the rows with a missing factor, whose codes are 1 instead.

#' @export
dim.scrn_design <- function(x) c(.subset2(x, "n"), length(.subset2(x, "slot")))

#' @export
dimnames.scrn_design <- function(x) list(NULL, .subset2(x, "label"))

#' @export
`[.scrn_design` <- function(x, i, j, drop = FALSE) {
  x <- unclass(x)
  if (!missing(j)) {
    j <- seq_along(x$slot)[j]
    counts <- diff(x$start)[j]
    entries <- sequence(counts, x$start[j] + 1L)
    x$start <- c(0L, cumsum(counts))
    x[c("level", "weight")] <- list(x$level[entries], x$weight[entries])
    for (name in c("slot", "label", "term", "assign", "categorical")) x[[name]] <- x[[name]][j]
  }
  if (!missing(i)) {
    i <- seq_len(x$n)[i]
    take <- function(v) if (is.matrix(v)) unclass(v)[i, , drop = FALSE] else .subset(v, i)
    x[c("numbers", "codes", "n")] <- list(lapply(x$numbers, take), lapply(x$codes, take), length(i))
    x$incomplete <- which(i %in% x$incomplete)
  }
  structure(x, class = "scrn_design")
}

slot_values <- function(x, slot) {
  if (x$number[slot] == 0L) {
    return(rep(1, x$n))
  }
  .subset(x$numbers[[x$number[slot]]], (x$column[slot] - 1) * x$n + seq_len(x$n))
}

slot_codes <- function(x, slot) {
  if (x$code[slot] == 0L) rep(1L, x$n) else as.integer(x$codes[[x$code[slot]]])
}

#' @export
as.matrix.scrn_design <- function(x, ...) {
  x <- unclass(x)
  out <- vapply(seq_along(x$slot), function(j) {
    slot <- x$slot[j]
    entries <- x$start[j] + seq_len(x$start[j + 1L] - x$start[j])
    if (x$levels[slot] > x$n) {
      found <- match(slot_codes(x, slot), x$level[entries], 0L)
      return(c(0, x$weight[entries])[1L + found] * slot_values(x, slot))
    }
    of_level <- replace(numeric(x$levels[slot]), x$level[entries], x$weight[entries])
    of_level[slot_codes(x, slot)] * slot_values(x, slot)
  }, numeric(x$n))
  matrix(out, x$n, dimnames = list(NULL, x$label))
}

design_as_sparse <- function(x) {
  used <- unique(x$slot)
  base <- replace(integer(length(x$levels)), used, cumsum(c(0L, x$levels[used]))[seq_along(used)])
  stored <- Matrix::sparseMatrix(
    i = rep(seq_len(x$n), length(used)), dims = c(x$n, sum(x$levels[used])),
    j = as.integer(unlist(lapply(used, function(slot) base[slot] + slot_codes(x, slot)))),
    x = as.double(unlist(lapply(used, slot_values, x = x)))
  )
  map <- Matrix::sparseMatrix(
    i = rep(base[x$slot], diff(x$start)) + x$level, p = x$start, x = x$weight,
    dims = c(ncol(stored), ncol(x)), dimnames = dimnames(x)
  )
  as_compressed_columns(Matrix::drop0(stored %*% map), "formula")
}

# A matrix of R's, or of Matrix's where that saves enough to be worth loading it.
materialize <- function(x) {
  if (!is_design(x)) {
    return(x)
  }
  is_large <- prod(dim(x)) > most_plain_entries && ncol(x) > 10 * length(used_slot_codes(x))
  if (is_large) design_as_sparse(x) else as.matrix(x)
}

most_plain_entries <- 5e5

# The `code` of each slot that some column reads, and so of each entry in a row.
used_slot_codes <- function(x) {
  codes <- .subset2(x, "code")
  codes[match(seq_along(codes), .subset2(x, "slot"), 0L) > 0L]
}

# The columns of a design's factor so large that its diagonal block is worth eliminating; or NULL.
# It has to be the slot that src/bridge/frame.c puts last.
large_block <- function(x) {
  if (length(.subset2(x, "slot")) < fewest_eliminated) {
    return(NULL)
  }
  used <- sort(unique(x$slot))
  block <- x$slot == used[which.max(x$levels[used])]
  levels <- x$level[x$start[which(block)] + 1L]
  is_diagonal <- all(diff(x$start)[block] == 1L) && !anyDuplicated(levels)
  if (is_diagonal && sum(block) >= fewest_eliminated) block
}

# Below this, the whole inverse takes a millisecond or so.
fewest_eliminated <- 200L

# The columns of two designs or sparse matrices, side by side.
join_designs <- function(a, b) {
  if (!is_design(a) || !is_design(b)) {
    as_sparse <- function(x) if (is_design(x)) design_as_sparse(x) else x
    return(if (ncol(a) == 0L) b else if (ncol(b) == 0L) a else cbind(as_sparse(a), as_sparse(b)))
  }
  a <- unclass(a)
  b <- unclass(b)
  b$number <- b$number + (b$number > 0L) * length(a$numbers)
  b$code <- b$code + (b$code > 0L) * length(a$codes)
  b$slot <- b$slot + length(a$number)
  b$start <- b$start[-1L] + length(a$level)
  for (name in setdiff(names(a), c("n", "contrasts"))) a[[name]] <- c(a[[name]], b[[name]])
  `class<-`(a, "scrn_design")
}
