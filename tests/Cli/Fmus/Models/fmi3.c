// The lag as an FMI 3.0 FMU for co-simulation, with only the functions that a plain run needs.
#include "lag.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef void Log(void *environment, int status, const char *category, const char *message);

static Log *log_message;

struct Lag *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible,
                                        bool logging, bool event_mode, bool early_return, const uint32_t *intermediates,
                                        size_t count, void *environment, Log *log, void *update) {
    log_message = log;
    bool plain = !visible && !logging && !event_mode && !early_return && !count && !environment;
    (void)intermediates, (void)update;
    return *name && plain ? lag_create(token, resources) : NULL;
}

int fmi3SetDebugLogging(struct Lag *lag, bool on, size_t count, const char *const *categories) {
    lag->logs = on && count == 1 && strcmp(categories[0], "logStatusError") == 0;
    return OK;
}

void fmi3FreeInstance(struct Lag *lag) {
    lag_free(lag);
}

int fmi3EnterInitializationMode(struct Lag *lag, bool has_tolerance, double tolerance, double start, bool has_stop,
                                double stop) {
    lag->time = start;
    lag->stop = stop;
    return has_stop && has_tolerance && tolerance == 1e-7 ? lag_move(lag, INSTANTIATED, INITIALIZING) : ERROR;
}

int fmi3ExitInitializationMode(struct Lag *lag) {
    return lag_move(lag, INITIALIZING, STEPPING);
}

int fmi3Terminate(struct Lag *lag) {
    return lag_move(lag, STEPPING, ENDED);
}

int fmi3DoStep(struct Lag *lag, double time, double step, bool never_goes_back, bool *has_event, bool *terminate,
               bool *returned_early, double *reached) {
    enum Status status = never_goes_back ? lag_step(lag, time, step) : ERROR;
    if (status != OK && lag->logs) {
        char message[100];
        snprintf(message, sizeof message, "fault %d of -10 at t = %g, 100%% sure", (int)lag->values[FAULT], lag->time);
        log_message(NULL, status, "trouble", message);
    }
    *has_event = *returned_early = false;
    *terminate = lag->finished;
    *reached = lag->time;
    return lag->finished ? OK : status;
}

#define ACCESSORS(Name, Type)                                                                                          \
    int fmi3Set##Name(struct Lag *lag, const uint32_t *references, size_t count, const Type *values, size_t size) {    \
        for (size_t i = 0; i < count; i++) {                                                                           \
            if (lag_set(lag, references[i], values[i]) != OK)                                                          \
                return ERROR;                                                                                          \
        }                                                                                                              \
        return size == count ? OK : ERROR;                                                                             \
    }                                                                                                                  \
    int fmi3Get##Name(struct Lag *lag, const uint32_t *references, size_t count, Type *values, size_t size) {          \
        for (size_t i = 0; i < count; i++)                                                                             \
            values[i] = (Type)lag_get(lag, references[i]);                                                             \
        return size == count ? OK : ERROR;                                                                             \
    }

ACCESSORS(Float64, double)
ACCESSORS(Float32, float)
ACCESSORS(Int8, int8_t)
ACCESSORS(UInt8, uint8_t)
ACCESSORS(Int16, int16_t)
ACCESSORS(UInt16, uint16_t)
ACCESSORS(Int32, int32_t)
ACCESSORS(UInt32, uint32_t)
ACCESSORS(Int64, int64_t)
ACCESSORS(UInt64, uint64_t)
ACCESSORS(Boolean, bool)
