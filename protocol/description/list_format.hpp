// The punctuation of text formats, which a description gives by example.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pacshark {

struct ListFormat {
    std::string before;
    std::string between;
    std::string after;

    /// From two items that are both called `word`, as in "[N,N]". Nothing if there are not just two.
    static std::optional<ListFormat> from_example(std::string_view example, std::string_view word);
};

struct LineFormat {
    std::string after_keyword = " ";
    std::string assign = "="; ///< empty if values have no keys, and go by their places
    std::string between = " ";
    std::string end = "\n"; ///< empty if a datagram is one line

    /// From "KEYWORD: key=value key=value\n" or "KEYWORD value,value\n".
    static std::optional<LineFormat> from_example(std::string_view example);
};

} // namespace pacshark
