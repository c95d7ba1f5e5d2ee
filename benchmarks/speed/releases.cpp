#include "releases.hpp"

#include "families.hpp"
#include "json.hpp"
#include "library.hpp"
#include "timing.hpp"

#include <filesystem>
#include <random>

namespace speed {
namespace {

constexpr std::size_t n = 10;
constexpr unsigned instances = 4;
constexpr int rounds = 3;
constexpr double milli = 1e3;

/// The deviation of the noise in the cost's level, and in each of its slopes.
constexpr double deviation = 0.01;

/// A run that keeps all that it told. Runs repeat exactly, so a second one needs no host, and its time is the solver's.
class Recording {
public:
    Recording(const Library &library, const Instance &instance, std::int64_t budget, bool seeded)
        : library_(library), instance_(instance), budget_(budget), seeded_(seeded) {
        run([this](nsqp_solver solver, const nsqp_request &request, std::size_t) { evaluate(solver, request); });
    }

    double replay() const {
        return cpu_seconds([this] { run([](nsqp_solver, const nsqp_request &, std::size_t) {}); });
    }

private:
    template <class Host>
    void run(Host &&host) const {
        const nsqp_solver solver = create();
        const std::size_t rows = instance_.rows;
        nsqp_request request;
        for (std::size_t turn = 0;; turn++) {
            library_.check(library_.ask(solver, &request, sizeof request));
            if (request.outcome != NSQP_REQUEST)
                break;
            host(solver, request, turn);
            const std::vector<double> &told = tells_.at(turn);
            if (request.kind == NSQP_CONSTRAINTS)
                library_.check(library_.tell_constraints(solver, request.ticket, told.data(), rows, told.data() + rows,
                                                         told.size() - rows));
            else
                library_.check(library_.tell(solver, request.ticket, told.data(), told.size(), nullptr, 0));
        }
        library_.check(library_.destroy(solver));
    }

    nsqp_solver create() const {
        const std::vector<double> floors = instance_.floors(), zeros(instance_.rows);
        nsqp_problem problem;
        nsqp_options options;
        nsqp_solver solver;
        library_.check(library_.problem_create(instance_.start.data(), n, &problem));
        library_.check(library_.problem_set_bounds(problem, instance_.lower.data(), instance_.upper.data(), n));
        library_.check(library_.problem_add_evaluated(problem, floors.data(), zeros.data(), nullptr, zeros.size(),
                                                      NSQP_ROW_HAS_JACOBIAN));
        library_.check(library_.options_create(&options));
        library_.check(library_.options_set_integer(options, "budget", budget_));
        library_.check(library_.create(problem, options, &solver));
        library_.check(library_.options_destroy(options));
        library_.check(library_.problem_destroy(problem));
        return solver;
    }

    void evaluate(nsqp_solver solver, const nsqp_request &request) {
        std::vector<double> &told = tells_.emplace_back();
        if (request.kind == NSQP_CONSTRAINTS) {
            const std::size_t rows = instance_.rows;
            told.resize(request.needs_derivatives ? rows * (1 + n) : rows);
            instance_.constraints(request.x, 0, rows, told.data(), request.needs_derivatives ? &told[rows] : nullptr);
            return;
        }

        std::vector<std::uint64_t> seeds(request.count);
        library_.check(library_.get_seeds(solver, request.ticket, 0, seeds.data(), seeds.size()));
        const double cost = instance_.cost(request.x, nullptr);
        for (std::uint64_t seed : seeds)
            told.push_back(cost + noise(request.x, seeded_ ? seed : fresh_()));
    }

    static double noise(const double *x, std::uint64_t seed) {
        std::minstd_rand random(seed);
        std::normal_distribution<double> normal(0, deviation);
        double sum = normal(random);
        for (std::size_t j = 0; j < n; j++)
            sum += normal(random) * x[j];
        return sum;
    }

    const Library &library_;
    const Instance &instance_;
    const std::int64_t budget_;
    const bool seeded_;
    std::mt19937_64 fresh_;
    std::vector<std::vector<double>> tells_;
};

Comparison::Row compare(const Library &own, const Library &other, bool seeded, std::int64_t budget,
                        unsigned first_seed) {
    Comparison::Row row{seeded ? "seeded" : "fresh", budget, 1, 1};
    const double share = 1 / static_cast<double>(instances * families().size());
    for (const Family &family : families()) {
        for (unsigned i = 0; i < instances; i++) {
            const std::unique_ptr<Instance> instance = family.draw(n, first_seed + i);
            const Recording ours(own, *instance, budget, seeded), theirs(other, *instance, budget, seeded);
            std::vector<double> times, other_times;
            for (int round = 0; round < rounds; round++) {
                times.push_back(ours.replay());
                other_times.push_back(theirs.replay());
            }
            row.seconds *= std::pow(median(times), share);
            row.other_seconds *= std::pow(median(other_times), share);
        }
    }
    return row;
}

std::string describe(const Library &library) {
    return std::string(library.version()) + ", " + library.instruction_set() + " build";
}

} // namespace

Comparison compare_with(const std::string &library, unsigned first_seed) {
    // The loader would take a bare name for that of the library that is already loaded.
    const Library own, other(std::filesystem::absolute(library).c_str());
    Comparison comparison{describe(own), describe(other), {}};
    for (bool seeded : {true, false}) {
        for (std::int64_t budget : {500, 100000})
            comparison.rows.push_back(compare(own, other, seeded, budget, first_seed));
    }
    return comparison;
}

void Comparison::print_text() const {
    std::printf("NoisySqp %s, against %s\n\n", release.c_str(), other_release.c_str());
    std::printf("The solver's own time with noise and values only, at n = %zu\n", n);
    std::printf("%-7s %7s %13s %13s %7s\n", "noise", "budget", "milliseconds", "the other's", "ratio");
    for (const Row &row : rows)
        std::printf("%-7s %7lld %13.2f %13.2f %7.2f\n", row.noise.c_str(), static_cast<long long>(row.budget),
                    row.seconds * milli, row.other_seconds * milli, row.seconds / row.other_seconds);
}

void Comparison::print_json() const {
    Fields fields;
    for (const Row &row : rows)
        fields.emplace_back(row.noise + ' ' + std::to_string(row.budget),
                            object({{"seconds", number(row.seconds)},
                                    {"other_seconds", number(row.other_seconds)},
                                    {"ratio", number(row.seconds / row.other_seconds)}}));
    std::puts(object(fields).c_str());
}

} // namespace speed
