// Recognises a maze whose squares were packed in the wrong order or at the wrong width.
#pragma once

#include "protocol/games/pacman/maze.hpp"

namespace pacshark::pacman {

enum class Mispacking : std::uint8_t { none, halves_swapped, by_column, byte_per_square };

/// Takes the squares as they read by the spec, in which the code 0 is `zero`.
Mispacking mispacking_of(const Maze& read, Square zero);

/// With a byte for each square half of the maze lies outside the message, so every square is unknown.
Maze as_meant(const Maze& read, Mispacking mispacking);

/// What the sender did and what shows it, to follow the message's name.
std::string_view describe(Mispacking mispacking);

} // namespace pacshark::pacman
