// The maze that a script sends, and what it learns from its peer's.
#pragma once

#include "protocol/games/pacman/maze_messages.hpp"

namespace pacshark::script {

/// What `maze` sends when it names no file.
std::shared_ptr<const pacman::Maze> default_maze(const pacman::MazeShape& shape);

/// The food that lies furthest from where Pacman starts, and so stays uneaten for a while.
pacman::Cell furthest_food(const pacman::Maze& maze, pacman::Cell start);

} // namespace pacshark::script
