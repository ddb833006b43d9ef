#include "curvature.h"

#include "metric.h"

/* An exact Hessian serves until it has changed by this share: six digits of a standard error. */
static const double MOST_STALENESS = 2e-6;
/* An ordinary step of unit length drifts by several times this. */
static const double DRIFT_PER_STEP = 0.05;
/* With secant updates. Beyond MOST_FOR_FULL_START parameters the run starts in limited memory. An
 * exact Hessian is formed after so many rejections, and every SHORTEST_PERIOD + 2 n iterations,
 * or LONGEST_PERIOD. Beyond FEWEST_FOR_PRODUCTS, a matrix can take more time than all the steps. */
enum {
  MOST_FOR_FULL_START = 30,
  MOST_SECANT_REJECTIONS = 5,
  SHORTEST_PERIOD = 10,
  FEWEST_FOR_PRODUCTS = 100,
  LONGEST_PERIOD = 400
};
/* Other Hessians are paid for from a credit, counted in iterations. One costs n / 2, and from
 * values STENCIL_COST more. It is wanted where a step's curvature was MOST_CHANGE times off. */
static const double FIRST_CREDIT = 15, CREDIT_PER_STEP = 0.5, STENCIL_COST = 2, MOST_CHANGE = 3;
/* Relative moves: one that suggests the run is over, and one over which a true Hessian should hold.
 */
static const double LAST_MOVE = 2e-4, CLOSE = 1e-2;

curvature curvature_new(point *at) {
  return (curvature){.at = at,
                     .theta = 1,
                     .momentum = momentum_new(at),
                     .secant = secant_new(at),
                     .schedule = {.credit = FIRST_CREDIT}};
}

/* A sampled run forms the exact Hessian only for its tests, at a cost of many iterations. For a
 * convex sum of rows whose curvatures have changed by a small relative amount, every eigenvalue
 * has changed as little. So one Hessian can serve both the last step and the tests after it. */
static bool can_keep_exact(const curvature *self) {
  const point *at = self->at;
  return at->adaptive && at->oracle->sampled && at->oracle->drift && self->used.convex &&
         self->used.h.entries;
}

bool curvature_would_last(const curvature *self) {
  return can_keep_exact(self) &&
         momentum_drift(self->at) * self->at->contraction <= MOST_STALENESS / 2;
}

bool curvature_is_dear(const curvature *self) {
  return self->at->oracle->sampled || !self->has_exact || !self->at->adaptive ||
         !symmetric_is_stored(&self->exact.h);
}

static const hessian *use_exact(curvature *self) {
  self->used = self->exact;
  self->has_used = true;
  self->theta = self->used_fraction = 1;
  return &self->used;
}

/* Differences are sized by the curvature. */
static void publish_diagonal(const curvature *self) {
  const size_t n = self->at->n;
  const hessian *m = &self->used;
  double *diagonal = self->at->oracle->diagonal;
  for (size_t j = 0; diagonal && symmetric_has_diagonal(&m->h) && j < n; j++)
    diagonal[j] = symmetric_diagonal(&m->h, j);
}

static const hessian *form_exact(curvature *self, hessian_use use) {
  point *at = self->at;
  const oracle *objective = at->oracle;
  const iterate here = point_iterate(at);
  if (objective->sharpen && objective->sharpen(objective->context, &here, use, at->trial_g))
    vector_copy(at->n, at->trial_g, at->g);
  self->staleness = 0;
  self->schedule.age = 0;
  self->schedule.afresh = false;
  const bool finite = objective->exact(objective->context, &here, use, &self->exact);
  self->has_exact = finite && use < FOR_STEPS;
  self->exact.serial = ++self->serials;
  if (finite && at->adaptive) {
    use_exact(self);
    publish_diagonal(self);
    if ((objective->drift || self->exact.amendable) &&
        self->momentum.started) /* these oracles do adopt it */
      self->momentum.variance = 0;
  }
  return finite ? &self->exact : NULL;
}

const hessian *curvature_exact(curvature *self) {
  /* The tests take about two products for each step that limited memory took. */
  const point *at = self->at;
  const bool easy =
      at->oracle->secant && at->n > FEWEST_FOR_PRODUCTS && 2 * at->k < at->n && at->imbalances == 0;
  return self->has_exact ? &self->exact : form_exact(self, easy ? EASY_TESTS : FOR_TESTS);
}

void curvature_forget(curvature *self) {
  self->has_exact = false;
}

void curvature_restart(curvature *self) {
  self->has_exact = self->has_used = false;
  self->schedule.afresh = true;
}

/* The largest move to the point `to`, beside each parameter's size or the length over which the
 * objective changes by its own. */
static double relative_move(const curvature *self, const double *from, const double *to) {
  const point *at = self->at;
  double largest = 0;
  for (int j = 0; j < at->n; j++) {
    const double length = smaller(sqrt(fabs(at->f / at->oracle->diagonal[j])), size_of(at, j));
    largest = larger(fabs(to[j] - from[j]) / larger(length, fabs(at->x[j])), largest);
  }
  return largest;
}

/* Whether a user's exact Hessian is so dear that one should serve the last steps and the tests. */
static bool exact_may_last(const curvature *self) {
  const point *at = self->at;
  return at->oracle->secant ||
         (at->adaptive && self->used.h.entries && at->oracle->sampled && at->oracle->probe);
}

bool curvature_should_hold(const curvature *self) {
  return self->schedule.age == 0 && relative_move(self, self->at->x, self->at->trial) < CLOSE;
}

bool curvature_is_limited(const curvature *self) {
  return self->has_used && self->used.newton_step && !self->at->oracle->sharpen &&
         self->at->n > FEWEST_FOR_PRODUCTS;
}

bool curvature_is_trusted(const curvature *self) {
  return self->has_used && self->used.newton_step && isinf(self->at->settings->htol) &&
         point_allowed_gain(self->at) > 0;
}

bool curvature_wants_exact(const curvature *self, double predicted, int rejected) {
  const point *at = self->at;
  if (self->has_exact || !exact_may_last(self))
    return false;
  if (!at->oracle->secant)
    return relative_move(self, at->x, at->trial) <= at->settings->lasting / 5;
  if (rejected >= MOST_SECANT_REJECTIONS)
    return true;
  /* Tests by products cost as much as many steps, and so wait until they should pass. */
  if (curvature_is_limited(self))
    return false;
  /* The dearer the Hessian, the surer we must be that it is the last. */
  const double cost = larger(at->n / 4.0, 1);
  const double last_move = smaller(LAST_MOVE / cost, at->settings->lasting / 5);
  const double last_gain = point_idle_gain(at) / (point_found_noise(at) > 0 ? 1 : 10 * cost * cost);
  return relative_move(self, at->x, at->trial) <= last_move ||
         predicted <= larger(last_gain, curvature_is_trusted(self) ? 0 : point_allowed_gain(at));
}

/* Differences are worth their calls where the last step showed the curvature to be changing, for as
 * long as the run can afford them; and now and then in any case. */
static bool refresh_pays(secant_schedule *self, const point *at) {
  const double cost = at->n / 2.0 + (at->oracle->sharpen ? STENCIL_COST : 0);
  const double seen = point_curvature_seen(at);
  const bool changing =
      !(seen > self->modelled / MOST_CHANGE && seen < self->modelled * MOST_CHANGE);
  self->credit += CREDIT_PER_STEP;
  if (!changing || self->credit < cost || at->n > MOST_FOR_FULL_START)
    return false;
  self->credit -= cost;
  return true;
}

static const hessian *use_secant(curvature *self, hessian m) {
  self->used = m;
  self->used.serial = ++self->serials;
  self->has_used = true;
  self->theta = self->used_fraction = 0;
  publish_diagonal(self);
  return &self->used;
}

/* A few products give the length of the first step. Where they show that units matter, a matrix is
 * worth its calls; and if none can be had, the metric must make up for it. */
static const hessian *start_limited(curvature *self) {
  point *at = self->at;
  if (!form_exact(self, SKETCH))
    return NULL;
  const hessian sketch = self->exact;
  const bool *none = host_zeroed(at->host, at->n, sizeof(bool));
  double stiffness = metric_stiffness(at, &sketch.h, none);
  if (at->imbalances > 0 || !isfinite(stiffness)) {
    if (!form_exact(self, FOR_TESTS) || self->exact.h.entries)
      return self->has_exact ? &self->used : NULL;
    metric_update(at, &sketch, none, true);
    stiffness = metric_stiffness(at, &sketch.h, none);
  }
  self->has_exact = false;
  secant_restart(&self->secant, &sketch);
  const double base = stiffness > 0 ? stiffness : point_scaled_norm(at, at->g);
  return isfinite(stiffness) ? use_secant(self, secant_start(&self->secant, base)) : NULL;
}

static const hessian *update_by_secant(curvature *self) {
  const point *at = self->at;
  secant_schedule *plan = &self->schedule;
  const int period = fewer(SHORTEST_PERIOD + 2 * fewer(at->n, LONGEST_PERIOD), LONGEST_PERIOD);
  if (at->k == 0 || plan->afresh)
    return at->n > MOST_FOR_FULL_START ? start_limited(self) : form_exact(self, FOR_STEPS);
  /* Where limited memory has proved too little and no matrix can be had, products take over. */
  plan->by_products = plan->age >= period || (plan->by_products && !self->exact.h.entries);
  if (plan->by_products)
    return form_exact(self, FOR_TESTS);
  if (refresh_pays(plan, at))
    return form_exact(self, FOR_STEPS);
  if (plan->age++ == 0)
    secant_restart(&self->secant, &self->exact);
  return use_secant(self, secant_update(&self->secant, plan->modelled));
}

static const hessian *update_by_momentum(curvature *self, bool averages) {
  const sample_outcome outcome = momentum_update(&self->momentum, averages, &self->used);
  self->theta = self->momentum.theta;
  self->used_fraction = self->momentum.fraction;
  self->used.serial = ++self->serials;
  self->has_used = outcome == SAMPLE_USED;
  if (self->has_used && self->at->adaptive)
    publish_diagonal(self);
  return self->has_used ? &self->used : outcome == SAMPLE_BLIND ? curvature_exact(self) : NULL;
}

const hessian *curvature_for_step(curvature *self) {
  const point *at = self->at;
  const solver_method method = at->settings->method;
  if (self->has_used)
    return &self->used;
  if (at->oracle->secant)
    return update_by_secant(self);
  if (momentum_grows(&self->momentum))
    return curvature_exact(self);
  const bool averages = method == METHOD_PM || method == METHOD_SCRN_M;
  const bool sampled =
      at->oracle->sampled && !(self->momentum.fraction >= 1) && (averages || method == METHOD_RM);
  /* With exact Hessians the recursive rule gives the exact Hessian, whatever theta is. */
  if (sampled || (averages && (schedule_given(&at->settings->theta) || !at->adaptive)))
    return update_by_momentum(self, averages);
  return curvature_exact(self) ? use_exact(self) : NULL;
}

/* How far the last step has left the exact Hessian behind, by its length and by the gradient. */
static double secant_staleness(const curvature *self, double modelled) {
  const point *at = self->at;
  const double seen = point_curvature_seen(at);
  double noise = point_found_noise(at) * 10 + point_value_noise(at);
  for (int j = 0; j < at->n; j++)
    noise += 4 * fabs(at->last_step[j]) * at->oracle->gradient_noise[j];
  const double moved =
      relative_move(self, at->previous_x, at->x) * (modelled > 10 * point_found_noise(at));
  return larger(larger(fabs(seen - modelled) - noise, 0) / fabs(modelled) / 10, moved);
}

/* The drift is a mean over the rows, and so misses a direction that only a few of them decide, as
 * under separation. A long step shows that, unless no curvature changes at all. */
static double staleness_of_rows(const point *at) {
  const double drift = momentum_drift(at);
  return drift > 0 ? larger(drift, DRIFT_PER_STEP * vector_largest(at->n, at->last_step)) : drift;
}

void curvature_moved(curvature *self, double modelled) {
  const point *at = self->at;
  if (at->adaptive && at->settings->grow_sample && self->used_fraction < 1)
    momentum_review(&self->momentum, &self->used);
  self->schedule.modelled = modelled;
  const bool by_secant = exact_may_last(self) && self->exact.h.entries && !self->exact.unreliable;
  const bool may_last = self->has_exact && (by_secant || can_keep_exact(self));
  if (may_last)
    self->staleness += by_secant ? secant_staleness(self, modelled) : staleness_of_rows(at);
  self->has_used = self->has_exact =
      may_last && self->staleness <= (by_secant ? at->settings->lasting : MOST_STALENESS);
  self->used.serial = self->exact.serial = ++self->serials;
}
