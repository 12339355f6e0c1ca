// The ways in which people say how wide something is.
#pragma once

#include "protocol/spec/text/phrase.hpp"

namespace pacshark::spec {

/// Where a field is, as in "bits 4-13".
struct BitSpan {
    std::uint64_t first;
    std::uint64_t bits;
};

struct Width {
    std::optional<std::uint64_t> bits; ///< in all; none if it varies
    std::uint64_t count = 1;           ///< of an array's elements
    std::size_t begin = 0;             ///< its tokens
    std::size_t end = 0;
    bool in_bytes = false;
    bool is_rough = false; ///< it is not in bits or bytes, so any other width overrules it
    std::optional<BitSpan> span;
};

/// "10 bits", "half a byte", "uint16", "868 x 4 bits", "bits 0-3" or "variable", starting at that token.
std::optional<Width> width_at(const Phrase& text, std::size_t at);

std::optional<Width> first_width(const Phrase& text, std::size_t from = 0, std::size_t to = Phrase::all);

/// The width of the whole field that the text describes, which may give that of each element first.
std::optional<Width> field_width(const Phrase& text, std::size_t from = 0);

} // namespace pacshark::spec
