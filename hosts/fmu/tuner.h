/* A solver as a block with inputs and outputs. Each call that can fail returns NULL, or a sentence on the cause. */
#ifndef TUNER_H
#define TUNER_H

#include <noisysqp.h>
#include <stdbool.h>

/* The Real variables come in these groups, in this order. A value reference is an index into all of them. */
enum { TUNER_POINT, TUNER_BEST, TUNER_INPUTS, TUNER_PARAMETERS, TUNER_TIMES, TUNER_SUMS, TUNER_APPLIED, TUNER_GROUPS };
enum { TUNER_SETTLE, TUNER_WINDOW, TUNER_TIME_COUNT };

/* All that changes, beside the solver and the Reals. A saved state holds it as it is. */
typedef struct tuner_clock {
    double waited, averaged; /* Seconds since the point moved, and in the sums. */
    int32_t measured;
    int32_t has_asked; /* In a saved state: whether the point is that of a request, or the answer. */
} tuner_clock;

typedef struct tuner {
    nsqp_solver solver;
    nsqp_request request;
    nsqp_result result;
    tuner_clock clock;
    size_t starts[TUNER_GROUPS + 1];
    double *reals;
} tuner;

/* Takes a new run's checkpoint, and the start of each parameter and then each time. After a failure it is closed. */
const char *tuner_open(tuner *self, const void *checkpoint, size_t length, const void *settings,
                       size_t settings_length);
void tuner_close(tuner *self);

const char *tuner_set(tuner *self, size_t reference, double value);

/* Takes up the parameters as they have been set, and finds the first point. */
const char *tuner_begin(tuner *self);

/* Allocates nothing. */
const char *tuner_step(tuner *self, double seconds);

/* The state as versioned bytes. A refused load changes nothing. */
const char *tuner_state_length(const tuner *self, size_t *length);
const char *tuner_save(const tuner *self, unsigned char *state, size_t length);
const char *tuner_load(tuner *self, const unsigned char *state, size_t length);

#endif
