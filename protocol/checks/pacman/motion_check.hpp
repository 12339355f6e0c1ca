// Compares what one player says about its Pacman and its ghosts with how they move.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

class MotionCheck {
public:
    MotionCheck(TrackedGame& game, Side side) : m_game(game), m_side(side) {}

    /// Takes each position of a Pacman or a ghost, in pixels.
    void on_position(const Arrival& arrival, const Event& event, Point at);

private:
    /// A turn can fall between two messages, so only a habit is a fault.
    struct Tally {
        unsigned right = 0;
        unsigned wrong = 0;

        /// True if this is a wrong one, and they are a habit.
        bool add(bool is_right, unsigned enough);
    };
    struct Walker {
        std::optional<Point> at;
        Direction direction = Direction::unknown;
        bool moving = true;
        unsigned updates = 0;
    };
    struct Habits {
        std::array<Tally, direction_names.size()> directions;
        Tally moving;
    };

    void check_step(const Arrival& arrival, const Event& event, const Walker& before, const Walker& after);
    void check_ghosts(const Arrival& arrival, const Event& event);

    TrackedGame& m_game;
    Side m_side;
    Walker m_pacman;
    std::array<Walker, ghost_count> m_ghosts;
    Habits m_pacman_habits, m_ghost_habits;
    unsigned m_ghost_updates = 0;
};

} // namespace pacshark::pacman
