// Follows one player's Pacman and ghosts, and checks where they go and where they eat.
#pragma once

#include "protocol/checks/pacman/eating_check.hpp"
#include "protocol/checks/pacman/motion_check.hpp"
#include "protocol/checks/pacman/tunnel_check.hpp"

namespace pacshark::pacman {

class MovementCheck {
public:
    MovementCheck(TrackedGame& game, MazeCheck& mazes, EatingCheck& eating, Side side)
        : m_game(game), m_mazes(mazes), m_eating(eating), m_side(side), m_tunnels(game, side),
          m_motion(game, side)
    {
    }

    /// Returns how many pixels the Pacman walked.
    int on_pacman(const Arrival& arrival, const Event& event);
    void on_ghost(const Arrival& arrival, const Event& event);
    /// Returns the square, if a power pill was eaten.
    std::optional<Spot> on_eat(const Arrival& arrival, const Event& event);
    void on_ghost_eaten(const Event& event);
    void on_missed(std::uint64_t messages) { m_missed += messages; }
    void on_gap();
    /// As GameCheck::agreement(): a position by the walls, and by where Pacman has just eaten.
    int agreement(const Event& event, Time time) const;

    /// The Pacman may be put anywhere for a moment: it died, or the game started anew.
    void excuse_jump() { m_excused.mark(m_game.now); }
    TunnelCheck& tunnels() { return m_tunnels; }

private:
    /// Whether one kind of message holds pixels, as it should, or squares.
    struct Units {
        unsigned small = 0;
        bool off_corridor = false;
        bool pixels = false;
        bool squares = false;
    };

    /// Nothing while it is still open which unit the sender uses.
    std::optional<Point> position(const Arrival& arrival, const Event& event, Units& units);

    Cell eaten_cell(const Arrival& arrival, const Event& event);
    void report_squares(const Arrival& arrival, const Event& event);
    std::optional<Exit> check_step(Point from, Point to, const Event& event, int& walked);
    void check_square(std::optional<std::size_t> ghost, Point at, const Event& event);
    void sample_scale(const Event& event, bool fits);
    /// Ghosts leave their house by a door, which not every dialect tells from a wall.
    bool may_be_door(Square wall) const
    {
        return wall == Square::inaccessible || !m_game.meaning().has_doors;
    }

    TrackedGame& m_game;
    MazeCheck& m_mazes;
    EatingCheck& m_eating;
    Side m_side;
    TunnelCheck m_tunnels;
    MotionCheck m_motion;
    Units m_pacman_units, m_ghost_units, m_eat_units;
    std::optional<Time> m_last_step;
    Moment m_ate;
    Cell m_meal;
    std::uint64_t m_missed = 0; ///< since the last step
    Moment m_excused;
    unsigned m_ghost_squares = 0;
    unsigned m_ghost_walls = 0;
    unsigned m_samples = 0;
    unsigned m_misfits = 0;
    unsigned m_mirrored_fits = 0; ///< with x and y swapped
};

} // namespace pacshark::pacman
