// The Pacman peers, for any described dialect.
#pragma once

#include "reference-game/network/peer.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

/// Throws Error if no game of Pacman can be played in the dialect.
void require_playable(const Dialect& dialect);

std::unique_ptr<Peer> make_client(Host& host, const Settings& settings, const Endpoint& server);

/// Plays a game of its own with each client, all at the same time.
std::unique_ptr<Peer> make_server(Host& host, const Settings& settings);

} // namespace pacshark::game
