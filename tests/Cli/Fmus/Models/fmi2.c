// The lag as an FMI 2.0 FMU for co-simulation, with only the functions that a plain run needs.
#include "lag.h"

#include <stdio.h>
#include <string.h>

struct Callbacks {
    void (*log)(void *environment, const char *instance, int status, const char *category, const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, int status);
    void *environment;
};

enum { CO_SIMULATION = 1, LAST_SUCCESSFUL_TIME = 2, TERMINATED = 3 };

static const struct Callbacks *callbacks;

struct Lag *fmi2Instantiate(const char *name, int type, const char *guid, const char *address,
                            const struct Callbacks *given, int visible, int logging) {
    if (!*name || type != CO_SIMULATION || visible || logging || strncmp(address, "file:///", 8) ||
        strchr(address, ' '))
        return NULL;
    callbacks = given;
    callbacks->release(callbacks->allocate(1, 1));
    char folder[4096] = "";
    size_t length = 0;
    for (const char *next = address + 7; *next && length < sizeof folder - 2; length++) {
        folder[length] = *next++;
        if (folder[length] == '%' && sscanf(next, "%2hhx", (unsigned char *)&folder[length]) == 1)
            next += 2;
    }
    folder[length] = '/';
    return lag_create(guid, folder);
}

int fmi2SetDebugLogging(struct Lag *lag, int on, size_t count, const char *const *categories) {
    lag->logs = on && count == 1 && strcmp(categories[0], "logStatusError") == 0;
    return OK;
}

void fmi2FreeInstance(struct Lag *lag) {
    lag_free(lag);
}

int fmi2SetupExperiment(struct Lag *lag, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
    lag->time = start;
    lag->stop = stop;
    return has_stop && has_tolerance && tolerance == 1e-7 ? lag_move(lag, INSTANTIATED, INSTANTIATED) : ERROR;
}

int fmi2EnterInitializationMode(struct Lag *lag) {
    return lag_move(lag, INSTANTIATED, INITIALIZING);
}

int fmi2ExitInitializationMode(struct Lag *lag) {
    return lag_move(lag, INITIALIZING, STEPPING);
}

int fmi2Terminate(struct Lag *lag) {
    return lag_move(lag, STEPPING, ENDED);
}

int fmi2DoStep(struct Lag *lag, double time, double step, int never_goes_back) {
    enum Status status = never_goes_back ? lag_step(lag, time, step) : ERROR;
    if (status != OK && lag->logs) {
        callbacks->log(callbacks->environment, "lag", status, "trouble", "%s %d of %ld at t = %g, 100%% %s", "fault",
                       (int)lag->values[FAULT], -10L, lag->time, "sure");
    }
    return status;
}

int fmi2GetBooleanStatus(struct Lag *lag, int kind, int *value) {
    *value = lag->finished;
    return kind == TERMINATED ? OK : DISCARD;
}

int fmi2GetRealStatus(struct Lag *lag, int kind, double *value) {
    *value = lag->time;
    return kind == LAST_SUCCESSFUL_TIME ? OK : DISCARD;
}

#define ACCESSORS(Name, Type)                                                                                          \
    int fmi2Set##Name(struct Lag *lag, const unsigned *references, size_t count, const Type *values) {                 \
        for (size_t i = 0; i < count; i++) {                                                                           \
            if (lag_set(lag, references[i], values[i]) != OK)                                                          \
                return ERROR;                                                                                          \
        }                                                                                                              \
        return OK;                                                                                                     \
    }                                                                                                                  \
    int fmi2Get##Name(struct Lag *lag, const unsigned *references, size_t count, Type *values) {                       \
        for (size_t i = 0; i < count; i++)                                                                             \
            values[i] = (Type)lag_get(lag, references[i]);                                                             \
        return OK;                                                                                                     \
    }

ACCESSORS(Real, double)
ACCESSORS(Integer, int)
ACCESSORS(Boolean, int)
