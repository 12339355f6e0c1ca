// One Mazewar player. Its host must be a member of the group.
#pragma once

#include "reference-game/network/player.hpp"

namespace pacshark::game::mazewar {

/// The rules as a rat understands them; by default, the spec's.
struct Rulebook {
    Duration listening = std::chrono::seconds(5);
    Duration heartbeat = std::chrono::seconds(1);
    Duration time_out = std::chrono::seconds(10);
    Duration cloak = std::chrono::seconds(5);
    Duration recuperation = std::chrono::seconds(5);
    int penalty = 5;
    int cloaked_penalty = 7;
    std::size_t player_limit = 4;
    bool backs_off = true;
    Duration hang{}; ///< soon after joining, it does nothing for this long
};

std::unique_ptr<Peer> make_rat(Host& host, const PlayerSettings& settings, const Rulebook& rules = {});

} // namespace pacshark::game::mazewar
