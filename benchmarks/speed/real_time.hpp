#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace speed {

inline constexpr int work_limit = 500;

/// One method with one kind of host at n = 10, with work_limit set.
struct Calls {
    std::string name;
    std::int64_t count, steps, bytes_allocated, collections;

    /// The 99.9th percentile of one ask or tell.
    double tail_seconds;

    /// The same of each call's lesser time in two runs, which leaves out the system's interrupts.
    double own_tail_seconds;

    /// The median time that the library spends on one iteration of "deterministic" at n = 10, with no work limit. It is
    /// taken between those two runs, as a shared machine's speed drifts.
    double iteration_seconds;
};

std::vector<Calls> measure_calls();

/// The time to take in one gradient sample of a block at n = 10.
struct Intake {
    double seconds, plain_loop_seconds;
};

Intake measure_intake();

/// The workspace at n = 100 and n = 1000, with n / 2 rows, of the method in which it grows fastest.
struct Memory {
    std::size_t small_bytes, large_bytes;

    /// Against the growth of n^2 + nm, which is 100 times.
    double growth() const { return static_cast<double>(large_bytes) / static_cast<double>(small_bytes) / 100; }
};

Memory measure_memory();

} // namespace speed
