/* A penalty that levels off has a shrinkage region around zero, and a minimum on each side of its
 * rim for most coefficients. No step crosses the rim, so a path has coefficients jump it. */
#ifndef SCRN_JUMPS_H
#define SCRN_JUMPS_H

#include "../core/workspace.h"
#include "../model/cache.h"
#include "../model/model.h"

typedef struct {
  const model_spec *spec;
  double lambda; /* multiplies the spec's weights */
  source_cache *source;
  workspace *scratch;
} landscape;

/* The number of coefficients outside the shrinkage region. */
int count_outside(const model_spec *spec, const double *x);
/* Moves the source by the most promising jumps, if they lower the objective. */
bool jump(const landscape *self);
/* Writes the point after the one most promising jump, which may not pay until the other
 * coefficients have followed. Returns its column, or 0 if there is none. */
int propose_jump(const landscape *self, double *x);

#endif
