# A sparse matrix as a term. A model frame cannot hold one, so it holds the numbers of its rows.

# The sparse matrices among these variables, by name.
sparse_variables <- function(variables, data, env) {
  found <- lapply(setNames(nm = variables), function(name) {
    if (is.list(data) && name %in% names(data)) {
      .subset2(data, name)
    } else {
      get0(name, if (is.environment(data)) data else env)
    }
  })
  lapply(Filter(is_sparse, found), as_compressed_columns, "data")
}

with_row_numbers <- function(data, matrices, env) {
  numbers <- lapply(matrices, function(x) as.double(seq_len(nrow(x))))
  if (length(matrices) == 0L) {
    data
  } else if (is.list(data)) {
    `oldClass<-`(
      `[<-`(unclass(data), names(numbers), numbers), if (is.data.frame(data)) "data.frame"
    )
  } else {
    list2env(numbers, parent = data %||% env)
  }
}

check_sparse_terms <- function(terms, matrices) {
  for (label in c(labels(terms), vapply(term_variables(terms), deparse1, ""))) {
    term <- str2lang(label)
    used <- intersect(all.vars(term), names(matrices))
    if (length(used) > 0L && !is.name(term)) {
      abort_argument(
        "formula", "has the sparse matrix `", used[1L], "` in `", label,
        "`. It can only be a term by itself."
      )
    }
  }
}

# The design `x` with those columns in place of their rows' numbers, and each column's term.
with_sparse_terms <- function(x, frame, matrices) {
  assign <- .subset2(x, "assign")
  terms <- match(gsub("`", "", labels(attr(frame, "terms"))), names(matrices))
  if (all(is.na(terms))) {
    return(list(x = x, assign = assign))
  }
  x <- x[, is.na(terms)[assign]]
  assign <- assign[is.na(terms)[assign]]
  for (term in which(!is.na(terms))) {
    name <- names(matrices)[terms[term]]
    columns <- matrices[[name]]
    if (!identical(frame[[name]], as.double(seq_len(nrow(columns))))) {
      columns <- columns[frame[[name]], , drop = FALSE]
    }
    dimnames(columns) <- list(NULL, paste0(name, colnames(columns) %||% seq_len(ncol(columns))))
    x <- join_designs(x, columns)
    assign <- c(assign, rep(term, ncol(columns)))
  }
  list(x = if (is.unsorted(assign)) x[, order(assign), drop = FALSE] else x, assign = sort(assign))
}
