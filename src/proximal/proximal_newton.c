#include "proximal_newton.h"

#include <float.h>

enum { MOST_REJECTIONS = 60, FEWEST_CANDIDATES = 24, MOST_IDLE = 20 };

/* Beside the natural size of the loss. */
static const double FIRST_SIGMA = 0.01, LEAST_SIGMA = 1e-10;
/* Ratios of the actual to the predicted gain, and what they do to sigma. */
static const double ACCEPTABLE = 0.1, GOOD = 0.5, FALL = 0.1, RISE = 10;
/* The subproblem's tolerance, beside the worst subgradient. A step that does about as well needs
 * no better Hessian. Where the model is the loss itself, only the working set can be wrong. */
static const double FORCING = 0.003, FAST = 0.02, QUADRATIC_FORCING = 1e-6;
/* A zero coefficient is a candidate from this share of the gradient that would free it. */
static const double CANDIDATE = 0.4;
/* However small the penalty, a loose fit errs by no more than this share of its pull. */
static const double LOOSE_SHARE = 0.01;

/* Of a row's slope, beside its natural size, unless digits cancel. */
static const double SLOPE_ROUNDING = 1e-15;

/* The least gradient that the penalty gives a coefficient of natural size. */
static double least_pull(const model_spec *spec) {
  double least = VAST;
  for (int j = 1; j <= spec->p; j++) {
    const double scale = spec->penalty_scale[j],
                 pull = spec->penalty_weight[j] * scale * (spec->alpha + (1 - spec->alpha) * scale);
    least = pull > 0 ? smaller(pull, least) : least;
  }
  return least;
}

proximal_solver proximal_new(const model_spec *spec, source_cache *source, workspace *scratch) {
  const host_services *host = source->host;
  double *level = host_doubles(host, source->width);
  for (int j = 1; j <= spec->p; j++)
    level[j] = spec->alpha * spec->penalty_weight[j] * spec->penalty_scale[j];
  return (proximal_solver){.spec = spec,
                           .source = source,
                           .scratch = scratch,
                           .descent = {.host = host},
                           .level = level,
                           .in_set = host_zeroed(host, source->width, sizeof(bool)),
                           .subgradient = host_doubles(host, source->width),
                           .trial = host_doubles(host, source->width),
                           .last_step = host_doubles(host, source->width),
                           .least_pull = least_pull(spec),
                           .sigma = FIRST_SIGMA * spec->loss_unit};
}

/* Once there is a working set, it holds all the coefficients that are not zero. */
static double objective(const proximal_solver *self, nonsmooth_penalty of, const loss_at *at) {
  const working_set *set = &self->set;
  double sum = 0;
  for (int k = 0; k < (set->size > 0 ? set->size : self->source->width); k++) {
    const int j = set->size > 0 ? set->index[k] : k;
    sum += at->x[j] != 0 ? nonsmooth_term(of, j, at->x[j]).value : 0;
  }
  return at->loss / of.spec->total_weight + sum;
}

typedef struct {
  double worst, outside; /* the largest scaled subgradient, and the largest off the working set */
  double norm;           /* in the user's units */
} violations;

static violations check(proximal_solver *self, nonsmooth_penalty of) {
  const model_spec *spec = self->spec;
  const double share = 1 / spec->total_weight, *x = self->source->current.x,
               *gradient = self->source->current.gradient, *level = self->level;
  double *slopes = self->subgradient;
  violations found = {0, 0, 0};
  vector_zero(self->source->width, slopes);
  for (int j = !spec->intercept; j <= spec->p; j++) {
    const double threshold = of.lambda * level[j];
    if (x[j] == 0 && fabs(gradient[j] * share) <= threshold)
      continue;
    slopes[j] = subgradient(x[j], gradient[j] * share,
                            x[j] != 0 ? nonsmooth_term(of, j, x[j]).slope : threshold);
    const double plain =
        slopes[j] / spec->multiplier[j] +
        (j > 0 && spec->center ? spec->center[j - 1] * slopes[0] / spec->multiplier[0] : 0);
    found.worst = larger(found.worst, fabs(slopes[j]));
    found.outside = larger(self->in_set[j] ? 0 : fabs(slopes[j]), found.outside);
    found.norm += plain * plain;
  }
  found.norm = sqrt(found.norm);
  return found;
}

/* The entry that would have this position if they were in decreasing order. It reorders them. */
static double ranked(int count, double *x, int position) {
  for (int low = 0, high = count - 1; low < high;) {
    const double pivot = x[position];
    int up = low, down = high;
    while (up <= down) {
      while (x[up] > pivot)
        up++;
      while (x[down] < pivot)
        down--;
      if (up <= down) {
        const double kept = x[up];
        x[up++] = x[down];
        x[down--] = kept;
      }
    }
    low = down < position ? up : low;
    high = position < up ? down : high;
  }
  return x[position];
}

/* The coefficients that are not zero, and those nearest to leaving it. Returns their number. */
static int choose_columns(proximal_solver *self, nonsmooth_penalty of, int *columns) {
  const loss_at *at = &self->source->current;
  const int p = self->spec->p;
  double *nearness = self->trial, *sorted = host_doubles(&self->scratch->host, p);
  int candidates = 0, count = 0;
  for (int j = 1; j <= p; j++) {
    const double level = of.lambda * self->level[j] * self->spec->total_weight;
    nearness[j] = at->x[j] != 0 || level == 0 ? INFINITY : fabs(at->gradient[j]) / level;
    count += isinf(nearness[j]) != 0;
    if (nearness[j] >= CANDIDATE && !isinf(nearness[j]))
      sorted[candidates++] = nearness[j];
  }
  const int room = FEWEST_CANDIDATES + count / 3;
  const double least = count + room >= p   ? 0
                       : candidates > room ? ranked(candidates, sorted, room - 1)
                                           : CANDIDATE;
  count = 0;
  for (int j = 1; j <= p; j++) {
    self->in_set[j] = nearness[j] >= least;
    if (self->in_set[j])
      columns[count++] = j;
  }
  self->in_set[0] = true;
  return count;
}

static void refresh(proximal_solver *self, nonsmooth_penalty of) {
  const host_services *host = &self->scratch->host;
  self->set.size = self->spent = 0;
  workspace_clear(self->scratch);
  int *index = host_ints(host, (size_t)self->spec->p + 1);
  const int count = choose_columns(self, of, index + 1);
  self->set = working_set_new(host, self->spec, &self->source->inner, index, count);
  self->descent.set = &self->set;
  descent_renew(&self->descent, self->spec, self->in_set, self->source->drift == 0);
  self->source->drift = 0;
}

/* From the step just taken. */
static void correct(proximal_solver *self) {
  working_set *set = &self->set;
  if (!set->hessian)
    return;
  for (int k = 0; k < set->size; k++)
    self->trial[k] = self->source->current.gradient[set->index[k]] / self->spec->total_weight;
  working_set_correct(set, self->trial,
                      DBL_EPSILON * DBL_EPSILON * self->spec->loss_unit / LEAST_SIGMA);
}

/* Tries one step, and takes it if it gains. */
static bool try_step(proximal_solver *self, nonsmooth_penalty of, double tolerance) {
  working_set *set = &self->set;
  const loss_at *at = &self->source->current;
  for (int k = 0; k < set->size; k++) {
    set->from[k] = at->x[set->index[k]];
    set->to[k] = self->guess ? self->guess[set->index[k]] : set->from[k];
    set->g[k] = at->gradient[set->index[k]] / self->spec->total_weight;
  }
  self->guess = NULL;
  const double predicted = descent_solve(&self->descent, of, self->sigma, tolerance),
               before = self->value;
  vector_copy(self->source->width, at->x, self->trial);
  for (int k = 0; k < set->size; k++)
    self->trial[set->index[k]] = set->to[k];
  const loss_at *trial = cache_evaluate(self->source, self->trial);
  const double noise =
      DBL_EPSILON * (100 * fabs(before) + (100 + self->spec->cancellation) * self->spec->loss_unit);
  const double after = objective(self, of, trial),
               ratio = (before - after + noise) / (larger(predicted, 0) + noise);
  if (trial == at || !(ratio >= ACCEPTABLE) ||
      !vector_finite(self->source->width, trial->gradient)) {
    self->sigma = smaller(larger(RISE * self->sigma, FIRST_SIGMA * self->spec->loss_unit), VAST);
    return false;
  }
  self->value = after;
  self->idle = predicted <= noise ? self->idle + 1 : 0;
  if (ratio >= GOOD)
    self->sigma = larger(FALL * self->sigma, LEAST_SIGMA * self->spec->loss_unit);
  SIMD for (int j = 0; j < self->source->width; j++) self->last_step[j] = self->trial[j] - at->x[j];
  self->is_quadratic = cache_accept(self->source) == 0;
  if (!self->is_quadratic)
    correct(self);
  return true;
}

/* A new Hessian is due once slow steps have cost as much as it would. */
static bool is_stale(const proximal_solver *self) {
  if (!self->set.hessian)
    return self->source->drift > 0;
  const double size = self->set.size, gram_in_passes = size * (size / 6 + 2) / (self->spec->p + 10);
  return self->spent > gram_in_passes;
}

/* Returns the number of rejections, or -1 if no step gains. */
static int take_step(proximal_solver *self, nonsmooth_penalty of, violations now,
                     double tolerance) {
  bool fresh =
      self->set.size == 0 || now.outside > larger(tolerance, FAST * now.worst) || is_stale(self);
  if (fresh)
    refresh(self, of);
  for (int rejected = 0; rejected < MOST_REJECTIONS; rejected++) {
    if (try_step(
            self, of,
            larger((self->is_quadratic ? QUADRATIC_FORCING : FORCING) * now.worst, tolerance / 2)))
      return rejected;
    if (!fresh)
      refresh(self, of);
    fresh = true;
  }
  return -1;
}

/* Where the model is the loss itself, it can judge the guess without a pass. */
void proximal_guess(proximal_solver *self, double lambda, const double *x) {
  const nonsmooth_penalty of = {self->spec, lambda};
  if (self->is_quadratic)
    self->guess = x;
  else if (objective(self, of, cache_evaluate(self->source, x)) <
           objective(self, of, &self->source->current))
    cache_accept(self->source);
}

/* Of the scaled subgradients; 0 where the user has given one. */
static double tolerance_of(const proximal_solver *self, double lambda,
                           const solver_settings *settings) {
  if (settings->loose == 0 && !isnan(settings->gtol))
    return 0;
  const double unit = self->spec->loss_unit;
  return larger(smaller(settings->loose * unit, LOOSE_SHARE * lambda * self->least_pull),
                larger(settings->xtol, SLOPE_ROUNDING * self->spec->cancellation) * unit);
}

static solver_status optimality_status(const proximal_solver *self, violations now,
                                       double tolerance, const solver_settings *settings,
                                       int iterations) {
  if (tolerance > 0 ? now.worst <= tolerance : now.norm <= settings->gtol)
    return STATUS_CONVERGED;
  /* Steps that sigma does not hold back, and that gain nothing, have met the gradient's rounding.
   */
  if (self->idle >= MOST_IDLE)
    return tolerance > 0 && self->sigma < FIRST_SIGMA * self->spec->loss_unit ? STATUS_CONVERGED
                                                                              : STATUS_STALLED;
  return iterations >= settings->maxit ? STATUS_MAXIT : STATUS_RUNNING;
}

solver_result proximal_minimize(proximal_solver *self, double lambda,
                                const solver_settings *settings, const host_services *record) {
  const nonsmooth_penalty of = {self->spec, lambda};
  const loss_at *at = &self->source->current;
  const int first = !self->spec->intercept;
  const double deadline = record->wall_seconds() + settings->time_limit,
               started = settings->timing ? record->cpu_seconds() : 0;
  self->value = objective(self, of, at);
  solver_result result = {
      .status = STATUS_RUNNING, .start_value = self->value, .min_eigenvalue = NAN};
  const double tolerance = tolerance_of(self, lambda, settings);
  trace_row *so_far = NULL;
  violations now = check(self, of);
  self->idle = 0;
  while (result.status == STATUS_RUNNING) {
    record->poll();
    result.status = optimality_status(self, now, tolerance, settings, result.iterations);
    if (result.status == STATUS_RUNNING && record->wall_seconds() >= deadline)
      result.status = STATUS_OUT_OF_TIME;
    const int rejected = result.status == STATUS_RUNNING ? take_step(self, of, now, tolerance) : -1;
    if (rejected < 0)
      break;
    const double before = now.worst;
    now = check(self, of);
    self->spent += now.worst > larger(FAST * before, tolerance);
    so_far = trace_with_room(record, so_far, result.iterations);
    trace_row *row = so_far + result.iterations++;
    *row = (trace_row){self->value,
                       now.norm,
                       vector_norm(record, self->source->width, self->last_step),
                       1 / (2 * self->sigma),
                       1,
                       1,
                       rejected,
                       settings->timing ? record->cpu_seconds() - started : 0};
    if (settings->observe &&
        !settings->observe(settings->observer, result.iterations, row, at->x + first))
      result.status = STATUS_STOPPED;
  }
  if (result.status == STATUS_RUNNING)
    result.status = STATUS_STALLED;
  self->guess = NULL;
  result.value = self->value;
  result.gradient_norm = now.norm;
  result.x = at->x + first;
  result.gradient = self->subgradient + first;
  result.last_step = self->last_step + first;
  result.trace = so_far;
  return result;
}
