// The game as the messages tell it, whatever the dialect: a state, and the small changes that lead to the
// next.
#pragma once

#include "protocol/base/traffic.hpp"
#include "protocol/description/meaning/vocabulary.hpp"
#include "protocol/games/pacman/maze.hpp"

namespace pacshark::pacman {

/// In pixels. A dialect that sends squares gives multiples of pixels_per_square.
struct Point {
    std::int16_t x = 0;
    std::int16_t y = 0;

    /// The nearest square, which may be outside the maze.
    Cell cell() const
    {
        return {(x + pixels_per_square / 2) / pixels_per_square,
                (y + pixels_per_square / 2) / pixels_per_square};
    }

    bool operator==(const Point&) const = default;
};

constexpr Cell neighbour(Cell cell, Direction direction, int squares = 1)
{
    switch (direction) {
    case Direction::up: return {cell.column, cell.row - squares};
    case Direction::left: return {cell.column - squares, cell.row};
    case Direction::right: return {cell.column + squares, cell.row};
    case Direction::down: return {cell.column, cell.row + squares};
    default: return cell;
    }
}

constexpr Point centre_of(Cell cell)
{
    return {static_cast<std::int16_t>(cell.column * pixels_per_square),
            static_cast<std::int16_t>(cell.row * pixels_per_square)};
}

struct Actor {
    std::optional<Point> at;
    Direction direction = Direction::unknown;
    GhostMode mode = GhostMode::unknown; ///< ghosts only
};

/// For eating with no position: the food that Pacman is on, or else the food that he was about to reach.
std::optional<Cell> food_at(const Actor& pacman, const Maze& maze);

/// One player, with the maze and the ghosts that it owns.
struct Player {
    Maze maze;
    Mode mode = Mode::unknown;
    std::optional<int> lives;
    std::optional<std::uint32_t> score;
    Actor pacman;
    bool away = false; ///< its Pacman is in the other player's maze
    bool alive = true;
    std::array<Actor, ghost_count> ghosts;
};

struct Change {
    enum class Kind : std::uint8_t {
        square,     ///< `at` is a column and a row, which now hold the Square `value`
        pacman,     ///< now `at`, facing the Direction `value`
        ghost,      ///< ghost `index` is now `at`, facing the Direction `value`
        ghost_mode, ///< of ghost `index`
        mode,
        lives,
        score,
        away,
        alive,
        food_eaten, ///< in this side's maze, at the column and row `at`; the square changes separately
        pill_eaten,
        ghost_eaten, ///< one of this side's ghosts
    };

    Kind kind;
    Side side; ///< whose Player changes
    std::uint8_t index = 0;
    Point at;
    std::uint32_t value = 0;
};

struct GameState {
    PerSide<Player> players;

    /// Whose maze this side's Pacman is in.
    Side host_of(Side side) const { return players[side].away ? other(side) : side; }
    void apply(const Change& change);

    /// Whether applying it would change nothing. An event is always news.
    [[gnu::always_inline]] bool has(const Change& change) const
    {
        const Player& player = players[change.side];
        const auto is = [&](auto value) { return static_cast<std::uint32_t>(value) == change.value; };
        switch (change.kind) {
        case Change::Kind::square: return is(player.maze[{change.at.x, change.at.y}]);
        case Change::Kind::pacman: return player.pacman.at == change.at && is(player.pacman.direction);
        case Change::Kind::ghost:
            return player.ghosts[change.index].at == change.at && is(player.ghosts[change.index].direction);
        case Change::Kind::ghost_mode: return is(player.ghosts[change.index].mode);
        case Change::Kind::mode: return is(player.mode);
        case Change::Kind::lives: return player.lives && is(*player.lives);
        case Change::Kind::score: return player.score == change.value;
        case Change::Kind::away: return is(player.away);
        case Change::Kind::alive: return is(player.alive);
        default: return false;
        }
    }
};

/// A row of `owner`'s maze with the actors drawn in: (C) and (S) for the client's and the server's Pacman,
/// and a ghost's initial as in [B], or as in {b} while it is frightened or eaten.
std::string board_row_text(const GameState& state, Side owner, int row);

} // namespace pacshark::pacman
