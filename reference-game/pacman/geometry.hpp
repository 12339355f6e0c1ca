// Moving about a maze.
#pragma once

#include "protocol/games/pacman/distances.hpp"

#include <algorithm>
#include <cstdlib>

namespace pacshark::game {

using pacman::Cell;
using pacman::cell_at;
using pacman::centre_of;
using pacman::Direction;
using pacman::directions;
using pacman::Distances;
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

} // namespace pacshark::game
