#include "lag.h"

#include <fenv.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int instances;

// Adds a line to the file that the test names: the process, and what it does.
static void record(const char *event) {
    const char *path = getenv("LAG_EVENTS");
    FILE *file = path ? fopen(path, "a") : NULL;
    if (file) {
        fprintf(file, "%d %s\n", getpid(), event);
        fclose(file);
    }
}

// Zero in a clean process. Each term also leaves its trace for the next run.
static double traces_of_earlier_runs(void) {
    int drawn = rand();
    srand(1);
    double traces = instances++ + (drawn != rand()) + (access("litter", F_OK) == 0) + (fegetround() != FE_TONEAREST);
    fclose(fopen("litter", "w"));
    return traces;
}

struct Lag *lag_create(const char *token, const char *resources) {
    char path[4200];
    snprintf(path, sizeof path, "%soffset.txt", resources);
    FILE *file = strcmp(token, "{lag}") == 0 ? fopen(path, "r") : NULL;
    if (!file)
        return NULL;
    struct Lag *lag = calloc(1, sizeof *lag);
    lag->phase = fscanf(file, "%lf", &lag->values[OFFSET]) == 1 ? INSTANTIATED : BROKEN;
    fclose(file);
    lag->values[GAIN] = lag->values[LAG] = lag->values[INPUT] = 1;
    lag->values[STATE] = traces_of_earlier_runs();
    record("run");
    return lag;
}

static enum Fault fault_of(const struct Lag *lag) {
    return lag->values[GAIN] > lag->values[FAULT_ABOVE] ? (enum Fault)lag->values[FAULT] : NONE;
}

void lag_free(struct Lag *lag) {
    if (lag->phase == BROKEN)
        record("misuse");
    if (fault_of(lag) == LATE_CRASH)
        abort();
    free(lag);
    fesetround(FE_UPWARD);
}

enum Status lag_move(struct Lag *lag, enum Phase from, enum Phase to) {
    if (lag->phase != from) {
        record("misuse");
        return ERROR;
    }
    lag->phase = to;
    return OK;
}

enum Status lag_set(struct Lag *lag, unsigned reference, double value) {
    if (lag->phase > (reference == INPUT ? INITIALIZING : INSTANTIATED) || (reference == LAG && value <= 0))
        return ERROR;
    lag->values[reference] = value;
    return OK;
}

double lag_get(const struct Lag *lag, unsigned reference) {
    const double *values = lag->values;
    if (reference == COST)
        return pow(values[GAIN] * values[INPUT] - 2, 2) + pow(values[LAG] - 0.5, 2) + pow(values[STAGES] - 3, 2);
    return values[reference];
}

// More than a pipe holds, on both streams, in bytes that could be taken for a worker's reply.
static void chatter(void) {
    for (int line = 0; line < 10000; line++) {
        fwrite("\x08\0\0\0\x03"
               "12345678\n",
               1, 14, line % 2 ? stdout : stderr);
    }
    if (getchar() != EOF)
        abort();
}

static enum Status misbehave(struct Lag *lag) {
    switch (fault_of(lag)) {
    case CRASH:
        puts("about to crash");
        raise(SIGSEGV);
        return ERROR;
    case HANG:
        signal(SIGTERM, SIG_IGN);
        record(fork() ? "hang" : "child");
        for (;;)
            pause();
    case EXIT:
        exit(0);
    case STEP_ERROR:
        return ERROR;
    case STEP_FATAL:
        lag->phase = BROKEN;
        return FATAL;
    case STEP_DISCARD:
        return DISCARD;
    case NOT_A_NUMBER:
        lag->values[OUTPUT] = NAN;
        return OK;
    case CHATTER:
        chatter();
        return WARNING;
    case FINISH:
        lag->finished = true;
        return DISCARD;
    default:
        return OK;
    }
}

enum Status lag_step(struct Lag *lag, double time, double step) {
    if (lag_move(lag, STEPPING, STEPPING) != OK || fabs(time - lag->time) > 1e-9 || step <= 0 ||
        time + step > lag->stop)
        return ERROR;
    double *values = lag->values;
    values[OUTPUT] += (values[GAIN] * values[INPUT] - values[OUTPUT]) * -expm1(-step / values[LAG]);
    lag->time = time + step;
    return time < lag->stop / 2 - 1e-9 && lag->time >= lag->stop / 2 - 1e-9 ? misbehave(lag) : OK;
}
