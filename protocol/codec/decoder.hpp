// Reads one message from the front of some bytes. It keeps no state: the result is a message, an error or
// "need more", and what to do about an error is the caller's choice.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark {

enum class ReadStatus : std::uint8_t {
    ok,              ///< a whole message; its fields may still have faults
    need_more,       ///< the message holds as much as there is
    unknown_type,    ///< no message has this type, or these selectors
    wrong_transport, ///< the type belongs on the other transport
    bad_length, ///< the length field is impossible, or is not the size of its message; or a line or pickle
                ///< has other values
};

struct ReadResult {
    ReadStatus status;
    std::size_t size;       ///< bytes that the message takes; 0 when that cannot be known
    std::uint64_t type = 0; ///< the type field, once it has been read
};

/// `message.layout` is null afterwards unless the message could be identified.
/// The dialect must have a channel on the transport. Where types are numbered per direction and the sender is
/// not known, it is taken to be the one whose message fits.
ReadResult read_message(const Dialect& dialect, Transport transport, Bytes bytes, Message& message,
                        std::optional<Side> sender = {});

/// Reads the first bytes of a stream. The status is unknown_type if they are no preamble.
ReadResult read_preamble(const Dialect& dialect, Side sender, Bytes bytes, Message& message);

/// Bytes that start with a type that the dialect does not assign; none if there is no such type.
ByteBuffer unassigned_message(const Dialect& dialect, Transport transport);

/// The size of the whole message by its length field, if the channel has one and `bytes` reach it.
std::optional<std::uint64_t> stated_size(const Channel& channel, Bytes bytes);

/// Decodes `bytes` as this layout, as far as they go. Returns the bytes taken, or nothing if they ran out.
std::optional<std::size_t> decode_as(const Layout& layout, Bytes bytes, Message& message);

} // namespace pacshark
