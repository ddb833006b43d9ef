#include "path.h"

#include "jumps.h"

enum { MOST_ROUNDS = 50, MOST_JUMPS = 200, MOST_EXTRAPOLATED = 4, FEWEST_POINTS = 5 };

/* Beyond this ratio of neighbouring lambdas, more than two points extrapolate badly. */
static const double FINE_GRID = 0.7;

path *path_new(const host_services *host, const path_problem *problem, workspace *memory,
               const row_source *source) {
  const int width = problem->spec.p + 1;
  path *self = host_zeroed(host, 1, sizeof(path));
  *self = (path){.problem = *problem,
                 .memory = memory,
                 .scratch = workspace_scratch(host, memory),
                 .source = held_new(&memory->host, source, width),
                 .deadline = host->wall_seconds() + problem->settings.time_limit,
                 .x = host_doubles(host, (size_t)width * (problem->count + 1)),
                 .rows = host_zeroed(host, problem->count, sizeof(path_row))};
  if (problem->spec.penalty->kink)
    self->kinked = kinked_new(&self->problem.spec, &self->source, self->scratch);
  return self;
}

static bool move_to(path *self, const double *x) {
  const bool finite = isfinite(held_evaluate(&self->source, x)->loss);
  if (finite)
    held_accept(&self->source);
  return finite;
}

static solver_settings settings_now(const path *self) {
  solver_settings settings = self->problem.settings;
  settings.time_limit = larger(self->deadline - self->memory->host.wall_seconds(), 0);
  return settings;
}

static bool is_saturated(const path *self) {
  const path_problem *problem = &self->problem;
  const loss_at *at = &self->source.current;
  int selected = problem->has_well ? count_outside(&problem->spec, at->x) : 0;
  for (int j = 1; problem->spec.penalty->kink && j <= problem->spec.p; j++)
    selected += at->x[j] != 0;
  const bool earned = selected > 0 && selected <= problem->most_earned;
  return (at->loss < problem->least_loss * problem->spec.total_weight && !earned) ||
         selected > problem->most_selected;
}

/* Whether jumps have led to a fit that will not be kept. */
static bool is_lost(const path *self) {
  return self->has_jumped && !self->problem.keeps_last && is_saturated(self);
}

static bool observe(void *context, int iteration, const trace_row *row, const double *x) {
  const path *self = context;
  const solver_settings *settings = &self->problem.settings;
  (void)x;
  return !is_lost(self) &&
         (!settings->observe ||
          settings->observe(settings->observer, iteration, row,
                            self->source.current.x + !self->problem.spec.intercept));
}

/* From the source's point, in coordinates that suit the penalty there. */
static void solve_smooth(path *self, double lambda, path_row *row) {
  const host_services *host = &self->scratch->host;
  const int width = self->source.width;
  model_spec spec = self->problem.spec;
  workspace_clear(self->scratch);
  double *weight = host_doubles(host, width), *scale = host_doubles(host, width),
         *multiplier = host_doubles(host, width), *x = host_doubles(host, width),
         *rescale = self->source.rescale;
  for (int j = 0; j < width; j++) {
    weight[j] = lambda * spec.penalty_weight[j];
    const penalty_terms at =
        spec.penalty->term(weight[j], spec.penalty_scale[j], self->source.current.x[j]);
    rescale[j] =
        1 / sqrt(1 + self->problem.stiffness * (at.curvature + at.damping) / 2 / spec.loss_unit);
    scale[j] = spec.penalty_scale[j] * rescale[j];
    multiplier[j] = spec.multiplier[j] * rescale[j];
    x[j] = self->source.current.x[j] / rescale[j];
  }
  spec.penalty_weight = weight;
  spec.penalty_scale = scale;
  spec.multiplier = multiplier;
  solver_settings settings = settings_now(self);
  settings.observe = observe;
  settings.observer = self;
  const row_source source = held_source(&self->source);
  const oracle objective = model_oracle(host, &spec, &source);
  const int first = !spec.intercept;
  const solver_result result = solver_minimize(host, &objective, &settings, x + first);
  for (int j = first; j < width; j++)
    x[j] = result.x[j - first] * rescale[j];
  move_to(self, x);
  *row = (path_row){result.value, 0, result.status, row->iterations + result.iterations};
}

/* A jump that may pay only once the other coefficients have followed. `kept` has room for two
 * points. */
static bool try_hopeful_jump(path *self, const landscape *view, double *kept, path_row *row) {
  double *proposed = kept + self->source.width;
  const int column = propose_jump(view, proposed);
  if (column == 0 || (column == self->failed_column && view->lambda > self->retry_below))
    return false;
  const path_row before = *row;
  vector_copy(self->source.width, self->source.current.x, kept);
  const bool had_jumped = self->has_jumped;
  self->has_jumped = true;
  if (move_to(self, proposed))
    solve_smooth(self, view->lambda, row);
  const double least = self->problem.settings.xtol + self->problem.settings.rough;
  if (row->value < before.value - least * fabs(before.value) && !is_lost(self))
    return true;
  move_to(self, kept);
  self->has_jumped = had_jumped;
  /* What it lost is made up once the penalty on one column has fallen by as much. */
  self->failed_column = column;
  self->retry_below =
      view->lambda - fabs(row->value - before.value) / view->spec->penalty_weight[column];
  *row = (path_row){before.value, 0, before.status, row->iterations};
  return false;
}

static void solve_with_jumps(path *self, double lambda, path_row *row) {
  const landscape view = {&self->problem.spec, lambda, &self->source, self->scratch};
  const size_t width = self->source.width;
  double *spare = self->x + self->done * width;
  self->has_jumped = false;
  for (int round = 0; round < MOST_ROUNDS && !is_lost(self); round++) {
    int jumps = 0;
    for (; jumps < MOST_JUMPS && !is_lost(self) && jump(&view); jumps++)
      self->has_jumped = true;
    if (round == 0 || jumps > 0)
      solve_smooth(self, lambda, row);
    else if (!try_hopeful_jump(self, &view, spare, row))
      return;
    if (row->status != STATUS_CONVERGED)
      break;
  }
  /* The rest of the path stays with the minimum that it had. */
  if (is_lost(self) && (!self->problem.may_end || self->done == 0)) {
    self->problem.has_well = self->has_jumped = false;
    move_to(self, self->done > 0 ? spare - width : self->problem.start);
    solve_smooth(self, lambda, row);
  }
}

/* Starts from the polynomial in log(lambda) through the last few solutions, unless the grid is too
 * coarse or uneven for that. */
static void extrapolate(path *self) {
  const double *lambda = self->problem.lambda;
  const int i = self->done, width = self->source.width;
  const int known = fewer(i, lambda[i] > FINE_GRID * lambda[i - 1] ? MOST_EXTRAPOLATED : 2);
  double *x = self->x + (size_t)i * width, size = 0;
  vector_zero(width, x);
  for (int k = i - known; k < i; k++) {
    double weight = 1;
    for (int other = i - known; other < i; other++)
      weight *= other == k ? 1 : log(lambda[i] / lambda[other]) / log(lambda[k] / lambda[other]);
    self->memory->host.kernels->axpy(width, weight, self->x + (size_t)k * width, x);
    size += fabs(weight);
  }
  if (size <= 1 << known)
    move_to(self, x);
}

static void advance(path *self) {
  const path_problem *problem = &self->problem;
  const int i = self->done;
  path_row *row = self->rows + i;
  self->ended = i == 0 && !move_to(self, problem->start);
  if (self->ended)
    return;
  if (problem->extrapolates && i >= 2)
    extrapolate(self);
  if (problem->spec.penalty->kink) {
    const solver_settings settings = settings_now(self);
    const solver_result result =
        kinked_minimize(&self->kinked, problem->lambda[i], &settings, &self->memory->host);
    *row = (path_row){result.value, 0, result.status, result.iterations};
  } else {
    (problem->has_well ? solve_with_jumps : solve_smooth)(self, problem->lambda[i], row);
  }
  row->loss = self->source.current.loss / problem->spec.total_weight;
  vector_copy(self->source.width, self->source.current.x, self->x + (size_t)i * self->source.width);
  const bool saturated = problem->may_end && i > 0 && is_saturated(self);
  self->done += !saturated || problem->keeps_last;
  self->ended = saturated || self->done == problem->count ||
                (i >= FEWEST_POINTS &&
                 row[-1].loss - row->loss < problem->least_gain * (self->rows->loss - row->loss));
}

static void walk(void *context) {
  path *self = context;
  while (!self->ended)
    advance(self);
  workspace_clear(self->scratch);
  workspace_clear(self->memory);
}

typedef struct {
  const host_services *host;
  path *const *paths;
} team;

static void run_task(const void *context, int index) {
  path *self = ((const team *)context)->paths[index];
  workspace_try(self->memory, walk, self);
}

static void watch(const void *context) {
  ((const team *)context)->host->poll();
}

void paths_run(const host_services *host, int count, path *const *paths, bool detached) {
  if (detached)
    host_share_watched(host, count, run_task, watch, &(team){host, paths});
  for (int k = 0; k < count; k++) {
    if (!detached)
      walk(paths[k]);
    if (paths[k]->memory->refused)
      host->refuse(paths[k]->memory->refused);
  }
}
