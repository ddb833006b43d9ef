/* The parameters' sizes. A run takes new ones when those that it can measure are far from those
 * that it has. */
#include "guard.h"

/* A size is stale once it is wrong by this factor. */
static const double STALE = 1e3;

/* A change below this share of the objective shows that a move was small. */
static const double SLIGHT = 0.1;
/* The most tiny starts to look at, since each costs a few calls. */
enum { MOST_TINY_STARTS = 20 };

static bool is_slight(const guard *self, double f, int j, double move) {
  const point *at = self->at;
  vector_copy(at->n, at->x, at->trial);
  at->trial[j] += move;
  bounds_project(at->settings, at->n, at->trial);
  return fabs(guard_value(self, at->trial) - f) < SLIGHT * fabs(f);
}

/* A start such as 1e-8, or the mean of centred data, may stand for zero, and so be no guide to
 * size. Differences at that size would be all rounding. Moves far beyond it, to both sides, show
 * this. */
static void enlarge_tiny_sizes(const guard *self) {
  point *at = self->at;
  double f = NAN;
  for (int j = 0, seen = 0; j < at->n && seen < MOST_TINY_STARTS; j++) {
    if (at->typical[j] == 0 || STALE * at->typical[j] > 1)
      continue;
    f = seen++ == 0 ? guard_value(self, at->x) : f;
    double move = STALE * at->typical[j];
    for (; move <= 1 && is_slight(self, f, j, -move) && is_slight(self, f, j, move); move *= STALE)
      at->typical[j] = at->start_size[j] = smaller(move / SLIGHT, 1);
  }
}

void sizes_start(guard *self) {
  point *at = self->at;
  const double *parscale = self->extras.parscale, *earlier = self->extras.typical;
  at->norm.weights = host_doubles(at->host, at->n);
  for (int j = 0; j < at->n; j++) {
    const double known = larger(parscale ? parscale[j] : 0, earlier ? earlier[j] : 0);
    at->typical[j] = larger(fabs(at->x[j]), known);
    at->start_size[j] = size_of(at, j);
    at->norm.weights[j] = parscale ? 1 / parscale[j] : 1;
  }
  if (!parscale && !earlier && at->adaptive) {
    enlarge_tiny_sizes(self);
    guard_resize(self, at->typical);
  }
}

void sizes_follow_point(point *at) {
  for (int j = 0; j < at->n; j++)
    at->typical[j] = larger(fabs(at->x[j]), at->typical[j]);
}

/* The distance along axis j over which the objective changes by its own size; infinite if unknown.
 */
static double natural_length(const point *at, int j) {
  const double by_curvature = sqrt(fabs(at->f / at->diagonal[j]));
  return smaller(by_curvature, smaller(fabs(at->f / at->g[j]), INFINITY));
}

static double measured_size(const point *at, int j, size_change change) {
  const double length = natural_length(at, j);
  const bool grows = change == MAY_GROW && at->diagonal[j] != 0 &&
                     fabs(at->g[j]) * length > sqrt(VISIBLE_SHARE) * fabs(at->f);
  return larger(fabs(at->x[j]),
                grows && isfinite(length) ? length : smaller(length, size_of(at, j)));
}

static bool has_shrunk(const point *at, int j) {
  return STALE * fabs(at->x[j]) < at->typical[j] && STALE * natural_length(at, j) < at->typical[j];
}

bool sizes_are_stale(const point *at, size_change change) {
  for (int j = 0; point_has_value(at) && at->adaptive && at->f != 0 && j < at->n; j++)
    if (has_shrunk(at, j) ||
        (change == MAY_GROW && measured_size(at, j, change) > STALE * size_of(at, j)))
      return true;
  return false;
}

void sizes_renew(guard *self, size_change change) {
  point *at = self->at;
  adaptive_restart(self->run);
  if (!point_has_value(at))
    return;
  for (int j = 0; j < at->n && at->f != 0; j++)
    at->typical[j] = measured_size(at, j, change);
  guard_resize(self, at->typical);
}

double sizes_try_zero(const guard *self, bool all) {
  const point *at = self->at;
  bool moves = false;
  for (int j = 0; j < at->n; j++)
    at->trial[j] = all || STALE * fabs(at->x[j]) < 10 * at->typical[j] ? 0 : at->x[j];
  bounds_project(at->settings, at->n, at->trial);
  for (int j = 0; j < at->n; j++)
    moves = moves || at->trial[j] != at->x[j];
  const double value = moves ? guard_value(self, at->trial) : NAN;
  return isfinite(value) && value < at->f ? value : NAN;
}
