/* Where the Hessian shows next to no curvature, only values can tell a minimum from an inflection,
 * a plateau or a slope that levels off at infinity. A line scan takes them along one line, over
 * every scale of distance. */
#ifndef SCRN_LINE_SCAN_H
#define SCRN_LINE_SCAN_H

#include "guard.h"

typedef enum {
  LINE_AS_MODELLED,
  LINE_RISES,      /* on both sides, but not as the model says */
  LINE_LEVELS_OFF, /* rises on one side only */
  LINE_IS_FLAT,
  LINE_FALLS /* to `lowest`, at the point's `trial` */
} line_shape;

typedef struct {
  const guard *guard;
  double visible; /* the least change in the objective that counts */
  double lowest;
} line_scan;

/* The line x + t direction, on which the model is slope t + curvature t^2 / 2. */
typedef struct {
  const double *direction;
  double slope, curvature;
  double origin;   /* the t at which the parameter that leads the direction is zero */
  double furthest; /* the t beyond which rounding would decide */
  double error;    /* of the direction, which alone makes the objective rise by (error t)^2 */
} scan_line;

line_shape scan_along(line_scan *self, const scan_line *line);
/* As that, but gives up with LINE_RISES after one value if the line cannot be levelling off. */
line_shape scan_outward(line_scan *self, const scan_line *line);
/* Whether the objective grows much faster than a square, where its rise is first seen. */
bool scan_rises_as_quartic(line_scan *self, const scan_line *line);

#endif
