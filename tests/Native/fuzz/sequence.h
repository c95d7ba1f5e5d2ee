/* One random sequence of calls, and what the host knows of its solver. */
#ifndef SEQUENCE_H
#define SEQUENCE_H

#include "check.h"

enum { MOST_VARIABLES = 6, MOST_ROWS = 10, MOST_OUTPUTS = 3 };

typedef struct sequence {
    nsqp_solver solver;
    nsqp_dimensions sizes;
    double lower[MOST_VARIABLES], upper[MOST_VARIABLES];
    int32_t integers[MOST_VARIABLES];
    nsqp_request open[16];
    size_t open_count;
    double noise; /* The spread of the cost's noise. */
    int seeds_repeat;
} sequence;

extern long long calls_made, calls_refused;

/* Any refusal will do, but not a fault. Returns whether the call was accepted. */
#define TRY(call) accepted(__FILE__, __LINE__, #call, call)
int accepted(const char *file, int line, const char *call, nsqp_error code);

/* Draws bounds into array slots 0 and 1. */
void any_bounds(size_t length, double **lower, double **upper);

/* Creates a solver for an arbitrary problem. Returns 0 if the library refused. */
int create_any_solver(sequence *run);

void make_any_call(sequence *run);

/* Answers every request, until the run ends as it must. */
void run_to_the_end(sequence *run);

#endif
