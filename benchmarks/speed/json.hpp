#pragma once

#include <cmath>
#include <cstdio>
#include <string>
#include <utility>
#include <vector>

namespace speed {

using Fields = std::vector<std::pair<std::string, std::string>>;

inline std::string number(double value) {
    char text[32];
    std::snprintf(text, sizeof text, "%.4g", value);
    return std::isfinite(value) ? text : "null";
}

/// Every text here is the program's own, and none needs an escape.
inline std::string quoted(const std::string &text) {
    return '"' + text + '"';
}

inline std::string object(const Fields &fields) {
    std::string text;
    for (const auto &[name, value] : fields)
        text += (text.empty() ? "" : ", ") + quoted(name) + ": " + value;
    return '{' + text + '}';
}

} // namespace speed
