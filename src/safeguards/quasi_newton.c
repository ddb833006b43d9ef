/* Secant updates as a source of Hessians, for an objective whose own cost many calls: when to
 * update, when to form one afresh, and when the run seems to be over. */
#include "guard.h"

/* Beyond MOST_FOR_FULL_START parameters the run starts in limited memory. An exact Hessian is
 * formed after so many rejections, and every SHORTEST_PERIOD + 2 n iterations, or LONGEST_PERIOD.
 * Beyond FEWEST_FOR_PRODUCTS, a matrix can take more time than all the steps. */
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
/* A relative move that suggests the run is over. */
static const double LAST_MOVE = 2e-4;
/* A step in limited memory is often this many times shorter than Newton's. */
static const double SHORTFALL = 4;
/* Sampled products give way after so many steps whose forecast was off by this share. */
enum { MOST_POOR_STEPS = 3 };
static const double POOR_FORECAST = 0.3;
/* The gain that is left is estimated from the last step, and one more for every so many. */
enum { STEPS_PER_DELAY = 10 };

static const hessian *form_exact(guard *self, hessian_use use) {
  point *at = self->at;
  const objective_extras *extras = &self->extras;
  void *context = at->oracle->context;
  const iterate here = point_iterate(at);
  if (extras->refine_gradient && extras->refine_gradient(context, &here, use, at->trial_g))
    vector_copy(at->n, at->trial_g, at->g);
  self->updates.age = 0;
  self->updates.afresh = false;
  const bool finite = extras->dear_hessian(context, &here, use, &self->run->hessians.exact);
  return hessians_note_exact(self->run, finite, use < FOR_STEPS);
}

/* The tests take about two products for each step that limited memory took. */
static const hessian *exact(run *self) {
  const point *at = &self->at;
  const bool easy =
      at->n > FEWEST_FOR_PRODUCTS && 2 * at->k < at->n && guard_of(self)->imbalances == 0;
  return form_exact(guard_of(self), easy ? EASY_TESTS : FOR_TESTS);
}

/* Differences are worth their calls where the last step showed the curvature to be changing, for as
 * long as the run can afford them; and now and then in any case. */
static bool refresh_pays(guard *self) {
  const point *at = self->at;
  const double cost = at->n / 2.0 + (self->extras.refine_gradient ? STENCIL_COST : 0);
  const double seen = curvature_seen(at), modelled = self->updates.modelled;
  const bool changing = !(seen > modelled / MOST_CHANGE && seen < modelled * MOST_CHANGE);
  self->updates.credit += CREDIT_PER_STEP;
  if (!changing || self->updates.credit < cost || at->n > MOST_FOR_FULL_START)
    return false;
  self->updates.credit -= cost;
  return true;
}

/* A few products give the length of the first step. Where they show that units matter, a matrix is
 * worth its calls; and if none can be had, the norm must make up for it. */
static const hessian *start_limited(guard *self) {
  point *at = self->at;
  hessians *kept = &self->run->hessians;
  if (!form_exact(self, SKETCH))
    return NULL;
  const hessian sketch = kept->exact;
  const bool *none = host_zeroed(at->host, at->n, sizeof(bool));
  double stiffness = scaling_stiffness(self, &sketch.h, none);
  if (self->imbalances > 0 || !isfinite(stiffness)) {
    if (!form_exact(self, FOR_TESTS) || kept->exact.h.entries)
      return kept->has_exact ? &kept->used : NULL;
    scaling_adapt(self, &sketch.h, none, true);
    stiffness = scaling_stiffness(self, &sketch.h, none);
  }
  kept->has_exact = false;
  secant_restart(&self->secant, &sketch.h);
  const double base = stiffness > 0 ? stiffness : point_scaled_norm(at, at->g);
  return isfinite(stiffness) ? hessians_use(self->run, secant_start(&self->secant, base), 0, 0)
                             : NULL;
}

static const hessian *estimate(run *self) {
  guard *state = guard_of(self);
  const point *at = &self->at;
  const symmetric *last_exact = &self->hessians.exact.h;
  const int period = fewer(SHORTEST_PERIOD + 2 * fewer(at->n, LONGEST_PERIOD), LONGEST_PERIOD);
  if (at->k == 0 || state->updates.afresh)
    return at->n > MOST_FOR_FULL_START ? start_limited(state) : form_exact(state, FOR_STEPS);
  /* Where limited memory has proved too little and no matrix can be had, products take over. */
  state->updates.by_products =
      state->updates.age >= period || (state->updates.by_products && !last_exact->entries);
  if (state->updates.by_products)
    return form_exact(state, FOR_TESTS);
  if (refresh_pays(state))
    return form_exact(state, FOR_STEPS);
  if (state->updates.age++ == 0)
    secant_restart(&state->secant, last_exact);
  return hessians_use(self, secant_update(&state->secant, state->updates.modelled), 0, 0);
}

/* At a saddle some parameters have next to no effect, so that its rows are out of balance whatever
 * the units are. The norm that the tests found there would only slow the steps that follow. */
static double moved(run *self) {
  guard *state = guard_of(self);
  point *at = &self->at;
  if (self->problem.m && self->problem.m->propose)
    vector_copy(at->n, at->norm.weights, state->last_weights);
  if (self->problem.escape > 0 && !self->hessians.exact.h.entries && state->last_weights[0] > 0) {
    vector_copy(at->n, state->last_weights, at->norm.weights);
    state->imbalances = 0;
  }
  state->updates.modelled = self->problem.model.curvature;
  return reuse_life_taken(self);
}

/* They are free then, and otherwise wait for advise(). */
static bool tests_are_due(run *self) {
  return self->hessians.has_exact;
}

/* Limited memory underrates what is left to gain, and the gains of its last steps make up for that
 * (as in the estimate of Hestenes and Stiefel, 1952, for conjugate gradients). */
static bool gain_seems_allowed(const run *self, double predicted) {
  const point *at = &self->at;
  const int delay = 1 + at->k / STEPS_PER_DELAY;
  return at->k > delay &&
         predicted + (self->trace.rows[at->k - 1 - delay].value - at->f) <= point_allowed_gain(at);
}

/* Whether a step in limited memory, with this gain, suggests that the strict test would hold. */
static bool step_could_pass(const point *at, const double *step, double gain) {
  const bool small_gain = !(2 * SHORTFALL * gain > STRICT_GAIN * fabs(at->f));
  const double *weight = at->norm.weights;
  double mean = 0;
  for (int j = 0; j < at->n; j++)
    mean += fabs(at->x[j]) * weight[j] / at->n;
  for (int j = 0; j < at->n; j++) {
    const double size = point_has_value(at) ? mean / weight[j] : at->typical[j];
    if (SHORTFALL * fabs(step[j]) > (small_gain ? newton_tolerance(at, at->x[j], size, STRICT)
                                                : last_digits(at) * larger(fabs(at->x[j]), size)))
      return false;
  }
  return true;
}

/* The dearer the Hessian, the surer we must be that it is the last. */
static bool seems_over(const guard *self, double predicted, double allowed) {
  const point *at = self->at;
  const double cost = larger(at->n / 4.0, 1);
  const double last_move = smaller(LAST_MOVE / cost, self->extras.lasting / 5);
  const double last_gain = point_idle_gain(at) / (point_found_noise(at) > 0 ? 1 : 10 * cost * cost);
  return relative_move(at, at->x, at->trial) <= last_move ||
         predicted <= larger(last_gain, allowed);
}

static step_advice advise(run *self) {
  guard *state = guard_of(self);
  const point *at = &self->at;
  const subproblem *problem = &self->problem;
  const double predicted = model_decrease(&problem->model), allowed = point_allowed_gain(at);
  const bool limited = problem->m->propose;
  /* The user's cheap stop, with no test of the curvature, may rest on the updates. */
  const bool trusted = limited && isinf(at->settings->htol) && allowed > 0;
  /* Tests by products cost as much as many steps, and so wait until they should pass. */
  const bool waits = limited && !state->extras.refine_gradient && at->n > FEWEST_FOR_PRODUCTS;
  if (limited && self->step.rejected == 0 && convergence_may_test(self) && isnan(at->gtol)) {
    if (gain_seems_allowed(self, predicted)) {
      state->found->estimated = trusted;
      return trusted ? ADVICE_STOP : ADVICE_TEST;
    }
    if (waits && step_could_pass(at, problem->step, predicted))
      return ADVICE_TEST;
  }
  if (!self->hessians.has_exact &&
      (self->step.rejected >= MOST_SECANT_REJECTIONS ||
       (!waits && seems_over(state, predicted, trusted ? 0 : allowed))))
    return ADVICE_TEST;
  return waits && problem->model.slope != 0 ? ADVICE_WAIT : ADVICE_NONE;
}

hessian_source quasi_newton_source(guard *self) {
  self->secant = secant_new(self->at);
  self->last_weights = host_doubles(self->at->host, self->at->n);
  self->updates.credit = FIRST_CREDIT;
  return (hessian_source){estimate, exact, moved, tests_are_due, advise};
}

void quasi_newton_restart(guard *self) {
  self->run->hessians.has_exact = self->run->hessians.has_used = false;
  self->updates.afresh = true;
}

/* A step from sampled products costs many calls. It pays only while its model foretells the new
 * gradient, so that it gains as much as many secant steps would. */
static double review_samples(run *self) {
  guard *state = guard_of(self);
  state->poor_steps_left -= momentum_surprise(self) > POOR_FORECAST;
  if (state->poor_steps_left == 0) {
    self->hessians.source = quasi_newton_source(state);
    state->updates.afresh = true;
  }
  return INFINITY;
}

void quasi_newton_after_samples(guard *self) {
  self->poor_steps_left = MOST_POOR_STEPS;
  self->run->hessians.source.moved = review_samples;
}
