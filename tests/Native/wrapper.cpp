// noisysqp.hpp, as a C++ host meets it.
#include "check.h"

#include <noisysqp.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

using namespace noisysqp;

namespace {

/// Least at (3, 4), and so at (0.6, 0.8) in the unit disc.
double noisy_cost(Values x, std::uint64_t seed) {
    std::minstd_rand random(static_cast<std::uint32_t>(seed) & 0x7FFFFFFF);
    std::normal_distribution<double> noise(0, 0.1);
    const double across = x[0] - 3 + noise(random), up = x[1] - 4 + noise(random);
    return across * across + up * up;
}

double exact_cost(Values x, std::uint64_t, Output gradient) {
    gradient[0] = 2 * (x[0] - 3);
    gradient[1] = 2 * (x[1] - 4);
    return std::pow(x[0] - 3, 2) + std::pow(x[1] - 4, 2);
}

Problem disc() {
    Problem problem({0.0, 0.0});
    problem.set_names({"a", "b"}).add_parameter("radius", 1).add_expression("a^2 + b^2 <= radius^2");
    return problem;
}

/// The least effort that reaches a level of 3 is at (0.6, 1.2).
void measure(Values x, std::uint64_t seed, Output outputs) {
    std::mt19937_64 random(seed);
    std::normal_distribution<double> noise(0, 0.02);
    outputs[0] = x[0] + 2 * x[1] + noise(random);
    outputs[1] = x[0] * x[0] + x[1] * x[1] + noise(random);
}

Problem tank() {
    Problem problem({0.0, 0.0});
    problem.set_outputs({"level", "effort"}).set_objective("effort").add_expression("level >= 3");
    return problem;
}

double distance(const Result &result, double a, double b) {
    return std::hypot(result.x[0] - a, result.x[1] - b);
}

template <class Call>
bool throws(nsqp_error code, const char *words, Call call) {
    try {
        call();
    } catch (const Error &error) {
        return error.code() == code && std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
}

std::int64_t live_handles() {
    nsqp_diagnostics now;
    OK(nsqp_get_diagnostics(&now, sizeof now));
    return now.live_handles;
}

} // namespace

TEST(minimize_solves_a_noisy_problem) {
    const Result result = minimize(noisy_cost, disc(), Options().set("budget", 2000).set("method", "adaptive"));
    CHECK(result.success && result.has_interval && !result.message.empty() && result.samples <= 2000);
    CHECK_AT_MOST(distance(result, 0.6, 0.8), 0.01);
    CHECK(result.interval_lower[0] < result.x[0] && result.x[0] < result.interval_upper[0]);
    CHECK_AT_MOST(std::abs(result.multipliers.at(0) - 4), 0.1);
}

TEST(minimize_takes_gradients_and_evaluated_rows) {
    for (const std::uint32_t flags : {0u, std::uint32_t{NSQP_ROW_HAS_JACOBIAN}}) {
        Problem problem(std::vector<double>{1, 0});
        problem.set_gradient().set_bounds({-2, -2}, std::array{2.0, 2.0}).add_linear({1, 1}, -infinity, 5, "sum");
        problem.add_evaluated(1, 1, "circle", flags);
        bool gave_jacobian = false;
        const Result result = minimize(exact_cost, problem, {}, [&](Values x, Output values, Output jacobian) {
            values[0] = x[0] * x[0] + x[1] * x[1];
            for (std::size_t i = 0; i < jacobian.size(); i++)
                jacobian[i] = 2 * x[i];
            gave_jacobian |= !jacobian.empty();
        });
        CHECK(result.status == NSQP_CONVERGED && gave_jacobian == (flags != 0));
        CHECK_AT_MOST(distance(result, 0.6, 0.8), 1e-6);
        CHECK_AT_MOST(std::abs(result.constraint_margins.at(0) - 3.6), 1e-6);
    }
}

TEST(a_run_goes_on_after_an_exception_from_the_simulator) {
    Solver solver(disc());
    int calls = 0, faults = 0;
    const auto faulty = [&](Values x, std::uint64_t seed) {
        return ++calls % 700 == 0 ? throw std::range_error("diverged") : noisy_cost(x, seed);
    };
    while (solver.progress().status == NSQP_RUNNING) {
        try {
            solver.run(faulty);
        } catch (const std::range_error &) {
            faults++;
        }
    }
    CHECK(faults > 0 && solver.result().x == minimize(noisy_cost, disc()).x);
}

TEST(an_observer_may_stop_or_change_the_run) {
    CHECK(minimize(noisy_cost, disc(), {}, {}, [](Solver &solver) { solver.stop(); }).status == NSQP_STOPPED);

    bool changed = false;
    const Result result = minimize(noisy_cost, disc(), {}, {}, [&](Solver &solver) {
        if (!std::exchange(changed, true))
            solver.set_parameter(0, 2);
        solver.ask();
    });
    CHECK_AT_MOST(distance(result, 1.2, 1.6), 0.02);
}

TEST(a_hand_written_loop_and_a_checkpoint_give_the_same_bits) {
    Solver solver(disc());
    for (int turn = 0; const Request request = solver.ask(); turn++) {
        std::vector<std::uint64_t> seeds(request.count);
        std::vector<double> costs;
        solver.get_seeds(request.ticket, seeds);
        for (const std::uint64_t seed : seeds)
            costs.push_back(noisy_cost(request.point(), seed));
        solver.tell_block(request.ticket, costs);
        if (turn % 10 == 0)
            solver = Solver::restore(solver.save());
    }
    CHECK(solver.result().x == minimize(noisy_cost, disc()).x);
}

TEST(observe_is_the_call_of_the_header) {
    const std::vector<double> points{0, 1, 2, 3}, values{4, 5}, errors{0.5, 0.25};
    const std::vector<std::uint64_t> seeds{6, 7};
    std::vector<double> emptied = errors;
    emptied.clear();
    Solver wrapped(disc()), plain(disc());
    wrapped.observe(points, values, seeds, errors);
    wrapped.observe({0, 1, 2, 3}, {4, 5}, {}, emptied);
    OK(nsqp_observe(plain.handle(), points.data(), 4, values.data(), seeds.data(), errors.data(), 2));
    OK(nsqp_observe(plain.handle(), points.data(), 4, values.data(), nullptr, nullptr, 2));
    CHECK(wrapped.save() == plain.save() && wrapped.save() != Solver(disc()).save());
}

TEST(the_result_has_the_cost_of_the_start) {
    const Result result = minimize(noisy_cost, disc(), Options().set("budget", 500));
    CHECK_AT_MOST(std::abs(result.start_cost - 25.02), 4 * result.start_cost_standard_error);
    CHECK_AT_MOST(result.start_cost_standard_error, 2);
}

TEST(minimize_holds_a_measured_limit_with_confidence) {
    const Result result = minimize(measure, tank(), Options().set("budget", 400).set("confidence", 0.95));
    CHECK(result.success && result.constraint_probabilities.at(0) > 0.9);
    CHECK_AT_MOST(distance(result, 0.6, 1.2), 0.05);
    CHECK_AT_MOST(std::abs(result.outputs.at(0) - 3), 0.05);
    CHECK_AT_MOST(std::abs(result.outputs.at(1) - 1.8), 0.05);
    CHECK_AT_MOST(result.output_standard_errors.at(1), 0.03);
}

TEST(a_sample_gives_the_gradient_of_each_output) {
    const auto sample = [](Values x, std::uint64_t, Output outputs, Output gradients) {
        outputs[0] = x[0] + 2 * x[1];
        outputs[1] = x[0] * x[0] + x[1] * x[1];
        const double rows[] = {1, 2, 2 * x[0], 2 * x[1]};
        CHECK(gradients.size() == COUNT(rows));
        std::copy(std::begin(rows), std::end(rows), gradients.begin());
    };
    CHECK_AT_MOST(distance(minimize(sample, tank().set_gradient(), Options().set("budget", 200)), 0.6, 1.2), 1e-3);
}

TEST(an_output_that_is_left_alone_is_missing) {
    const auto sample = [](Values x, std::uint64_t seed, Output outputs) { outputs[0] = noisy_cost(x, seed); };
    Problem problem({0.0, 0.0});
    const Result result = minimize(sample, problem.set_outputs({"cost", "unseen"}), Options().set("budget", 200));
    CHECK(result.failed_samples == 0 && std::isfinite(result.outputs.at(0)) && std::isnan(result.outputs.at(1)));
}

TEST(an_integer_variable_is_never_sampled_at_a_fraction) {
    const auto sample = [](Values x, std::uint64_t seed) {
        CHECK(x[1] == std::floor(x[1]));
        return noisy_cost({x[0], x[1] + 0.25}, seed);
    };
    const Result result =
        minimize(sample, Problem({0.0, 0.0}).set_integers({false, true}), Options().set("budget", 300));
    CHECK_AT_MOST(distance(result, 3, 4), 0.1);
}

TEST(the_calls_on_outputs_are_those_of_the_header) {
    const double points[] = {0, 1, 2, 3}, values[] = {4, 5, NAN, 7}, errors[] = {0.5, 0.25, 1, 2};
    const std::uint64_t seeds[] = {6, 7};
    Solver wrapped(tank()), plain(tank());
    wrapped.observe(points, values, seeds, errors);
    OK(nsqp_observe_outputs(plain.handle(), points, 4, values, 4, seeds, errors, 2));
    wrapped.tell_output_summary(wrapped.ask().ticket, 1, {4, 5}, {0.5, 0.25});
    OK(nsqp_tell_output_summary(plain.handle(), plain.ask().ticket, 1, values, errors, 2, nullptr, nullptr, 0));
    CHECK(wrapped.save() == plain.save());
    CHECK(Solver::restore(wrapped.save()).output_names() == std::vector<std::string>({"level", "effort"}));
}

TEST(refusals_become_exceptions) {
    const auto invalid = NSQP_ERROR_INVALID_ARGUMENT;
    CHECK(throws(invalid, "NaN", [] { Problem({NAN}); }));
    CHECK(throws(invalid, "same length", [] { disc().set_bounds({0, 0}, {1}); }));
    CHECK(throws(invalid, "set_gradient", [] { minimize(exact_cost, disc()); }));
    CHECK(throws(invalid, "needs constraints", [] { minimize(noisy_cost, disc().add_evaluated(0, 1)); }));
    CHECK(throws(invalid, "seeds", [] { Solver(disc()).observe({0, 0}, {1}, {1, 2}); }));
    CHECK(throws(invalid, "standard_errors", [] { Solver(disc()).observe({0, 0}, {1}, {}, {1, 2}); }));
    CHECK(throws(invalid, "Row 1", [] { Solver(disc()).observe({0, 0, 0, NAN}, {1, 2}); }));
    CHECK(throws(invalid, "several outputs", [] { minimize(noisy_cost, tank()); }));
    CHECK(throws(invalid, "set_gradient", [] { minimize(measure, tank().set_gradient()); }));
    CHECK(throws(invalid, "every output", [] { Solver(tank()).observe({0, 0}, {1, 2, 3}); }));
    CHECK(throws(invalid, "same length", [] { Solver(tank()).tell_output_summary(1, 1, {1, 2}, {1}); }));
    CHECK(throws(invalid, "same length", [] { Solver(tank()).tell_output_summary(1, 1, {1, 2}, {1, 2}, {1}); }));
    CHECK(throws(NSQP_ERROR_UNKNOWN_OPTION, "speed", [] { Options().set("speed", 1.5); }));
    CHECK(throws(NSQP_ERROR_UNKNOWN_TICKET, "99", [] { Solver(disc()).tell(99, 1.0); }));
    CHECK(throws(NSQP_ERROR_BAD_CHECKPOINT, "", [] { Solver::restore({1, 2, 3}); }));
    CHECK(live_handles() == 0);
}

TEST(a_moved_object_is_destroyed_once) {
    static_assert(!std::is_copy_constructible_v<Solver> && std::is_nothrow_move_constructible_v<Solver>);
    {
        std::vector<Solver> solvers;
        for (int i = 0; i < 5; i++)
            solvers.emplace_back(disc());
        solvers.erase(solvers.begin());
        const Solver taken = std::move(solvers[0]);
        CHECK(live_handles() == 4);
        CHECK(throws(NSQP_ERROR_INVALID_HANDLE, "", [&] { solvers[0].ask(); }));
    }
    CHECK(live_handles() == 0);
}
