/* Where the Hessian shows next to no curvature, only values can tell a minimum from an inflection,
 * a plateau or a slope that levels off at infinity. A survey takes them along one line, over every
 * scale of distance. */
#ifndef SCRN_SURVEY_H
#define SCRN_SURVEY_H

#include "point.h"

typedef enum {
  LINE_AS_MODELLED,
  LINE_RISES,      /* on both sides, but not as the model says */
  LINE_LEVELS_OFF, /* rises on one side only */
  LINE_IS_FLAT,
  LINE_FALLS /* to `lowest`, at the point's `trial` */
} line_shape;

typedef struct {
  point *at;
  double visible; /* the least change in the objective that counts */
  double lowest;
} survey;

/* The line x + t direction, on which the model is slope t + curvature t^2 / 2. */
typedef struct {
  const double *direction;
  double slope, curvature;
  double origin;   /* the t at which the parameter that leads the direction is zero */
  double furthest; /* the t beyond which rounding would decide */
  double error;    /* of the direction, which alone makes the objective rise by (error t)^2 */
} survey_line;

line_shape survey_along(survey *self, const survey_line *line);
/* As that, but gives up with LINE_RISES after one value if the line cannot be levelling off. */
line_shape survey_outward(survey *self, const survey_line *line);
/* One value, where the slope alone promises a visible gain; and more if it is lower. */
void survey_downhill(survey *self, const double *direction, double slope);

#endif
