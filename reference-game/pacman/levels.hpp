// The mazes that a player goes through.
#pragma once

#include "reference-game/pacman/geometry.hpp"

namespace pacshark::game {

/// A maze that can be played, and what the ghosts know of it.
struct Level {
    Maze maze;
    Cell start;
    Distances corridors; ///< from the start square, without the tunnels
    Distances to_house;
    Distances to_door; ///< the corridor square outside the house
    std::array<Cell, pacman::ghost_count> beds;
};

using Levels = std::vector<Level>;

/// Throws Error as "path:line:column: ..." if the text is no maze, or one that cannot be played.
Level parse_level(std::string_view text, const std::string& path);

using FileReader = std::string (*)(const std::string& path, std::size_t max_bytes);

/// The built-in maze of this name, or else, given a reader, the file. With no name, the three full-size
/// mazes. For another shape than the original game's, a grid of corridors stands in for the built-in ones.
Levels load_levels(const std::string& name, const pacman::MazeShape& shape = {},
                   FileReader read_file = nullptr);

std::vector<std::string> built_in_maze_names();

} // namespace pacshark::game
