// What an encoding must provide. The decoder, the wording and MessageBuilder hand over to it.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/codec/message_builder.hpp"

namespace pacshark {

inline constexpr std::size_t longest_bare_text = 256;

/// Bare text has no framing: it is what is printable, less the start of a message that came with it.
std::size_t text_before_message(const Dialect& dialect, Side sender, Bytes bytes, Message& scratch);

struct Codec {
    ReadResult (*read)(const Dialect&, Transport, Side sender, Bytes, Message&);
    ReadResult (*read_as)(const Layout&, Bytes, Message&);
    void (*write)(const Layout&, std::span<const MessageBuilder::Cell>, ByteBuffer& out);
    /// Why read() gave unknown_type or bad_length. The layout is the one that it found, if any.
    std::string (*failure_text)(const Dialect&, Transport, Bytes, const ReadResult&, const Layout*);
    ByteBuffer (*unassigned_message)(const Dialect&, Transport);
    decltype(&text_before_message) bare_text_size = text_before_message;
};

const Codec& codec_of(const Encoding& encoding);

} // namespace pacshark
