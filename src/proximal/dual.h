/* Semismooth Newton steps on the dual of an elastic net's subproblem, whose unknowns are one for
 * each row. With the weighted columns X, and a residual u in place of X s, each coordinate is a
 * soft threshold of its own. So one step lets any number of them enter and leave, and its matrix I
 * + X D^-1 X' is small where more coordinates are active than there are rows. See Li, Sun and Toh
 * (2018), SIAM Journal on Optimization 28, 433-458. */
#ifndef SCRN_DUAL_H
#define SCRN_DUAL_H

#include "../cubic/cholesky.h"
#include "terms.h"
#include "working_set.h"

typedef struct dual_solver dual_solver;

/* Of forming and factoring the matrix for so many active coordinates, in entries of a vector;
 * infinite where the dual does not apply. */
double dual_cost(const working_set *set, nonsmooth_penalty of, int active);
/* For a model of this width. It outlasts the set's columns: when those have been chosen again, it
 * has to be renewed, and keeps its matrix if it can. */
dual_solver *dual_new(const host_services *host, working_set *set, int width);
void dual_renew(dual_solver *self, const bool *in_set, bool has_same_curvatures);
/* Moves the set's trial point to where its subgradients are about `tolerance` at most. If it gets
 * no lower than it was, it stays, and this is false. */
bool dual_descend(dual_solver *self, nonsmooth_penalty of, double tolerance);

#endif
