#include "live_tuner.hpp"
#include "loop.hpp"
#include "margins.hpp"
#include "modes.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <thread>

namespace servo {
namespace {

// The load torque's RMS in each third of the run, in N m. A light load calls for soft gains, which let less of the
// sensor's noise through; a heavy one, for gains as stiff as the margins and the limit on chatter allow.
constexpr std::array<double, 3> loads = {0.005, 0.03, 0.001};
constexpr int reports_per_load = 6;

/// Checks every set of gains that the loop runs, apart from the solver.
class SafetyMonitor {
public:
    void observe(const Gains &gains) {
        if (gains.values() == last_.values())
            return;
        last_ = gains;
        checked++;
        const Margins margins = find_margins(gains);
        broken += std::any_of(robustness.begin(), robustness.end(), [&](const Requirement &row) {
            return !(row.lower <= margins.*row.figure && margins.*row.figure <= row.upper);
        });
    }

    long checked = 0, broken = 0;

private:
    Gains last_{};
};

/// The long run of holding position with fixed gains, always on the same noise.
Window hold(const Gains &gains, double load) {
    constexpr int ticks = 200'000;
    Loop loop(Motor(), 1ULL << 63);
    Window window;
    for (int i = 0; i < ticks; i++)
        window.add(loop.tick(gains, 0, load));
    return window;
}

class LiveRun {
public:
    explicit LiveRun(const Settings &settings)
        : paced_(settings.paced), loop_(Motor(), static_cast<std::uint64_t>(settings.seed)), tuner_(settings.seed) {}

    /// Runs the loop for a while, prints where it stands, and returns the best gains.
    Gains run(std::int64_t ticks, double load) {
        Window window;
        for (std::int64_t i = 0; i < ticks; i++)
            window.add(tick(load));
        const Gains best = tuner_.best_gains();
        std::printf("%8.1f %6.3f %8lld %9.4g %9.3f %9.4g %9.4g %9.4g %9.4g\n", ticks_ * tick_seconds, load,
                    static_cast<long long>(tuner_.samples()), window.cost(), window.chatter(), best.kp, best.ki,
                    best.kd, best.tf);
        return best;
    }

    SafetyMonitor monitor;
    double worst_solver_seconds = 0;

private:
    Reading tick(double load) {
        if (paced_)
            std::this_thread::sleep_until(start_ + std::chrono::duration<double>(ticks_ * tick_seconds));
        ticks_++;
        monitor.observe(tuner_.gains());
        const Reading reading = loop_.tick(tuner_.gains(), 0, load);
        worst_solver_seconds = std::max(worst_solver_seconds, tuner_.after_tick(reading));
        return reading;
    }

    bool paced_;
    Loop loop_;
    LiveTuner tuner_;
    std::int64_t ticks_ = 0;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

} // namespace

bool run_live(const Settings &settings) {
    noisysqp::warm_up();
    LiveRun live(settings);
    const auto ticks_per_report =
        static_cast<std::int64_t>(settings.seconds / tick_seconds / (loads.size() * reports_per_load));

    std::printf("Holding position at 1 kHz for %lld s while the load changes, with at most %g V of chatter.\n\n",
                static_cast<long long>(settings.seconds), chatter_limit);
    std::printf("%8s %6s %8s %9s %9s %9s %9s %9s %9s\n", "time (s)", "load", "samples", "cost", "chatter", "kp", "ki",
                "kd", "tf");
    std::array<Gains, loads.size() + 1> gains = {first_gains};
    for (std::size_t phase = 0; phase < loads.size(); phase++) {
        for (int i = 0; i < reports_per_load; i++)
            gains[phase + 1] = live.run(ticks_per_report, loads[phase]);
    }

    std::printf("\n");
    for (std::size_t phase = 0; phase < loads.size(); phase++) {
        const Window start = hold(gains[phase], loads[phase]), end = hold(gains[phase + 1], loads[phase]);
        std::printf(
            "Load %.3f: cost %.4f with the gains at its start, %.4f with those at its end, which chatter by %.3f V.\n",
            loads[phase], start.cost(), end.cost(), end.chatter());
    }
    std::printf("Marked constraints broken: %ld of %ld sets of gains.\n", live.monitor.broken, live.monitor.checked);
    std::printf("Worst solver time in a tick: %.1f us of processor time.\n", 1e6 * live.worst_solver_seconds);
    return live.monitor.broken == 0;
}

} // namespace servo
