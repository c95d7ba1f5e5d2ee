#include "loop.hpp"
#include "margins.hpp"
#include "modes.hpp"

#include <noisysqp.hpp>

#include <cmath>
#include <cstdio>
#include <vector>

namespace servo {
namespace {

constexpr Requirement bandwidth = {"crossover (rad/s)", &Margins::crossover, 60, 60};

struct Estimate {
    double mean, standard_error;
};

Estimate validate(const Gains &gains) {
    constexpr int runs = 1000;
    constexpr std::uint64_t unused_seeds = 1ULL << 63; // The solver's seeds are all below this.
    double sum = 0, sum_of_squares = 0;
    for (int i = 0; i < runs; i++) {
        const double cost = simulate_move(gains, unused_seeds + i);
        sum += cost;
        sum_of_squares += cost * cost;
    }
    const double mean = sum / runs;
    return {mean, std::sqrt((sum_of_squares / runs - mean * mean) / (runs - 1))};
}

/// Prints an iteration each time that the samples have grown by half.
class ProgressTable {
public:
    void operator()(noisysqp::Solver &solver) {
        const nsqp_result now = solver.progress();
        if (now.samples < next_samples_)
            return;
        if (next_samples_ == 0)
            std::printf("%9s %8s %9s %10s %9s %9s %9s %9s\n", "iteration", "samples", "cost", "violation", "kp", "ki",
                        "kd", "tf");
        next_samples_ = now.samples + now.samples / 2 + 1;
        double x[4];
        solver.get_array(NSQP_X, x);
        std::printf("%9lld %8lld %9.4g %10.1e %9.4g %9.4g %9.4g %9.4g\n", static_cast<long long>(now.iterations),
                    static_cast<long long>(now.samples), now.cost, now.max_violation, x[0], x[1], x[2], x[3]);
    }

private:
    std::int64_t next_samples_ = 0;
};

void print_gains(const noisysqp::Result &result) {
    std::printf("\n%-20s %10s %10s   %s\n", "gain", "before", "after", "95% interval");
    for (std::size_t i = 0; i < gain_labels.size(); i++) {
        std::printf("%-20s %10.5g %10.5g   ", gain_labels[i], first_gains.values()[i], result.x[i]);
        if (result.has_interval)
            std::printf("%.5g to %.5g\n", result.interval_lower[i], result.interval_upper[i]);
        else
            std::printf("none could be had\n");
    }
}

void print_constraints(const std::vector<Requirement> &requirements, const noisysqp::Result &result) {
    const Margins before = find_margins(first_gains);
    std::printf("\n%-20s %10s %10s   %-8s %10s\n", "constraint", "before", "after", "required", "margin");
    for (std::size_t i = 0; i < requirements.size(); i++) {
        const Requirement &row = requirements[i];
        const bool has_lower = std::isfinite(row.lower);
        const char *relation = row.lower == row.upper ? "==" : has_lower ? ">=" : "<=";
        std::printf("%-20s %10.5g %10.5g   %s %-5g %10.3g\n", row.name, before.*row.figure, result.constraint_values[i],
                    relation, has_lower ? row.lower : row.upper, result.constraint_margins[i]);
    }
}

} // namespace

bool tune(const Settings &settings) {
    std::vector<Requirement> requirements(robustness.begin(), robustness.end());
    requirements.push_back(bandwidth);

    noisysqp::Problem problem(first_gains.values());
    problem.set_names({"kp", "ki", "kd", "tf"}).set_bounds(lowest_gains.values(), highest_gains.values());
    for (const Requirement &row : requirements)
        problem.add_evaluated(row.lower, row.upper, row.name);

    const auto cost = [](noisysqp::Values x, std::uint64_t seed) { return simulate_move(Gains::from(x), seed); };
    const auto constraints = [&](noisysqp::Values x, noisysqp::Output values, noisysqp::Output) {
        const Margins margins = find_margins(Gains::from(x));
        for (std::size_t i = 0; i < requirements.size(); i++)
            values[i] = margins.*requirements[i].figure;
    };
    noisysqp::Options options;
    options.set("budget", settings.budget).set("seed", settings.seed);

    std::printf("Tuning a DC-motor position loop from %lld noisy simulations.\n\n",
                static_cast<long long>(settings.budget));
    const noisysqp::Result result = noisysqp::minimize(cost, problem, options, constraints, ProgressTable());

    std::printf("\n%s. %s\n", result.success ? "Success" : "Failure", result.message.c_str());
    print_gains(result);
    print_constraints(requirements, result);
    const Estimate before = validate(first_gains), after = validate(Gains::from(result.x));
    std::printf("\nCost on seeds not used in tuning: %.4f +- %.4f before, %.4f +- %.4f after.\n", before.mean,
                before.standard_error, after.mean, after.standard_error);
    return result.success && after.mean < before.mean;
}

} // namespace servo
