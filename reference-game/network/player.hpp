// What the players of Mazewar and Lab 4 share.
#pragma once

#include "protocol/description/dialect.hpp"
#include "reference-game/network/complaints.hpp"

namespace pacshark::game {

struct PlayerSettings {
    const Dialect* dialect = nullptr;
    std::string name;
    std::uint64_t seed = 1;
    std::uint32_t first_seq = 0;
    bool narrate = false;
    Duration start_after{};
    std::optional<Duration> duration; ///< from joining to leaving; otherwise it stays until it is stopped
    std::optional<Duration> timeout;  ///< for the other side's part of a Lab 4 handshake
    bool once = false;                ///< a server finishes when its last client has gone
};

} // namespace pacshark::game
