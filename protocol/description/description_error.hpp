#pragma once

#include "protocol/base/error.hpp"

#include <string>

namespace pacshark {

inline constexpr std::size_t max_description_size = 256 * 1024;

/// Why a description is refused. what() is "path:line: text", and an editor can have the parts.
struct DescriptionError : Error {
    DescriptionError(const std::string& path, unsigned at, const std::string& mistake)
        : Error(path + ':' + std::to_string(at) + ": " + mistake), line(at), text(mistake)
    {
    }

    unsigned line;
    std::string text; ///< what is wrong; how to fix it
};

} // namespace pacshark
