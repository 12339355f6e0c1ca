// The first stage: a spec's lines, without what its editor, its language or its page layout added.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pacshark::spec {

struct SpecLine {
    unsigned number;
    std::string text;     ///< with plain quotes, dashes and spaces, no tabs, and no Markdown but its tables
    bool is_code = false; ///< in a fence or in backticks
    unsigned heading = 0; ///< its level, if it is marked as one
};

std::vector<SpecLine> lines_of(std::string_view saved);

/// A line of only such marks as ---- or +-+-+.
bool is_drawn_line(std::string_view text);

/// Its parts between runs of spaces.
std::vector<std::string_view> columns_of(std::string_view text);

} // namespace pacshark::spec
