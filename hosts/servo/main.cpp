// Tunes a servo's PID controller through the native library. Exit codes: 0 success, 1 failure, 2 bad input.
#include "modes.hpp"

#include <noisysqp.hpp>

#include <charconv>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace {

constexpr const char *usage = R"(Usage: noisysqp-servo [--budget N] [--seed N]
       noisysqp-servo --live [--seconds N] [--paced] [--seed N]

  --budget N   the simulations to tune on (default 4000)
  --seed N     chooses the noise (default 0)
  --live       keep tuning a 1 kHz loop while its load changes
  --seconds N  how long the live loop runs, in the plant's time (default 1800)
  --paced      run the live loop by the clock, not as fast as it can
)";

std::int64_t parse_count(const std::string &flag, const std::string &text, std::int64_t least) {
    constexpr std::int64_t most = 1'000'000'000'000;
    std::int64_t value = 0;
    const char *end = text.data() + text.size();
    const auto parsed = std::from_chars(text.data(), end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end || value < least || value > most)
        throw std::invalid_argument(flag + " is '" + text + "'; it must be a whole number from " +
                                    std::to_string(least) + " to " + std::to_string(most) + ".");
    return value;
}

int run(int count, char **arguments) {
    servo::Settings settings;
    bool live = false;
    for (int i = 1; i < count; i++) {
        const std::string flag = arguments[i];
        const auto value = [&](std::int64_t least) {
            return parse_count(flag, ++i < count ? arguments[i] : "", least);
        };
        if (flag == "--help" || flag == "-h") {
            std::fputs(usage, stdout);
            return 0;
        }
        if (flag == "--live")
            live = true;
        else if (flag == "--paced")
            settings.paced = true;
        else if (flag == "--budget")
            settings.budget = value(1);
        else if (flag == "--seconds")
            settings.seconds = value(1);
        else if (flag == "--seed")
            settings.seed = value(0);
        else
            throw std::invalid_argument("There is no option '" + flag + "'.");
    }

    const std::string path = nsqp_instruction_set();
    std::printf("NoisySqp %s, on the %s path%s.\n", nsqp_version(), path.c_str(), path == "x86-64-v3" ? " (AVX2)" : "");
    return (live ? servo::run_live(settings) : servo::tune(settings)) ? 0 : 1;
}

} // namespace

int main(int count, char **arguments) {
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
    try {
        return run(count, arguments);
    } catch (const std::invalid_argument &error) {
        std::fprintf(stderr, "%s\n\n%s", error.what(), usage);
        return 2;
    } catch (const noisysqp::Error &error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}
