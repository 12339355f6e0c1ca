// Comes before every source that Emscripten compiles: the costly headers, precompiled once, and the one
// function of C++17 that its library lacks.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace std {

/// strtod() will do, as a page has no locale, once it is kept from reading spaces, '+' and hex.
template <floating_point Real>
from_chars_result from_chars(const char* first, const char* last, Real& value)
{
    const string text(first,
                      find_if(first, last, [](char letter) { return letter == 'x' || letter == 'X'; }));
    char* end = nullptr;
    errno = 0;
    const auto number =
        static_cast<Real>(same_as<Real, float> ? strtof(text.c_str(), &end) : strtod(text.c_str(), &end));
    if (end == text.c_str() || text[0] == '+' || text[0] <= ' ') {
        return {first, errc::invalid_argument};
    }
    const char* const rest = first + (end - text.c_str());
    if (errno == ERANGE && (number == 0 || isinf(number))) {
        return {rest, errc::result_out_of_range};
    }
    value = number;
    return {rest, errc{}};
}

} // namespace std
