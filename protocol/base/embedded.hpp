#pragma once

#include <span>
#include <string_view>

namespace pacshark {

/// A text file built into the program by pacshark_embed() in protocol/cmake/Embed.cmake.
struct EmbeddedFile {
    std::string_view name;
    std::string_view text;
};

} // namespace pacshark
