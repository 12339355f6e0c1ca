#include "reference-game/pacman/speaker.hpp"

#include "protocol/codec/decoder.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/handshake.hpp"
#include "protocol/games/pacman/password.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::game {

namespace {

using pacman::Event;
using pacman::Fact;
using pacman::Slot;
using Kind = News::Kind;

/// The states that have one value, and are told when it changes.
constexpr std::array standing{Fact::mode, Fact::away, Fact::alive, Fact::lives, Fact::score};

Event walking(Fact fact, const Walker& walker, int speed)
{
    return Event(fact)
        .place(walker.at)
        .set(Slot::direction, walker.direction)
        .set(Slot::moving, walker.moving)
        .set(Slot::speed, speed);
}

Place as_named(Place place, const Settings& settings)
{
    if (settings.reading != pacman::Reading::tunnel_of_arrival || place < Place::left) {
        return place;
    }
    return place == Place::left ? Place::right : Place::left;
}

/// The original game's view stops on a ghost that is in SCATTER or trapped.
GhostMode plain(GhostMode mode)
{
    return mode == GhostMode::scatter            ? GhostMode::chase
           : mode == GhostMode::frighten_trapped ? GhostMode::eyes
                                                 : mode;
}

/// It also stops on a maze whose first square has nothing to draw.
Maze plain(Maze maze)
{
    if (maze.squares[0] == Square::inaccessible) {
        maze.squares[0] = Square::top_left;
    }
    return maze;
}

} // namespace

Event start_event(const Layout& layout, Time now)
{
    const Duration lead = pacman::start_lead(layout);
    return Event(Fact::start)
        .set(Slot::time, (now + lead).count())
        .set(Slot::delay, lead / std::chrono::milliseconds(1));
}

Speaker::Speaker(const Settings& settings, Side side, MessageChannel& channel)
    : m_settings(settings), m_side(side), m_channel(channel), m_writer(*settings.dialect, side)
{
    m_writer.password = pacman::chosen_password(*settings.dialect, settings.password);
    for (const Fact known : {Fact::mode, Fact::away, Fact::alive}) {
        m_told[static_cast<std::size_t>(known)] = value_of(known);
    }
}

std::int64_t Speaker::value_of(Fact fact) const
{
    return m_writer.state(fact).get(spec_of(fact).slots.front().slot);
}

void Speaker::observe(const Game& game)
{
    m_writer.remember(Event(Fact::mode).set(Slot::mode, game.mode()));
    m_writer.remember(Event(Fact::away).set(Slot::place, as_named(game.place(), m_settings)));
    m_writer.remember(Event(Fact::alive).set(Slot::alive, game.is_alive()));
    m_writer.remember(Event(Fact::lives).set(Slot::lives, game.lives()));
    m_writer.remember(Event(Fact::their_lives).set(Slot::lives, *game.other().lives));
    m_writer.remember(Event(Fact::score).set(Slot::score, game.score()));
    m_writer.remember(walking(Fact::pacman, game.pacman(), game.pacman().moving ? full_speed : 0));
    for (std::size_t index = 0; index < game.ghosts().size(); ++index) {
        const Ghost& ghost = game.ghosts()[index];
        m_writer.remember(
            walking(Fact::ghost, ghost, ghost.speed)
                .set(Slot::ghost, index)
                .set(Slot::ghost_mode, m_settings.spares_original_view ? plain(ghost.mode) : ghost.mode));
    }
}

bool Speaker::may_send(const Layout* layout) const
{
    return layout != nullptr && !m_sent_once.contains(layout);
}

void Speaker::send(MessageBuilder& message)
{
    if (message.layout().once) {
        m_sent_once.insert(&message.layout());
    }
    for (const Fact fact : standing) {
        if (message.layout().says(fact)) {
            m_told[static_cast<std::size_t>(fact)] = value_of(fact);
        }
    }
    m_channel.send(message);
}

void Speaker::tell_event(const Event& event)
{
    if (const Layout* layout = m_writer.layout_for(event); may_send(layout)) {
        send(m_writer.write(*layout, &event));
    }
}

void Speaker::tell_state(Fact fact, bool even_if_told)
{
    if (std::exchange(m_told[static_cast<std::size_t>(fact)], value_of(fact)) == value_of(fact) &&
        !even_if_told) {
        return;
    }
    // What travels with Pacman's position is never ahead of it or behind it. But positions stop with the
    // game.
    const Layout* layout = m_writer.layout_for(m_writer.state(fact));
    if (may_send(layout) && (fact == Fact::mode || !layout->says(Fact::pacman))) {
        send(m_writer.write(*layout));
    }
}

void Speaker::tell_meal(const News& news)
{
    Event meal = Event(news.kind == Kind::ate_ghost ? Fact::ate_ghost : Fact::eat)
                     .place(centre_of(news.cell))
                     .set(Slot::place, news.abroad ? Place::away : Place::home);
    meal.set(Slot::pill, news.kind == Kind::ate_pill).set(Slot::ghost, news.ghost);
    // With no position of its own, the food is known by Pacman's.
    const Layout* layout = m_writer.layout_for(meal);
    if (layout != nullptr && meal.fact == Fact::eat && !m_settings.literal &&
        statement_for(*layout, meal)->source(Slot::x) == nullptr) {
        m_writer.remember(Event(Fact::pacman).place(meal.at()));
        if (const Layout* position = m_writer.layout_for(m_writer.state(Fact::pacman))) {
            send(m_writer.write(*position));
        }
    }
    tell_event(meal);
}

void Speaker::tell(const Game& game, const News& news)
{
    observe(game);
    m_writer.remember(Event(Fact::mode).set(Slot::mode, news.mode));
    m_writer.remember(Event(Fact::away).set(Slot::place, as_named(news.place, m_settings)));
    m_writer.remember(Event(Fact::alive).set(Slot::alive, news.alive));
    switch (news.kind) {
    case Kind::mode: return tell_state(Fact::mode);
    case Kind::new_maze:
        if (const Layout* layout = m_settings.dialect->saying_maze(m_side);
            layout != nullptr && !layout->once) {
            tell_maze(*layout, game);
        }
        return;
    case Kind::ate_food:
    case Kind::ate_pill:
    case Kind::ate_ghost: return tell_meal(news);
    case Kind::visitor_ate_ghost:
        return tell_event(Event(Fact::visitor_ate_ghost).set(Slot::ghost, news.ghost));
    case Kind::went_away:
        tell_event(Event(Fact::arrived).set(Slot::tunnel, as_named(news.place, m_settings)));
        return tell_state(Fact::away);
    case Kind::came_back: tell_event(Event(Fact::left)); return tell_state(Fact::away, true);
    case Kind::died:
        tell_event(Event(Fact::died));
        tell_state(Fact::alive);
        tell_event(Event(Fact::life_lost));
        return tell_state(Fact::lives);
    case Kind::put_at_start:
        tell_event(Event(Fact::respawned));
        if (news.abroad) {
            tell_event(Event(Fact::left));
        }
        tell_state(Fact::away);
        return tell_state(Fact::alive);
    case Kind::dismissed_visitor: return tell_event(Event(Fact::go_home));
    case Kind::false_credit: return;
    }
}

void Speaker::tell_tally(const Game& game)
{
    for (const auto& [fact, value] : {std::pair<Fact, std::int64_t>(Fact::lives, game.lives()),
                                      std::pair<Fact, std::int64_t>(Fact::score, game.score())}) {
        const auto repeats_it = [&, what = fact](const Layout& layout) {
            return layout.says(what) && layout.rate > 0 && !layout.waits_for_events();
        };
        if (m_told[static_cast<std::size_t>(fact)] != value &&
            std::ranges::none_of(m_settings.dialect->layouts, repeats_it)) {
            observe(game);
            tell_state(fact);
        }
    }
}

void Speaker::tell_standing(const Game& game)
{
    observe(game);
    m_told = {};
    m_sent_once.clear();
    for (const Fact fact : standing) {
        tell_state(fact);
    }
}

std::optional<Time> Speaker::tell(const Game& game, const Layout& layout, Time now)
{
    if (layout.meaning.facts != 1U << static_cast<unsigned>(Fact::maze)) {
        observe(game);
    }
    if (layout.says(Fact::start)) {
        m_writer.remember(start_event(layout, now));
    }
    if (layout.says_maze()) {
        tell_maze(layout, game);
    }
    for (std::size_t turn = 0; turn < pacman::turns_of(layout) && !layout.says_maze(); ++turn) {
        send(m_writer.write(layout, nullptr, turn));
    }
    if (!layout.says(Fact::start)) {
        return std::nullopt;
    }
    // Both go by the time as it was sent, which may be whole seconds.
    const ByteBuffer bytes = m_writer.write(layout).encode();
    Message sent;
    decode_as(layout, bytes, sent);
    const auto start = pacman::find_event(sent, Fact::start);
    return start && start->has(Slot::time) ? Time(start->get(Slot::time)) : now + pacman::start_lead(layout);
}

void Speaker::tell_maze(const Layout& layout, const Game& game)
{
    const Maze maze = m_settings.spares_original_view ? plain(game.maze()) : game.maze();
    const bool is_same_each_time = layout.rate > 0 && !layout.seq_field &&
                                   layout.meaning.statements.size() == 1 &&
                                   layout.transport == Transport::tcp;
    if (is_same_each_time && as_text(maze.codes()) != as_text(m_encoded_maze.codes())) {
        m_encoded_maze = maze;
        m_encoded.clear();
        for (const MessageBuilder& part : m_writer.write_maze(layout, maze)) {
            part.append_to(m_encoded);
        }
    }
    if (is_same_each_time) {
        return m_channel.send(layout, m_encoded);
    }
    for (MessageBuilder& part : m_writer.write_maze(layout, maze)) {
        send(part);
    }
}

void Speaker::refuse_password()
{
    // A stranger must not learn ours from the refusal.
    pacman::EventWriter blank(*m_settings.dialect, m_side);
    const Event no = Event(Fact::accept).set(Slot::accepted, false);
    if (const Layout* layout = blank.layout_for(no)) {
        m_channel.send(blank.write(*layout, &no));
    }
}

} // namespace pacshark::game
