#include "releases.hpp"
#include "report.hpp"

#include <charconv>
#include <cstdio>
#include <set>
#include <sstream>

namespace {

constexpr const char *usage =
    "Usage: noisysqp-speed [--json] [--sizes N,N,...] [--seed N] [--against LIBRARY]\n"
    "Races NoisySqp against NLopt's SLSQP, and measures its calls and its memory.\n"
    "  --json      Print one JSON object.\n"
    "  --sizes     Even numbers of variables from 4 to 1000. Default 4,10,30,100.\n"
    "  --seed      The seed of each family's first instance. Default 1.\n"
    "  --against   Instead, time noisy runs beside those of another release's libnoisysqp.so.\n";

/// False unless the whole text is a number.
template <class Number>
bool parse(const std::string &text, Number &number) {
    const char *end = text.data() + text.size();
    const std::from_chars_result result = std::from_chars(text.data(), end, number);
    return result.ec == std::errc() && result.ptr == end;
}

/// Empty if the list is not valid.
std::set<std::size_t> parse_sizes(const std::string &list) {
    std::set<std::size_t> sizes;
    std::istringstream items(list);
    for (std::string item; std::getline(items, item, ',');) {
        std::size_t n = 0;
        if (!parse(item, n) || n < 4 || n > 1000 || n % 2 != 0)
            return {};
        sizes.insert(n);
    }
    return sizes;
}

speed::Report measure(const std::set<std::size_t> &sizes, unsigned seed) {
    noisysqp::warm_up();
    speed::Report report{};
    for (std::size_t n : sizes) {
        std::fprintf(stderr, "Racing at n = %zu\n", n);
        report.sizes.push_back(n);
        for (const speed::Family &family : speed::families())
            report.races.push_back(speed::race(family, n, seed));
    }
    report.calls = speed::measure_calls();
    report.intake = speed::measure_intake();
    report.memory = speed::measure_memory();
    return report;
}

int refuse(const std::string &cause) {
    std::fprintf(stderr, "%s\n%s", cause.c_str(), usage);
    return 2;
}

} // namespace

int main(int count, char **arguments) try {
    bool json = false;
    std::set<std::size_t> sizes{4, 10, 30, 100};
    unsigned seed = 1;
    std::string against;
    for (int i = 1; i < count; i++) {
        const std::string argument = arguments[i];
        if (argument == "--help") {
            std::fputs(usage, stdout);
            return 0;
        } else if (argument == "--json") {
            json = true;
        } else if (argument == "--sizes") {
            const std::string list = ++i < count ? arguments[i] : "";
            sizes = parse_sizes(list);
            if (sizes.empty())
                return refuse("--sizes is '" + list + "'; it must list even numbers from 4 to 1000.");
        } else if (argument == "--seed") {
            const std::string text = ++i < count ? arguments[i] : "";
            if (!parse(text, seed))
                return refuse("--seed is '" + text + "'; it must be a whole number from 0 to 4294967295.");
        } else if (argument == "--against") {
            against = ++i < count ? arguments[i] : "";
            if (against.empty())
                return refuse("--against needs the path of a library.");
        } else {
            return refuse("'" + argument + "' is not an option.");
        }
    }

    if (!against.empty()) {
        const speed::Comparison comparison = speed::compare_with(against, seed);
        json ? comparison.print_json() : comparison.print_text();
        return 0;
    }

    const speed::Report report = measure(sizes, seed);
    json ? report.print_json() : report.print_text();
    if (!report.counts_hold()) {
        std::fputs("A race was not finished, memory was allocated after create, or the workspace grew too fast.\n",
                   stderr);
        return 1;
    }
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
