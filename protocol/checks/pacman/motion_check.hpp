// Compares what one player says about its Pacman and its ghosts with how they move.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

#include <bitset>

namespace pacshark::pacman {

class MotionCheck {
public:
    MotionCheck(TrackedGame& game, Side side) : m_game(game), m_side(side) {}

    /// Takes each position of a Pacman or a ghost.
    void on_position(const Event& event);

    double evidence_off_lane(Fact walker, Axis axis) const;
    /// Pacman has walked some way, in the directions that were said.
    bool directions_hold() const;

private:
    struct Walker {
        std::optional<Point> at;
        Direction direction = Direction::unknown;
        bool has_turned = false; ///< since it came to `at`
        bool moving = true;
        Time tested{};
        Time heard{};
        Both<Axis, Duration> facing{}; ///< along each axis, since that coordinate changed
    };

    /// Of Pacman's rules, or of the ghosts'.
    struct Counts {
        Tests steps;
        Both<Axis, Tests> lanes, advances;
        Both<Axis, std::array<Tests, 2>> directions;
    };

    Counts& counts_for(const Event& event)
    {
        return event.fact == Fact::ghost ? m_ghost_counts : m_pacman_counts;
    }
    void check_step(const Event& event, const Walker& before, Direction went);
    void check_slant(const Event& event, Point from);
    void check_advance(const Event& event, Walker& walker);
    void check_ghosts(const Event& event);

    TrackedGame& m_game;
    Side m_side;
    Walker m_pacman;
    std::array<Walker, ghost_count> m_ghosts;
    Counts m_pacman_counts, m_ghost_counts;
    std::uint32_t m_wrong_directions = 0; ///< Pacman's
    Tests m_rounds;
    std::uint32_t m_ghost_updates = 0;
    std::bitset<ghost_count> m_ghosts_in_round;
};

} // namespace pacshark::pacman
