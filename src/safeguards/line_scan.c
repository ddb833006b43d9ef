#include "line_scan.h"

/* Distances are powers of two, called rungs. They span the ratio of any two units in use, and the
 * edge of a level stretch is found to within one. */
enum { HIGHEST_RUNG = 126, LOWEST_RUNG = -30, FAR_RUNG = 2 };

/* The model is believed if, where it rises by this many visible changes, the objective rises by
 * between half and twice as much. */
static const double CHECKED_RISE = 4;
/* One side is level beside the other if it rises by less than this share as much. */
static const double ASYMMETRY = 1e-3;
/* Far out, a formula can lose all its digits. So a fall counts only if it is found again this many
 * rungs further on. */
static const double NEIGHBOUR = 1e-3;
/* Before that, its noise can reach this many visible changes. */
static const double TAIL_NOISE = 1e4;

typedef enum { LEVEL, HIGHER, LOWER } relief;

/* Rung u lies at t = 2^u length. On an `inward` path the rungs close in on t = length instead, so
 * that a parameter passes through all the sizes below its own. */
typedef struct {
  line_scan *owner;
  const double *direction;
  double length;
  bool inward;
  double rise, nearest; /* the greatest that was seen, and the last that was visible */
  double level_to;      /* the last rung that was level */
} path;

static double change_at(const path *way, double rung) {
  point *at = way->owner->guard->at;
  const double t = exp2(rung);
  for (int j = 0; j < at->n; j++) {
    const double move = way->length * way->direction[j];
    at->trial[j] = way->inward ? (at->x[j] + move) - move / (1 + t) : at->x[j] + t * move;
  }
  bounds_project(at->settings, at->n, at->trial);
  const double value = guard_value(way->owner->guard, at->trial);
  return isfinite(value) ? value - at->f : INFINITY;
}

/* Goes on from a rung that is lower for as long as the objective falls. */
static void descend(const path *way, double rung, double change) {
  point *at = way->owner->guard->at;
  int climbed = 0;
  for (; rung + climbed < HIGHEST_RUNG; climbed++) {
    const double next = change_at(way, rung + climbed + 1);
    if (!(next < change - way->owner->visible))
      break;
    change = next;
  }
  way->owner->lowest = at->f + change_at(way, rung + climbed);
}

static relief look(path *way, double rung) {
  const double change = change_at(way, rung), visible = way->owner->visible;
  way->rise = larger(change, way->rise);
  way->nearest = change > visible ? change : way->nearest;
  if (change >= -visible)
    return change > visible ? HIGHER : LEVEL;
  if (!(fabs(change_at(way, rung + NEIGHBOUR) - change) < -change / 8))
    return HIGHER;
  descend(way, rung, change);
  return LOWER;
}

/* Finds where the path stops being level, by ever longer strides and then by bisection. */
static relief follow(path *way, double last) {
  double level = -INFINITY, higher = INFINITY, rung = 0, stride = 1;
  while (higher - level > 1 && higher > LOWEST_RUNG) {
    const relief seen = look(way, rung);
    if (seen == LOWER || (seen == LEVEL && rung >= last))
      return seen;
    *(seen == LEVEL ? &level : &higher) = rung;
    way->level_to = level;
    stride *= 2;
    rung = isfinite(higher - level) ? (level + higher) / 2
           : seen == LEVEL          ? smaller(rung + stride, last)
                                    : rung - stride;
  }
  return HIGHER;
}

static bool model_holds(line_scan *self, const scan_line *line) {
  /* Where the objective and the parameters are all zero, any distance will do. */
  const double rise = self->visible > 0 ? CHECKED_RISE * self->visible
                                        : ldexp(line->curvature, 2 * LOWEST_RUNG),
               newton = -line->slope / line->curvature;
  const double t = newton + copysign(sqrt(newton * newton + 2 * rise / line->curvature), newton);
  if (!(line->curvature > 0 && rise > 0 && isfinite(t)))
    return false;
  const double change = change_at(&(path){self, line->direction, t, false, 0, 0, 0}, 0);
  return change > rise / 2 && change < 2 * rise;
}

static double last_rung(const scan_line *line, double length) {
  return clamp(log2(line->furthest / fabs(length)), 0, HIGHEST_RUNG);
}

static double level_rise(const line_scan *self, const scan_line *line) {
  return self->visible + pow(line->error * line->origin, 2);
}

/* The objective rises towards the origin, which shows the scale on which it varies. It levels off
 * if doubling the distance from there raises it by nothing in comparison. */
static line_shape look_outward(path *inward, const scan_line *line) {
  path outward = {inward->owner, inward->direction, -inward->length, false, 0, 0, 0};
  if (look(&outward, 0) == LOWER)
    return LINE_FALLS;
  if (outward.rise > level_rise(inward->owner, line))
    return follow(&outward, 0) == LOWER ? LINE_FALLS : LINE_RISES;
  if (!(outward.rise < ASYMMETRY * inward->rise))
    return LINE_RISES;
  if (inward->level_to < FAR_RUNG)
    return LINE_LEVELS_OFF;
  /* A rise that begins far inside shows no scale for this point, which may be on a plateau. Only a
   * change that dwarfs the noise of a formula in its tail says so. */
  line_scan coarse = {inward->owner->guard, TAIL_NOISE * inward->owner->visible, NAN};
  outward.owner = &coarse;
  const relief beyond = follow(&outward, last_rung(line, line->origin));
  inward->owner->lowest = coarse.lowest;
  return beyond == LOWER                                 ? LINE_FALLS
         : beyond == HIGHER && isfinite(outward.nearest) ? LINE_RISES
                                                         : LINE_LEVELS_OFF;
}

line_shape scan_along(line_scan *self, const scan_line *line) {
  if (model_holds(self, line))
    return LINE_AS_MODELLED;
  path inward = {self, line->direction, line->origin, true, 0, 0, 0};
  relief within = line->origin != 0 ? look(&inward, HIGHEST_RUNG) : LEVEL;
  if (line->origin != 0 && within != LOWER)
    within = follow(&inward, within == LEVEL ? 0 : HIGHEST_RUNG);
  if (within != LEVEL)
    return within == LOWER ? LINE_FALLS : look_outward(&inward, line);

  const double length = larger(fabs(line->origin), smaller(1, line->furthest));
  int rising = 0;
  for (int side = -1; side <= 1; side += 2) {
    path outward = {self, line->direction, side * length, false, 0, 0, 0};
    const relief seen = follow(&outward, last_rung(line, length));
    if (seen == LOWER)
      return LINE_FALLS;
    rising += seen == HIGHER && isfinite(outward.nearest);
  }
  return rising == 0 ? LINE_IS_FLAT : LINE_RISES;
}

line_shape scan_outward(line_scan *self, const scan_line *line) {
  const path outward = {self, line->direction, -line->origin, false, 0, 0, 0};
  return line->origin == 0 || change_at(&outward, 0) > level_rise(self, line)
             ? LINE_RISES
             : scan_along(self, line);
}

bool scan_rises_as_quartic(line_scan *self, const scan_line *line) {
  path way = {self, line->direction, sqrt(self->visible / line->error), false, 0, 0, 0};
  return follow(&way, last_rung(line, way.length)) == HIGHER && isfinite(way.level_to) &&
         change_at(&way, way.level_to + FAR_RUNG + 1) >
             8 * change_at(&way, way.level_to + FAR_RUNG);
}
