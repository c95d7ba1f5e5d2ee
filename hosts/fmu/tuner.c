#include "tuner.h"

#include <math.h>

#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        if (call)                                                                                                      \
            return nsqp_last_error();                                                                                  \
    } while (0)

/* A state is this header, the Reals, and the solver's checkpoint. */
typedef struct state_header {
    char magic[8];
    uint64_t version, reals;
    tuner_clock clock;
} state_header;

static const char magic[8] = "NSQPFMU";
enum { STATE_VERSION = 1 };

/* Steps that should add up to a time may fall short of it by rounding. */
static const double nearly = 1 - 1e-9;

static double *group(const tuner *self, int which) {
    return self->reals + self->starts[which];
}

static size_t count(const tuner *self, int which) {
    return self->starts[which + 1] - self->starts[which];
}

static size_t real_bytes(const tuner *self) {
    return self->starts[TUNER_GROUPS] * sizeof(double);
}

static void restart_window(tuner *self) {
    self->clock.waited = self->clock.averaged = 0;
    memset(group(self, TUNER_SUMS), 0, count(self, TUNER_SUMS) * sizeof(double));
}

/* Shows the first open request. While a work limit holds that back, the point stays. */
static const char *show_next(tuner *self) {
    const size_t n = count(self, TUNER_POINT);
    TRY(nsqp_reissue(self->solver));
    TRY(nsqp_ask(self->solver, &self->request, sizeof self->request));
    TRY(nsqp_get_result(self->solver, &self->result, sizeof self->result));
    TRY(nsqp_get_array(self->solver, NSQP_X, group(self, TUNER_BEST), n));
    if (self->request.outcome != NSQP_NOT_READY) {
        const double *next = self->request.outcome == NSQP_REQUEST ? self->request.x : group(self, TUNER_BEST);
        memcpy(group(self, TUNER_POINT), next, n * sizeof(double));
    }
    return NULL;
}

static const char *apply_parameters(tuner *self) {
    double *wanted = group(self, TUNER_PARAMETERS), *applied = group(self, TUNER_APPLIED);
    for (size_t i = 0; i < count(self, TUNER_PARAMETERS); i++) {
        if (wanted[i] != applied[i])
            TRY(nsqp_set_parameter(self->solver, i, wanted[i]));
        applied[i] = wanted[i];
    }
    return NULL;
}

/* The inputs hold over the step. True once the sums are the means over a whole window. */
static bool average(tuner *self, double seconds) {
    const double *times = group(self, TUNER_TIMES), *inputs = group(self, TUNER_INPUTS);
    const double weight = fmin(seconds, self->clock.waited + seconds - times[TUNER_SETTLE]);
    double *sums = group(self, TUNER_SUMS);
    self->clock.waited += seconds;
    if (weight <= (1 - nearly) * seconds)
        return false;
    self->clock.averaged += weight;
    const bool is_whole = self->clock.averaged >= nearly * times[TUNER_WINDOW];
    for (size_t k = 0; k < count(self, TUNER_SUMS); k++)
        sums[k] = (sums[k] + weight * inputs[k]) / (is_whole ? self->clock.averaged : 1);
    return is_whole;
}

const char *tuner_open(tuner *self, const void *checkpoint, size_t length, const void *settings,
                       size_t settings_length) {
    nsqp_dimensions sizes;
    *self = (tuner){0};
    TRY(nsqp_warm_up());
    TRY(nsqp_restore(checkpoint, length, &self->solver));
    nsqp_get_dimensions(self->solver, &sizes, sizeof sizes);
    const size_t inputs = sizes.outputs ? sizes.outputs : 1;
    const size_t counts[TUNER_GROUPS] = {sizes.variables,  sizes.variables, inputs,          sizes.parameters,
                                         TUNER_TIME_COUNT, inputs,          sizes.parameters};
    for (int which = 0; which < TUNER_GROUPS; which++)
        self->starts[which + 1] = self->starts[which] + counts[which];
    const bool fits = settings_length == (sizes.parameters + TUNER_TIME_COUNT) * sizeof(double);
    if (!fits || !(self->reals = calloc(1, real_bytes(self)))) {
        tuner_close(self);
        return fits ? "There is not enough memory." : "The files in resources are not of one problem.";
    }

    memcpy(group(self, TUNER_PARAMETERS), settings, settings_length);
    memcpy(group(self, TUNER_APPLIED), settings, sizes.parameters * sizeof(double));
    nsqp_get_array(self->solver, NSQP_X, group(self, TUNER_POINT), sizes.variables);
    nsqp_get_array(self->solver, NSQP_X, group(self, TUNER_BEST), sizes.variables);
    self->request.outcome = NSQP_NOT_READY;
    self->clock.measured = group(self, TUNER_TIMES)[TUNER_WINDOW] > 0;
    return NULL;
}

void tuner_close(tuner *self) {
    if (self->solver)
        nsqp_destroy(self->solver);
    free(self->reals);
    *self = (tuner){0};
}

const char *tuner_set(tuner *self, size_t reference, double value) {
    if (reference < self->starts[TUNER_INPUTS] || reference >= self->starts[TUNER_SUMS])
        return "Only an input or a parameter can be set.";
    if (reference >= self->starts[TUNER_PARAMETERS] && !isfinite(value))
        return "A parameter must be finite.";
    if (reference >= self->starts[TUNER_TIMES] && value < 0)
        return "tuner.settle and tuner.window must be at least 0.";
    self->reals[reference] = value;
    return NULL;
}

const char *tuner_begin(tuner *self) {
    const char *fault = apply_parameters(self);
    return fault ? fault : show_next(self);
}

/* A changed parameter waits for the sample in hand, which it would otherwise cancel. */
const char *tuner_step(tuner *self, double seconds) {
    const double *times = group(self, TUNER_TIMES);
    const bool waits = times[TUNER_SETTLE] > 0 || times[TUNER_WINDOW] > 0;
    if (self->request.outcome == NSQP_REQUEST) {
        if (!self->clock.measured)
            restart_window(self);
        if (!self->clock.measured || (waits && !average(self, seconds)))
            return NULL;
        TRY(nsqp_tell_outputs(self->solver, self->request.ticket, group(self, waits ? TUNER_SUMS : TUNER_INPUTS),
                              count(self, TUNER_INPUTS), NULL, 0));
        self->request.outcome = NSQP_NOT_READY;
        restart_window(self);
    }
    return tuner_begin(self);
}

const char *tuner_state_length(const tuner *self, size_t *length) {
    TRY(nsqp_save(self->solver, NULL, 0, length));
    *length += sizeof(state_header) + real_bytes(self);
    return NULL;
}

const char *tuner_save(const tuner *self, unsigned char *state, size_t length) {
    state_header header = {{0}, STATE_VERSION, self->starts[TUNER_GROUPS], self->clock};
    const size_t before = sizeof header + real_bytes(self);
    header.clock.has_asked = self->request.outcome != NSQP_NOT_READY;
    memcpy(header.magic, magic, sizeof magic);
    memcpy(state, &header, sizeof header);
    memcpy(state + sizeof header, self->reals, real_bytes(self));
    TRY(nsqp_save(self->solver, state + before, length - before, &length));
    return NULL;
}

const char *tuner_load(tuner *self, const unsigned char *state, size_t length) {
    state_header header;
    nsqp_dimensions ours, theirs;
    nsqp_solver solver;
    const size_t before = sizeof header + real_bytes(self);
    if (length < sizeof header || memcmp(state, magic, sizeof magic) != 0)
        return "These bytes are not the state of a NoisySqp FMU.";
    memcpy(&header, state, sizeof header);
    if (header.version != STATE_VERSION)
        return "The state is from a newer release.";
    if (header.reals != self->starts[TUNER_GROUPS] || length < before)
        return "The state is cut short, or is of another problem.";
    TRY(nsqp_restore(state + before, length - before, &solver));
    nsqp_get_dimensions(self->solver, &ours, sizeof ours);
    nsqp_get_dimensions(solver, &theirs, sizeof theirs);
    const bool fits = memcmp(&ours, &theirs, sizeof ours) == 0;
    nsqp_destroy(fits ? self->solver : solver);
    if (!fits)
        return "The state is of another problem.";

    self->solver = solver;
    self->clock = header.clock;
    self->request.outcome = NSQP_NOT_READY;
    memcpy(self->reals, state + sizeof header, real_bytes(self));
    TRY(nsqp_get_result(solver, &self->result, sizeof self->result));
    return header.clock.has_asked ? show_next(self) : NULL;
}
