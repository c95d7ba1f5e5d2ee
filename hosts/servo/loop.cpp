#include "loop.hpp"

#include <algorithm>
#include <cmath>

namespace servo {
namespace {

constexpr double error_unit = 0.02;        // rad; an error of this size costs 1
constexpr double chatter_unit = 0.3;       // V a tick; so does this much chatter
constexpr double load_time_constant = 0.1; // s
constexpr double sticking_speed = 0.2;     // rad/s, over which Coulomb friction changes sign
constexpr int substeps = 4;

double square(double value) {
    return value * value;
}

} // namespace

Reading Loop::tick(const Gains &gains, double target, double load_rms) {
    constexpr double decay = tick_seconds / load_time_constant;
    load_ += -decay * load_ + load_rms * std::sqrt(2 * decay) * normal();

    // A voltage reaches the motor one tick after the measurement behind it.
    const double applied = voltage_;
    voltage_ = control(gains, target, angle_ + motor_.sensor_noise * normal());
    move(applied);
    const double chatter = voltage_ - applied;
    return {square((target - angle_) / error_unit) + square(chatter / chatter_unit), chatter};
}

double Loop::control(const Gains &gains, double target, double measured) {
    // The derivative acts on the measurement alone, so that a new target gives no kick.
    filtered_speed_ = (gains.tf * filtered_speed_ + measured - last_measured_) / (gains.tf + tick_seconds);
    last_measured_ = measured;

    const double error = target - measured;
    integral_ = std::clamp(integral_ + gains.ki * error * tick_seconds, -motor_.supply, motor_.supply);
    return std::clamp(gains.kp * error + integral_ - gains.kd * filtered_speed_, -motor_.supply, motor_.supply);
}

void Loop::move(double voltage) {
    constexpr double step = tick_seconds / substeps;
    for (int i = 0; i < substeps; i++) {
        // The winding is the fastest part, so its step is implicit.
        current_ = (motor_.inductance * current_ + step * (voltage - motor_.torque_constant * speed_)) /
                   (motor_.inductance + step * motor_.resistance);
        const double sliding = speed_ / std::sqrt(square(speed_) + square(sticking_speed));
        const double friction = motor_.viscous_friction * speed_ + motor_.coulomb_friction * sliding;
        speed_ += step * (motor_.torque_constant * current_ - friction - load_) / motor_.inertia;
        angle_ += step * speed_;
    }
}

double simulate_move(const Gains &gains, std::uint64_t seed) {
    constexpr int ticks = 1000;
    constexpr double target = 0.1;    // rad
    constexpr double load_rms = 0.02; // N m

    std::mt19937_64 random(seed);
    std::uniform_real_distribution<double> tolerance(0.8, 1.2);
    Motor motor;
    motor.inertia *= tolerance(random);
    motor.coulomb_friction *= tolerance(random);

    Loop loop(motor, random());
    double total = 0;
    for (int i = 0; i < ticks; i++)
        total += loop.tick(gains, target, load_rms).cost;
    return total / ticks;
}

} // namespace servo
