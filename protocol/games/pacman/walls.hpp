// Works out what a dialect leaves unsaid about a maze: which way its walls turn, and which tunnel is which.
#pragma once

#include "protocol/description/meaning/statement.hpp"

namespace pacshark::pacman {

/// The square that a value of Slot::square is taken for, until the maze is whole.
Square rough_square(std::optional<int> value);

/// `squares` is the source that the maze was read from.
void complete_maze(Maze& maze, const MazeShape& shape, const Source& squares);

/// Tells apart the two / corners, and the two \ corners, by the walls beside them.
void orient_corners(Maze& maze);

/// Draws an outline around each block of walls, and makes its inside inaccessible.
void outline_walls(Maze& maze, const MazeShape& shape);

} // namespace pacshark::pacman
