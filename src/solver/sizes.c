#include "sizes.h"

#include "bounds.h"

/* A size is stale once it is wrong by this factor. */
static const double STALE = 1e3;

/* The distance along axis j over which the objective changes by its own size; infinite if unknown.
 */
static double natural_length(const point *at, int j) {
  const double by_curvature = sqrt(fabs(at->f / at->oracle->diagonal[j]));
  return smaller(by_curvature, smaller(fabs(at->f / at->g[j]), INFINITY));
}

static double measured_size(const point *at, int j, size_change change) {
  const double length = natural_length(at, j);
  const bool grows = change == MAY_GROW && at->oracle->diagonal[j] != 0 &&
                     fabs(at->g[j]) * length > sqrt(VISIBLE_SHARE) * fabs(at->f);
  return larger(fabs(at->x[j]),
                grows && isfinite(length) ? length : smaller(length, size_of(at, j)));
}

static bool has_shrunk(const point *at, int j) {
  return STALE * fabs(at->x[j]) < at->typical[j] && STALE * natural_length(at, j) < at->typical[j];
}

bool sizes_are_stale(const point *at, size_change change) {
  for (int j = 0; at->oracle->probe && at->adaptive && at->f != 0 && j < at->n; j++)
    if (has_shrunk(at, j) ||
        (change == MAY_GROW && measured_size(at, j, change) > STALE * size_of(at, j)))
      return true;
  return false;
}

void sizes_renew(point *at, size_change change) {
  if (!at->oracle->probe)
    return;
  for (int j = 0; j < at->n && at->f != 0; j++)
    at->typical[j] = measured_size(at, j, change);
  at->oracle->resize(at->oracle->context, at->typical);
}

void sizes_enlarge_near_zeros(point *at) {
  for (int j = 0; at->oracle->value && j < at->n; j++) {
    const double natural = smaller(natural_length(at, j), 1);
    if (at->typical[j] > 0 && STALE * at->typical[j] < natural)
      at->typical[j] = at->start_size[j] = natural;
  }
}

double sizes_try_zero(point *at, bool all) {
  bool moves = false;
  for (int j = 0; j < at->n; j++)
    at->trial[j] = all || STALE * fabs(at->x[j]) < 10 * at->typical[j] ? 0 : at->x[j];
  bounds_project(at->settings, at->n, at->trial);
  for (int j = 0; j < at->n; j++)
    moves = moves || at->trial[j] != at->x[j];
  const double value = moves && at->oracle->probe ? point_probe(at, at->trial) : NAN;
  return isfinite(value) && value < at->f ? value : NAN;
}
