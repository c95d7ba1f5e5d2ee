#pragma once

#include "families.hpp"

#include <array>
#include <functional>

namespace speed {

/// Sees each point at which a solver has the cost evaluated, and returns true to end the run.
using Judge = std::function<bool(const double *x, double cost)>;

/// The contenders, in the order of their results. The last is the peer.
inline constexpr std::array<const char *, 3> contenders{"adaptive", "deterministic", "slsqp"};
inline constexpr std::size_t adaptive = 0, deterministic = 1, peer = 2;

/// Creates a solver, runs it until it or the judge stops, and destroys it. Returns its answer, unless the judge stopped
/// it.
std::vector<double> solve(std::size_t contender, const Instance &instance, const Judge &judge);

/// One contender's medians over the instances of a family. An instance that it does not finish counts as infinite.
struct Lap {
    double seconds, evaluations, ratio;
};

struct Standing {
    /// From creation to destruction, with the solver's own test of convergence.
    Lap whole;

    /// The same, cut short at the first accurate point, so that the solvers' tests play no part.
    Lap first;

    /// The instances whose answer is not accurate.
    int unfinished;
};

struct Race {
    std::string family;
    std::size_t n;
    std::array<Standing, contenders.size()> standings;
};

/// Times each contender on instances from first_seed on. A point is accurate if its cost and violation are, to 1e-8.
Race race(const Family &family, std::size_t n, unsigned first_seed);

} // namespace speed
