// A first-order lag, y' = (gain * u - y) / lag, solved exactly, which misbehaves on request.
// fmi2.c and fmi3.c each make an FMU of it, and lag2.xml and lag3.xml describe them.
#pragma once

#include <stdbool.h>

// The value references. FMI 3's other types follow, each with one that is set and read back.
enum Reference { GAIN, LAG, INPUT, OUTPUT, COST, STATE, OFFSET, FAULT_ABOVE, FAULT, STAGES, FLIP, REFERENCES = 32 };

enum Status { OK, WARNING, DISCARD, ERROR, FATAL };

// What happens half-way through a run whose gain is above FAULT_ABOVE.
enum Fault { NONE, CRASH, HANG, EXIT, STEP_ERROR, STEP_FATAL, STEP_DISCARD, NOT_A_NUMBER, CHATTER, FINISH, LATE_CRASH };

enum Phase { INSTANTIATED, INITIALIZING, STEPPING, ENDED, BROKEN };

struct Lag {
    double values[REFERENCES];
    double time, stop;
    enum Phase phase;
    bool logs, finished;
};

// Null if the token is wrong, or the folder has no offset.txt.
struct Lag *lag_create(const char *token, const char *resources);
void lag_free(struct Lag *lag);
// Each fails unless FMI allows the call in the present phase.
enum Status lag_move(struct Lag *lag, enum Phase from, enum Phase to);
enum Status lag_set(struct Lag *lag, unsigned reference, double value);
enum Status lag_step(struct Lag *lag, double time, double step);
double lag_get(const struct Lag *lag, unsigned reference);
