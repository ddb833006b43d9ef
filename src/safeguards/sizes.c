/* The parameters' sizes. A run takes new ones when those that it can measure are far from those
 * that it has. */
#include "guard.h"

/* A size is stale once it is wrong by this factor. */
static const double STALE = 1e3;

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

void sizes_enlarge_near_zeros(point *at) {
  for (int j = 0; point_has_value(at) && j < at->n; j++) {
    const double natural = smaller(natural_length(at, j), 1);
    if (at->typical[j] > 0 && STALE * at->typical[j] < natural)
      at->typical[j] = at->start_size[j] = natural;
  }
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
