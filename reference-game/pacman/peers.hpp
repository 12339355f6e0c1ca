// The Pacman peers, for the tcp, hybrid and udp dialects.
#pragma once

#include "reference-game/network/peer.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

std::unique_ptr<Peer> make_client(Host& host, const Settings& settings, const Endpoint& server);

/// Plays a game of its own with each client, all at the same time.
std::unique_ptr<Peer> make_server(Host& host, const Settings& settings);

} // namespace pacshark::game
