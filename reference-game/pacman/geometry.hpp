// Moving about a maze, and finding the way.
#pragma once

#include "protocol/games/pacman/state.hpp"

#include <algorithm>
#include <cstdlib>

namespace pacshark::game {

using pacman::Cell;
using pacman::cell_at;
using pacman::centre_of;
using pacman::Direction;
using pacman::GhostMode;
using pacman::Maze;
using pacman::Mode;
using pacman::neighbour;
using pacman::Place;
using pacman::Point;
using pacman::Square;

inline constexpr int steps_per_second = 60;

/// In pixels a step, as in the original game. A ghost's speed is a fraction of it.
inline constexpr int pacman_pace = 2;
/// Speeds are in per cent of that.
inline constexpr int full_speed = 100;

inline constexpr std::array directions{Direction::up, Direction::left, Direction::right, Direction::down};

constexpr Direction opposite(Direction direction)
{
    return directions[directions.size() - 1 - static_cast<std::size_t>(direction)];
}

constexpr int squared_distance(Cell a, Cell b)
{
    return (a.column - b.column) * (a.column - b.column) + (a.row - b.row) * (a.row - b.row);
}

inline bool touching(Point a, Point b)
{
    return std::abs(a.x - b.x) + std::abs(a.y - b.y) < pacman::pixels_per_square * 3 / 4;
}

/// Whether a Pacman may stand there.
inline bool is_open(const Maze& maze, Cell cell)
{
    return inside(cell) && !is_wall(maze[cell]) && maze[cell] != Square::unknown;
}

inline std::optional<Cell> find_tunnel(const Maze& maze, Square tunnel)
{
    const auto found = std::ranges::find(maze.squares, tunnel);
    return found != maze.squares.end() ? std::optional(cell_at(found - maze.squares.begin())) : std::nullopt;
}

/// Something that moves between the centres of squares.
struct Walker {
    Point at;
    Direction direction = Direction::left;
    bool moving = false;

    Cell cell() const { return at.cell(); }
    bool centred() const { return at == centre_of(cell()); }

    void advance(int pixels)
    {
        const Cell moved = neighbour({at.x, at.y}, direction, pixels);
        at = {static_cast<std::int16_t>(moved.column), static_cast<std::int16_t>(moved.row)};
    }
};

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

} // namespace pacshark::game
