/* Why steps fail at a point that is no minimum, as far as values along one line can show it. */
#ifndef SCRN_DIAGNOSIS_H
#define SCRN_DIAGNOSIS_H

#include "point.h"

stall_cause diagnose_stall(point *at);

#endif
