#include "path.h"

#include "jumps.h"

enum { MOST_ROUNDS = 50, MOST_JUMPS = 200, MOST_EXTRAPOLATED = 4 };

static const double SECONDS_BETWEEN_REPORTS = 0.2;
/* Beyond this ratio of neighbouring lambdas, more than two points extrapolate badly. */
static const double FINE_GRID = 0.7;

path *path_new(const host_services *host, const path_problem *problem, workspace *memory,
               const row_source *source) {
  const int width = problem->spec.p + 1;
  path *self = host_zeroed(host, 1, sizeof(path));
  *self = (path){.problem = *problem,
                 .memory = memory,
                 .scratch = workspace_scratch(host, memory),
                 .results = workspace_scratch(host, memory),
                 .source = cache_new(&memory->host, source, width),
                 .may_jump = problem->has_shrinkage_region,
                 .deadline = host->wall_seconds() + problem->settings.time_limit,
                 .spare = host_doubles(&memory->host, 2 * (size_t)width),
                 .points = host_zeroed(host, problem->count, sizeof(path_point)),
                 .rows = host_zeroed(host, problem->count, sizeof(path_row))};
  if (problem->spec.penalty->kink)
    self->proximal = proximal_new(&self->problem.spec, &self->source, self->scratch);
  return self;
}

static bool move_to(path *self, const double *x) {
  const bool finite = isfinite(cache_evaluate(&self->source, x)->loss);
  if (finite)
    cache_accept(&self->source);
  return finite;
}

static path_point kept_point(const host_services *host, int width, const double *x) {
  int count = 0;
  for (int j = 0; j < width; j++)
    count += x[j] != 0;
  const path_point point = {count, host_ints(host, count), host_doubles(host, count)};
  for (int j = 0, k = 0; k < count; j++) {
    point.index[k] = j;
    point.x[k] = x[j];
    k += x[j] != 0;
  }
  return point;
}

static void add_point(const path_point *point, double weight, double *x) {
  for (int k = 0; k < point->count; k++)
    x[point->index[k]] += weight * point->x[k];
}

static solver_settings settings_now(const path *self) {
  solver_settings settings = self->problem.settings;
  settings.time_limit = larger(self->deadline - self->memory->host.wall_seconds(), 0);
  return settings;
}

static bool is_low(const path *self) {
  return self->source.current.loss < self->problem.least_loss * self->problem.spec.total_weight;
}

/* How many columns' worth of penalty the point pays. Many small coefficients in a shrinkage region
 * can separate the classes too. */
static double columns_paid(const path *self) {
  const model_spec *spec = &self->problem.spec;
  double sum = 0;
  for (int j = 1; j <= spec->p; j++)
    if (spec->penalty_weight[j] > 0)
      sum += spec->penalty->term(1, spec->penalty_scale[j], self->source.current.x[j]).value;
  return sum;
}

static int count_selected(const path *self) {
  const model_spec *spec = &self->problem.spec;
  const double *x = self->source.current.x;
  int count = self->problem.has_shrinkage_region ? count_outside(spec, x) : 0;
  for (int j = 1; spec->penalty->kink && j <= spec->p; j++)
    count += x[j] != 0 && spec->penalty_weight[j] > 0;
  return count;
}

static path_ending limit_reached(const path *self) {
  const path_problem *problem = &self->problem;
  if (is_low(self) && (problem->has_shrinkage_region ? columns_paid(self) : count_selected(self)) >
                          problem->most_earned)
    return PATH_SATURATED;
  const bool is_full =
      !isnan(problem->most_selected) && count_selected(self) > problem->most_selected;
  return is_full ? PATH_FULL : PATH_RUNNING;
}

/* Whether jumps have led to a fit that will not be kept. */
static bool is_lost(const path *self) {
  return self->has_jumped && !self->problem.keeps_last && limit_reached(self) != PATH_RUNNING;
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
  spec.rescale = rescale;
  solver_settings settings = settings_now(self);
  settings.observe = observe;
  settings.observer = self;
  const row_source source = cache_source(&self->source);
  const int first = !spec.intercept;
  const solver_result result = model_minimize(host, &spec, &source, &settings, x + first);
  for (int j = first; j < width; j++)
    x[j] = result.x[j - first] * rescale[j];
  move_to(self, x);
  *row = (path_row){result.value, 0, result.status, row->iterations + result.iterations};
}

/* By more than the solves' tolerance. */
static bool is_lower(const path *self, double value, double before) {
  const solver_settings *settings = &self->problem.settings;
  return value < before - (settings->xtol + settings->loose) * fabs(before);
}

/* A jump that may pay only once the other coefficients have followed; not worth a try once the
 * loss is low. `kept` has room for two points. */
static bool try_hopeful_jump(path *self, const landscape *around, double *kept, path_row *row) {
  double *proposed = kept + self->source.width;
  const int column = propose_jump(around, proposed);
  if (column == 0 || (column == self->failed_column && around->lambda > self->retry_below))
    return false;
  const path_row before = *row;
  vector_copy(self->source.width, self->source.current.x, kept);
  const bool had_jumped = self->has_jumped;
  self->has_jumped = true;
  if (move_to(self, proposed))
    solve_smooth(self, around->lambda, row);
  if (is_lower(self, row->value, before.value) && !is_lost(self))
    return true;
  move_to(self, kept);
  self->has_jumped = had_jumped;
  /* What it lost is made up once the penalty on one column has fallen by as much. */
  self->failed_column = column;
  self->retry_below =
      around->lambda - fabs(row->value - before.value) / around->spec->penalty_weight[column];
  *row = (path_row){before.value, 0, before.status, row->iterations};
  return false;
}

static void solve_with_jumps(path *self, double lambda, path_row *row) {
  const landscape around = {&self->problem.spec, lambda, &self->source, self->scratch};
  self->has_jumped = false;
  for (int round = 0; round < MOST_ROUNDS && !is_lost(self); round++) {
    int jumps = 0;
    for (; jumps < MOST_JUMPS && !is_lost(self) && jump(&around); jumps++)
      self->has_jumped = true;
    if (round == 0 || jumps > 0)
      solve_smooth(self, lambda, row);
    else if (is_low(self) || !try_hopeful_jump(self, &around, self->spare, row))
      return;
    if (row->status != STATUS_CONVERGED)
      break;
  }
  /* The rest of the path stays with the minimum that it had. */
  if (is_lost(self) && (!self->problem.may_end || self->done == 0)) {
    self->may_jump = self->has_jumped = false;
    vector_zero(self->source.width, self->spare);
    if (self->done > 0)
      add_point(self->points + self->done - 1, 1, self->spare);
    move_to(self, self->done > 0 ? self->spare : self->problem.start);
    solve_smooth(self, lambda, row);
  }
}

/* Starts from the polynomial in log(lambda) through the last few solutions, unless the grid is too
 * coarse or uneven for that. */
static void extrapolate(path *self) {
  const double *lambda = self->problem.lambda;
  const int i = self->done, width = self->source.width;
  const bool has_zeros = self->problem.spec.penalty->kink && self->problem.spec.alpha > 0,
             is_smooth = lambda[i] > FINE_GRID * lambda[i - 1] && !has_zeros;
  const int known = fewer(i, is_smooth ? MOST_EXTRAPOLATED : 2);
  double *x = self->spare, size = 0;
  vector_zero(width, x);
  for (int k = i - known; k < i; k++) {
    double weight = 1;
    for (int other = i - known; other < i; other++)
      weight *= other == k ? 1 : log(lambda[i] / lambda[other]) / log(lambda[k] / lambda[other]);
    add_point(self->points + k, weight, x);
    size += fabs(weight);
  }
  /* A coefficient under a kink stays at zero, and stops there. */
  for (int j = 1; has_zeros && j < width; j++)
    if (!(x[j] * self->source.current.x[j] > 0) && self->problem.spec.penalty_weight[j] > 0)
      x[j] = 0;
  if (size > 1 << known)
    return;
  if (self->problem.spec.penalty->kink)
    proximal_guess(&self->proximal, lambda[i], x);
  else
    move_to(self, x);
}

static void record(path *self, int i) {
  self->rows[i].loss = self->source.current.loss / self->problem.spec.total_weight;
  self->points[i] = kept_point(&self->results->host, self->source.width, self->source.current.x);
}

/* A point replaces solution i where it is lower there. `row` is its own, at `lambda`. */
static void offer(path *self, int i, const path_point *point, path_row row, double lambda) {
  const path_problem *problem = &self->problem;
  const double value = row.loss + (row.value - row.loss) * problem->lambda[i] / lambda;
  if (row.loss < problem->least_loss || !is_lower(self, value, self->rows[i].value))
    return;
  vector_zero(self->source.width, self->spare);
  add_point(point, 1, self->spare);
  move_to(self, self->spare);
  solve_smooth(self, problem->lambda[i], self->rows + i);
  record(self, i);
}

/* Jumps go astray where many columns are needed and the rows are few. A shrinkage region that
 * starts wide and narrows in stages lets them all settle at once. */
static void offer_staged(path *self) {
  path_problem *problem = &self->problem;
  const int width = self->source.width;
  const double *scale = problem->spec.penalty_scale;
  double *staged = host_doubles(&self->memory->host, width);
  path_row row = {0};
  move_to(self, problem->start);
  problem->spec.penalty_scale = staged;
  for (int stage = problem->stages; stage >= 0; stage--) {
    for (int j = 0; j < width; j++)
      staged[j] = ldexp(scale[j], -stage);
    solve_smooth(self, problem->staged_lambda, &row);
  }
  problem->spec.penalty_scale = scale;
  row.loss = self->source.current.loss / problem->spec.total_weight;
  const path_point point = kept_point(&self->memory->host, width, self->source.current.x);
  for (int i = 0; i < self->done; i++)
    offer(self, i, &point, row, problem->staged_lambda);
}

/* Columns that pay only together jump late, and would have paid at larger lambdas too. */
static void look_back(path *self) {
  self->has_jumped = false;
  if (self->problem.stages > 0)
    offer_staged(self);
  for (int i = self->done - 1; i > 0; i--)
    offer(self, i - 1, self->points + i, self->rows[i], self->problem.lambda[i]);
}

static void advance(path *self) {
  const path_problem *problem = &self->problem;
  const int i = self->done;
  path_row *row = self->rows + i;
  if (i == 0 && !move_to(self, problem->start)) {
    self->ending = PATH_BAD_START;
    return;
  }
  if (problem->extrapolates && i >= 2)
    extrapolate(self);
  if (problem->spec.penalty->kink) {
    const solver_settings settings = settings_now(self);
    const solver_result result =
        proximal_minimize(&self->proximal, problem->lambda[i], &settings, &self->memory->host);
    *row = (path_row){result.value, 0, result.status, result.iterations};
  } else {
    (self->may_jump ? solve_with_jumps : solve_smooth)(self, problem->lambda[i], row);
  }
  record(self, i);
  self->ending = problem->may_end && i > 0 ? limit_reached(self) : PATH_RUNNING;
  self->done += self->ending == PATH_RUNNING || problem->keeps_last;
  if (self->done == problem->count)
    self->ending = PATH_WHOLE;
  if (self->ending != PATH_RUNNING && problem->has_shrinkage_region)
    look_back(self);
}

typedef struct {
  const host_services *host;
  int count;
  path *const *paths;
  path_progress progress;
  pthread_t main_thread;
  double *next_report;
} team;

static void report(const team *all) {
  if (!all->progress.report || !pthread_equal(pthread_self(), all->main_thread) ||
      all->host->wall_seconds() < *all->next_report)
    return;
  int done = 0;
  for (int k = 0; k < all->count; k++)
    done += all->paths[k]->done;
  all->progress.report(all->progress.context, done);
  *all->next_report = all->host->wall_seconds() + SECONDS_BETWEEN_REPORTS;
}

static void step(void *context) {
  advance(context);
}

static void walk(const team *all, path *self, bool detached) {
  while (self->ending == PATH_RUNNING) {
    if (!detached)
      advance(self);
    else if (!workspace_try(self->memory, step, self))
      break;
    report(all);
  }
  workspace_clear(self->scratch);
  workspace_clear(self->memory);
}

static void run_task(const void *context, int index) {
  const team *all = context;
  walk(all, all->paths[index], true);
}

static void watch(const void *context) {
  const team *all = context;
  all->host->poll();
  report(all);
}

void paths_run(const host_services *host, int count, path *const *paths, bool detached,
               path_progress progress) {
  const team all = {host, count, paths, progress, pthread_self(), &(double){0}};
  if (detached)
    host_share_watched(host, count, run_task, watch, &all);
  for (int k = 0; k < count; k++) {
    if (!detached)
      walk(&all, paths[k], false);
    if (paths[k]->memory->refused)
      host->refuse(paths[k]->memory->refused);
  }
}
