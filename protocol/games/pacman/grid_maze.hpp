// A maze for any shape, where the built-in ones do not fit.
#pragma once

#include "protocol/description/maze_field.hpp"

namespace pacshark::pacman {

/// Corridors in a grid, with a pill in each corner. A `sparse` one has food on three rows only.
Maze grid_maze(const MazeShape& shape, bool sparse);

} // namespace pacshark::pacman
