# From a model frame to its design, with the names, order and contrasts of model.matrix().

# `contrasts` is as for model.matrix(), and the design has those that it used.
frame_design <- function(frame, contrasts = NULL) {
  terms <- attr(frame, "terms")
  uses <- attr(terms, "factors")
  if (length(uses) == 0L) uses <- matrix(0L, 0L, 0L)
  size <- dim(uses)
  variables <- .subset(frame, seq_len(size[1L]))
  n <- .row_names_info(frame, 2L)
  is_factor <- logical(size[1L])
  for (k in seq_along(variables)) {
    if (!is.double(variables[[k]])) is_factor[k] <- is_categorical(variables[[k]])
  }
  is_number <- !is_factor & lengths(variables) == n
  response <- attr(terms, "response")
  present <- uses > 0L
  # Most terms are one number, and need no work.
  counts <- attr(terms, "order")
  first <- c(seq_len(size[1L]) %*% present) # for a term of one variable
  simple <- counts == 1L & first != response
  simple[simple] <- is_number[first[simple]]
  design <- plain_columns(
    variables[first[simple]], dimnames(uses)[[2L]][simple], seq_along(simple)[simple], n
  )
  if (all(simple)) {
    design$term <- design$label
    return(`class<-`(design, "scrn_design"))
  }
  coded <- is_factor & c(present %*% counts) > 0L
  if (!is.null(contrasts)) check_contrasts(contrasts, names(variables)[is_factor])
  for (k in which(coded)) variables[[k]] <- as_coded(variables[[k]], names(variables)[k], contrasts)
  # Without an intercept, the first factor in the model gets a column for every level.
  if (attr(terms, "intercept") == 0L) uses[utils::head(which(present & is_factor), 1L)] <- 2L
  for (term in which(!simple & (counts > 1L | first != response))) {
    design <- append_term(design, term_part(variables, uses[, term], dimnames(uses)[[1L]]), term)
  }
  if (any(coded)) design$contrasts <- lapply(variables[coded], attr, "contrasts")
  design$term <- dimnames(uses)[[2L]][design$assign]
  design <- `class<-`(without_missing_codes(design), "scrn_design")
  if (is.unsorted(.subset2(design, "assign"))) design[, order(design$assign)] else design
}

# `uses` is a column of the terms' factors: 1 for contrasts, and 2 for every level.
term_part <- function(variables, uses, labels) {
  part <- NULL
  for (k in seq_along(uses)[uses > 0L]) {
    own <- variable_part(variables[[k]], labels[k], uses[k] == 1L)
    part <- if (is.null(part)) own else interaction_part(part, own)
  }
  part
}

without_missing_codes <- function(design) {
  missing <- FALSE
  for (k in seq_along(design$codes)) {
    codes <- unclass(design$codes[[k]])
    if (anyNA(codes)) {
      missing <- missing | is.na(codes)
      design$codes[[k]] <- replace(codes, is.na(codes), 1L)
    }
  }
  c(design, list(incomplete = which(missing)))
}

is_categorical <- function(x) is.factor(x) || is.character(x) || (is.logical(x) && !is.matrix(x))

as_numbers <- function(x, label) {
  if (is.double(x)) {
    return(x)
  }
  if (!is.integer(unclass(x)) && !is.logical(x)) {
    abort_argument("formula", "has the variable `", label, "`, which is ", describe(x), ".")
  }
  `storage.mode<-`(unclass(x), "double")
}

plain_columns <- function(values, labels, terms, n) {
  each <- seq_along(values)
  ones <- rep(1L, length(values))
  for (k in each) if (!is.double(values[[k]])) values[[k]] <- as_numbers(values[[k]], labels[k])
  list(
    n = n, numbers = values, codes = list(), number = each, column = ones, code = 0L * ones,
    levels = ones, slot = each, label = as.character(labels), assign = terms,
    categorical = logical(length(values)), start = c(0L, each), level = ones, weight = 1 * ones
  )
}

check_contrasts <- function(contrasts, factors) {
  if (!is.null(contrasts) && (!is.list(contrasts) || is.null(names(contrasts)))) {
    abort_argument("contrasts", "must be a named list, not ", describe(contrasts), ".")
  }
  absent <- setdiff(names(contrasts), factors)
  if (length(absent) > 0L) {
    warn(
      "ignored", "These `contrasts` are ignored, since they name no factor of the model: ",
      enumerate(absent, "`"), "."
    )
  }
}

as_coded <- function(values, name, contrasts) {
  if (is.logical(values)) {
    values <- structure(values + 1L, levels = c("FALSE", "TRUE"), class = "factor")
  }
  if (is.character(values)) values <- factor(values)
  count <- length(attr(values, "levels"))
  if (count < 2L) {
    abort_argument("formula", "has the factor `", name, "`, with one level. Leave it out.")
  }
  unknown <- length(values) - sum(tabulate(values, count))
  if (unknown > 0L && unknown > sum(is.na(values))) {
    abort_argument("formula", "has the factor `", name, "`, which is malformed.")
  }
  contrast <- contrasts[[name]] %||% attr(values, "contrasts") %||%
    as.character(getOption("contrasts"))[[1L + is.ordered(values)]]
  if (is.matrix(contrast)) {
    contrasts(values, ncol(contrast)) <- contrast
  } else if (is.character(contrast)) {
    attr(values, "contrasts") <- contrast
  } else {
    contrasts(values) <- contrast
  }
  values
}

# A part of a term has `codes` with so many `levels` (or NULL and 1), a list of `numbers` with so
# many `slots` (or NULL and 1), and its columns' `labels`. Its map has entries with a `column`, a
# `slot`, a `level` and a `weight`.
variable_part <- function(values, label, use_contrasts) {
  if (!is.factor(values)) {
    each <- seq_len(NCOL(values))
    return(list(
      levels = 1, numbers = as_numbers(values, label), slots = length(each),
      labels = paste0(label, if (length(each) > 1L) colnames(values) %||% each),
      column = each, slot = each, level = 1 + 0 * each, weight = 1 + 0 * each
    ))
  }
  map <- level_map(values, use_contrasts)
  list(
    codes = values, levels = length(attr(values, "levels")), slots = 1,
    labels = paste0(label, map$labels),
    column = map$column, slot = 1 + 0 * map$column, level = map$level, weight = map$weight
  )
}

level_map <- function(values, use_contrasts) {
  if (!use_contrasts || identical(attr(values, "contrasts"), "contr.treatment")) {
    labels <- attr(values, "levels")
    level <- without_first(seq_along(labels), use_contrasts)
    return(list(
      labels = labels[level], column = seq_along(level), level = level, weight = 1 + 0 * level
    ))
  }
  # Some contrasts have no sparse form, and say so.
  coding <- suppressWarnings(contrasts(values, sparse = nlevels(values) > fewest_eliminated))
  at <- if (isS4(coding)) Matrix::which(coding != 0, TRUE) else which(coding != 0, TRUE)
  # contr.poly() has rounding errors for some of its zeros, which would pass for tiny values.
  largest <- ave(abs(coding[at]), at[, 2L], FUN = max)
  at <- at[!(abs(coding[at]) < last_digits * largest), , drop = FALSE]
  list(
    labels = colnames(coding) %||% seq_len(ncol(coding)), column = unname(at[, 2L]),
    level = unname(at[, 1L]), weight = as.double(coding[at])
  )
}

# More stored columns than this could not be fitted, and would take long to find that out.
most_cells <- 5e7

interaction_part <- function(first, second) {
  levels <- first$levels * as.double(second$levels)
  if (max(levels, length(first$column) * as.double(length(second$column))) > most_cells) {
    abort_argument(
      "formula", "has an interaction with ", count_of(levels, "cell"), ", which is too many. ",
      "Its first columns come from ", first$labels[1L], " and ", second$labels[1L], ".",
      kind = "size"
    )
  }
  a <- rep(seq_along(first$column), length(second$column))
  b <- rep(seq_along(second$column), each = length(first$column))
  combined <- function(name, size) first[[name]][a] + size * (second[[name]][b] - 1)
  list(
    codes = joint(first$codes, second$codes, function(u, v) {
      as.integer(u) + as.integer(first$levels) * (as.integer(v) - 1L)
    }),
    numbers = joint(first$numbers, second$numbers, row_products), levels = levels,
    slots = first$slots * second$slots,
    labels = c(outer(first$labels, second$labels, paste, sep = ":")),
    column = combined("column", length(first$labels)), slot = combined("slot", first$slots),
    level = combined("level", first$levels), weight = first$weight[a] * second$weight[b]
  )
}

joint <- function(u, v, combine) if (is.null(u) || is.null(v)) u %||% v else combine(u, v)

row_products <- function(u, v) {
  v <- matrix(as.double(v), NROW(v))
  matrix(as.double(u) * v[, rep(seq_len(ncol(v)), each = NCOL(u))], nrow(v))
}

append_term <- function(design, part, term) {
  sorted <- if (is.unsorted(part$column)) order(part$column) else seq_along(part$column)
  count <- length(part$labels)
  position <- function(list, item) rep(if (is.null(item)) 0L else length(list) + 1L, part$slots)
  added <- list(
    number = position(design$numbers, part$numbers), column = seq_len(part$slots),
    code = position(design$codes, part$codes), levels = rep(as.integer(part$levels), part$slots),
    slot = length(design$number) + as.integer(replace(rep(1, count), part$column, part$slot)),
    label = part$labels, assign = rep(term, count), categorical = rep(is.null(part$numbers), count),
    start = length(design$level) + cumsum(tabulate(part$column, count)),
    level = as.integer(part$level[sorted]), weight = part$weight[sorted],
    numbers = if (!is.null(part$numbers)) list(part$numbers),
    codes = if (!is.null(part$codes)) list(part$codes)
  )
  for (name in names(added)) design[[name]] <- c(design[[name]], added[[name]])
  design
}

# A dense matrix's other columns, read in place.
without_first_column <- function(x) {
  part <- variable_part(x, "", FALSE)
  design <- append_term(plain_columns(list(), character(), integer(), nrow(x)), part, 1L)
  if (length(attr(x, "assign")) == ncol(x)) design$assign <- attr(x, "assign")
  `class<-`(design, "scrn_design")[, -1L]
}
