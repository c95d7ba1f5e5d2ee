#pragma once

#include <noisysqp.h>

namespace speed {

/// The calls that a run needs, from one release's library. Each has its own runtime, so two can share a process.
class Library {
    /// Never closed, as a runtime cannot be unloaded.
    void *const handle_;

    void *address(const char *name) const;

    template <class Function>
    Function *find(Function &, const char *name) const {
        return reinterpret_cast<Function *>(address(name));
    }

public:
    /// With no path, the library that this program is linked to.
    explicit Library(const char *path = nullptr);

    /// Throws the library's message, unless the call succeeded.
    void check(nsqp_error code) const;

#define SPEED_CALL(name) decltype(nsqp_##name) *const name = find(nsqp_##name, "nsqp_" #name)
    SPEED_CALL(last_error);
    SPEED_CALL(version);
    SPEED_CALL(instruction_set);
    SPEED_CALL(problem_create);
    SPEED_CALL(problem_set_bounds);
    SPEED_CALL(problem_add_evaluated);
    SPEED_CALL(problem_destroy);
    SPEED_CALL(options_create);
    SPEED_CALL(options_set_integer);
    SPEED_CALL(options_destroy);
    SPEED_CALL(create);
    SPEED_CALL(ask);
    SPEED_CALL(get_seeds);
    SPEED_CALL(tell);
    SPEED_CALL(tell_constraints);
    SPEED_CALL(destroy);
#undef SPEED_CALL
};

} // namespace speed
