// The position loop in time: a DC motor with friction under a random load, and a digital PID controller at 1 kHz.
#pragma once

#include "model.hpp"

#include <cmath>
#include <cstdint>
#include <random>

namespace servo {

/// What one tick shows.
struct Reading {
    double cost;    // The squared error, plus a price on the chatter.
    double chatter; // V; the voltage's change in this tick, which heats the motor and wears the gears.
};

class Loop {
public:
    Loop(const Motor &motor, std::uint64_t seed) : motor_(motor), random_(seed) {}

    /// Advances one tick towards the target angle, under a load torque of this RMS.
    Reading tick(const Gains &gains, double target, double load_rms);

private:
    double control(const Gains &gains, double target, double measured);
    void move(double voltage);
    double normal() { return normal_(random_); }

    Motor motor_;
    std::mt19937_64 random_;
    std::normal_distribution<double> normal_;
    double angle_ = 0, speed_ = 0, current_ = 0, load_ = 0;
    double integral_ = 0, filtered_speed_ = 0, last_measured_ = 0, voltage_ = 0;
};

/// The mean cost and the RMS chatter of some ticks.
class Window {
public:
    void add(const Reading &reading) {
        ticks_++;
        cost_ += reading.cost;
        chatter_squared_ += reading.chatter * reading.chatter;
    }
    double cost() const { return cost_ / ticks_; }
    double chatter() const { return std::sqrt(chatter_squared_ / ticks_); }

private:
    double ticks_ = 0, cost_ = 0, chatter_squared_ = 0;
};

/// The cost of one second in which the servo makes a move and holds it. The seed draws the inertia, the
/// friction, the load and the sensor's noise.
double simulate_move(const Gains &gains, std::uint64_t seed);

} // namespace servo
