#include "live_tuner.hpp"

#include "margins.hpp"

#include <ctime>

namespace servo {
namespace {

// A sample is the mean cost and the RMS chatter over a window, once the loop has forgotten the gains before.
constexpr int settling_ticks = 100;
constexpr int window_ticks = 400;

constexpr Gains move_limits = {5, 50, 0.1, 0.005};
constexpr int work_limit = 20'000;

noisysqp::Solver create_solver(std::int64_t seed) {
    noisysqp::Problem problem(first_gains.values());
    problem.set_bounds(lowest_gains.values(), highest_gains.values()).set_move_limits(move_limits.values());
    problem.set_outputs({"cost", "chatter"}).add_parameter("limit", chatter_limit).add_expression("chatter <= limit");
    for (const Requirement &row : robustness)
        problem.add_evaluated(row.lower, row.upper, row.name, NSQP_ROW_SAFE);

    noisysqp::Options options;
    options.set("track", true).set("seeds_repeat", false).set("work_limit", work_limit).set("seed", seed);
    return noisysqp::Solver(problem, options);
}

/// This thread's processor time, which leaves out the time that the system gives to other programs.
double thread_seconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

} // namespace

LiveTuner::LiveTuner(std::int64_t seed) : solver_(create_solver(seed)) {}

Gains LiveTuner::best_gains() const {
    double x[4];
    solver_.get_array(NSQP_X, x);
    return Gains::from(x);
}

template <class Call>
void LiveTuner::timed(Call call) {
    const double start = thread_seconds();
    call();
    solver_seconds_ = thread_seconds() - start;
}

double LiveTuner::after_tick(const Reading &reading) {
    solver_seconds_ = 0;
    if (!request_is_open_)
        ask();
    else if (request_.kind == NSQP_CONSTRAINTS)
        tell_constraints();
    else
        collect(reading);
    return solver_seconds_;
}

void LiveTuner::ask() {
    timed([&] { request_ = solver_.ask(); });
    request_is_open_ = static_cast<bool>(request_);
    if (request_is_open_ && request_.kind == NSQP_SAMPLES)
        gains_ = Gains::from(request_.point());
}

void LiveTuner::tell_constraints() {
    const Margins margins = find_margins(Gains::from(request_.point()));
    std::array<double, robustness.size()> values;
    for (std::size_t i = 0; i < values.size(); i++)
        values[i] = margins.*robustness[i].figure;
    timed([&] { solver_.tell_constraints(request_.ticket, values); });
    request_is_open_ = false;
}

void LiveTuner::collect(const Reading &reading) {
    if (++ticks_ > settling_ticks)
        window_.add(reading);
    if (ticks_ < settling_ticks + window_ticks)
        return;

    timed([&] { solver_.tell_outputs(request_.ticket, {window_.cost(), window_.chatter()}); });
    ticks_ = 0;
    window_ = {};
    request_is_open_ = --request_.count > 0;
}

} // namespace servo
