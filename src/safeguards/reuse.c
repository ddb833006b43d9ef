/* Hessians that are dear or sampled, judged from outside: how far a step has left one behind, when
 * it may serve another point, and what a sample has missed. */
#include "guard.h"

/* A diagonal entry falls by at most this factor in one update. */
static const double MOST_FALL = 1.5;

double curvature_seen(const point *at) {
  return at->host->kernels->dot(at->n, at->last_step, at->g) - at->slope;
}

double relative_move(const point *at, const double *from, const double *to) {
  double largest = 0;
  for (int j = 0; j < at->n; j++) {
    const double length = smaller(sqrt(fabs(at->f / at->diagonal[j])), size_of(at, j));
    largest = larger(fabs(to[j] - from[j]) / larger(length, fabs(at->x[j])), largest);
  }
  return largest;
}

/* There are two signs: the step's length, and how far the gain was from the trapezoid rule's, whose
 * error is a twelfth of the change in the curvature. */
double drift_from_last_step(void *context, const point *at) {
  (void)context;
  double moved = 0, size = 0;
  for (int j = 0; j < at->n; j++) {
    const double weight = norm_weight(&at->norm, j);
    moved = larger(fabs(at->last_step[j]) * weight, moved);
    size = larger(larger(size_of(at, j), fabs(at->x[j])) * weight, size);
  }
  const double seen = curvature_seen(at);
  const double cubic =
      fabs(at->slope + seen / 2 + at->gain) - point_value_noise(at) - point_found_noise(at);
  return larger(12 * cubic / fabs(seen), moved / size);
}

/* A sample can miss all the rows that decide a parameter, such as those of a rare level, and a step
 * would then send it anywhere. So a diagonal entry may fall only gradually, and stays where the
 * sample is blind to it. Returns false if there is nothing for such an entry to stay at. */
bool cover_blind_spots(const point *at, const hessian *m) {
  for (size_t j = 0; m->amendable && j < (size_t)at->n; j++) {
    double *entry = m->amendable + j * at->n + j;
    const double last = fabs(at->diagonal[j]);
    if (*entry == 0 && at->g[j] != 0 && at->k == 0)
      return false;
    if (fabs(*entry) < last / MOST_FALL)
      *entry = *entry == 0 ? last : last / MOST_FALL;
  }
  return true;
}

/* By the step's length, and by the gradient. */
double reuse_life_taken(run *self) {
  const point *at = &self->at;
  const hessian *exact = &self->hessians.exact;
  if (!self->hessians.has_exact || !exact->h.entries || exact->unreliable)
    return INFINITY;
  const double seen = curvature_seen(at), modelled = self->problem.model.curvature;
  double noise = point_found_noise(at) * 10 + point_value_noise(at);
  for (int j = 0; j < at->n; j++)
    noise += 4 * fabs(at->last_step[j]) * at->oracle->gradient_noise[j];
  const double moved =
      relative_move(at, at->previous_x, at->x) * (modelled > 10 * point_found_noise(at));
  return larger(larger(fabs(seen - modelled) - noise, 0) / fabs(modelled) / 10, moved) /
         guard_of(self)->extras.lasting;
}

static double moved(run *self) {
  momentum_source().moved(self);
  return reuse_life_taken(self);
}

static step_advice advise(run *self) {
  const point *at = &self->at;
  return !self->hessians.has_exact && self->hessians.used.h.entries &&
                 relative_move(at, at->x, at->trial) <= guard_of(self)->extras.lasting / 5
             ? ADVICE_TEST
             : ADVICE_NONE;
}

void reuse_exact_hessians(hessian_source *source) {
  source->moved = moved;
  source->advise = advise;
}
