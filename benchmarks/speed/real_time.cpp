#include "real_time.hpp"

#include "families.hpp"
#include "timing.hpp"

#include <array>
#include <random>
#include <stdexcept>

namespace speed {
namespace {

constexpr std::size_t n = 10;

struct Setup {
    const char *name, *method;
    bool track, has_gradient;
    double noise;

    noisysqp::Options options() const {
        noisysqp::Options options;
        options.set("method", method).set("track", track).set("budget", 5000);
        return options;
    }
};

constexpr Setup setups[] = {
    {"deterministic, gradients", "deterministic", false, true, 0},
    {"deterministic, values", "deterministic", false, false, 0},
    {"paper, gradients", "paper", false, true, 0.01},
    {"paper, values", "paper", false, false, 0.01},
    {"adaptive, gradients", "adaptive", false, true, 0.01},
    {"adaptive, values", "adaptive", false, false, 0.01},
    {"track, gradients", "adaptive", true, true, 0.01},
    {"track, values", "adaptive", true, false, 0.01},
};

nsqp_diagnostics diagnostics() {
    nsqp_diagnostics now;
    if (nsqp_get_diagnostics(&now, sizeof now) != NSQP_OK)
        throw std::runtime_error(nsqp_last_error());
    return now;
}

/// Runs a solver to its end on fresh noise, and reports the time of each ask and tell.
template <class Record>
void drive(noisysqp::Solver &solver, const Instance &instance, double noise, Record &&record) {
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    std::vector<double> gradient(instance.n), values(instance.rows), jacobian(instance.rows * instance.n);
    noisysqp::Request request{};
    while (request.outcome != NSQP_FINISHED) {
        record(seconds([&] { request = solver.ask(); }));
        const noisysqp::Values rows = request.needs_derivatives ? jacobian : noisysqp::Values();
        const noisysqp::Values slopes = request.needs_derivatives ? gradient : noisysqp::Values();
        if (request && request.kind == NSQP_CONSTRAINTS) {
            instance.constraints(request.x, 0, instance.rows, values.data(), jacobian.data());
            record(seconds([&] { solver.tell_constraints(request.ticket, values, rows); }));
        }
        for (std::size_t i = 0; i < request.count; i++) {
            const double cost = instance.cost(request.x, gradient.data()) + noise * normal(random);
            for (double &slope : gradient)
                slope += noise * normal(random);
            record(seconds([&] { solver.tell(request.ticket, cost, slopes); }));
        }
    }
}

/// The time of each call, in a series of runs that is the same every time.
std::vector<double> time_calls(const Setup &setup, Calls &calls) {
    std::vector<double> times;
    for (unsigned seed = 1; times.size() < 100000; seed++) {
        for (const Family &family : families()) {
            const std::unique_ptr<Instance> instance = family.draw(n, seed);
            noisysqp::Solver solver(instance->problem(setup.has_gradient),
                                    setup.options().set("work_limit", work_limit));
            const nsqp_diagnostics before = diagnostics();
            drive(solver, *instance, setup.noise, [&](double time) { times.push_back(time); });
            calls.steps += solver.progress().iterations;
            const nsqp_diagnostics after = diagnostics();
            calls.bytes_allocated += after.thread_bytes_allocated - before.thread_bytes_allocated;
            calls.collections += after.collections - before.collections;
        }
    }
    return times;
}

double measure_iteration() {
    std::vector<double> times;
    for (unsigned seed = 1; seed <= 200; seed++) {
        for (const Family &family : families()) {
            const std::unique_ptr<Instance> instance = family.draw(n, seed);
            noisysqp::Solver solver(instance->problem(), setups[0].options());
            double spent = 0;
            std::int64_t iterations = 0;
            drive(solver, *instance, 0, [&](double time) {
                spent += time;
                if (std::exchange(iterations, solver.progress().iterations) != solver.progress().iterations)
                    times.push_back(std::exchange(spent, 0));
            });
        }
    }
    return median(times);
}

Calls measure_calls(const Setup &setup) {
    Calls calls{setup.name, 0, 0, 0, 0, 0, 0, 0};
    const std::vector<double> times = time_calls(setup, calls);
    calls.iteration_seconds = measure_iteration();
    std::vector<double> least = time_calls(setup, calls);
    std::transform(times.begin(), times.end(), least.begin(), least.begin(),
                   [](double first, double second) { return std::min(first, second); });
    calls.count = static_cast<std::int64_t>(times.size());
    calls.tail_seconds = quantile(times, 0.999);
    calls.own_tail_seconds = quantile(least, 0.999);
    return calls;
}

struct Sums {
    double value, value_squares;
    std::array<double, n> gradient, gradient_squares;
};

/// The sums behind a mean and a variance, about the first sample. The compiler may unroll and vectorise it.
#ifdef __x86_64__
__attribute__((target_clones("avx2", "default")))
#endif
Sums add_plainly(const Sums &before, const double *__restrict values, const double *__restrict gradients, std::size_t count) {
    Sums sums = before;
    for (std::size_t i = 0; i < count; i++) {
        const double value = values[i] - values[0];
        sums.value += value;
        sums.value_squares += value * value;
        for (std::size_t j = 0; j < n; j++) {
            const double slope = gradients[i * n + j] - gradients[j];
            sums.gradient[j] += slope;
            sums.gradient_squares[j] += slope * slope;
        }
    }
    return sums;
}

} // namespace

std::vector<Calls> measure_calls() {
    std::vector<Calls> all;
    for (const Setup &setup : setups)
        all.push_back(measure_calls(setup));
    return all;
}

Intake measure_intake() {
    constexpr std::size_t block = 1000, blocks = 2000;
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    std::vector<double> values(block), gradients(block * n);
    std::generate(values.begin(), values.end(), [&] { return normal(random); });
    std::generate(gradients.begin(), gradients.end(), [&] { return normal(random); });

    noisysqp::Options options;
    options.set("method", "paper").set("batch_size", block * blocks).set("budget", 10 * block * blocks);
    noisysqp::Solver solver(noisysqp::Problem(std::vector<double>(n)).set_gradient(), options);
    noisysqp::Request request{};
    std::vector<double> times, plain_times;
    Sums sums{};

    // The compiler cannot see through this pointer, so it keeps every sum.
    const volatile auto plain_loop = add_plainly;
    for (std::size_t i = 0; i < blocks; i++, request.count -= block) {
        if (request.count < block)
            request = solver.ask();
        if (request.count < block || !request.needs_derivatives)
            throw std::runtime_error("The solver did not ask for a block of gradients.");
        times.push_back(seconds([&] { solver.tell_block(request.ticket, values, gradients); }));
        plain_times.push_back(seconds([&] { sums = plain_loop(sums, values.data(), gradients.data(), block); }));
    }
    return {median(times) / block, median(plain_times) / block};
}

Memory measure_memory() {
    const auto bytes = [](const Setup &setup, std::size_t size) {
        const noisysqp::Problem problem = families().front().draw(size, 1)->problem(setup.has_gradient);
        return noisysqp::Solver::memory_bytes(problem, setup.options());
    };
    Memory steepest{1, 0};
    for (const Setup &setup : setups) {
        const Memory memory{bytes(setup, 100), bytes(setup, 1000)};
        steepest = memory.growth() > steepest.growth() ? memory : steepest;
    }
    return steepest;
}

} // namespace speed
