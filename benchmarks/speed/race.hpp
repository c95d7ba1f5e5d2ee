#pragma once

#include "families.hpp"

#include <array>
#include <functional>

namespace speed {

/// Sees each point at which a solver has the cost evaluated, and returns true to end the run.
using Judge = std::function<bool(const double *x, double cost)>;

/// The contenders, in the order of their results. The last is the peer.
inline constexpr std::array<const char *, 3> contenders{"deterministic", "adaptive", "slsqp"};
inline constexpr std::size_t peer = contenders.size() - 1;

/// Creates a solver, runs it until it or the judge stops, and destroys it.
void solve(std::size_t contender, const Instance &instance, const Judge &judge);

/// One contender's medians over the instances of a family. An instance that it does not finish counts as infinite.
struct Standing {
    double seconds, evaluations, ratio;
    int unfinished;
};

struct Race {
    std::string family;
    std::size_t n;
    std::array<Standing, contenders.size()> standings;
};

/// Times each contender from creation to its first point that is accurate to 1e-8, in both cost and violation.
Race race(const Family &family, std::size_t n);

} // namespace speed
