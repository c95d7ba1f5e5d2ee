// The two things that the program does. Each returns whether it went well.
#pragma once

#include <cstdint>

namespace servo {

struct Settings {
    std::int64_t seed = 0;
    std::int64_t budget = 4000;  // Simulations, when tuning.
    std::int64_t seconds = 1800; // The plant's time, when live.
    bool paced = false;          // Whether a live tick waits for the clock.
};

/// Tunes the gains on a simulator, and checks them on new seeds.
bool tune(const Settings &settings);

/// Keeps tuning the gains of a running loop, while its load changes.
bool run_live(const Settings &settings);

} // namespace servo
