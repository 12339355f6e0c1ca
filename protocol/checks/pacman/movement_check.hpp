// Checks where one player's Pacman and ghosts are, and how far they move.
#pragma once

#include "protocol/checks/pacman/eating_check.hpp"
#include "protocol/checks/pacman/motion_check.hpp"
#include "protocol/checks/pacman/tunnel_check.hpp"

namespace pacshark::pacman {

/// It takes each position before the game does.
class MovementCheck {
public:
    MovementCheck(TrackedGame& game, const MazeCheck& mazes, EatingCheck& eating, Side side)
        : m_game(game), m_mazes(mazes), m_eating(eating), m_side(side), m_tunnels(game, side),
          m_motion(game, side)
    {
    }

    /// Returns how many pixels the Pacman walked.
    int on_pacman(const Event& event);
    void on_ghost(const Event& event);

    void on_missed(std::uint64_t messages) { m_missed += messages; }
    void on_gap();
    /// As GameCheck::agreement(): a position by the walls, and by where Pacman has just eaten.
    int agreement(const Event& event, Time time) const;
    /// The Pacman may be put anywhere for a moment: it died, or the game started anew.
    void excuse_jump() { m_excused.mark(m_game.now); }
    TunnelCheck& tunnels() { return m_tunnels; }

private:
    void check_start(const Event& event);
    std::optional<Exit> check_step(Point from, const Event& event);
    void check_ghost_step(Point from, const Event& event);
    void check_square(const Event& event);
    void check_scale();
    bool blocks(Square square, Cell cell, bool ghost) const;

    TrackedGame& m_game;
    const MazeCheck& m_mazes;
    EatingCheck& m_eating;
    Side m_side;
    TunnelCheck m_tunnels;
    MotionCheck m_motion;
    std::optional<Time> m_last_step;
    std::uint64_t m_missed = 0; ///< since the last step
    Moment m_excused;
    std::array<Time, ghost_count> m_ghosts_heard{};
    std::array<Moment, ghost_count + 1> m_square_checked; ///< Pacman's last
    Tests m_ghost_squares, m_ghost_steps;
    bool m_fits_in_squares = true; ///< no position so far is too large for a column and a row
    double m_evidence_weighed = 0; ///< the log's, when the scale was last considered
};

} // namespace pacshark::pacman
