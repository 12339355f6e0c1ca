// The rats' maze. The protocol never sends one, so each program brings its own.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace pacshark::game::mazewar {

/// Numbered as on the wire.
enum class Direction : std::uint8_t { north, south, west, east };

inline constexpr std::array all_directions{Direction::north, Direction::south, Direction::west,
                                           Direction::east};

/// The origin is the bottom left corner.
struct Square {
    int x = 0;
    int y = 0;

    Square next(Direction direction) const;
    bool operator==(const Square&) const = default;
};

bool is_open(Square square);
const std::vector<Square>& open_squares();

/// The way to face so as to see `to`, if no wall is between.
std::optional<Direction> line_of_sight(Square from, Square to);

/// The first step of a shortest way. Nothing if there is no way, or no need to move.
std::optional<Direction> way_towards(Square from, Square to);

} // namespace pacshark::game::mazewar
