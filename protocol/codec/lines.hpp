// The codec of lines of text.
//
// A message is a keyword, which is its first field, then its values and the line's end. Keys may come in any
// order. Where one repeats, the fields and elements that have it take its values in turn.
#pragma once

#include "protocol/codec/codec.hpp"

namespace pacshark::lines {

inline constexpr std::size_t longest_keyword_quoted = 64;

extern const Codec codec;
void write(const Layout& layout, std::span<const MessageBuilder::Cell> cells, ByteBuffer& out);

} // namespace pacshark::lines
