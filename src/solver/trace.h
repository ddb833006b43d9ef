/* The record of a run. Its clock leaves out work that serves only the record. */
#ifndef SCRN_TRACE_H
#define SCRN_TRACE_H

#include "point.h"

typedef struct {
  point *at;
  trace_row *rows;
  int capacity;
  double cpu_excluded;
} trace;

trace trace_new(point *at);
/* The clock stands still between these two. */
double trace_pause(const trace *self);
void trace_resume(trace *self, double paused_at);
/* The objective at x, for a method that does not need it. */
double trace_value(trace *self, const double *x);
/* Completes the row from the point, and shows it to the observer. False if that stops the run. */
bool trace_record(trace *self, trace_row row);

#endif
