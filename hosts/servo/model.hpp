// What the simulator and the margin analysis share: the motor's data sheet and the controller's settings.
#pragma once

#include <array>

namespace servo {

constexpr double pi = 3.14159265358979323846;
constexpr double tick_seconds = 1e-3;

struct Motor {
    double resistance = 2.0;        // ohm
    double inductance = 2e-3;       // H
    double torque_constant = 0.05;  // N m / A, and V s / rad
    double inertia = 1e-4;          // kg m^2, with the load
    double viscous_friction = 2e-5; // N m s / rad
    double coulomb_friction = 3e-3; // N m
    double supply = 12.0;           // V
    double sensor_noise = 2e-3;     // rad, RMS
};

/// A PID controller, kp + ki / s + kd s / (tf s + 1), from radians to volts.
struct Gains {
    double kp, ki, kd, tf;

    template <class Array>
    static Gains from(const Array &x) {
        return {x[0], x[1], x[2], x[3]};
    }
    std::array<double, 4> values() const { return {kp, ki, kd, tf}; }
};

constexpr std::array<const char *, 4> gain_labels = {"kp (V/rad)", "ki (V/rad/s)", "kd (V s/rad)", "tf (s)"};
constexpr Gains lowest_gains = {0.5, 0.5, 0.005, 0.001};
constexpr Gains highest_gains = {50, 500, 1, 0.05};

/// Stable and safe, but sluggish: a first try by hand.
constexpr Gains first_gains = {2, 4, 0.06, 0.008};

} // namespace servo
