#include "protocol/games/pacman/grid_maze.hpp"

#include "protocol/games/pacman/walls.hpp"

#include <algorithm>
#include <set>

namespace pacshark::pacman {

namespace {

/// Those that are needed, and then as many more as leave two squares of wall between them.
std::set<int> corridors(int size, std::set<int> lines, int avoided = 0)
{
    constexpr int spacing = 3;
    for (int line = 1; line < size - 1; ++line) {
        if (line != avoided &&
            std::ranges::all_of(lines, [&](int other) { return std::abs(line - other) >= spacing; })) {
            lines.insert(line);
        }
    }
    return lines;
}

} // namespace

Maze grid_maze(const MazeShape& shape, bool sparse)
{
    const Cell last{shape.columns - 2, shape.rows - 2};
    const std::set<int> down = corridors(shape.columns, {1, last.column}, shape.start.column);
    const std::set<int> across = corridors(shape.rows, {1, last.row, shape.tunnel_row, shape.start.row});
    Maze maze;
    for (std::size_t index = 0; index < square_count; ++index) {
        const auto [column, row] = cell_at(index);
        const bool is_corridor = column >= 1 && column <= last.column && row >= 1 && row <= last.row &&
                                 (down.contains(column) || across.contains(row));
        const bool has_food = !sparse || row == 1 || row == last.row || row == shape.start.row;
        maze.squares[index] = !shape.holds({column, row}) ? Square::inaccessible
                              : !is_corridor              ? Square::horizontal
                              : has_food                  ? Square::food
                                                          : Square::empty;
    }
    for (const Cell corner : {Cell{1, 1}, Cell{last.column, 1}, Cell{1, last.row}, last}) {
        maze[corner] = Square::pill;
    }
    maze[shape.start] = Square::empty;
    maze[{0, shape.tunnel_row}] = Square::tunnel_a;
    maze[{shape.columns - 1, shape.tunnel_row}] = Square::tunnel_b;
    outline_walls(maze, shape);
    return maze;
}

} // namespace pacshark::pacman
