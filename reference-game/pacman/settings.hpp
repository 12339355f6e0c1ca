#pragma once

#include "protocol/description/dialect.hpp"
#include "reference-game/pacman/levels.hpp"

#include <functional>

namespace pacshark::game {

class Game;

/// How a Pacman peer is to play.
struct Settings {
    const Dialect* dialect = nullptr;
    std::shared_ptr<const Levels> levels;
    std::uint64_t seed = 1;
    std::string password = "waka";
    std::uint64_t first_seq = 0;
    bool narrate = false;

    /// How long to wait for the other side, where it owes us something.
    std::optional<Duration> timeout;

    /// Where positions go, in a dialect that sends them beside a connection. Otherwise: to the port that the
    /// other side's come from, and until then to the one after the server's TCP port.
    std::optional<std::uint16_t> peer_datagram_port;

    std::optional<Duration> duration; ///< a client plays this long, through restarts; otherwise one game
    std::optional<Duration> break_at; ///< a client resets its connection after this much play
    bool sends_sync = false;          ///< a client does the server's part, as one of a relayed pair must
    bool once = false;                ///< a server finishes after its first game

    /// Sees the game as a session leaves it.
    std::function<void(const Game&)> on_end;
};

} // namespace pacshark::game
