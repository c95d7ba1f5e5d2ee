// The solver inside a control loop: one bounded call a tick, and no allocation.
#pragma once

#include "loop.hpp"
#include "model.hpp"

#include <noisysqp.hpp>

#include <cstdint>

namespace servo {

/// The most chatter that the gears may take in the long run, in V RMS. No formula gives it: the loop measures it.
constexpr double chatter_limit = 0.25;

class LiveTuner {
public:
    explicit LiveTuner(std::int64_t seed);

    /// The gains that the loop must use now: the point that is being sampled, or else the last one that was.
    const Gains &gains() const { return gains_; }

    /// The solver's best estimate, around which it probes.
    Gains best_gains() const;

    std::int64_t samples() const { return solver_.progress().samples; }

    /// Takes the tick that has just run under gains(). Returns the processor time spent in the solver.
    double after_tick(const Reading &reading);

private:
    void ask();
    void tell_constraints();
    void collect(const Reading &reading);

    template <class Call>
    void timed(Call call);

    noisysqp::Solver solver_;
    noisysqp::Request request_{};
    bool request_is_open_ = false;
    Gains gains_ = first_gains;
    int ticks_ = 0;
    Window window_;
    double solver_seconds_ = 0;
};

} // namespace servo
