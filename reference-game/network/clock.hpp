// The time of a live game, which may run faster or slower than real time.
#pragma once

#include "reference-game/network/peer.hpp"

#include <deque>

namespace pacshark::game {

/// At any speed but 1, it also stands still while the machine is behind with the game, so that a capture
/// stamped by it keeps the protocol's rates however busy the machine is.
class GameClock {
public:
    GameClock(Time real, double speed) : m_speed(speed), m_knots{{real, real}}, m_latest(real) {}

    /// The game's time now. `due` is the earliest time at which there is something to do.
    Time read(Time real, Time due);

    /// When the game's time will have come, if it does not stand still.
    Time real_time_of(Time game) const;

    /// The game's time at a recent moment. Moments must be asked in order.
    Time game_time_at(Time real);

private:
    /// From here the clock runs at its speed, as far as the next knot's game time.
    struct Knot {
        Time real;
        Time game;
    };

    Time run_from(const Knot& knot, Time real) const;

    double m_speed;
    std::deque<Knot> m_knots;
    Time m_latest;
};

} // namespace pacshark::game
