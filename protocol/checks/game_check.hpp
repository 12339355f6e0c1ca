// What a game's own rules are told, once the wire, the order and the numbering have been checked.
#pragma once

#include "protocol/checks/totals.hpp"
#include "protocol/codec/message.hpp"
#include "protocol/findings/finding_log.hpp"

namespace pacshark {

namespace pacman {
class History;
}

enum class Novelty : std::uint8_t {
    fresh,
    late,   ///< new, but a later message came first
    repeat, ///< seen before
};

/// When a counter skips this many, more than a stray datagram was missed, of every type and from both sides.
inline constexpr std::uint64_t messages_in_an_outage = 12;

/// A message with what is known about its delivery.
struct Arrival {
    const Message& message;
    Side from;
    Time time;
    Novelty novelty = Novelty::fresh;
    std::uint64_t missed = 0; ///< numbers that its counter skipped to reach it
    bool disputed = false;    ///< the session's possible dialects read it differently

    const Layout& layout() const { return *message.layout; }
};

enum class Activity : std::uint8_t { unknown, playing, resting };

class GameCheck {
public:
    virtual ~GameCheck() = default;

    virtual void on_message(const Arrival& arrival) = 0;

    /// Some of this side's stream was not captured or could not be read, so what is known of it is stale.
    virtual void on_gap(Side) {}

    /// A message of this type came, but its values could not be read.
    virtual void on_unreadable(Side, const Layout&) {}
    /// The positions that this side seemed to send were another game's.
    virtual void forget_positions(Side) {}
    virtual void on_close(Side) {}
    virtual void finish() {}
    virtual std::string result() const = 0;
    /// Empty if the game's parts are just its types of message.
    virtual std::vector<GamePart> parts(const Dialect&) const { return {}; }

    /// Periodic messages are due only during play.
    virtual Activity activity(Side) const { return Activity::unknown; }
    /// From the end of one game to the start of the next.
    virtual bool is_over() const { return false; }
    /// Since when this side has reported none of the food that its Pacman keeps crossing.
    virtual std::optional<Time> unreported_meals(Side) const { return std::nullopt; }
    virtual const pacman::History* history() const { return nullptr; }

    /// Of one side's first maze, in a dialect that sends it square by square.
    struct MazeProgress {
        std::size_t sent = 0;
        std::size_t known = 0; ///< different squares
        std::size_t total = 0;
    };
    virtual MazeProgress maze_progress(Side) const { return {}; }

    /// How a maze sent on a new connection relates to this game.
    enum class ResumeMatch : std::uint8_t { another_game, could_be_either, this_game };
    virtual ResumeMatch resume_match(const Message& /*maze*/, Side) const
    {
        return ResumeMatch::another_game;
    }

    /// 1 if the game so far bears out a message that it has not been given, -1 if it contradicts it, else 0.
    virtual int agreement(const Message&, Side /*from*/, Time) const { return 0; }

    /// Tells one side's first maze from others; 0 if it was not seen.
    virtual std::size_t fingerprint(Side) const { return 0; }
};

} // namespace pacshark
