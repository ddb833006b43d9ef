#include "rounded.h"

/* In shorter rows, the kernel spends its time starting and ending them. */
enum { FEWEST_COLUMNS = 48, ROWS_AT_ONCE = 256 };

size_t rounded_size(const design *x) {
  return dense_columns(x) < FEWEST_COLUMNS ? 0 : rounded_words(x) * x->n;
}

static inline uint64_t leading_half(double x) {
  uint64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  return (bits + (UINT64_C(1) << 31)) >> 32;
}

/* Shifts the words on by a half, and puts column j there; or zeros, past the last column. */
static void push_column(const matrix_block *block, int j, int ahead, uint64_t *restrict words) {
  const int count = block->rows;
  if (j >= block->columns) {
    SIMD for (int i = 0; i < count; i++) words[i] <<= 32;
    return;
  }
  const double *from = block_column(block, j), center = block->center ? block->center[j] : 0,
               *next = block_column(block, fewer(ahead, block->columns - 1));
  for (int i = 0; i < count; i += TILE)
    __builtin_prefetch(next + i, 0, 2);
  SIMD for (int i = 0; i < count; i++) words[i] = words[i] << 32 | leading_half(from[i] - center);
}

typedef struct {
  const rows *owner;
  uint64_t *copy;
} rounding;

/* A cache line of each row at a time. */
static void round_share(const void *context, int share) {
  const rounding *task = context;
  const design *x = &task->owner->data.x;
  const int words = (int)rounded_words(x), end = share_start(x->n, task->owner->chunks, share + 1);
  uint64_t lines[TILE][ROWS_AT_ONCE] = {{0}};
  for (int row = share_start(x->n, task->owner->chunks, share); row < end;) {
    const matrix_block block = dense_block(task->owner, row, fewer(ROWS_AT_ONCE, end - row));
    for (int first = 0; first < words; first += TILE) {
      for (int j = first; j < first + TILE; j++) {
        push_column(&block, j, j + 2, lines[j - first]);
        push_column(&block, words + j, words + j + 2, lines[j - first]);
      }
      uint64_t *to = task->copy + (size_t)row * words + first;
      for (int i = 0; i < block.rows; i++, to += words)
        UNROLL for (int j = 0; j < TILE; j++) to[j] = lines[j][i];
    }
    row += block.rows;
  }
}

void rounded_fill(const rows *self, uint64_t *copy) {
  rounding task = {.owner = self};
  task.copy = copy;
  host_share(self->host, design_entries(&self->data.x), self->chunks, round_share, &task);
}
