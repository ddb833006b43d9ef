# Linear predictors from coefficients in the user's units.

# Linear predictors for one vector of coefficients, or for a matrix with one in each column.
linear_predictor <- function(rows, coefficients, intercept) {
  coefficients <- as.matrix(coefficients)
  coefficients[is.na(coefficients)] <- 0
  slopes <- without_first_row(coefficients, intercept)
  z <- if (is_design(rows$x)) {
    design_product(rows$x, slopes)
  } else if (is.matrix(rows$x) && ncol(slopes) > 1L) {
    `rownames<-`(cross(rows$x, t(slopes)), rownames(rows$x))
  } else {
    as.matrix(rows$x %*% slopes)
  }
  if (!is.null(rows$names)) rownames(z) <- rows$names
  z + rep(if (intercept) coefficients[1L, ] else 0, each = nrow(z)) + (rows$offset %||% 0)
}

design_product <- function(x, slopes) {
  part <- new_part(x, NULL, NULL, NULL)
  scaling <- plain_scaling(ncol(x), machine_settings())
  z <- vapply(seq_len(ncol(slopes)), function(k) {
    replace(part_predict(part, scaling, c(0, slopes[, k])), x$incomplete, NA)
  }, numeric(nrow(x)))
  `dim<-`(z, c(nrow(x), ncol(slopes)))
}

part_predict_given <- function(part, coefficients, intercept) {
  c(linear_predictor(part$given, coefficients, intercept))
}
