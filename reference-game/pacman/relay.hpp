// The relays, which pair clients and pass on what they send.
#pragma once

#include "protocol/description/dialect.hpp"
#include "reference-game/network/peer.hpp"

namespace pacshark::game {

inline constexpr std::size_t max_relay_clients = 2000;
/// What a client may send before it has a partner. Afterwards the host's own limit on unsent bytes applies.
inline constexpr std::size_t max_relay_held = 65536;

/// Throws Error unless two clients of the dialect can play each other.
void require_relayable(const Dialect& dialect);

std::unique_ptr<Peer> make_relay(Host& host, const Dialect& dialect);
std::unique_ptr<Peer> make_datagram_relay(Host& host);

} // namespace pacshark::game
