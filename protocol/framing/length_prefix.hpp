// Notices a length in front of each message, where the dialect has none.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/description/as_built.hpp"

namespace pacshark {

inline constexpr std::size_t loose_bytes = 2;

struct PrefixSearch {
    std::optional<LengthPrefix> found;
    bool need_more = false; ///< more bytes could still show one
};

/// Looks for a prefix on the first message in `bytes`. The message may be a little off its
/// layout: whoever adds a prefix often changes more.
PrefixSearch find_length_prefix(const Dialect& dialect, Transport transport, Bytes bytes, Message& scratch);

} // namespace pacshark
