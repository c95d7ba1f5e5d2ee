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

std::vector<double> solve_with_noisysqp(const char *method, const Instance &instance, const Judge &judge) {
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
                return {};
            solver.tell(request.ticket, cost, derivatives ? gradient : noisysqp::Values());
        }
    }
    std::vector<double> x(instance.n);
    solver.get_array(NSQP_X, x);
    return x;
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

std::vector<double> solve_with_slsqp(const Instance &instance, const Judge &judge) {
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

    // The answer is judged by its accuracy, so how the run ended does not matter.
    double cost;
    nlopt_optimize(solver, x.data(), &cost);
    return x;
}

/// The evaluations that a contender needs, or 0 if it never gets there.
struct Lines {
    std::size_t whole, first;
};

/// From untimed runs to each solver's own end.
Each<Lines> finish_lines(const Instance &instance) {
    const auto feasible_cost = [&](const double *x) {
        return instance.violation(x) <= accuracy ? instance.cost(x, nullptr) : noisysqp::infinity;
    };
    Each<std::vector<double>> costs;
    Each<double> answers;
    for (std::size_t c = 0; c < contenders.size(); c++) {
        const Judge judge = [&](const double *x, double) {
            costs[c].push_back(feasible_cost(x));
            return false;
        };
        answers[c] = feasible_cost(solve(c, instance, judge).data());
    }

    const double best = *std::min_element(answers.begin(), answers.end());
    const auto accurate = [best](double cost) { return cost - best <= accuracy * std::max(1.0, std::abs(best)); };
    Each<Lines> lines{};
    for (std::size_t c = 0; c < contenders.size(); c++) {
        const auto first = std::find_if(costs[c].begin(), costs[c].end(), accurate);
        lines[c].whole = accurate(answers[c]) ? costs[c].size() : 0;
        lines[c].first = first == costs[c].end() ? 0 : static_cast<std::size_t>(first - costs[c].begin()) + 1;
    }
    return lines;
}

/// Each contender's median time, from runs taken in turn so that a busy machine slows all alike.
Each<double> time_in_turn(const Instance &instance, const Each<Lines> &lines, std::size_t Lines::*line) {
    const int rounds = instance.n <= 10 ? 101 : instance.n <= 30 ? 11 : 1;
    Each<std::vector<double>> times;
    for (int round = 0; round < rounds; round++) {
        for (std::size_t c = 0; c < contenders.size(); c++) {
            std::size_t left = lines[c].*line;
            const Judge judge = [&](const double *, double) { return line == &Lines::first && --left == 0; };
            const auto run = [&] { solve(c, instance, judge); };
            times[c].push_back(left == 0 ? noisysqp::infinity : rounds > 1 ? seconds(run) : cpu_seconds(run));
        }
    }

    Each<double> medians;
    std::transform(times.begin(), times.end(), medians.begin(), median);
    return medians;
}

/// Each contender's medians over some instances, up to one of their lines.
Each<Lap> laps(const std::vector<std::unique_ptr<Instance>> &instances, const std::vector<Each<Lines>> &lines,
               std::size_t Lines::*line) {
    Each<std::vector<double>> times, evaluations, ratios;
    for (std::size_t i = 0; i < instances.size(); i++) {
        const Each<double> taken = time_in_turn(*instances[i], lines[i], line);
        for (std::size_t c = 0; c < contenders.size(); c++) {
            const std::size_t count = lines[i][c].*line;
            times[c].push_back(taken[c]);
            evaluations[c].push_back(count == 0 ? noisysqp::infinity : static_cast<double>(count));

            // Where the peer does not finish there is no ratio, rather than one of 0.
            if (lines[i][peer].*line != 0)
                ratios[c].push_back(taken[c] / taken[peer]);
        }
    }

    Each<Lap> medians;
    for (std::size_t c = 0; c < contenders.size(); c++)
        medians[c] = {median(times[c]), median(evaluations[c]), ratios[c].empty() ? std::nan("") : median(ratios[c])};
    return medians;
}

} // namespace

std::vector<double> solve(std::size_t contender, const Instance &instance, const Judge &judge) {
    return contender == peer ? solve_with_slsqp(instance, judge)
                             : solve_with_noisysqp(contenders[contender], instance, judge);
}

Race race(const Family &family, std::size_t n, unsigned first_seed) {
    std::vector<std::unique_ptr<Instance>> instances;
    std::vector<Each<Lines>> lines;
    for (unsigned i = 0; i < (n <= 30 ? 15u : n <= 100 ? 5u : 1u); i++) {
        instances.push_back(family.draw(n, first_seed + i));
        lines.push_back(finish_lines(*instances.back()));
    }

    Race result{family.name, n, {}};
    const Each<Lap> whole = laps(instances, lines, &Lines::whole), first = laps(instances, lines, &Lines::first);
    for (std::size_t c = 0; c < contenders.size(); c++) {
        const auto unfinished = [c](const Each<Lines> &each) { return each[c].whole == 0; };
        result.standings[c] = {whole[c], first[c],
                               static_cast<int>(std::count_if(lines.begin(), lines.end(), unfinished))};
    }
    return result;
}

} // namespace speed
