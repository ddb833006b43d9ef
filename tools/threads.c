/* Drives the pool and the workspaces under ThreadSanitizer, which cannot be loaded into R. Several
 * paths run side by side, and then one shares its passes; tools/stress builds it. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "../src/path/path.h"

enum { ROWS = 8000, COLUMNS = 40, PATHS = 4, LAMBDAS = 3 };

static void *allocate(void *arena, size_t bytes) {
  (void)arena;
  return calloc(1, bytes);
}

static void refuse(size_t bytes) {
  (void)bytes;
  abort();
}

static void poll_nothing(void) {}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static row_data simulate(const host_services *host, const double *ones) {
  random_stream stream = {1};
  double *x = host_doubles(host, (size_t)ROWS * COLUMNS), *y = host_doubles(host, ROWS);
  for (size_t k = 0; k < (size_t)ROWS * COLUMNS; k++)
    x[k] = 3 * random_uniform(&stream) - 1.5;
  for (int i = 0; i < ROWS; i++)
    y[i] = random_uniform(&stream) < 1 / (1 + exp(-x[i]));
  return (row_data){.x = {.n = ROWS, .p = COLUMNS, .dense = x},
                    .multiplier = ones,
                    .y = y,
                    .loss = host->kernels->loss_named("logit"),
                    .settings = {1, NAN, NAN}};
}

/* The first slope at the last lambda. */
static double run(const host_services *host, const char *name, int count) {
  static const double lambda[LAMBDAS] = {0.1, 0.03, 0.01};
  double *ones = host_doubles(host, COLUMNS + 1), *weights = host_doubles(host, COLUMNS + 1);
  for (int j = 0; j <= COLUMNS; j++) {
    ones[j] = 1;
    weights[j] = j > 0;
  }
  const row_data data = simulate(host, ones);
  const schedule unset = {NAN, NULL, NULL};
  const path_problem problem = {.spec = {.p = COLUMNS,
                                         .intercept = true,
                                         .total_weight = ROWS,
                                         .loss_unit = 1,
                                         .cancellation = 1,
                                         .multiplier = ones,
                                         .penalty = penalty_named(name),
                                         .penalty_weight = weights,
                                         .penalty_scale = ones,
                                         .gamma = 12,
                                         .alpha = 1,
                                         .convex_loss = true,
                                         .fraction = 0.5},
                                .settings = {.adaptive = true,
                                             .maxit = 100,
                                             .gtol = NAN,
                                             .htol = NAN,
                                             .xtol = 1e-7,
                                             .xfloor = 1e-8,
                                             .lanczos_tol = NAN,
                                             .time_limit = INFINITY,
                                             .eta = unset,
                                             .theta = unset,
                                             .delta = unset},
                                .start = host_doubles(host, COLUMNS + 1),
                                .lambda = lambda,
                                .count = LAMBDAS,
                                .has_shrinkage_region = strcmp(name, "bounded") == 0,
                                .least_loss = NAN,
                                .most_selected = NAN};
  path *paths[PATHS];
  for (int k = 0; k < count; k++) {
    workspace *memory = workspace_new(host, 1, count > 1);
    const row_source source = local_source(&memory->host, &data, NULL);
    paths[k] = path_new(host, &problem, memory, &source);
  }
  paths_run(host, count, paths, count > 1, (path_progress){NULL, NULL});
  return paths[count - 1]->points[LAMBDAS - 1].x[1];
}

static int three(int wanted) {
  return wanted == 1 ? 1 : 3;
}

int main(void) {
  const char *names[] = {"bounded", "mcp"};
  for (int k = 0; k < 2; k++) {
    crew team = {NULL, 0};
    workspace *workspaces = NULL;
    const host_services host = {.allocate = allocate,
                                .refuse = refuse,
                                .poll = poll_nothing,
                                .wall_seconds = seconds,
                                .kernels = kernels_at(KERNELS_AVX2),
                                .usable_threads = three,
                                .crew = &team,
                                .workspaces = &workspaces};
    const double together = run(&host, names[k], PATHS), alone = run(&host, names[k], 1);
    pool_end(team.workers);
    workspace_release(workspaces);
    printf("%s: %.6f\n", names[k], alone);
    if (together != alone || !(fabs(alone - 1) < 0.2))
      return 1;
  }
  pool_await_exits();
  return 0;
}
