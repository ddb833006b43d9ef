#include "arena.h"

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "bridge.h"

/* Once a call has used HUGE_PAGE bytes three times over, its large blocks are cut from slabs. Only
 * the part of a slab that is touched takes real memory. */
enum { HEADER = 16, LARGE_BLOCK = 1 << 18, HUGE_PAGE = 1 << 21, SLAB = 20 * HUGE_PAGE };

void prefer_huge_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t before = HUGE_PAGE - (uintptr_t)start % HUGE_PAGE;
  if (bytes >= before + HUGE_PAGE)
    madvise((char *)start + before, (bytes - before) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
  (void)start, (void)bytes;
#endif
}

void refuse_memory(size_t bytes) {
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("scrn"))));
  /* Fetching the function may collect garbage, so its argument is made after. */
  SEXP function = PROTECT(Rf_eval(Rf_install("abort_memory"), package));
  call_with(function, Rf_ScalarReal((double)bytes), NULL);
  Rf_error("out of memory");
}

static char *new_block(arena *self, size_t bytes) {
  void **block = calloc(1, HEADER + bytes);
  if (!block)
    refuse_memory(bytes);
  *block = self->newest;
  self->newest = block;
  prefer_huge_pages(block, bytes);
  return (char *)block + HEADER;
}

void *arena_allocate(void *context, size_t bytes) {
  arena *self = context;
  self->total += bytes;
  if (bytes < LARGE_BLOCK || bytes > SLAB / 4 || self->total / 3 < HUGE_PAGE)
    return new_block(self, bytes);
  if (self->left < bytes) {
    char *slab = new_block(self, SLAB + HUGE_PAGE);
    self->spare = slab + (HUGE_PAGE - (uintptr_t)slab % HUGE_PAGE);
    self->left = SLAB;
  }
  self->left -= bytes;
  self->spare += bytes;
  return self->spare - bytes;
}

uint64_t arena_seed(void *context) {
  return random_bits(&((arena *)context)->stream);
}

void arena_release(void *context) {
  for (void **next = ((arena *)context)->newest; next;) {
    void **done = next;
    next = *done;
    free(done);
  }
}
