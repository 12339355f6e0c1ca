#include "protocol/games/pacman/walls.hpp"

#include <algorithm>

namespace pacshark::pacman {

namespace {

bool reaches_right(Square square)
{
    return square == Square::horizontal || square == Square::top_left || square == Square::bottom_left;
}

Square outline_at(const Maze& maze, const MazeShape& shape, Cell cell)
{
    const auto is_open = [&](int across, int down) {
        const Cell near{cell.column + across, cell.row + down};
        return shape.holds(near) && !is_wall(maze[near]);
    };
    // The outline runs on to a neighbour if an open square lies beside either of the two.
    const auto arm = [&](int across, int down) {
        return shape.holds({cell.column + across, cell.row + down}) && !is_open(across, down) &&
               (is_open(down, across) || is_open(-down, -across) || is_open(across + down, down + across) ||
                is_open(across - down, down - across));
    };
    const bool left = arm(-1, 0);
    const bool right = arm(1, 0);
    const bool up = arm(0, -1);
    const bool down = arm(0, 1);
    if (left != right && up != down) {
        return down ? (right ? Square::top_left : Square::top_right)
                    : (right ? Square::bottom_left : Square::bottom_right);
    }
    if ((up && down) || (!left && !right && (up || down))) {
        return Square::vertical;
    }
    return left || right || is_open(0, 1) ? Square::horizontal : Square::inaccessible;
}

void find_tunnels(Maze& maze, const MazeShape& shape, bool are_marked)
{
    for (int row = 0; row < shape.rows; ++row) {
        for (int column = 0; column < shape.columns; ++column) {
            Square& square = maze[{column, row}];
            const bool at_edge = column == 0 || column == shape.columns - 1;
            if (is_tunnel(square) || (!are_marked && at_edge && square == Square::empty)) {
                square = 2 * column < shape.columns ? Square::tunnel_a : Square::tunnel_b;
            }
        }
    }
}

} // namespace

Square rough_square(std::optional<int> value)
{
    switch (value.value_or(static_cast<int>(Square::unknown))) {
    case any_wall: return Square::horizontal;
    case any_tunnel: return Square::tunnel_a;
    case slash_corner: return Square::top_left;
    case backslash_corner: return Square::top_right;
    default: return value ? static_cast<Square>(*value) : Square::unknown;
    }
}

void complete_maze(Maze& maze, const MazeShape& shape, const Source& squares)
{
    const auto has = [&](auto value) { return squares.code_of(static_cast<int>(value)).has_value(); };
    if (!has(Square::tunnel_a) || !has(Square::tunnel_b)) {
        find_tunnels(maze, shape, has(any_tunnel) || std::ranges::any_of(maze.squares, is_tunnel));
    }
    if (!has(Square::vertical)) {
        outline_walls(maze, shape);
    } else if (has(slash_corner) || has(backslash_corner)) {
        orient_corners(maze);
    }
}

void orient_corners(Maze& maze)
{
    // A corner has one horizontal arm, which points left exactly when the square on its left reaches it.
    for (int row = 0; row < rows; ++row) {
        bool reached = false;
        for (int column = 0; column < columns; ++column) {
            Square& square = maze[{column, row}];
            if (square == Square::top_left || square == Square::bottom_right) {
                square = reached ? Square::bottom_right : Square::top_left;
            } else if (square == Square::top_right || square == Square::bottom_left) {
                square = reached ? Square::top_right : Square::bottom_left;
            }
            reached = reaches_right(square);
        }
    }
}

void outline_walls(Maze& maze, const MazeShape& shape)
{
    for (std::size_t index = 0; index < square_count; ++index) {
        if (Square& square = maze.squares[index]; is_wall(square) && square != Square::inaccessible) {
            square = outline_at(maze, shape, cell_at(index));
        }
    }
}

} // namespace pacshark::pacman
