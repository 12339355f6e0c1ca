// The Lab 4 peers.
#pragma once

#include "reference-game/network/player.hpp"

namespace pacshark::game::lab4 {

/// One world for all its clients. Each is answered in the byte order of its JOIN.
std::unique_ptr<Peer> make_server(Host& host, const PlayerSettings& settings);

std::unique_ptr<Peer> make_client(Host& host, const PlayerSettings& settings, const Endpoint& server);

} // namespace pacshark::game::lab4
