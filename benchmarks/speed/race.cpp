#include "race.hpp"

#include "timing.hpp"

#include <nlopt.h>

#include <stdexcept>

namespace speed {
namespace {

constexpr double accuracy = 1e-8;
constexpr int most_evaluations = 20000;

template <class Value>
using Each = std::array<Value, contenders.size()>;

void solve_with_noisysqp(const char *method, const Instance &instance, const Judge &judge) {
    noisysqp::Solver solver(instance.problem(),
                            noisysqp::Options().set("method", method).set("budget", most_evaluations));
    std::vector<double> gradient(instance.n), values(instance.rows), jacobian(instance.rows * instance.n);
    while (const noisysqp::Request request = solver.ask()) {
        const bool derivatives = request.needs_derivatives != 0;
        if (request.kind == NSQP_CONSTRAINTS) {
            instance.constraints(request.x, 0, instance.rows, values.data(), derivatives ? jacobian.data() : nullptr);
            solver.tell_constraints(request.ticket, values, derivatives ? jacobian : noisysqp::Values());
        }
        for (std::size_t i = 0; i < request.count; i++) {
            const double cost = instance.cost(request.x, derivatives ? gradient.data() : nullptr);
            if (judge(request.x, cost))
                return;
            solver.tell(request.ticket, cost, derivatives ? gradient : noisysqp::Values());
        }
    }
}

struct Slsqp {
    const Instance &instance;
    const Judge &judge;
    std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> solver;

    static double cost(unsigned, const double *x, double *gradient, void *data) {
        const Slsqp &run = *static_cast<Slsqp *>(data);
        const double cost = run.instance.cost(x, gradient);
        if (run.judge(x, cost))
            nlopt_force_stop(run.solver.get());
        return cost;
    }

    template <bool Equalities>
    static void rows(unsigned count, double *values, unsigned, const double *x, double *jacobian, void *data) {
        const Instance &instance = static_cast<Slsqp *>(data)->instance;
        instance.constraints(x, Equalities ? 0 : instance.equalities, count, values, jacobian);
    }
};

void solve_with_slsqp(const Instance &instance, const Judge &judge) {
    const auto equalities = static_cast<unsigned>(instance.equalities), rows = static_cast<unsigned>(instance.rows);
    Slsqp run{instance, judge, {nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(instance.n)), nlopt_destroy}};
    const nlopt_opt solver = run.solver.get();
    std::vector<double> x = instance.start, tolerances(rows, accuracy / 10);
    const nlopt_result codes[] = {
        nlopt_set_min_objective(solver, Slsqp::cost, &run),
        nlopt_set_lower_bounds(solver, instance.lower.data()),
        nlopt_set_upper_bounds(solver, instance.upper.data()),
        nlopt_add_equality_mconstraint(solver, equalities, Slsqp::rows<true>, &run, tolerances.data()),
        nlopt_add_inequality_mconstraint(solver, rows - equalities, Slsqp::rows<false>, &run, tolerances.data()),
        nlopt_set_ftol_rel(solver, accuracy * 1e-4),
        nlopt_set_maxeval(solver, most_evaluations),
    };
    if (std::any_of(std::begin(codes), std::end(codes), [](nlopt_result code) { return code < 0; }))
        throw std::runtime_error("NLopt refused the problem.");

    // The judge has seen every point, so how the run ended does not matter.
    double cost;
    nlopt_optimize(solver, x.data(), &cost);
}

/// From untimed runs to each solver's own end: the evaluations that each needs to be accurate, or 0 if it never is.
Each<std::size_t> finish_lines(const Instance &instance) {
    Each<std::vector<double>> feasible_costs;
    double best = noisysqp::infinity;
    for (std::size_t c = 0; c < contenders.size(); c++) {
        double last = noisysqp::infinity;
        solve(c, instance, [&](const double *x, double cost) {
            feasible_costs[c].push_back(instance.violation(x) <= accuracy ? cost : noisysqp::infinity);
            last = std::isfinite(feasible_costs[c].back()) ? cost : last;
            return false;
        });
        best = std::min(best, last);
    }

    Each<std::size_t> lines{};
    const auto accurate = [best](double cost) { return cost - best <= accuracy * std::max(1.0, std::abs(best)); };
    for (std::size_t c = 0; c < contenders.size(); c++) {
        const auto first = std::find_if(feasible_costs[c].begin(), feasible_costs[c].end(), accurate);
        lines[c] =
            first == feasible_costs[c].end() ? 0 : static_cast<std::size_t>(first - feasible_costs[c].begin()) + 1;
    }
    return lines;
}

/// Each contender's median time, from runs taken in turn so that a busy machine slows all alike.
Each<double> time_in_turn(const Instance &instance, const Each<std::size_t> &lines) {
    const int rounds = instance.n <= 10 ? 101 : instance.n <= 30 ? 21 : instance.n <= 100 ? 3 : 1;
    Each<std::vector<double>> times;
    for (int round = 0; round < rounds; round++) {
        for (std::size_t c = 0; c < contenders.size(); c++) {
            std::size_t left = lines[c];
            const Judge judge = [&left](const double *, double) { return --left == 0; };
            times[c].push_back(left == 0 ? noisysqp::infinity : seconds([&] { solve(c, instance, judge); }));
        }
    }

    Each<double> medians;
    std::transform(times.begin(), times.end(), medians.begin(), median);
    return medians;
}

} // namespace

void solve(std::size_t contender, const Instance &instance, const Judge &judge) {
    if (contender == peer)
        solve_with_slsqp(instance, judge);
    else
        solve_with_noisysqp(contenders[contender], instance, judge);
}

Race race(const Family &family, std::size_t n) {
    const unsigned instances = n <= 30 ? 9 : n <= 100 ? 5 : 1;
    Race result{family.name, n, {}};
    Each<std::vector<double>> times, evaluations, ratios;
    for (unsigned seed = 1; seed <= instances; seed++) {
        const std::unique_ptr<Instance> instance = family.draw(n, seed);
        const Each<std::size_t> lines = finish_lines(*instance);
        const Each<double> taken = time_in_turn(*instance, lines);
        for (std::size_t c = 0; c < contenders.size(); c++) {
            result.standings[c].unfinished += lines[c] == 0;
            times[c].push_back(taken[c]);
            evaluations[c].push_back(lines[c] == 0 ? noisysqp::infinity : static_cast<double>(lines[c]));

            // Where the peer does not finish there is no ratio, rather than one of 0.
            if (lines[peer] != 0)
                ratios[c].push_back(taken[c] / taken[peer]);
        }
    }

    for (std::size_t c = 0; c < contenders.size(); c++) {
        result.standings[c].seconds = median(times[c]);
        result.standings[c].evaluations = median(evaluations[c]);
        result.standings[c].ratio = ratios[c].empty() ? std::nan("") : median(ratios[c]);
    }
    return result;
}

} // namespace speed
