#pragma once

#include "protocol/codec/message.hpp"
#include "protocol/description/catalogue.hpp"
#include "reference-game/pacman/levels.hpp"

#include <functional>

namespace pacshark::game {

class Game;

/// Watches a peer from the inside.
class Witness {
public:
    virtual ~Witness() = default;
    virtual void on_step(Side side, const Game& game, Time now) = 0;
    /// Once for each message, however many copies go out.
    virtual void on_sent(Side from, const Layout& layout, Bytes bytes, Time now) = 0;
    /// `discarded` says why it was, if it was.
    virtual void on_received(Side from, const Message& message, std::string_view discarded, Time now) = 0;
};

/// How a Pacman peer is to play.
struct Settings {
    const Dialect* dialect = nullptr;
    std::shared_ptr<const Levels> levels;
    std::uint64_t seed = 1;
    std::optional<std::string> password;    ///< the usual one if there is none
    std::optional<pacman::Reading> reading; ///< in place of ours
    /// It does only what the description says: it takes no late message, works nothing out, and sends nothing
    /// besides.
    bool literal = false;
    std::uint64_t first_seq = 0;
    bool narrate = false;

    /// How long to wait for the other side, where it owes us something.
    std::optional<Duration> timeout;

    /// Where positions go, in a dialect that sends them beside a connection. Otherwise: to the port that the
    /// other side's come from, and until then to the one after the server's TCP port.
    std::optional<std::uint16_t> peer_datagram_port;

    std::optional<Duration> duration; ///< a session plays this long, through restarts; otherwise one game
    std::optional<Duration> break_at; ///< a client resets its connection after this much play
    bool sends_sync = false;          ///< a client does the server's part, as one of a relayed pair must
    bool once = false;                ///< a server finishes after its first game

    bool spares_original_view = false; ///< nothing is said on which the original game's view stops

    /// With the known dialects, a session that fails says what the analyser makes of the other side.
    const Catalogue* catalogue = nullptr;
    Witness* witness = nullptr;
    /// Sees the game as a session leaves it.
    std::function<void(const Game&)> on_end;

    pacman::Reporter food_reporter() const
    {
        return reading == pacman::Reading::visitor_reports_eating ? pacman::Reporter::visitor
                                                                  : dialect->meaning.food_reporter;
    }
};

} // namespace pacshark::game
