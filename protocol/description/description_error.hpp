#pragma once

#include "protocol/base/error.hpp"

#include <string>
#include <vector>

namespace pacshark {

inline constexpr std::size_t max_description_size = 256 * 1024;

struct LocatedMistake {
    unsigned line;
    std::string text; ///< what is wrong; how to fix it
};

/// Why a description is refused. what() has a line "path:line: text" for each mistake, and an editor can have
/// the parts.
struct DescriptionError : Error {
    DescriptionError(const std::string& path, std::vector<LocatedMistake> all)
        : Error(lines_for(path, all)), mistakes(std::move(all))
    {
    }

    std::vector<LocatedMistake> mistakes;

private:
    static std::string lines_for(const std::string& path, const std::vector<LocatedMistake>& all)
    {
        std::string text;
        for (const LocatedMistake& mistake : all) {
            text +=
                (text.empty() ? "" : "\n") + path + ':' + std::to_string(mistake.line) + ": " + mistake.text;
        }
        return text;
    }
};

} // namespace pacshark
