// The four ghosts of one maze.
#pragma once

#include "protocol/base/random.hpp"
#include "reference-game/pacman/levels.hpp"

namespace pacshark::game {

struct Ghost : Walker {
    GhostMode mode = GhostMode::scatter;
    int speed = 0;    ///< per cent of Pacman's pace
    int progress = 0; ///< hundredths of a pixel not yet moved
    int asleep = 0;   ///< steps until it leaves the house
};

constexpr bool is_dangerous(GhostMode mode)
{
    return mode == GhostMode::scatter || mode == GhostMode::chase;
}

class Ghosts {
public:
    /// They start in the house, and are faster on later levels. The level must outlive them.
    Ghosts(const Level& level, int levels_cleared, std::uint64_t seed);

    const std::array<Ghost, pacman::ghost_count>& all() const { return m_ghosts; }

    /// Each hunts the nearest of the Pacmen in the maze, and keeps to its corner if there are none.
    void step(std::span<const Walker> pacmen);
    void frighten();
    void calm();
    void halt();

    /// Its eyes go back to the house, where it is trapped for as long as the fright lasts.
    void eat(std::size_t ghost) { m_ghosts[ghost].mode = GhostMode::eyes; }

private:
    int speed_of(const Ghost& ghost) const;
    void steer(std::size_t index, std::span<const Walker> pacmen);
    Cell target_of(std::size_t index, std::span<const Walker> pacmen);
    Direction turn_towards(const Ghost& ghost, Cell target) const;

    const Level* m_level;
    int m_hunting_speed;
    Random m_random;
    int m_clock = 0;
    bool m_frightened = false;
    std::array<Ghost, pacman::ghost_count> m_ghosts;
};

} // namespace pacshark::game
