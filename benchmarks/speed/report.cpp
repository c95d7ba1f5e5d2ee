#include "report.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace speed {
namespace {

constexpr double micro = 1e6, nano = 1e9;

using Fields = std::vector<std::pair<std::string, std::string>>;

std::string number(double value) {
    char text[32];
    std::snprintf(text, sizeof text, "%.4g", value);
    return std::isfinite(value) ? text : "null";
}

/// Every text here is the program's own, and none needs an escape.
std::string quoted(const std::string &text) {
    return '"' + text + '"';
}

std::string object(const Fields &fields) {
    std::string text;
    for (const auto &[name, value] : fields)
        text += (text.empty() ? "" : ", ") + quoted(name) + ": " + value;
    return '{' + text + '}';
}

std::string time_ratios(const Report &report, std::size_t contender) {
    Fields fields;
    for (std::size_t n : report.sizes)
        fields.emplace_back(std::to_string(n), number(report.time_ratio(contender, n)));
    return object(fields);
}

std::string standings(const Race &race) {
    Fields fields;
    for (std::size_t c = 0; c < contenders.size(); c++) {
        const Standing &standing = race.standings[c];
        fields.emplace_back(contenders[c], object({{"seconds", number(standing.seconds)},
                                                   {"evaluations", number(standing.evaluations)},
                                                   {"ratio", number(standing.ratio)},
                                                   {"unfinished", std::to_string(standing.unfinished)}}));
    }
    return object(fields);
}

void print_races(const Report &report) {
    std::printf("Time to an accuracy of 1e-8, as medians\n%-11s %4s  %-14s %12s %12s %8s\n", "family", "n", "solver",
                "microseconds", "evaluations", "/ SLSQP");
    for (const Race &race : report.races) {
        for (std::size_t c = 0; c < contenders.size(); c++) {
            const Standing &standing = race.standings[c];
            std::printf("%-11s %4zu  %-14s %12.1f %12.0f %8.3f", race.family.c_str(), race.n, contenders[c],
                        standing.seconds * micro, standing.evaluations, standing.ratio);
            if (standing.unfinished > 0)
                std::printf("  (%d not finished)", standing.unfinished);
            std::printf("\n");
        }
    }

    std::printf("\nTime / SLSQP, geometric mean of the families\n%4s %14s %14s\n", "n", contenders[0], contenders[1]);
    for (std::size_t n : report.sizes)
        std::printf("%4zu %14.3f %14.3f\n", n, report.time_ratio(0, n), report.time_ratio(1, n));
}

void print_calls(const Report &report) {
    std::printf("\nAsks and tells at n = 10 with work_limit %d. A median iteration takes %.2f microseconds\n",
                work_limit, report.iteration_seconds * micro);
    std::printf("%-25s %8s %20s %12s %14s %6s %12s\n", "method", "calls", "99.9%, microseconds", "/ iteration",
                "best of two", "bytes", "collections");
    for (const Calls &calls : report.calls)
        std::printf("%-25s %8lld %20.2f %12.2f %14.2f %6lld %12lld\n", calls.name.c_str(),
                    static_cast<long long>(calls.count), calls.tail_seconds * micro,
                    calls.tail_seconds / calls.iteration_seconds, calls.own_tail_seconds / calls.iteration_seconds,
                    static_cast<long long>(calls.bytes_allocated), static_cast<long long>(calls.collections));
}

} // namespace

double Report::time_ratio(std::size_t contender, std::size_t n) const {
    double product = 1;
    for (const Race &race : races)
        product *= race.n == n ? race.standings[contender].ratio : 1;
    return std::pow(product, 1 / static_cast<double>(families().size()));
}

std::int64_t Report::total(std::int64_t Calls::*count) const {
    std::int64_t sum = 0;
    for (const Calls &method : calls)
        sum += method.*count;
    return sum;
}

double Report::tail_ratio() const {
    double longest = 0;
    for (const Calls &method : calls)
        longest = std::max(longest, method.tail_seconds / method.iteration_seconds);
    return longest;
}

bool Report::counts_hold() const {
    const auto finished = [](const Race &race) {
        return std::all_of(race.standings.begin(), race.standings.begin() + peer,
                           [](const Standing &standing) { return standing.unfinished == 0; });
    };
    return std::all_of(races.begin(), races.end(), finished) && total(&Calls::bytes_allocated) == 0 &&
           total(&Calls::collections) == 0 && memory.growth() <= 1;
}

void Report::print_text() const {
    std::printf("NoisySqp %s, %s build\n\n", nsqp_version(), nsqp_instruction_set());
    print_races(*this);
    print_calls(*this);
    std::printf("\nTaking in a block of gradients at n = 10: %.2f ns a sample, %.2f times a plain loop\n",
                intake.seconds * nano, intake.seconds / intake.plain_loop_seconds);
    std::printf("Memory: %zu bytes at n = 100 and %zu at n = 1000, %.2f times the growth of n^2 + nm\n",
                memory.small_bytes, memory.large_bytes, memory.growth());
}

void Report::print_json() const {
    Fields race_fields, tails;
    for (const Race &race : races)
        race_fields.emplace_back(race.family + ' ' + std::to_string(race.n), standings(race));
    for (const Calls &method : calls)
        tails.emplace_back(method.name, number(method.tail_seconds));
    const auto bytes = static_cast<double>(total(&Calls::bytes_allocated));
    const Fields fields{
        {"instruction_set", quoted(nsqp_instruction_set())},
        {"time_vs_slsqp", time_ratios(*this, 0)},
        {"adaptive_time_vs_slsqp", time_ratios(*this, 1)},
        {"bytes_allocated_per_step", number(bytes / static_cast<double>(total(&Calls::steps)))},
        {"collections", std::to_string(total(&Calls::collections))},
        {"intake_vs_plain_loop", number(intake.seconds / intake.plain_loop_seconds)},
        {"call_tail_vs_iteration", number(tail_ratio())},
        {"memory_growth_vs_quadratic", number(memory.growth())},
        {"iteration_seconds", number(iteration_seconds)},
        {"call_tail_seconds", object(tails)},
        {"races", object(race_fields)},
    };
    std::puts(object(fields).c_str());
}

} // namespace speed
