// The messages that come before play, and their order. A description's `after` decides it. Where that is
// silent the order is the usual one: the password, the answer to it, both mazes, the start.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::pacman {

struct HandshakeStep {
    enum class Stage : std::uint8_t { greeting, answer, mazes, start, play };

    const Layout* layout;
    Side sender;
    Stage stage;
    bool optional = false;          ///< a server need not answer a password with its own
    std::vector<std::size_t> after; ///< earlier steps, of either side
};

/// In an order that can be followed, with the steps of `first` as early as they may be. Throws Error if
/// `after` goes round in a circle.
std::vector<HandshakeStep> plan_handshake(const Dialect& dialect, Side first, Side starter = Side::server);

/// The time from a start message to the start: a second, or as near as its delay can state.
Duration start_lead(const Layout& layout);

} // namespace pacshark::pacman
