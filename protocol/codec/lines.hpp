// The codec of Encoding::lines, which read_message(), decode_as() and MessageBuilder hand over to.
//
// A message is a keyword, which is its first field, then its values and the line's end. Keys may come in any
// order. Where one repeats, the fields and elements that have it take its values in turn.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/codec/message_builder.hpp"

namespace pacshark::lines {

ReadResult read(const Dialect& dialect, Transport transport, Side sender, Bytes bytes, Message& message);
std::optional<std::size_t> read_as(const Layout& layout, Bytes bytes, Message& message);

/// Why read() found no message in `bytes`. `layout` is the one whose keyword they have, if any.
std::string failure_text(const Dialect& dialect, const Layout* layout, Bytes bytes);

void write(const Layout& layout, std::span<const MessageBuilder::Cell> cells, ByteBuffer& out);

} // namespace pacshark::lines
