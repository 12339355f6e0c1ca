// The game's own terms, which every dialect numbers in its own way.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace pacshark::pacman {

enum class Mode : std::uint8_t {
    startup,
    chase,
    frighten,
    game_over,
    next_level_wait,
    ready_to_restart,
    unknown
};
enum class Direction : std::uint8_t { up, left, right, down, unknown };
enum class GhostMode : std::uint8_t { scatter, chase, frighten, frighten_trapped, eyes, unknown };

/// Where a Pacman is. `left` and `right` are away too, having left home by that tunnel.
enum class Place : std::uint8_t { home, away, left, right };

// In the order of the enumerators.
inline constexpr std::array<std::string_view, 6> mode_names{
    "STARTUP", "CHASE", "FRIGHTEN", "GAME_OVER", "NEXT_LEVEL_WAIT", "READY_TO_RESTART"};
inline constexpr std::array<std::string_view, 4> direction_names{"up", "left", "right", "down"};

inline constexpr std::array<std::string_view, 5> ghost_mode_names{"scatter", "chase", "frighten",
                                                                  "frighten trapped", "eyes"};
inline constexpr std::array<std::string_view, 4> ghost_names{"Blinky", "Pinky", "Inky", "Clyde"};

inline constexpr int ghost_count = 4;
inline constexpr int usual_lives = 5;

constexpr std::string_view name_of(Mode mode)
{
    return mode == Mode::unknown ? "unknown" : mode_names[static_cast<std::size_t>(mode)];
}

constexpr bool is_play(Mode mode)
{
    return mode == Mode::chase || mode == Mode::frighten;
}

} // namespace pacshark::pacman
