// The game's mazes, and their text format: 31 lines of 28 three-character squares.
#pragma once

#include "protocol/description/maze_field.hpp"

namespace pacshark::pacman {

/// The first square from `index` on that differs, or square_count.
std::size_t next_difference(const Maze& a, const Maze& b, std::size_t index);

/// Whether eating alone leads from one maze to the other.
bool is_eaten_down(const Maze& before, const Maze& after);

std::string maze_text(const Maze& maze);

/// Reads normalised text, in which lines may have lost their trailing spaces. Checks the format only, not
/// whether the maze can be played. Throws Error as "path:line:column: ...".
Maze parse_maze(std::string_view text, const std::string& path);

} // namespace pacshark::pacman
