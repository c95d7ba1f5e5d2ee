#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace speed {

/// The default method's own time in two releases, with noise and values only, at n = 10.
struct Comparison {
    /// Geometric means over the instances of every family.
    struct Row {
        std::string noise;
        std::int64_t budget;
        double seconds, other_seconds;
    };

    std::string release, other_release;
    std::vector<Row> rows;

    void print_text() const;
    void print_json() const;
};

Comparison compare_with(const std::string &library, unsigned first_seed);

} // namespace speed
