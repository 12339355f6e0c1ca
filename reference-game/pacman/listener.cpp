#include "reference-game/pacman/listener.hpp"

#include "protocol/games/pacman/tracker.hpp"

#include <algorithm>

namespace pacshark::game {

namespace {

using pacman::Actor;
using pacman::Change;
using pacman::Event;
using pacman::Fact;
using pacman::Slot;

/// The tracker needs only to tell the other player from us.
constexpr Side speaker = Side::client;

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

Listener::Listener(const Settings& settings)
    : m_meaning(settings.dialect->meaning), m_infers(!settings.literal)
{
    m_meaning.food_reporter = settings.food_reporter();
    m_reader.restarts_turns = m_infers;
}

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
    if (m_infers && end_goes_unsaid && is_play(game.other().mode) && maze.squares[0] != Square::unknown &&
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
    if (event.fact == Fact::go_home) {
        return game.hear_go_home();
    }
    pacman::Tracker(m_meaning, speaker, game.other(), game.maze()).follow(event, [&](const Change& change) {
        apply(game, event, change);
    });
}

void Listener::apply(Game& game, const Event& event, const Change& change)
{
    switch (change.kind) {
    case Change::Kind::mode: return game.hear_mode(static_cast<Mode>(change.value));
    case Change::Kind::away: return game.hear_away(change.value != 0);
    case Change::Kind::alive: return game.hear_alive(change.value != 0);
    case Change::Kind::score: return game.hear_score(change.value);
    case Change::Kind::lives: return hear_lives(game, static_cast<int>(change.value));
    case Change::Kind::pacman: return game.hear_pacman(change.at, static_cast<Direction>(change.value));
    case Change::Kind::ghost: return hear_ghost(game, event);
    case Change::Kind::food_eaten:
    case Change::Kind::pill_eaten: return hear_meal(game, {change.at.x, change.at.y}, change.side);
    case Change::Kind::ghost_eaten: return hear_ghost_eaten(game, event, change.side);
    case Change::Kind::square:
    case Change::Kind::ghost_mode: return;
    }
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

void Listener::hear_meal(Game& game, Cell cell, Side owner)
{
    if (owner != speaker) {
        return game.hear_eaten_here(cell);
    }
    const bool pill = game.other().maze[cell] == Square::pill;
    game.hear_eaten_there(cell);
    if (m_infers && pill && !m_meaning.says(Mode::frighten) && !m_meaning.says(GhostMode::frighten) &&
        is_play(game.other().mode)) {
        m_fright_steps = frighten_steps;
        game.hear_mode(Mode::frighten);
    }
}

void Listener::hear_ghost_eaten(Game& game, const Event& event, Side owner)
{
    if (event.fact == Fact::visitor_ate_ghost) {
        return game.hear_we_ate_ghost(
            event.get(Slot::ghost, nearest_prey(game.other().ghosts, game.pacman().at)));
    }
    if (owner != speaker) {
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
    if (m_infers && lives == 0 && !m_meaning.says(Mode::game_over)) {
        game.hear_mode(Mode::game_over);
    }
}

} // namespace pacshark::game
