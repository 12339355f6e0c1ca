#include "reference-game/pacman/stream_binding.hpp"

#include "protocol/transport/sequence.hpp"

#include <bit>

namespace pacshark::game {
namespace {

using Kind = Event::Kind;

enum Food : std::uint8_t { no_food, food, power_pill };

Point point_of(const Value& x, const Value& y)
{
    return {static_cast<std::int16_t>(x.raw), static_cast<std::int16_t>(y.raw)};
}

} // namespace

StreamBinding::PositionFields::PositionFields(const Layout& layout)
    : x(layout.index_of("x")), y(layout.index_of("y")), direction(layout.index_of("direction")),
      motion(layout.index_of(layout.find("speed") ? "speed" : "moving")),
      ghost(layout.find("ghost").value_or(0)), ghost_mode(layout.find("ghost_mode").value_or(0))
{
}

StreamBinding::StreamBinding(const Dialect& dialect, std::uint64_t first_seq)
    : next_seq(first_seq), m_hybrid(dialect.channels[Transport::udp].has_value()),
      m_maze(dialect.layout("MAZE_UPDATE")), m_mode(dialect.layout("GAME_MODE_UPDATE")),
      m_pacman(dialect.layout(m_hybrid ? "PACMAN_POSITION" : "PACMAN_UPDATE")),
      m_ghost(dialect.layout(m_hybrid ? "GHOST_POSITION" : "GHOST_UPDATE")),
      m_status(dialect.layout(m_hybrid ? "PACMAN_EVENT" : "PACMAN_UPDATE_2")), m_eat(dialect.layout("EAT")),
      m_tally(dialect.layout("LIVES_SCORE_UPDATE")),
      m_modes(m_mode.layout().field("mode"), pacman::mode_names),
      m_directions(m_pacman.layout().field("direction"), pacman::direction_names),
      m_ghost_modes(m_ghost.layout().field("ghost_mode"), pacman::ghost_mode_names),
      m_eaten_ghosts(m_eat.layout().field("ghost_eaten"), pacman::ghost_names)
{
}

void StreamBinding::tell(const Game& game, const Event& event)
{
    const Status status{event.location, event.alive};
    switch (event.kind) {
    case Kind::mode: send_mode(event.mode); break;
    case Kind::new_maze: tell_maze(game); break;
    case Kind::ate_food:
    case Kind::ate_pill:
    case Kind::ate_ghost:
    case Kind::visitor_ate_ghost: send_eat(event); break;
    case Kind::went_away:
    case Kind::came_back: send_status(status, false); break;
    case Kind::dismissed_visitor: send_status(status, true); break;
    case Kind::died:
        send_status(status, false);
        send_tally(game);
        break;
    case Kind::false_credit: break;
    case Kind::put_at_start:
        if (status != m_told_status) {
            send_status(status, false);
        }
        break;
    }
}

void StreamBinding::tell_periodic(const Game& game, const Layout& layout)
{
    if (&layout == &m_pacman.layout()) {
        send(place(m_pacman, m_pacman_fields, game.pacman())
                 .set(m_pacman_fields.motion, game.pacman().moving));
    } else if (&layout == &m_ghost.layout()) {
        for (std::size_t index = 0; index < game.ghosts().size(); ++index) {
            send_ghost(index, game.ghosts()[index]);
        }
    } else if (&layout == &m_maze.layout()) {
        tell_maze(game);
    } else {
        send_tally(game);
    }
}

void StreamBinding::tell_maze(const Game& game)
{
    if (as_text(game.maze().codes()) != as_text(m_told_maze.codes())) {
        m_told_maze = game.maze();
        m_encoded_maze = m_maze.set_elements("maze", m_told_maze.codes()).encode();
    }
    append(output[Transport::tcp], m_encoded_maze);
}

void StreamBinding::tell_tally(const Game& game)
{
    if (m_tally.layout().rate == 0 && m_told_tally != std::pair(game.lives(), game.score())) {
        send_tally(game);
    }
}

void StreamBinding::tell_standing(const Game& game)
{
    send_mode(game.mode());
    send_status({game.location(), game.is_alive()}, false);
    send_tally(game);
}

void StreamBinding::send(MessageBuilder& message)
{
    const Layout& layout = message.layout();
    if (layout.seq_field) {
        message.set(*layout.seq_field, next_seq++ & seq_mask(layout));
    }
    message.append_to(output[layout.transport]);
}

void StreamBinding::send_mode(Mode mode)
{
    send(m_mode.set("mode", m_modes(mode)));
}

void StreamBinding::send_status(Status status, bool go_home)
{
    m_told_status = status;
    m_status.set("foreign", static_cast<std::uint64_t>(status.location)).set("go_home", go_home);
    send(m_hybrid ? m_status.set("died", !status.alive) : m_status.set("alive", status.alive));
}

void StreamBinding::send_eat(const Event& event)
{
    const Food eaten = event.kind == Kind::ate_food   ? food
                       : event.kind == Kind::ate_pill ? power_pill
                                                      : no_food;
    const Point at = eaten == no_food ? Point{} : centre_of(event.cell);
    m_eat.set("food", eaten).set("x", at.x).set("y", at.y);
    m_eat.set("ghost_eaten", event.kind == Kind::ate_ghost ? m_eaten_ghosts(event.ghost) : 0);
    m_eat.set("foreign_ghost_eaten", event.kind == Kind::visitor_ate_ghost ? m_eaten_ghosts(event.ghost) : 0);
    send(m_eat);
}

void StreamBinding::send_tally(const Game& game)
{
    m_told_tally = {game.lives(), game.score()};
    send(m_tally.set("lives", game.lives()).set("score", game.score()));
}

void StreamBinding::send_ghost(std::size_t index, const Ghost& ghost)
{
    const float speed = static_cast<float>(ghost.speed) / 100;
    place(m_ghost, m_ghost_fields, ghost).set(m_ghost_fields.ghost, index);
    m_ghost.set(m_ghost_fields.ghost_mode, m_ghost_modes(ghost.mode));
    send(m_ghost.set(m_ghost_fields.motion, m_hybrid ? ghost.moving : std::bit_cast<std::uint32_t>(speed)));
}

MessageBuilder& StreamBinding::place(MessageBuilder& message, const PositionFields& fields,
                                     const Walker& walker) const
{
    return message.set(fields.x, walker.at.x)
        .set(fields.y, walker.at.y)
        .set(fields.direction, m_directions(walker.direction));
}

pacman::Actor StreamBinding::actor_of(const Message& message, const PositionFields& fields) const
{
    return {point_of(message.values[fields.x], message.values[fields.y]),
            m_directions.meaning(message.values[fields.direction].raw)};
}

void StreamBinding::hear(Game& game, const Message& message) const
{
    const Layout* layout = message.layout;
    if (layout == &m_ghost.layout()) {
        pacman::Actor ghost = actor_of(message, m_ghost_fields);
        ghost.mode = m_ghost_modes.meaning(message.values[m_ghost_fields.ghost_mode].raw);
        game.hear_ghost(message.values[m_ghost_fields.ghost].raw, ghost);
    } else if (layout == &m_pacman.layout()) {
        const pacman::Actor pacman = actor_of(message, m_pacman_fields);
        game.hear_pacman(*pacman.at, pacman.direction);
    } else if (layout == &m_tally.layout()) {
        game.hear_score(static_cast<std::uint32_t>(message.number("score")));
        game.hear_lives(static_cast<int>(message.number("lives")));
    } else if (layout == &m_maze.layout()) {
        game.hear_maze(pacman::maze_of(message, message["maze"]));
    } else if (layout == &m_mode.layout()) {
        game.hear_mode(m_modes.meaning(message.number("mode")));
    } else if (layout == &m_eat.layout()) {
        hear_eat(game, message);
    } else if (layout == &m_status.layout()) {
        game.hear_alive(m_hybrid ? message.number("died") == 0 : message.number("alive") == 1);
        game.hear_away(message.number("foreign") != 0);
        if (message.number("go_home") == 1) {
            game.hear_go_home();
        }
    }
}

void StreamBinding::hear_eat(Game& game, const Message& message) const
{
    if (const Cell cell = point_of(message["x"], message["y"]).cell();
        message.number("food") != no_food && inside(cell)) {
        game.hear_eaten_there(cell);
    }
    if (const std::uint64_t ghost = message.number("foreign_ghost_eaten"); ghost != 0) {
        game.hear_we_ate_ghost(m_eaten_ghosts.meaning(ghost));
    }
    if (const std::uint64_t ghost = message.number("ghost_eaten");
        ghost != 0 && m_hybrid && game.other().away) {
        game.hear_our_ghost_eaten(m_eaten_ghosts.meaning(ghost));
    }
}

} // namespace pacshark::game
