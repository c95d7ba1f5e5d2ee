#include "margins.hpp"

#include <cmath>
#include <complex>

namespace servo {
namespace {

using Complex = std::complex<double>;

constexpr double highest_frequency = pi / tick_seconds; // rad/s
constexpr double lowest_frequency = 0.1;
constexpr double grid_ratio = 1.1;
constexpr double delay_seconds = 1.5 * tick_seconds; // One tick to compute, and half of one in the hold.

Complex controller(const Gains &gains, double frequency) {
    const Complex s(0, frequency);
    return gains.kp + gains.ki / s + gains.kd * s / (gains.tf * s + 1.0);
}

Complex voltage_to_speed(double frequency) {
    const Motor motor;
    const Complex s(0, frequency);
    const Complex winding = motor.inductance * s + motor.resistance;
    const Complex rotor = motor.inertia * s + motor.viscous_friction;
    return motor.torque_constant / (winding * rotor + motor.torque_constant * motor.torque_constant);
}

double loop_gain(const Gains &gains, double frequency) {
    return std::abs(controller(gains, frequency) * voltage_to_speed(frequency)) / frequency;
}

/// A sum of angles that each stay within half a turn, so it needs no unwrapping.
double loop_phase(const Gains &gains, double frequency) {
    return std::arg(controller(gains, frequency)) + std::arg(voltage_to_speed(frequency)) - pi / 2 -
           delay_seconds * frequency;
}

double sensitivity(const Gains &gains, double frequency) {
    return 1 / std::abs(1.0 + std::polar(loop_gain(gains, frequency), loop_phase(gains, frequency)));
}

/// The highest frequency at which the predicate holds.
template <class Predicate>
double last_frequency_where(Predicate holds) {
    double low = highest_frequency;
    while (low > lowest_frequency && !holds(low))
        low /= grid_ratio;
    double high = low * grid_ratio;
    for (int i = 0; i < 52; i++) {
        const double middle = (low + high) / 2;
        (holds(middle) ? low : high) = middle;
    }
    return low;
}

double peak_sensitivity(const Gains &gains) {
    double peak_frequency = lowest_frequency, peak = 0;
    for (double frequency = lowest_frequency; frequency < highest_frequency; frequency *= grid_ratio) {
        if (const double value = sensitivity(gains, frequency); value > peak) {
            peak = value;
            peak_frequency = frequency;
        }
    }

    double low = peak_frequency / grid_ratio, high = peak_frequency * grid_ratio;
    for (int i = 0; i < 45; i++) {
        const double third = (high - low) / 3;
        if (sensitivity(gains, low + third) < sensitivity(gains, high - third))
            low += third;
        else
            high -= third;
    }
    return sensitivity(gains, (low + high) / 2);
}

} // namespace

const std::array<Requirement, 3> robustness = {{
    {"phase margin (deg)", &Margins::phase_degrees, 45, HUGE_VAL},
    {"gain margin (dB)", &Margins::gain_decibels, 12, HUGE_VAL},
    {"peak sensitivity", &Margins::peak_sensitivity, -HUGE_VAL, 1.5},
}};

Margins find_margins(const Gains &gains) {
    const double crossover = last_frequency_where([&](double frequency) { return loop_gain(gains, frequency) > 1; });
    const double reversal = last_frequency_where([&](double frequency) { return loop_phase(gains, frequency) > -pi; });
    return {180 + loop_phase(gains, crossover) * 180 / pi, -20 * std::log10(loop_gain(gains, reversal)),
            peak_sensitivity(gains), crossover};
}

} // namespace servo
