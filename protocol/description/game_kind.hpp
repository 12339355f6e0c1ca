// The games whose rules Pacshark knows. A layer that has code for each keeps it in a PerGame.
#pragma once

#include <array>
#include <span>
#include <string_view>

namespace pacshark {

struct GameKind {
    unsigned index = 0;    ///< in a PerGame
    const char* name = ""; ///< also that of its protocol in Wireshark, which the next two describe
    const char* short_name = "";
    const char* title = "";
    std::span<const std::string_view> roles;
    bool is_pacman = false;      ///< its messages say facts, so any design can be followed, played and viewed
    bool is_multiplayer = false; ///< it is for any number of players, and not for a pair
    bool has_server = true;

    explicit operator bool() const { return index != 0; }
};

inline constexpr auto pacman_roles = std::to_array<std::string_view>(
    {"password", "accept", "start", "maze", "square", "mode", "pacman", "ghost", "event", "arrived", "left",
     "died", "go_home", "eat", "visitor_ate_ghost", "status", "life_lost", "ack"});
inline constexpr auto mazewar_roles = std::to_array<std::string_view>({"rat", "hit", "leave"});
inline constexpr auto lab4_roles = std::to_array<std::string_view>(
    {"join", "joined", "leave", "new_player", "player_left", "position", "move", "text"});

// clang-format off
inline constexpr std::array<GameKind, 3> game_kinds{{
    {.index = 1, .name = "pacman", .short_name = "Pacman", .title = "Pacman Protocol",
     .roles = pacman_roles, .is_pacman = true},
    {.index = 2, .name = "mazewar", .short_name = "Mazewar", .title = "Mazewar Protocol",
     .roles = mazewar_roles, .is_multiplayer = true, .has_server = false},
    {.index = 3, .name = "lab4", .short_name = "Lab4", .title = "Lab 4 Game Protocol",
     .roles = lab4_roles, .is_multiplayer = true},
}};
// clang-format on

/// Pacman's, which a description is shown under unless it names another.
inline constexpr std::string_view main_protocol = game_kinds.front().name;

template <class T>
struct PerGame {
    T none{}, pacman{}, mazewar{}, lab4{};

    const T& operator[](const GameKind& game) const
    {
        return *std::array{&none, &pacman, &mazewar, &lab4}[game.index];
    }
};

} // namespace pacshark
