# A sum of Hessians that are known only by their products, for src/bridge/closure_terms.c. Term k is
# now[k] H(x; sample) + before[k] H(previous; sample), at points[[k]].

# The term's `weights` are those of the old sum, of its two Hessians, and the most terms to keep. A
# weight below rounding changes no product, so its term can always go.
add_term <- function(terms, term) {
  weights <- term$weights
  terms <- list(
    now = c(weights[1L] * terms$now, weights[2L]),
    before = c(weights[1L] * terms$before, weights[3L]), points = c(terms$points, list(term))
  )
  while (terms$now[1L] < .Machine$double.eps * weights[2L]) terms <- drop_term(terms)
  while (length(terms$now) > weights[4L]) {
    # As if the momentum had started with the next term.
    terms$now[2L] <- terms$now[2L] + terms$now[1L] + terms$before[1L] + terms$before[2L]
    terms$before[2L] <- 0
    terms <- drop_term(terms)
  }
  terms
}

drop_term <- function(terms) lapply(terms, `[`, -1L)
