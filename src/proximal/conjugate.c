#include "conjugate.h"

/* After so many steps, other coordinates may want to leave zero. */
enum { MOST_STEPS = 25 };

typedef struct {
  working_set *set;
  int count;
  const double *diagonal;
  /* For each free coordinate. `scale` is the preconditioner, and zero once it has stopped. */
  double *pull, *gradient, *scale, *direction, *reach;
  double *image; /* of the direction */
} search;

/* Makes the next direction by Polak and Ribiere's rule, unless the gradient is small enough.
 * `size` has the gradient's scaled square, from one call to the next. */
static bool turn(const search *self, double tolerance, double *size) {
  const working_set *set = self->set;
  double worst = 0, now = 0, along_last = 0;
  for (int a = self->count - 1; a >= 0; a--) { /* the last columns are still in cache */
    if (self->scale[a] == 0)
      continue;
    const double g = self->pull[a] + weighted_dot(&set->weighted, set->free[a], set->image);
    now += g * self->scale[a] * g;
    along_last += g * self->scale[a] * self->gradient[a];
    self->gradient[a] = g;
    worst = larger(fabs(g), worst);
  }
  const double keep = larger((now - along_last) / *size, 0);
  *size = now;
  SIMD for (int a = 0; a < self->count; a++) self->direction[a] =
      keep * self->direction[a] - self->scale[a] * self->gradient[a];
  return worst > tolerance;
}

/* The quadratic's derivatives along the direction. */
typedef struct {
  double slope, bend;
} line;

static line start_line(const search *self) {
  const working_set *set = self->set;
  line along = {0, 0};
  vector_zero(set->image_size, self->image);
  for (int a = 0; a < self->count; a++) {
    const int k = set->free[a];
    const double d = self->direction[a];
    self->reach[a] = set->kinked[k] && d * set->to[k] < 0 ? -set->to[k] / d : INFINITY;
    if (d != 0)
      weighted_add(&set->weighted, k, d, self->image);
    along.slope += d * self->gradient[a];
    along.bend += d * self->diagonal[a] * d;
  }
  along.bend += weighted_square(&set->weighted, self->image);
  return along;
}

/* Takes coordinate `a` to zero, which it reaches at the distance `at`, and out of the direction. */
static line stop_at_zero(const search *self, int a, double at, line along) {
  working_set *set = self->set;
  const int k = set->free[a];
  const double d = self->direction[a],
               change = weighted_dot(&set->weighted, k, self->image) + self->diagonal[a] * d,
               g = self->pull[a] + weighted_dot(&set->weighted, k, set->image) + at * change;
  along.slope -= d * g;
  along.bend += d * (d * (working_set_curvature(set, k) + self->diagonal[a]) - 2 * change);
  weighted_add(&set->weighted, k, -d, self->image);
  weighted_add(&set->weighted, k, -set->to[k], set->image);
  set->to[k] = self->direction[a] = self->scale[a] = 0;
  self->reach[a] = INFINITY;
  return along;
}

/* The distance to the first minimum along the bending line. */
static double follow_line(const search *self) {
  line along = start_line(self);
  double at = 0;
  for (int stops = 0; stops <= self->count && along.slope < 0 && along.bend > 0; stops++) {
    double end = at - along.slope / along.bend;
    int first = -1;
    for (int a = 0; a < self->count; a++) {
      if (self->reach[a] < end) {
        end = self->reach[a];
        first = a;
      }
    }
    along.slope += (end - at) * along.bend;
    at = end;
    if (first < 0)
      break;
    along = stop_at_zero(self, first, at, along);
  }
  return at;
}

void conjugate_descend(working_set *self, int count, const double *diagonal, const double *pull,
                       double tolerance) {
  double *room = self->work + 3 * (size_t)self->size, size = INFINITY;
  const size_t n = count;
  const search state = {self,         count,        diagonal,
                        room,         room + n,     room + 2 * n,
                        room + 3 * n, room + 4 * n, self->spare_image + self->image_size};
  for (int a = 0; a < count; a++) {
    state.pull[a] = pull[a];
    state.scale[a] = 1 / (working_set_curvature(self, self->free[a]) + fabs(diagonal[a]));
    state.gradient[a] = state.direction[a] = 0;
  }
  for (int step = 0; step < MOST_STEPS && turn(&state, tolerance, &size); step++) {
    self->host->poll();
    const double length = follow_line(&state);
    if (length == 0)
      break;
    self->host->kernels->axpy(self->image_size, length, state.image, self->image);
    for (int a = 0; a < count; a++) {
      self->to[self->free[a]] += length * state.direction[a];
      state.pull[a] += length * diagonal[a] * state.direction[a];
    }
  }
  self->squares = 0;
  for (int k = 0; k < self->size; k++)
    self->squares += (self->to[k] - self->from[k]) * (self->to[k] - self->from[k]);
}
