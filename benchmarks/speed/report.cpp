#include "report.hpp"

#include "json.hpp"
#include "timing.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace speed {
namespace {

constexpr double micro = 1e6, nano = 1e9;

std::string time_ratios(const Report &report, std::size_t contender, Lap Standing::*lap) {
    Fields fields;
    for (std::size_t n : report.sizes)
        fields.emplace_back(std::to_string(n), number(report.time_ratio(contender, n, lap)));
    return object(fields);
}

Fields fields_of(const Lap &lap) {
    return {{"seconds", number(lap.seconds)}, {"evaluations", number(lap.evaluations)}, {"ratio", number(lap.ratio)}};
}

std::string standings(const Race &race) {
    Fields all;
    for (std::size_t c = 0; c < contenders.size(); c++) {
        const Standing &standing = race.standings[c];
        Fields fields = fields_of(standing.first);
        fields.emplace_back("unfinished", std::to_string(standing.unfinished));
        fields.emplace_back("whole", object(fields_of(standing.whole)));
        all.emplace_back(contenders[c], object(fields));
    }
    return object(all);
}

void print_headline(const Report &report) {
    std::printf("The default method's time over SLSQP's, from create to destroy\n%4s %10s", "n", "all");
    for (const Family &family : families())
        std::printf(" %10s", family.name.c_str());
    for (std::size_t n : report.sizes) {
        std::printf("\n%4zu %10.3f", n, report.time_ratio(adaptive, n, &Standing::whole));
        for (const Race &race : report.races) {
            if (race.n == n)
                std::printf(" %10.3f", race.standings[adaptive].whole.ratio);
        }
    }
    std::printf("\n");
}

void print_races(const Report &report) {
    std::printf("\n%-32s %34s %34s\n%-11s %4s  %-14s", "Medians", "from create to destroy",
                "to the first accurate point", "family", "n", "solver");
    for (int half = 0; half < 2; half++)
        std::printf(" %12s %12s %8s", "microseconds", "evaluations", "/ SLSQP");
    for (const Race &race : report.races) {
        for (std::size_t c = 0; c < contenders.size(); c++) {
            const Standing &standing = race.standings[c];
            std::printf("\n%-11s %4zu  %-14s", race.family.c_str(), race.n, contenders[c]);
            for (const Lap &lap : {standing.whole, standing.first})
                std::printf(" %12.1f %12.0f %8.3f", lap.seconds * micro, lap.evaluations, lap.ratio);
            if (standing.unfinished > 0)
                std::printf("  (%d not finished)", standing.unfinished);
        }
    }
    for (std::size_t n : report.sizes) {
        for (std::size_t c : {adaptive, deterministic})
            std::printf("\n%-11s %4zu  %-14s %34.3f %34.3f", "all", n, contenders[c],
                        report.time_ratio(c, n, &Standing::whole), report.time_ratio(c, n, &Standing::first));
    }
    std::printf("\n");
}

/// Each row has its own divisor, as a shared machine's speed drifts from one to the next.
void print_calls(const Report &report) {
    std::printf("\nAsks and tells at n = 10 with work_limit %d, in microseconds and in median iterations\n",
                work_limit);
    std::printf("%-25s %8s %10s %8s %12s %12s %12s %6s %12s\n", "method", "calls", "iteration", "99.9%", "/ iteration",
                "best of two", "/ iteration", "bytes", "collections");
    for (const Calls &calls : report.calls)
        std::printf("%-25s %8lld %10.2f %8.2f %12.2f %12.2f %12.2f %6lld %12lld\n", calls.name.c_str(),
                    static_cast<long long>(calls.count), calls.iteration_seconds * micro, calls.tail_seconds * micro,
                    calls.tail_seconds / calls.iteration_seconds, calls.own_tail_seconds * micro,
                    calls.own_tail_seconds / calls.iteration_seconds, static_cast<long long>(calls.bytes_allocated),
                    static_cast<long long>(calls.collections));
}

} // namespace

double Report::time_ratio(std::size_t contender, std::size_t n, Lap Standing::*lap) const {
    double logarithms = 0, count = 0;
    for (const Race &race : races) {
        const double ratio = (race.standings[contender].*lap).ratio;
        if (race.n == n && !std::isnan(ratio)) {
            logarithms += std::log(ratio);
            count++;
        }
    }
    return std::exp(logarithms / count);
}

double Report::iteration_seconds() const {
    std::vector<double> times;
    for (const Calls &method : calls)
        times.push_back(method.iteration_seconds);
    return median(times);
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
    // `deterministic` keeps the paper's merit function, which can crawl along a long chain. The table shows that.
    const auto finished = [](const Race &race) { return race.standings[adaptive].unfinished == 0; };
    return std::all_of(races.begin(), races.end(), finished) && total(&Calls::bytes_allocated) == 0 &&
           total(&Calls::collections) == 0 && memory.growth() <= 1;
}

void Report::print_text() const {
    std::printf("NoisySqp %s, %s build\n\n", nsqp_version(), nsqp_instruction_set());
    print_headline(*this);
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
        {"default_whole_time_vs_slsqp", time_ratios(*this, adaptive, &Standing::whole)},
        {"deterministic_whole_time_vs_slsqp", time_ratios(*this, deterministic, &Standing::whole)},
        {"adaptive_time_vs_slsqp", time_ratios(*this, adaptive, &Standing::first)},
        {"time_vs_slsqp", time_ratios(*this, deterministic, &Standing::first)},
        {"bytes_allocated_per_step", number(bytes / static_cast<double>(total(&Calls::steps)))},
        {"collections", std::to_string(total(&Calls::collections))},
        {"intake_vs_plain_loop", number(intake.seconds / intake.plain_loop_seconds)},
        {"call_tail_vs_iteration", number(tail_ratio())},
        {"memory_growth_vs_quadratic", number(memory.growth())},
        {"iteration_seconds", number(iteration_seconds())},
        {"call_tail_seconds", object(tails)},
        {"races", object(race_fields)},
    };
    std::puts(object(fields).c_str());
}

} // namespace speed
