#include "trace.h"

trace trace_new(point *at) {
  trace self = {.at = at};
  self.cpu_excluded = trace_pause(&self);
  return self;
}

double trace_pause(const trace *self) {
  return self->at->settings->timing ? self->at->host->cpu_seconds() - self->cpu_excluded : 0;
}

void trace_resume(trace *self, double paused_at) {
  self->cpu_excluded += trace_pause(self) - paused_at;
}

double trace_value(trace *self, const double *x) {
  const double paused_at = trace_pause(self), value = point_value(self->at, x);
  if (!self->at->oracle->fused)
    trace_resume(self, paused_at);
  return value;
}

trace_row *trace_with_room(const host_services *host, trace_row *so_far, int count) {
  if ((count & (count - 1)) != 0)
    return so_far;
  trace_row *more = host_zeroed(host, 2 * (size_t)count + 1, sizeof(trace_row));
  if (so_far)
    memcpy(more, so_far, count * sizeof(trace_row));
  return more;
}

bool trace_record(trace *self, trace_row row) {
  const point *at = self->at;
  const solver_settings *settings = at->settings;
  const double now = trace_pause(self);
  const int last = at->k - at->first_k - 1;
  if (last >= self->capacity) {
    const trace_row *old = self->rows;
    self->capacity += fewer(settings->maxit - self->capacity, self->capacity + 32);
    self->rows = host_zeroed(at->host, self->capacity, sizeof(trace_row));
    if (old)
      memcpy(self->rows, old, last * sizeof(trace_row));
  }
  row.value = at->f;
  row.gradient_norm = point_gradient_norm(at);
  row.step_norm = vector_norm(at->host, at->n, at->last_step);
  row.cpu_seconds = now;
  self->rows[last] = row;
  const bool go_on =
      !settings->observe || settings->observe(settings->observer, at->k, &row, at->x);
  trace_resume(self, now);
  return go_on;
}
