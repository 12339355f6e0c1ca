#include "protocol/checks/pacman/pacman_check.hpp"

#include "protocol/base/text.hpp"
#include "protocol/checks/pacman/consequence_check.hpp"
#include "protocol/checks/pacman/movement_check.hpp"
#include "protocol/checks/pacman/player_state_check.hpp"
#include "protocol/checks/pacman/start_time.hpp"
#include "protocol/games/pacman/password.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark::pacman {

namespace {

// The capture may drop a maze's last squares, and no later number would show it.
constexpr std::size_t squares_given_the_benefit = 8;

/// Whether the life bit is there for its own sake, so that sending it for nothing is a sign.
bool is_about_pacman_alone(const Layout& layout)
{
    return layout.rate == 0 && std::ranges::all_of(layout.meaning.statements, [](const Statement& statement) {
               return statement.fact >= Fact::arrived && statement.fact <= Fact::go_home;
           });
}

class PacmanCheck final : public GameCheck {
public:
    PacmanCheck(FindingLog& log, bool from_start, bool keep_history) : m_game(log, from_start, keep_history)
    {
    }

    void on_message(const Arrival& arrival) override
    {
        const Layout& layout = arrival.layout();
        if (m_game.dialect != layout.dialect) {
            m_game.shape = m_game.dialect == nullptr ? layout.dialect->meaning.maze.shape : m_game.shape;
            m_game.first_heard = m_game.dialect == nullptr ? arrival.time : m_game.first_heard;
            m_game.dialect = layout.dialect;
        }
        m_game.now = arrival.time;
        m_consequences.review();
        m_game.heard[arrival.from][layout.transport] = true;
        if (arrival.missed > 0) {
            movement(arrival.from).on_missed(arrival.missed);
        }
        if (arrival.novelty == Novelty::repeat || layout.meaning.facts == 0) {
            return;
        }
        if (layout.says(Fact::square)) {
            on_squares(arrival);
        } else if (arrival.message.complete()) {
            if (!m_opened && arrival.novelty == Novelty::fresh) {
                check_handshake(arrival);
            }
            if (arrival.message.faulty && arrival.message.is_unusable()) {
                on_unusable(arrival);
            } else {
                on_events(arrival);
            }
        }
    }

    void on_gap(Side side) override
    {

        m_mazes.distrust(side);
        m_players.on_gap(side);
        movement(side).on_gap();
        m_eating.on_gap();
        m_consequences.on_gap();
    }

    void on_unreadable(Side side, const Layout& layout) override
    {
        const auto is_position = [](const Statement& each) {
            return each.fact == Fact::pacman || each.fact == Fact::ghost;
        };
        if (!std::ranges::all_of(layout.meaning.statements, is_position)) {
            m_game.unread[side] = m_game.now;
        }
    }

    void forget_positions(Side side) override { movement(side).on_gap(); }

    int agreement(const Message& message, Side from, Time time) const override
    {
        EventReader reader;
        for (const Event& event :
             m_game.dialect != nullptr ? reader.read(message) : std::span<const Event>()) {
            if (event.fact == Fact::pacman || event.fact == Fact::ghost) {
                return (from == Side::client ? m_client_movement : m_server_movement).agreement(event, time);
            }
        }
        return 0;
    }

    void on_close(Side side) override
    {
        const bool refused = side == Side::server && m_password_sent && !m_game.heard[side][Transport::tcp] &&
                             !m_game.log.has_error();
        if (!std::exchange(m_closed, true) && refused) {
            m_game.log.report({FindingId::password_mismatch,
                               Side::client,
                               0,
                               m_password_sent,
                               {},
                               {},
                               Premise{side, {}, game_start}},
                              [&] {
                                  return fmt::format(
                                      "The server closed the connection without answering, as a server does "
                                      "when the password is wrong. The client's has {}",
                                      client_password_size());
                              });
        }
    }

    void finish() override
    {
        for (const Side side : both_sides) {
            movement(side).tunnels().finish();
        }
    }

    std::string result() const override
    {
        if (std::string standing = m_players.result(); !standing.empty()) {
            return standing;
        }
        // The rest of the handshake may be in what the capture left out.
        if (!m_game.from_start || m_started || m_game.log.has(FindingId::capture_gap) ||
            (m_game.dialect != nullptr && !m_game.meaning().says_maze() &&
             !m_game.meaning().says(Fact::start))) {
            return "";
        }
        return fmt::format("No game: it stopped before {}", awaited());
    }

    std::vector<GamePart> parts(const Dialect& dialect) const override
    {
        PartsShown shown = m_game.parts;
        if (m_game.from_start && m_started) {
            shown.note(PartsShown::handshake);
        }
        return shown.list(dialect.meaning);
    }

    Activity activity(Side side) const override
    {
        const Mode mode = m_game.player(side).mode;
        return mode == Mode::unknown ? Activity::unknown
               : is_play(mode)       ? Activity::playing
                                     : Activity::resting;
    }

    bool is_over() const override { return m_players.is_over(); }
    std::optional<Time> unreported_meals(Side side) const override { return m_eating.unreported_since(side); }
    MazeProgress maze_progress(Side side) const override { return m_mazes.progress(side); }
    const History* history() const override { return m_game.history(); }
    std::size_t fingerprint(Side side) const override { return m_mazes.fingerprint(side); }

    ResumeMatch resume_match(const Message& maze, Side from) const override
    {
        MazeCollector collector;
        collector.add(maze);
        return collector.complete() ? m_mazes.resume_match(from, collector.maze())
                                    : ResumeMatch::another_game;
    }

private:
    MovementCheck& movement(Side side)
    {
        return side == Side::client ? m_client_movement : m_server_movement;
    }

    std::string awaited() const
    {
        for (const Side side : both_sides) {
            if (m_mazes.fingerprint(side) == 0) {
                const std::size_t squares = m_mazes.progress(side).known;
                return fmt::format(
                    "the {} had sent its maze{}", name_of(side),
                    squares == 0 ? ""
                                 : fmt::format(", after {} of {} squares", squares, m_game.shape.squares()));
            }
        }
        return m_game.meaning().says(Fact::start) ? "the start was announced" : "play began";
    }

    void on_squares(const Arrival& arrival)
    {
        m_sends_squares[arrival.from] = true;
        for (const Event& event : m_readers[arrival.from].read(arrival.message)) {
            if (event.fact == Fact::square) {
                m_mazes.on_square(arrival, event);
            }
        }
    }

    /// What the descriptions' `after` cannot say: that a maze takes many messages, and that passwords must
    /// match.
    void check_handshake(const Arrival& arrival)
    {
        if (arrival.layout().says(Fact::password) || arrival.layout().says(Fact::accept)) {
            return;
        }
        m_opened = m_started;
        if (m_mismatch && (arrival.from == Side::server || m_started)) {
            m_game.log.disprove(FindingId::password_mismatch, Side::server);
            m_game.log.report(
                {.id = FindingId::password_mismatch, .by = Side::server, .severity = Severity::error}, [&] {
                    return fmt::format("{}. But the game goes on with {}", *m_mismatch,
                                       arrival.layout().name);
                });
            m_mismatch.reset();
        }
        m_opened = m_opened || arrival.missed >= messages_in_an_outage;
        if (arrival.missed >= messages_in_an_outage || !m_game.from_start ||
            !m_game.meaning().says(Fact::square) ||
            !(m_sends_squares[Side::client] || m_sends_squares[Side::server])) {
            return;
        }
        const std::size_t total = m_game.shape.squares();
        for (const Side owner : {arrival.from, other(arrival.from)}) {
            const std::size_t owed = m_mazes.squares_owed(owner);
            const bool watched = (owner == arrival.from || m_sends_squares[owner]) &&
                                 (m_game.log.covers({owner}) || 2 * owed >= total);
            // Squares that nobody acknowledges can be lost for good, and then the game goes on without them.
            const Layout& squares = *m_game.dialect->saying(Fact::square);
            const bool would_come = squares.acknowledged || squares.transport == Transport::tcp;
            if (watched && would_come && owed > squares_given_the_benefit) {
                m_game.log.report({FindingId::handshake_order, arrival.from}, [&] {
                    return fmt::format("The {} sent {} when only {} of the {}'s {} squares had been sent",
                                       name_of(arrival.from), arrival.layout().name, total - owed,
                                       name_of(owner), total);
                });
                break;
            }
        }
    }

    /// Reports are handed in and posted, so none quotes a password.
    std::string client_password_size() const
    {
        return counted(m_passwords[Side::client].value_or("").size(), "character");
    }

    void on_password(const Arrival& arrival, const Event& event)
    {
        m_passwords[arrival.from] = password_of(arrival.message);
        if (arrival.from == Side::client) {
            m_password_sent = m_game.log.here();
        }
        if (!m_passwords[other(arrival.from)] || m_passwords[Side::client] == m_passwords[Side::server]) {
            return;
        }
        m_mismatch = "The client's password and the server's differ: " +
                     password_difference(*m_passwords[Side::client], *m_passwords[Side::server]);
        m_game.log.report({FindingId::password_mismatch, Side::server, 0, {}, event.field_of(Slot::password)},
                          [&] { return *m_mismatch; });
    }

    void on_mode(const Arrival& arrival, const Event& event)
    {
        const Mode before = m_game.player(arrival.from).mode;
        m_players.on_mode(arrival, event);
        const Mode mode = m_game.player(arrival.from).mode;
        if (is_play(mode) && mode != before && m_game.meaning().maze.parts > 1 &&
            arrival.layout().transport == Transport::tcp) {
            m_mazes.forget_parts(arrival.from);
        }
        const bool is_first = m_game.from_start && before == Mode::unknown && mode == Mode::startup;
        if (is_play(mode) ||
            ((mode == before || is_first) && arrival.layout().meaning.statements.size() > 1)) {
            return;
        }
        for (const Side side : both_sides) {
            movement(side).excuse_jump();
            if (mode == Mode::game_over || (mode == Mode::next_level_wait && side == arrival.from)) {
                m_mazes.distrust(side);
            }
        }
    }

    void on_accept(const Arrival& arrival, const Event& event)
    {
        if (arrival.from == Side::server && !event.get(Slot::accepted, true)) {
            m_passwords[Side::server].reset();
            m_game.log.disprove(FindingId::password_mismatch, Side::server);
            m_game.log.report(
                {FindingId::password_mismatch, Side::client, 0, {}, event.field_of(Slot::accepted)}, [&] {
                    return "The server refused the client's password, which has " + client_password_size();
                });
        }
    }

    /// A receiver discards it, but it may have said what later messages rest on.
    void on_unusable(const Arrival& arrival)
    {
        const Layout& layout = arrival.layout();
        on_unreadable(arrival.from, layout);
        if (!layout.says(Fact::pacman) &&
            (layout.says(Fact::away) || layout.says(Fact::arrived) || layout.says(Fact::left))) {
            movement(arrival.from).tunnels().on_unreadable_event();
        }
        if (layout.says(Fact::lives)) {
            m_players.on_unreadable_lives(arrival.from);
        }
        for (const Event& event : m_readers[arrival.from].read(arrival.message)) {
            if (event.fact == Fact::mode && arrival.novelty == Novelty::fresh) {
                on_mode(arrival, event);
            }
        }
    }

    void on_events(const Arrival& arrival)
    {
        const std::span<const Event> events = m_readers[arrival.from].read(arrival.message);
        if (arrival.layout().says(Fact::alive)) {
            note_life_bit_company(arrival, events);
        }
        for (const Event& event : events) {
            // Later messages have overtaken what a late one says of how things stand.
            if (arrival.novelty == Novelty::fresh || event.fact == Fact::eat || event.fact == Fact::maze) {
                m_consequences.on_event(arrival, event);
                dispatch(arrival, event);
            } else if (event.statement->is_event || arrival.layout().rate == 0) {
                on_unreadable(arrival.from, arrival.layout());
            }
        }
    }

    void note_life_bit_company(const Arrival& arrival, std::span<const Event> events)
    {
        const bool was_away = m_game.player(arrival.from).away;
        const bool was_certain = movement(arrival.from).tunnels().place_is_certain();
        const auto place = std::ranges::find(events, Fact::away, &Event::fact);
        const bool away = place != events.end() ? place->is_away() : was_away;
        m_says_more =
            away != was_away || !was_certain || !is_about_pacman_alone(arrival.layout()) ||
            std::ranges::any_of(events, [](const Event& event) { return event.statement->is_event; });
        m_left_home = away && !was_away && was_certain;
    }

    void on_place(const Arrival& arrival, const Event& event, bool away, Place tunnel)
    {
        TunnelCheck& tunnels = movement(arrival.from).tunnels();
        const Layout& layout = arrival.layout();
        if (layout.says(Fact::pacman) && !layout.meaning.always_event) {
            tunnels.on_stated_place(event, away);
        } else {
            tunnels.on_maze_change(event, away,
                                   tunnel < Place::left
                                       ? std::nullopt
                                       : std::optional(tunnel == Place::left ? Exit::left : Exit::right),
                                   layout.acknowledged);
        }
    }

    void on_alive(const Arrival& arrival, const Event& event)
    {
        if (!event.has(Slot::alive) || arrival.disputed || arrival.message.faulty) {
            return;
        }
        const bool was_alive = std::exchange(m_said_alive[arrival.from], event.get<bool>(Slot::alive));
        if (event.field_of(Slot::alive)) {
            m_players.on_life_bit(arrival, event, m_says_more, m_left_home);
        } else {
            m_players.set_alive(arrival.from, m_said_alive[arrival.from]);
        }
        if (was_alive && !m_said_alive[arrival.from]) {
            count_life(arrival, event);
        }
    }

    void count_life(const Arrival& arrival, const Event& event)
    {
        if (m_game.meaning().life_counter() == event.fact) {
            m_players.on_life_lost(arrival, event);
        }
    }

    void on_pacman(const Arrival& arrival, const Event& event)
    {
        const Side side = arrival.from;
        m_started = m_started || !m_game.meaning().says(Fact::start);
        m_players.on_start(side);
        const int walked = movement(side).on_pacman(arrival, event);
        m_players.on_step(side, walked);
        if (walked > 0) {
            m_game.parts.note(PartsShown::movement);
        }
        if (walked > 0 && m_start > m_game.now) {
            check_early_step(side, event, *m_start, m_game);
        }
    }

    void on_start(const Arrival& arrival, const Event& event)
    {
        if (!std::exchange(m_started, true)) {
            m_start = m_game.from_start ? announced_start(arrival, event, m_game.log) : std::nullopt;
            check_start_time(arrival, m_game.log);
        }
        for (const Side side : both_sides) {
            if (m_game.meaning().life_counter()) {
                m_players.on_start(side);
            }
        }
    }

    void dispatch(const Arrival& arrival, const Event& event)
    {
        const Side side = arrival.from;
        switch (event.fact) {
        case Fact::pacman: return on_pacman(arrival, event);
        case Fact::ghost: return movement(side).on_ghost(arrival, event);
        case Fact::eat:
            m_game.parts.note(event.get(Slot::pill, false) ? PartsShown::pill : PartsShown::food);
            if (const std::optional<Spot> pill = movement(side).on_eat(arrival, event)) {
                m_consequences.on_pill(side, event, *pill);
            }
            return m_players.on_eat(arrival);
        case Fact::ate_ghost:
        case Fact::visitor_ate_ghost: return movement(side).on_ghost_eaten(event);
        case Fact::maze: return m_mazes.on_maze(arrival, event);
        case Fact::password: return on_password(arrival, event);
        case Fact::accept: return on_accept(arrival, event);
        case Fact::start: return on_start(arrival, event);
        case Fact::mode: return on_mode(arrival, event);
        case Fact::arrived:
        case Fact::left:
            return on_place(arrival, event, event.fact == Fact::arrived,
                            event.get(Slot::tunnel, Place::away));
        case Fact::away:
            if (event.has(Slot::place)) {
                on_place(arrival, event, event.is_away(), event.get<Place>(Slot::place));
            }
            return;
        case Fact::alive: return on_alive(arrival, event);
        case Fact::died: m_players.set_alive(side, false); return count_life(arrival, event);
        case Fact::life_lost: m_consequences.on_life_lost(side, event); return count_life(arrival, event);
        case Fact::score:
            m_eating.on_score(side, event.get(Slot::score));
            return m_players.on_score(arrival, event);
        case Fact::lives:
            return m_players.on_lives(arrival, event) ? m_consequences.on_life_lost(side, event) : void();
        case Fact::square:
        case Fact::respawned:
        case Fact::go_home:
        case Fact::their_lives: return;
        }
    }

    TrackedGame m_game;
    MazeCheck m_mazes{m_game};
    PlayerStateCheck m_players{m_game};
    EatingCheck m_eating{m_game, m_mazes};
    ConsequenceCheck m_consequences{m_game};
    MovementCheck m_client_movement{m_game, m_mazes, m_eating, Side::client};
    MovementCheck m_server_movement{m_game, m_mazes, m_eating, Side::server};
    PerSide<EventReader> m_readers;
    PerSide<bool> m_said_alive{{true, true}};
    // What else the message with the latest life bit said.
    bool m_says_more = false;
    bool m_left_home = false;

    PerSide<std::optional<std::string>> m_passwords;
    std::optional<Anchor> m_password_sent;
    std::optional<std::string> m_mismatch;
    PerSide<bool> m_sends_squares{};
    std::optional<Time> m_start;
    bool m_started = false;
    bool m_opened = false;
    bool m_closed = false;
};

} // namespace

std::unique_ptr<GameCheck> make_check(FindingLog& log, bool from_start, bool keep_history)
{
    return std::make_unique<PacmanCheck>(log, from_start, keep_history);
}

} // namespace pacshark::pacman
