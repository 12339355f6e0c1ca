#include "protocol/games/pacman/state.hpp"

#include <cctype>

namespace pacshark::pacman {

std::optional<Cell> food_at(const Actor& pacman, const Maze& maze)
{
    for (int squares = 0; pacman.at && squares <= 1; ++squares) {
        if (const Cell cell = neighbour(pacman.at->cell(), pacman.direction, squares);
            inside(cell) && is_edible(maze[cell])) {
            return cell;
        }
    }
    return std::nullopt;
}

void GameState::apply(const Change& change)
{
    Player& player = players[change.side];
    switch (change.kind) {
    case Change::Kind::square:
        player.maze[{change.at.x, change.at.y}] = static_cast<Square>(change.value);
        break;
    case Change::Kind::pacman:
    case Change::Kind::ghost: {
        Actor& actor = change.kind == Change::Kind::pacman ? player.pacman : player.ghosts[change.index];
        actor.at = change.at;
        actor.direction = static_cast<Direction>(change.value);
        break;
    }
    case Change::Kind::ghost_mode:
        player.ghosts[change.index].mode = static_cast<GhostMode>(change.value);
        break;
    case Change::Kind::mode: player.mode = static_cast<Mode>(change.value); break;
    case Change::Kind::lives: player.lives = static_cast<int>(change.value); break;
    case Change::Kind::score: player.score = change.value; break;
    case Change::Kind::away: player.away = change.value != 0; break;
    case Change::Kind::alive: player.alive = change.value != 0; break;
    case Change::Kind::food_eaten:
    case Change::Kind::pill_eaten:
    case Change::Kind::ghost_eaten: break;
    }
}

std::string board_row_text(const GameState& state, Side owner, int row)
{
    const Player& player = state.players[owner];
    std::string text = row_text(player.maze, row);
    const auto draw = [&](const Actor& actor, const std::string& figure) {
        if (actor.at && inside(actor.at->cell()) && actor.at->cell().row == row) {
            text.replace(actor.at->cell().column * figure.size(), figure.size(), figure);
        }
    };
    for (std::size_t i = 0; i < player.ghosts.size(); ++i) {
        const Actor& ghost = player.ghosts[i];
        const char initial = ghost_names[i].front();
        const bool harmless = ghost.mode >= GhostMode::frighten && ghost.mode <= GhostMode::eyes;
        draw(ghost, harmless ? std::string{'{', static_cast<char>(std::tolower(initial)), '}'}
                             : std::string{'[', initial, ']'});
    }
    for (const Side side : both_sides) {
        if (state.host_of(side) == owner) {
            draw(state.players[side].pacman, side == Side::client ? "(C)" : "(S)");
        }
    }
    return text;
}

} // namespace pacshark::pacman
