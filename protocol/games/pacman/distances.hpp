// Finding the way through a maze.
#pragma once

#include "protocol/games/pacman/state.hpp"

namespace pacshark::pacman {

inline constexpr std::array directions{Direction::up, Direction::left, Direction::right, Direction::down};

/// The length of the shortest walk from some squares to every other.
class Distances {
public:
    static constexpr int unreachable = 9999;

    Distances() { m_steps.fill(unreachable); }

    /// The starts must be inside. `passable(cell, steps)` says if the walk may enter a square at that step.
    template <class Passable>
    Distances(std::span<const Cell> starts, Passable passable) : Distances()
    {
        for (const Cell start : starts) {
            reach(start, 0);
        }
        for (std::size_t next = 0; next < m_reached; ++next) {
            const Cell from = cell_at(m_order[next]);
            const int steps = m_steps[m_order[next]] + 1;
            for (const Direction direction : directions) {
                const Cell to = neighbour(from, direction);
                if (inside(to) && m_steps[index_of(to)] == unreachable && passable(to, steps)) {
                    reach(to, steps);
                }
            }
        }
    }

    template <class Passable>
    Distances(Cell start, Passable passable) : Distances(std::span<const Cell>(&start, 1), passable)
    {
    }

    int operator[](Cell cell) const { return inside(cell) ? m_steps[index_of(cell)] : unreachable; }
    bool reaches(Cell cell) const { return (*this)[cell] != unreachable; }

    /// The indices of the squares that were reached, nearest first.
    std::span<const std::uint16_t> reached() const { return {m_order.data(), m_reached}; }

    /// The way from a square towards the nearest start; unknown if it is one, or has no way there.
    Direction way_back(Cell from) const
    {
        for (const Direction direction : directions) {
            if ((*this)[neighbour(from, direction)] < (*this)[from]) {
                return direction;
            }
        }
        return Direction::unknown;
    }

private:
    void reach(Cell cell, int steps)
    {
        if (!reaches(cell)) {
            m_steps[index_of(cell)] = static_cast<std::int16_t>(steps);
            m_order[m_reached++] = static_cast<std::uint16_t>(index_of(cell));
        }
    }

    std::array<std::int16_t, pacman::square_count> m_steps;
    std::array<std::uint16_t, pacman::square_count> m_order{};
    std::size_t m_reached = 0;
};

} // namespace pacshark::pacman
