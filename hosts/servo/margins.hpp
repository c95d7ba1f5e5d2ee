// The robustness of the nominal linear loop, from its frequency response.
#pragma once

#include "model.hpp"

#include <array>

namespace servo {

struct Margins {
    double phase_degrees;
    double gain_decibels;
    double peak_sensitivity;
    double crossover; // rad/s
};

/// Each figure is found to rounding error, so that the solver can take differences of it.
Margins find_margins(const Gains &gains);

/// The constraint lower <= figure <= upper.
struct Requirement {
    const char *name;
    double Margins::*figure;
    double lower, upper;
};

extern const std::array<Requirement, 3> robustness;

} // namespace servo
