/* R's interrupts, random numbers and clocks, as the core's host. */

#include <stdlib.h>
#include <sys/time.h>
#include <time.h>

#include "../core/workspace.h"
#include "arena.h"
#include "bridge.h"

#include <R_ext/Random.h>

/* As many as CRAN allows a package to use unasked. */
enum { DEFAULT_THREADS = 2 };

static uint64_t draw_seed(void *unused) {
  (void)unused;
  GetRNGstate();
  const uint64_t high = (uint64_t)(unif_rand() * 0x1p32), low = (uint64_t)(unif_rand() * 0x1p32);
  PutRNGstate();
  return high << 32 | low;
}

static double wall_seconds(void) {
  struct timeval now;
  gettimeofday(&now, NULL);
  return (double)now.tv_sec + 1e-6 * (double)now.tv_usec;
}

/* On Windows clock() is wall time, and this clock is not. */
static double cpu_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* At most what one of OpenMP's variables says, since those are how users and schedulers ask. */
static int within_limit(int threads, const char *variable) {
  const char *text = getenv(variable);
  const long limit = text ? strtol(text, NULL, 10) : 0;
  return limit > 0 && limit < threads ? (int)limit : threads;
}

static int usable_threads(int wanted) {
  if (wanted == 1)
    return 1;
  const int threads = wanted > 0 ? wanted : within_limit(DEFAULT_THREADS, "OMP_NUM_THREADS");
  return fewer(within_limit(threads, "OMP_THREAD_LIMIT"),
               fewer(pool_processors(), POOL_MOST_TASKS));
}

typedef struct {
  host_services host;
  entry_point body;
  SEXP first, second;
} hosted_call;

static SEXP run_body(void *context) {
  const hosted_call *call = context;
  return call->body(&call->host, call->first, call->second);
}

static void release(void *context) {
  const host_services *host = context;
  pool_end(host->crew->workers);
  workspace_release(*host->workspaces);
  arena_release(host->arena);
}

SEXP with_host(entry_point body, SEXP first, SEXP second, SEXP machine) {
  const int threads = Rf_isNull(machine) ? 1 : field_integer(machine, "threads");
  const kernel_set *kernels = kernels_at((kernel_level)field_integer(machine, "kernels"));
  arena memory = {NULL, NULL, 0, 0, {1}};
  crew team = {NULL, 0};
  workspace *workspaces = NULL;
  hosted_call call = {{.arena = &memory,
                       .allocate = arena_allocate,
                       .refuse = refuse_memory,
                       .poll = R_CheckUserInterrupt,
                       .seed = draw_seed,
                       .wall_seconds = wall_seconds,
                       .cpu_seconds = cpu_seconds,
                       .kernels = kernels,
                       .wanted_threads = threads,
                       .usable_threads = usable_threads,
                       .crew = &team,
                       .workspaces = &workspaces,
                       .fast_blas = field_flag(machine, "fast_blas")},
                      body,
                      first,
                      second};
  return R_ExecWithCleanup(run_body, &call, release, &call.host);
}

SEXP scrn_machine(void) {
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"threads", "kernels", ""}));
  set_entry(out, 0, Rf_ScalarInteger(usable_threads(0)));
  set_entry(out, 1, Rf_ScalarInteger((int)kernels_best_level()));
  UNPROTECT(1);
  return out;
}

/* The solver's own clock, which is finer than proc.time(). */
SEXP scrn_cpu_seconds(void) {
  return Rf_ScalarReal(cpu_seconds());
}
