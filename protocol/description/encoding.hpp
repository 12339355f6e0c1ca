// The ways in which a message becomes bytes, by what they imply. codec/codec.hpp reads and writes them.
#pragma once

#include <array>
#include <string_view>

namespace pacshark {

struct Encoding {
    std::string_view name;
    unsigned index = 0;             ///< in `encodings`
    bool has_bit_positions = false; ///< fields lie side by side, behind a header that has a type
    bool is_text = false;           ///< a message is a keyword and values, and a line's end frames it
    bool holds_objects = false; ///< a library chooses the bytes of each value, and puts them behind a length
    bool is_original = false;   ///< the original game's, whose habits a description need not state

    static const Encoding bits, pickle, lines;
};

inline constexpr Encoding Encoding::bits{.name = "bits", .index = 0, .has_bit_positions = true};
inline constexpr Encoding Encoding::pickle{
    .name = "pickle", .index = 1, .holds_objects = true, .is_original = true};
inline constexpr Encoding Encoding::lines{.name = "lines", .index = 2, .is_text = true};
inline constexpr std::array encodings{Encoding::bits, Encoding::pickle, Encoding::lines};

} // namespace pacshark
