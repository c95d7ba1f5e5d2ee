/* The FMI 2.0 functions of an exported tuner. A refused call is logged, and leaves the instance as it was. */
#define _POSIX_C_SOURCE 200809L
#include "fmi2.h"

#include "resources.h"
#include "tuner.h"

#include <math.h>

enum { MEASURED, FINISHED, SUCCESS, BOOLEAN_COUNT };
enum { SAMPLES, SEED, INTEGER_COUNT };

typedef struct instance {
    tuner tuner;
    fmi_callbacks callbacks;
    char *name;
    bytes checkpoint, settings;
} instance;

/* To an importer, # starts a value reference, so a plain one is doubled. */
static fmi_status report(const instance *self, const char *fault) {
    char text[2 * NSQP_MESSAGE_CAPACITY];
    size_t length = 0;
    if (!fault)
        return FMI_OK;
    for (; *fault && length + 2 < sizeof text; text[length++] = *fault++) {
        if (*fault == '#')
            text[length++] = '#';
    }
    text[length] = 0;
    if (self && self->callbacks.logger)
        self->callbacks.logger(self->callbacks.environment, self->name ? self->name : "", FMI_ERROR, "logStatusError",
                               "%s", text);
    return FMI_ERROR;
}

static const char *check(const instance *self, const unsigned *references, size_t count, const void *values,
                         size_t limit) {
    if (!self || (count && (!references || !values)))
        return "An argument is NULL.";
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= limit)
            return "No variable of this type has that value reference.";
    }
    return NULL;
}

static const char *open_tuner(const instance *self, tuner *result) {
    return tuner_open(result, self->checkpoint.data, self->checkpoint.length, self->settings.data,
                      self->settings.length);
}

static const char *set_up(instance *self, int kind, const char *guid, const char *folder) {
    if (kind != FMI_CO_SIMULATION)
        return "This FMU is for co-simulation only.";
    if (!guid || !folder)
        return "The GUID or the location of the resources is NULL.";
    const bytes expected = read_resource(folder, "guid");
    const bool matches = expected.data && strcmp((const char *)expected.data, guid) == 0;
    self->checkpoint = read_resource(folder, "start.checkpoint");
    self->settings = read_resource(folder, "settings");
    const bool is_read = expected.data && self->checkpoint.data && self->settings.data;
    free(expected.data);
    return !is_read   ? "The files in the FMU's resources folder cannot be read."
           : !matches ? "The GUID is not this FMU's."
                      : open_tuner(self, &self->tuner);
}

EXPORT const char *fmi2GetTypesPlatform(void) {
    return "default";
}

EXPORT const char *fmi2GetVersion(void) {
    return "2.0";
}

EXPORT void fmi2FreeInstance(instance *self) {
    if (self) {
        tuner_close(&self->tuner);
        free(self->name);
        free(self->checkpoint.data);
        free(self->settings.data);
        free(self);
    }
}

/* Other FMUs in the process export the same names, so the build binds this file's calls to its own. */
EXPORT instance *fmi2Instantiate(const char *name, int kind, const char *guid, const char *resources,
                                 const fmi_callbacks *callbacks, int visible, int logs) {
    instance *self = calloc(1, sizeof *self);
    if (self) {
        self->callbacks = callbacks ? *callbacks : self->callbacks;
        self->name = name ? strdup(name) : NULL;
        if (report(self, set_up(self, kind, guid, resources)) == FMI_OK)
            return self;
    }
    fmi2FreeInstance(self);
    return NULL;
}

EXPORT fmi_status fmi2Reset(instance *self) {
    tuner fresh;
    const char *fault = self ? open_tuner(self, &fresh) : "";
    if (!fault) {
        tuner_close(&self->tuner);
        self->tuner = fresh;
    }
    return report(self, fault);
}

EXPORT fmi_status fmi2ExitInitializationMode(instance *self) {
    return report(self, self ? tuner_begin(&self->tuner) : "");
}

EXPORT fmi_status fmi2DoStep(instance *self, double time, double seconds, int is_final) {
    return report(self, !self || !(seconds >= 0 && isfinite(seconds)) ? "The step must be finite, and at least 0."
                                                                      : tuner_step(&self->tuner, seconds));
}

EXPORT fmi_status fmi2GetReal(instance *self, const unsigned *references, size_t count, double *values) {
    const char *fault = check(self, references, count, values, self ? self->tuner.starts[TUNER_SUMS] : 0);
    for (size_t i = 0; i < count && !fault; i++)
        values[i] = self->tuner.reals[references[i]];
    return report(self, fault);
}

EXPORT fmi_status fmi2SetReal(instance *self, const unsigned *references, size_t count, const double *values) {
    const char *fault = check(self, references, count, values, self ? self->tuner.starts[TUNER_SUMS] : 0);
    for (size_t i = 0; i < count && !fault; i++)
        fault = tuner_set(&self->tuner, references[i], values[i]);
    return report(self, fault);
}

EXPORT fmi_status fmi2GetInteger(instance *self, const unsigned *references, size_t count, int *values) {
    const char *fault = check(self, references, count, values, INTEGER_COUNT);
    for (size_t i = 0; i < count && !fault; i++) {
        const tuner *run = &self->tuner;
        const int64_t samples = run->result.samples < INT32_MAX ? run->result.samples : INT32_MAX;
        const uint64_t seed = run->request.outcome == NSQP_REQUEST ? run->request.first_seed & INT32_MAX : 1;
        values[i] = references[i] == SAMPLES ? (int)samples : (int)seed;
    }
    return report(self, fault);
}

EXPORT fmi_status fmi2GetBoolean(instance *self, const unsigned *references, size_t count, int *values) {
    const char *fault = check(self, references, count, values, BOOLEAN_COUNT);
    for (size_t i = 0; i < count && !fault; i++) {
        const tuner *run = &self->tuner;
        const int all[BOOLEAN_COUNT] = {[MEASURED] = run->clock.measured,
                                        [FINISHED] = run->request.outcome == NSQP_FINISHED,
                                        [SUCCESS] = run->result.success};
        values[i] = all[references[i]];
    }
    return report(self, fault);
}

EXPORT fmi_status fmi2SetBoolean(instance *self, const unsigned *references, size_t count, const int *values) {
    const char *fault = check(self, references, count, values, MEASURED + 1);
    if (!fault && count)
        self->tuner.clock.measured = values[count - 1] != 0;
    return report(self, fault);
}

/* An FMU state is the serialised one, which is checked when it is set. */
static const char *reserve(bytes **state, size_t length) {
    bytes *kept = realloc(*state, sizeof(bytes) + length);
    if (!kept)
        return "There is not enough memory.";
    *kept = (bytes){(unsigned char *)(kept + 1), length};
    *state = kept;
    return NULL;
}

EXPORT fmi_status fmi2GetFMUstate(instance *self, bytes **state) {
    size_t length;
    const char *fault = !self || !state ? "An argument is NULL." : tuner_state_length(&self->tuner, &length);
    fault = fault ? fault : reserve(state, length);
    return report(self, fault ? fault : tuner_save(&self->tuner, (*state)->data, length));
}

EXPORT fmi_status fmi2SetFMUstate(instance *self, const bytes *state) {
    return report(self,
                  !self || !state ? "An argument is NULL." : tuner_load(&self->tuner, state->data, state->length));
}

EXPORT fmi_status fmi2FreeFMUstate(instance *self, bytes **state) {
    if (state) {
        free(*state);
        *state = NULL;
    }
    return FMI_OK;
}

EXPORT fmi_status fmi2SerializedFMUstateSize(instance *self, const bytes *state, size_t *length) {
    if (!state || !length)
        return report(self, "An argument is NULL.");
    *length = state->length;
    return FMI_OK;
}

EXPORT fmi_status fmi2SerializeFMUstate(instance *self, const bytes *state, char *serialised, size_t length) {
    if (!state || !serialised || length < state->length)
        return report(self, "An argument is NULL, or there is no room for the state.");
    memcpy(serialised, state->data, state->length);
    return FMI_OK;
}

EXPORT fmi_status fmi2DeSerializeFMUstate(instance *self, const char *serialised, size_t length, bytes **state) {
    bytes *made = NULL;
    const char *fault = !serialised || !state || length > PTRDIFF_MAX / 2 ? "An argument is NULL, or too large."
                                                                          : reserve(&made, length);
    if (!fault) {
        memcpy(made->data, serialised, length);
        *state = made;
    }
    return report(self, fault);
}

#define ACCEPTED(name, ...)                                                                                            \
    EXPORT fmi_status name(__VA_ARGS__) {                                                                              \
        return self ? FMI_OK : FMI_ERROR;                                                                              \
    }
ACCEPTED(fmi2SetDebugLogging, instance *self, int logs, size_t count, const char *const *categories)
ACCEPTED(fmi2SetupExperiment, instance *self, int has_tolerance, double tolerance, double start, int stops, double stop)
ACCEPTED(fmi2EnterInitializationMode, instance *self)
ACCEPTED(fmi2Terminate, instance *self)

/* There are no such variables, so only a call for none succeeds. */
#define NO_VARIABLES(name)                                                                                             \
    EXPORT fmi_status name(instance *self, const unsigned *references, size_t count, const void *values) {             \
        return report(self, check(self, references, count, values, 0));                                                \
    }
NO_VARIABLES(fmi2SetInteger)
NO_VARIABLES(fmi2GetString)
NO_VARIABLES(fmi2SetString)

#define UNSUPPORTED(name)                                                                                              \
    EXPORT fmi_status name(instance *self) {                                                                           \
        return report(self, #name " is not supported.");                                                               \
    }
UNSUPPORTED(fmi2GetDirectionalDerivative)
UNSUPPORTED(fmi2SetRealInputDerivatives)
UNSUPPORTED(fmi2GetRealOutputDerivatives)
UNSUPPORTED(fmi2CancelStep)

/* A step is never pending or discarded, so there is no status to give. */
#define NO_STATUS(name)                                                                                                \
    EXPORT fmi_status name(instance *self) {                                                                           \
        return FMI_DISCARD;                                                                                            \
    }
NO_STATUS(fmi2GetStatus)
NO_STATUS(fmi2GetRealStatus)
NO_STATUS(fmi2GetIntegerStatus)
NO_STATUS(fmi2GetBooleanStatus)
NO_STATUS(fmi2GetStringStatus)
