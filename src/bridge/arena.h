/* The memory of one call. R_alloc() would serve, but large workspaces from it set off full garbage
 * collections that take longer than most fits. */
#ifndef SCRN_ARENA_H
#define SCRN_ARENA_H

#include <stddef.h>

#include "../core/random.h"

typedef struct {
  void *newest;       /* the blocks, each of which starts with a pointer to the one before */
  char *spare;        /* the unused end of the last slab */
  size_t left, total; /* its size, and all the bytes asked for */
  random_stream stream;
} arena;

/* Zeroed memory, or an R error. */
void *arena_allocate(void *context, size_t bytes);
/* The same seeds in every call, in place of R's. */
uint64_t arena_seed(void *context);
void arena_release(void *context);
/* Raises that error. */
__attribute__((noreturn)) void refuse_memory(size_t bytes);

/* A hint for memory that is about to be filled: faulting in small pages can cost more than a fit.
 */
void prefer_huge_pages(void *start, size_t bytes);

#endif
