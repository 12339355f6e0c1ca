#include "reference-game/pacman/listener.hpp"

#include <algorithm>

namespace pacshark::game {

namespace {

using pacman::Actor;
using pacman::Event;
using pacman::Fact;
using pacman::Slot;

/// For a message that does not say which ghost was eaten.
std::size_t nearest_prey(const std::array<Actor, pacman::ghost_count>& ghosts, Point pacman)
{
    const auto remoteness = [&](const Actor& ghost) {
        return std::pair(ghost.mode != GhostMode::frighten,
                         ghost.at ? squared_distance(ghost.at->cell(), pacman.cell())
                                  : Distances::unreachable);
    };
    return std::ranges::min_element(ghosts, {}, remoteness) - ghosts.begin();
}

} // namespace

std::optional<Maze> Listener::collect(const Message& message)
{
    m_collector.add(message);
    if (!m_collector.complete()) {
        return std::nullopt;
    }
    m_collector.restart();
    return m_collector.maze();
}

void Listener::hear(Game& game, const Message& message, bool states)
{
    for (const Event& event : m_reader.read(message)) {
        if (states || event.statement->is_event) {
            hear(game, event);
        }
    }
}

void Listener::on_step(Game& game)
{
    const Maze& maze = game.other().maze;
    const bool end_goes_unsaid =
        !m_meaning.says(game.rules().levels ? Mode::next_level_wait : Mode::game_over) &&
        m_meaning.says(Fact::eat);
    if (end_goes_unsaid && is_play(game.other().mode) && maze.squares[0] != Square::unknown &&
        maze.food_left() == 0) {
        game.hear_mode(game.rules().levels ? Mode::next_level_wait : Mode::game_over);
    }
    if (m_fright_steps == 1 && game.other().mode == Mode::frighten) {
        game.hear_mode(Mode::chase);
    }
    m_fright_steps = std::max(0, m_fright_steps - 1);
}

void Listener::hear(Game& game, const Event& event)
{
    switch (event.fact) {
    case Fact::mode:
        if (event.has(Slot::mode)) {
            game.hear_mode(event.get<Mode>(Slot::mode));
        }
        return;
    case Fact::arrived:
    case Fact::left: return game.hear_away(event.fact == Fact::arrived);
    case Fact::away: return game.hear_away(event.has(Slot::place) ? event.is_away() : game.other().away);
    case Fact::alive:
        if (game.other().alive && !event.get(Slot::alive, true)) {
            count_life(game, event.fact);
        }
        return game.hear_alive(event.get(Slot::alive, game.other().alive));
    case Fact::died:
    case Fact::respawned: game.hear_alive(event.fact == Fact::respawned); return count_life(game, event.fact);
    case Fact::life_lost: return count_life(game, event.fact);
    case Fact::go_home: return game.hear_go_home();
    case Fact::pacman: return hear_pacman(game, event);
    case Fact::ghost: return hear_ghost(game, event);
    case Fact::eat: return hear_eat(game, event);
    case Fact::ate_ghost:
    case Fact::visitor_ate_ghost: return hear_ghost_eaten(game, event);
    case Fact::score: return game.hear_score(event.get<std::uint32_t>(Slot::score));
    case Fact::lives:
        return hear_lives(game,
                          static_cast<int>(std::clamp<std::int64_t>(event.get(Slot::lives), 0, INT16_MAX)));
    default: return;
    }
}

void Listener::hear_pacman(Game& game, const Event& event) const
{
    const std::optional<Point> before = game.other().pacman.at;
    const Point at = event.at();
    if (before != at && !m_meaning.says(Fact::alive)) {
        game.hear_alive(true);
    }
    const bool walks = before && before != at && squared_distance(before->cell(), at.cell()) <= 2;
    const Mode mode = game.other().mode;
    const bool play_goes_unsaid =
        !m_meaning.says(Mode::chase) || (!m_meaning.says(mode) && mode != Mode::startup);
    if (walks && play_goes_unsaid && !is_play(mode) && mode != Mode::game_over) {
        game.hear_mode(Mode::chase);
    }
    game.hear_pacman(at, event.get(Slot::direction, game.other().pacman.direction));
}

void Listener::hear_ghost(Game& game, const Event& event) const
{
    const auto index = event.get<std::size_t>(Slot::ghost);
    GhostMode mode = event.get(Slot::ghost_mode,
                               game.other().mode == Mode::frighten ? GhostMode::frighten : GhostMode::chase);
    // One that our Pacman has eaten stays eaten for the rest of the fright.
    if (mode == GhostMode::frighten && game.other().ghosts[index].mode == GhostMode::eyes &&
        !m_meaning.says(GhostMode::eyes)) {
        mode = GhostMode::eyes;
    }
    game.hear_ghost(index, {event.at(), event.get(Slot::direction, Direction::unknown), mode});
}

void Listener::hear_eat(Game& game, const Event& event)
{
    const bool here = event.has(Slot::place)
                          ? event.is_away()
                          : game.rules().food_reporter == pacman::Reporter::visitor && game.other().away;
    const std::optional<Cell> cell =
        event.has(Slot::x) ? event.at().cell()
                           : food_at(game.other().pacman, here ? game.maze() : game.other().maze);
    if (!cell || !inside(*cell)) {
        return;
    }
    if (here) {
        return game.hear_eaten_here(*cell);
    }
    const bool pill = game.other().maze[*cell] == Square::pill;
    game.hear_eaten_there(*cell);
    if (pill && !m_meaning.says(Mode::frighten) && !m_meaning.says(GhostMode::frighten) &&
        is_play(game.other().mode)) {
        m_fright_steps = frighten_steps;
        game.hear_mode(Mode::frighten);
    }
}

void Listener::hear_ghost_eaten(Game& game, const Event& event) const
{
    if (event.fact == Fact::visitor_ate_ghost) {
        return game.hear_we_ate_ghost(
            event.get(Slot::ghost, nearest_prey(game.other().ghosts, game.pacman().at)));
    }
    if (event.has(Slot::place) ? event.is_away() : game.other().away) {
        std::array<Actor, pacman::ghost_count> ghosts;
        std::ranges::transform(game.ghosts(), ghosts.begin(), [](const Ghost& ghost) {
            return Actor{ghost.at, ghost.direction, ghost.mode};
        });
        game.hear_our_ghost_eaten(
            event.get(Slot::ghost, nearest_prey(ghosts, game.other().pacman.at.value_or(event.at()))));
    }
}

void Listener::hear_lives(Game& game, int lives) const
{
    game.hear_lives(lives);
    if (lives == 0 && !m_meaning.says(Mode::game_over)) {
        game.hear_mode(Mode::game_over);
    }
}

void Listener::count_life(Game& game, Fact fact) const
{
    if (m_meaning.life_counter() == fact) {
        hear_lives(game, std::max(0, *game.other().lives - 1));
    }
}

} // namespace pacshark::game
