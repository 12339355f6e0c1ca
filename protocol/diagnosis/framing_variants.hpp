// The ways in which a program may get wrong where its messages start and end, or which one it is sending.
#pragma once

#include "protocol/diagnosis/cut.hpp"

namespace pacshark {

struct FramingEdit {
    AsBuilt built;
    double price;                   ///< in bits: how unlikely it is to be the mistake
    const Layout* layout = nullptr; ///< null if it changes all messages
    double least_support = 24;      ///< see Cut::support
};

/// All that differ from `built` by one mistake that could lead to this trouble, the likeliest first.
std::vector<FramingEdit> framing_variants(const Dialect& dialect, const SentBytes& sent, const AsBuilt& built,
                                          std::span<const Cut::Start> trouble);

/// Whether it is sent in play, and not just in the handshake.
bool recurs(const Layout& layout);

/// `layout` is sent with another type.
FramingEdit retyped(const AsBuilt& built, const Layout& layout, std::uint64_t type);

} // namespace pacshark
