// The messages that a program is tested with: an ordinary one of each kind, and copies with one value
// changed.
#pragma once

#include "protocol/codec/message_builder.hpp"

namespace pacshark::examples {

/// No two of its numbers are alike or read the same backwards, so that a slip shows.
MessageBuilder ordinary(const Layout& layout);

/// Each is valid. For each field: its lowest and highest value, and another.
std::vector<ByteBuffer> changes_of(const MessageBuilder& ordinary);

/// All that this side sends before play, in order.
std::vector<MessageBuilder> handshake_of(const Dialect& dialect, Side sender);

/// Nothing unless the bytes are just one valid message of this kind. It points into them.
std::optional<Message> read_back(const Layout& layout, Bytes bytes);

} // namespace pacshark::examples
