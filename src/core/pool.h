/* Threads that share out a few tasks with their caller. The caller takes tasks too, and waits only
 * for those that a worker has begun, so a busy machine costs it little. A pool lasts for one call
 * from R, which leaves nothing for a fork to break. */
#ifndef SCRN_POOL_H
#define SCRN_POOL_H

#include <stdbool.h>

enum { POOL_MOST_TASKS = 64 };

typedef struct pool pool;
typedef void (*pool_task)(const void *context, int index);

/* With up to `threads` - 1 workers. NULL if there is no memory, which the others take as no
 * workers. */
pool *pool_start(int threads);
/* Runs the task for each index below `count`, in any order. Tasks must not jump out. */
void pool_run(pool *self, int count, pool_task task, const void *context);
/* The same for long tasks. While the caller waits for the others, it calls `watch` a few times a
 * second. That, and the caller's own tasks, may jump out, if the pool is ended on the way. */
void pool_run_watched(pool *self, int count, pool_task task, void (*watch)(const void *context),
                      const void *context);
/* Waits for any tasks that workers have begun, but not for the workers. A later start frees the
 * pool. */
void pool_end(pool *self);
/* Whether a worker should give up its task. */
bool pool_has_ended(const pool *self);
/* Waits for the workers of pools that have ended, before their code is unloaded. */
void pool_await_exits(void);
/* The processors that this process may use. */
int pool_processors(void);

#endif
