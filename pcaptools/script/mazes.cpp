#include "pcaptools/script/mazes.hpp"

#include "protocol/base/embedded.hpp"
#include "protocol/games/pacman/grid_maze.hpp"
#include "protocol/games/pacman/maze.hpp"

#include <cstdlib>

namespace pacshark {
std::span<const EmbeddedFile> script_mazes();
}

namespace pacshark::script {

using pacman::Cell;
using pacman::cell_at;

std::shared_ptr<const pacman::Maze> default_maze(const pacman::MazeShape& shape)
{
    if (shape != pacman::MazeShape()) {
        return std::make_shared<const pacman::Maze>(grid_maze(shape, false));
    }
    static const EmbeddedFile& file = script_mazes().front();
    static const auto maze =
        std::make_shared<const pacman::Maze>(pacman::parse_maze(file.text, std::string(file.name)));
    return maze;
}

Cell furthest_food(const pacman::Maze& maze, Cell start)
{
    const auto distance = [start](Cell cell) {
        return std::abs(cell.column - start.column) + std::abs(cell.row - start.row);
    };
    Cell furthest = start;
    for (std::size_t index = 0; index < pacman::square_count; ++index) {
        if (maze.squares[index] == pacman::Square::food && distance(cell_at(index)) > distance(furthest)) {
            furthest = cell_at(index);
        }
    }
    return furthest;
}

} // namespace pacshark::script
