#pragma once

#include "race.hpp"
#include "real_time.hpp"

namespace speed {

struct Report {
    std::vector<std::size_t> sizes;
    std::vector<Race> races;
    std::vector<Calls> calls;
    Intake intake;
    Memory memory;

    /// The geometric mean of the families' median ratios to SLSQP's time.
    double time_ratio(std::size_t contender, std::size_t n, Lap Standing::*lap) const;

    /// The sum of a count over every method.
    std::int64_t total(std::int64_t Calls::*count) const;

    /// The median of the iterations that were timed beside each method's calls.
    double iteration_seconds() const;

    /// The longest tail of any method, in median iterations.
    double tail_ratio() const;

    /// Whether all holds that does not depend on a clock.
    bool counts_hold() const;

    void print_text() const;
    void print_json() const;
};

} // namespace speed
