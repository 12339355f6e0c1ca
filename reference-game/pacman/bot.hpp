// Steers a Pacman so that a game shows all of a protocol. It eats a ghost at home and another abroad, clears
// its maze or helps the other player to, and then tires and walks into ghosts until the game is over.
#pragma once

#include "protocol/base/random.hpp"
#include "reference-game/pacman/geometry.hpp"

namespace pacshark::game {

class Game;

class Bot {
public:
    /// `opening` says how long it waits before its first move, and where it walks first; 0 does neither. It
    /// is counted rather than drawn, as among a class's 30 draws several would be the same.
    explicit Bot(std::uint64_t seed, std::uint64_t opening = 0);

    /// The way to go from the centre of a square; unknown to stand still.
    Direction choose(const Game& game);

    void note_ghost_eaten(bool abroad) { (abroad ? m_ate_abroad : m_ate_at_home) = true; }
    void note_death(bool abroad) { m_died_abroad = m_died_abroad || abroad; }

private:
    enum class Goal : std::uint8_t { food, pill, prey, tunnel, death };

    std::optional<Direction> opening_move(const Game& game);
    void note_trip(const Game& game);
    Goal goal(const Game& game);
    std::optional<Goal> ghost_hunt(const Game& game) const;
    bool wants_to_help(const Game& game) const;
    bool is_tired(const Game& game);

    Random m_random;
    std::uint64_t m_opening;
    bool m_has_opened = false;
    int m_moves = 0;
    int m_appetiser; ///< moves that it spends on food before anything else
    int m_last_move; ///< after which it is tired
    int m_trips = 0;
    int m_stays_until = 0; ///< the step before which it takes no tunnel
    bool m_was_away = false;
    bool m_ate_at_home = false;
    bool m_ate_abroad = false;
    bool m_came_back = false;
    bool m_died_abroad = false;
};

} // namespace pacshark::game
