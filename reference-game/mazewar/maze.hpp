// The rats' maze. The protocol never sends one, so each program brings its own.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace pacshark::game::mazewar {

/// Numbered as on the wire.
enum class Facing : std::uint8_t { north, south, west, east };

inline constexpr std::array all_directions{Facing::north, Facing::south, Facing::west, Facing::east};

/// The origin is the bottom left corner.
struct RatSquare {
    int x = 0;
    int y = 0;

    RatSquare next(Facing direction) const;
    bool operator==(const RatSquare&) const = default;
};

bool is_open(RatSquare square);
const std::vector<RatSquare>& open_squares();

/// The way to face so as to see `to`, if no wall is between.
std::optional<Facing> line_of_sight(RatSquare from, RatSquare to);

/// The first step of a shortest way. Nothing if there is no way, or no need to move.
std::optional<Facing> way_towards(RatSquare from, RatSquare to);

} // namespace pacshark::game::mazewar
