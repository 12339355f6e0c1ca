#include "reference-game/pacman/levels.hpp"

#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/games/pacman/grid_maze.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {
std::span<const EmbeddedFile> built_in_mazes();
}

namespace pacshark::game {
namespace {

constexpr std::size_t max_maze_file_size = 65536;
constexpr std::string_view small_maze = "small";
constexpr std::string_view grid_name = "grid";
constexpr pacman::MazeShape usual;
constexpr Cell middle{pacman::columns / 2, usual.tunnel_row};

/// ### also fills the corners of a maze, so only that near the middle is taken for a house.
constexpr int max_house_offset = 4;

std::string_view stem_of(const EmbeddedFile& file)
{
    return file.name.substr(0, file.name.find('.'));
}

[[noreturn]] void refuse(const std::string& path, Cell cell, std::string_view why)
{
    const std::size_t column = cell.column * glyph(Square::empty).size() + 1;
    throw Error(fmt::format("{}:{}:{}: {}", path, cell.row + 1, column, why));
}

void check_tunnel(const Maze& maze, Square tunnel, int column, const std::string& path)
{
    const Cell mouth{column, usual.tunnel_row};
    if (maze[mouth] != tunnel) {
        refuse(path, mouth, fmt::format("this square must be the tunnel \"{}\"", glyph(tunnel)));
    }
    for (std::size_t index = 0; index < pacman::square_count; ++index) {
        if (maze.squares[index] == tunnel && cell_at(index) != mouth) {
            refuse(path, cell_at(index), fmt::format("a maze has only one tunnel \"{}\"", glyph(tunnel)));
        }
    }
}

void check_playable(const Level& level, const std::string& path)
{
    const Maze& maze = level.maze;
    if (!is_open(maze, level.start)) {
        refuse(path, level.start, "Pacman starts on this square, so it cannot be a wall");
    }
    check_tunnel(maze, Square::tunnel_a, 0, path);
    check_tunnel(maze, Square::tunnel_b, pacman::columns - 1, path);
    for (std::size_t index = 0; index < pacman::square_count; ++index) {
        const Cell cell = cell_at(index);
        if (is_edible(maze[cell]) && !level.corridors.reaches(cell)) {
            refuse(path, cell, "Pacman cannot reach this food, so the maze could never be cleared");
        }
        if (is_tunnel(maze[cell]) && level.corridors.way_back(cell) == Direction::unknown) {
            refuse(path, cell, "Pacman cannot reach this tunnel");
        }
    }
    if (maze.food_left() == 0) {
        refuse(path, {}, "the maze has no food");
    }
}

/// The house is what lies behind a door of ###. Without one, the ghosts start as far from Pacman as can be.
void find_house(Level& level)
{
    const auto for_ghosts = [&](Cell cell, int) {
        const Square square = level.maze[cell];
        return square == Square::inaccessible || !(is_wall(square) || is_tunnel(square));
    };
    const Distances haunts(level.start, for_ghosts);
    Cell house = cell_at(level.corridors.reached().back());
    int nearest = max_house_offset * max_house_offset;
    for (const std::size_t index : haunts.reached()) {
        const Cell cell = cell_at(index);
        if (!level.corridors.reaches(cell) && squared_distance(cell, middle) < nearest) {
            nearest = squared_distance(cell, middle);
            house = cell;
        }
    }
    level.to_house = Distances(house, for_ghosts);

    const auto around = level.to_house.reached();
    const auto door = std::find_if(around.begin(), around.end(), [&](std::size_t index) {
        return level.corridors.reaches(cell_at(index));
    });
    level.to_door = Distances(cell_at(*door), for_ghosts);
    for (std::size_t ghost = 0; ghost < level.beds.size(); ++ghost) {
        level.beds[ghost] = cell_at(around[ghost % around.size()]);
    }
}

Level level_of(const Maze& maze, Cell start)
{
    Level level{maze, start};
    level.corridors =
        Distances(start, [&](Cell cell, int) { return is_open(maze, cell) && !is_tunnel(maze[cell]); });
    return level;
}

} // namespace

Level parse_level(std::string_view text, const std::string& path)
{
    Level level = level_of(pacman::parse_maze(text, path), usual.start);
    check_playable(level, path);
    find_house(level);
    return level;
}

Levels load_levels(const std::string& name, const pacman::MazeShape& shape, FileReader read_file)
{
    Levels levels;
    if (shape != usual || name == grid_name) {
        if (!name.empty() && std::ranges::count(built_in_maze_names(), name) == 0) {
            throw Error("a maze file has the original game's size, start and tunnels, and this dialect's "
                        "mazes do not");
        }
        find_house(levels.emplace_back(level_of(grid_maze(shape, name == small_maze), shape.start)));
        return levels;
    }
    for (const EmbeddedFile& file : built_in_mazes()) {
        if (name.empty() ? stem_of(file) != small_maze : stem_of(file) == name) {
            levels.push_back(parse_level(file.text, std::string(file.name)));
        }
    }
    if (levels.empty() && read_file != nullptr) {
        levels.push_back(parse_level(read_file(name, max_maze_file_size), name));
    }
    return levels;
}

std::vector<std::string> built_in_maze_names()
{
    std::vector<std::string> names;
    for (const EmbeddedFile& file : built_in_mazes()) {
        names.emplace_back(stem_of(file));
    }
    names.emplace_back(grid_name);
    return names;
}

} // namespace pacshark::game
