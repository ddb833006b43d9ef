/* A-CRN as Cartis, Gould and Toint (2011, part I, section 7) publish it. Unlike METHOD_ARC it
 * rescales nothing, and a rejected step is an iteration that stays where it was. */
#ifndef SCRN_A_CRN_H
#define SCRN_A_CRN_H

#include "curvature.h"
#include "step.h"

solver_status a_crn_iterate(step_control *step, curvature *source);
/* Whether the last iteration was such a rejection, so that its Hessian still serves. */
bool a_crn_stayed(const step_control *step);

#endif
