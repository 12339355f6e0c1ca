// A length in front of each message, where the dialect has none: a habit from the game's original protocol.
#pragma once

#include "protocol/codec/decoder.hpp"

namespace pacshark {

struct LengthPrefix {
    std::uint8_t width;
    ByteOrder order;
    bool counts_itself;

    /// The size of the prefix and its message together. `bytes` must hold the prefix.
    std::size_t total_size(Bytes bytes) const;

    /// "16-bit big-endian".
    std::string describe() const;
};

struct PrefixSearch {
    std::optional<LengthPrefix> found;
    bool need_more = false; ///< more bytes could still show one
};

/// Looks for a prefix on the first message in `bytes`. With `loosely`, the message may be a little off its
/// layout: whoever adds a prefix often changes more.
PrefixSearch find_length_prefix(const Dialect& dialect, Transport transport, Bytes bytes, bool loosely,
                                Message& scratch);

} // namespace pacshark
