// Reads a message as its sender builds it, and rewrites it as the description has it.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/description/as_built.hpp"

namespace pacshark {

struct TolerantRead : ReadResult {
    std::uint8_t prefix = 0; ///< bytes of a stray length; `size` includes them
    bool repaired = false;   ///< the message is in Message::rewritten
    bool misfit = false;     ///< the rewritten message lacks something of what was sent
    bool is_retyped = false; ///< by BuiltLayout::any_type; `type` is the one that was sent

    bool is_ambiguous = false; ///< swapped or not, the bytes are a sound message

    /// It is as large as the sender always makes it, but its fields are not known.
    bool is_unread() const { return repaired && status == ReadStatus::bad_length; }
};

/// Like read_message(). The size is of the bytes as they were sent.
TolerantRead read_as_built(const Dialect& dialect, const AsBuilt& built, Transport transport,
                           std::optional<Side> sender, Bytes bytes, Message& message);

} // namespace pacshark
