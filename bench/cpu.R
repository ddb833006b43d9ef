# The processor time of one call of each function, for calls too short for the clock. The functions
# take turns, so that a busy machine slows them alike.
cpu_seconds <- function(functions, repeats, rounds = 5) {
  batch <- function(f) sum(system.time(for (i in seq_len(repeats)) f())[c("user.self", "sys.self")])
  apply(replicate(rounds, vapply(functions, batch, 0)), 1, median) / repeats
}
