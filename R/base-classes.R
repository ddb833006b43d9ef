# Columns whose class says what their numbers mean.

# The high and the low 32 bits of 64-bit integers, which R stores as if they were doubles. This
# needs no package to be loaded.
integer64_halves <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  halves <- matrix(as.double(readBin(bytes, "integer", 2 * length(x), endian = "little")), 2L)
  halves[is.na(halves)] <- -2^31
  low <- halves[1L, ] %% 2^32
  list(high = replace(halves[2L, ], halves[2L, ] == -2^31 & low == 0, NA), low = low)
}

is_integer64 <- function(x) inherits(x, "integer64")

# Doubles in place of 64-bit integers; anything else as it is.
by_value <- function(x) {
  if (!is_integer64(x)) {
    return(x)
  }
  halves <- integer64_halves(x)
  shape <- attributes(x)[intersect(c("names", "dim", "dimnames"), names(attributes(x)))]
  `attributes<-`(halves$high * 2^32 + halves$low, shape)
}

# A data frame or list with those columns converted. With `exactly`, identifiers that a double would
# round are left as they are, so that a formula can still make a factor of them.
columns_by_value <- function(data, exactly = FALSE) {
  if (!is.list(data)) {
    return(data)
  }
  classes <- oldClass(data)
  for (k in seq_along(unclass(data))) {
    if (!is.object(.subset2(data, k)) || !is_integer64(.subset2(data, k))) next
    values <- by_value(.subset2(data, k))
    if (exactly && any(abs(values) >= 2^53, na.rm = TRUE)) next
    data <- `oldClass<-`(`[[<-`(unclass(data), k, values), classes)
  }
  data
}

# What the numbers of a column count, where its class says so; or NULL.
unit_of <- function(x) {
  if (inherits(x, "Date")) {
    "dates"
  } else if (inherits(x, "POSIXct")) {
    "times"
  } else if (inherits(x, c("difftime", "units"))) {
    paste(unlist(unclass(attr(x, "units"))), collapse = " ")
  }
}

# A plain vector whose entries are equal exactly where the values are; NULL if `x` has no such form.
value_keys <- function(x) {
  if (is_integer64(x)) {
    halves <- integer64_halves(x)
    return(complex(real = halves$high, imaginary = halves$low))
  }
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (inherits(x, "difftime")) x <- as.double(x, units = "secs")
  if (is.atomic(x)) as.vector(if (is.factor(x)) x else unclass(x))
}

# For a list of such keys, the rows' groups: numbers from 1 in the order of their first rows.
groups_by_value <- function(keys) {
  numbered <- function(x) match(x, unique(x))
  Reduce(function(a, b) numbered(a + (b - 1) * as.double(max(a))), lapply(keys, numbered))
}

# A copy that shares no memory with `x`, which data.table may change in place.
unshared <- function(x) {
  if (length(x) == 0L || !is.atomic(x)) {
    return(x)
  }
  `attributes<-`(.subset(x, seq_along(x)), attributes(x))
}
