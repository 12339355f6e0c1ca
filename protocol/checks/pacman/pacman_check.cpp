#include "protocol/checks/pacman/pacman_check.hpp"

#include "protocol/checks/pacman/consequence_check.hpp"
#include "protocol/checks/pacman/movement_check.hpp"
#include "protocol/checks/pacman/password_check.hpp"
#include "protocol/checks/pacman/player_state_check.hpp"
#include "protocol/checks/pacman/start_check.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark::pacman {

namespace {

// The capture may drop a maze's last squares, and no later number would show it.
constexpr std::size_t squares_given_the_benefit = 8;

constexpr Rule waits_for_the_mazes{.id = FindingId::handshake_order,
                                   .flaw = Flaw::absence,
                                   .uses = squares_sent,
                                   .uses_peers = squares_sent};
constexpr Rule is_alive_in_a_tunnel{.id = FindingId::death, .about = Slot::alive, .also = Slot::place};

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
        m_opened ? void() : m_mazes.note_silence(arrival.time - m_game.now);
        m_game.now = arrival.time;
        m_consequences.review();
        m_game.heard[arrival.from][layout.transport] = true;
        if (arrival.missed > 0) {
            movement(arrival.from).on_missed(arrival.missed);
            m_game.lost_for_good[arrival.from] =
                layout.acknowledged ? m_game.now : m_game.lost_for_good[arrival.from];
        }
        if (arrival.novelty == Novelty::repeat && layout.says(Fact::eat)) {
            m_game.meal_resent[arrival.from].mark(m_game.now);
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

    void on_close(Side side) override { m_passwords.on_close(side); }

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
        if (arrival.from == Side::server || m_started) {
            m_passwords.on_going_on(arrival);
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
                m_game.log.report({.rule = waits_for_the_mazes, .by = arrival.from, .layout = &squares}, [&] {
                    return fmt::format("The {} sent {} when only {} of the {}'s {} squares had been sent",
                                       name_of(arrival.from), arrival.layout().name, total - owed,
                                       name_of(owner), total);
                });
                break;
            }
        }
    }

    void on_mode(const Arrival& arrival, const Event& event)
    {
        const Mode before = m_game.player(arrival.from).mode;
        m_players.on_mode(arrival, event);
        follow(arrival.from, event);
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
        if (arrival.layout().says(Fact::eat)) {
            m_eating.on_report(arrival, !events.empty());
        }
        m_left_home = false;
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

    void follow(Side side, const Event& event)
    {
        m_game.tracker(side).follow(event, [this](const Change& change) {
            switch (change.kind) {
            case Change::Kind::mode: return m_players.set_mode(change.side, static_cast<Mode>(change.value));
            case Change::Kind::lives: return m_players.set_lives(change.side, static_cast<int>(change.value));
            case Change::Kind::food_eaten:
            case Change::Kind::pill_eaten:
                if (const Cell cell{change.at.x, change.at.y};
                    is_edible(m_game.player(change.side).maze[cell])) {
                    m_mazes.set_square(change.side, cell, Square::empty);
                }
                return change.kind == Change::Kind::pill_eaten ? m_game.change(change) : void();
            default: return m_game.change(change);
            }
        });
    }

    void on_place(const Arrival& arrival, const Event& event, bool away, Place tunnel)
    {
        TunnelCheck& tunnels = movement(arrival.from).tunnels();
        const Layout& layout = arrival.layout();
        m_left_home = away && !m_game.player(arrival.from).away && tunnels.place_is_certain();
        const auto exit = tunnel < Place::left
                              ? std::nullopt
                              : std::optional(tunnel == Place::left ? Exit::left : Exit::right);
        if (layout.says(Fact::pacman) && !layout.meaning.always_event) {
            tunnels.on_stated_place(event, away);
        } else if (!tunnels.on_maze_change(event, away, exit, layout.acknowledged)) {
            return;
        }
        follow(arrival.from, event);
    }

    void on_alive(const Arrival& arrival, const Event& event)
    {
        if (!event.has(Slot::alive) || arrival.disputed || arrival.message.faulty) {
            return;
        }
        const auto field = event.field_of(Slot::alive);
        if (!event.get<bool>(Slot::alive) && m_left_home && field) {
            m_game.log.report({is_alive_in_a_tunnel, arrival.from, 0, {}, field}, [&] {
                return fmt::format("{} says that the {}'s Pacman is dead as it enters a tunnel",
                                   arrival.layout().name, name_of(arrival.from));
            });
        }
        const bool dies = m_game.player(arrival.from).alive && !event.get<bool>(Slot::alive);
        dies ? on_death(arrival, event) : follow(arrival.from, event);
    }

    void on_death(const Arrival& arrival, const Event& event)
    {
        if (m_game.meaning().life_counter() != event.fact || m_players.on_life_lost(arrival, event)) {
            follow(arrival.from, event);
        }
    }

    void on_pacman(Side side, const Event& event)
    {
        m_started = m_started || !m_game.meaning().says(Fact::start);
        m_players.on_start(side);
        const int walked = movement(side).on_pacman(event);
        follow(side, event);
        m_game.positions_heard[side].mark(m_game.now);
        if (walked > 0) {
            m_players.on_step(side, walked);
            m_game.parts.note(PartsShown::movement);
            m_start.on_step(side, event);
        }
    }

    void on_eat(const Arrival& arrival, Event event)
    {
        m_game.parts.note(event.get(Slot::pill, false) ? PartsShown::pill : PartsShown::food);
        const PerSide<bool> are_certain{
            {m_client_movement.tunnels().place_is_certain(), m_server_movement.tunnels().place_is_certain()}};
        if (const std::optional<Spot> pill = m_eating.on_eat(arrival, event, are_certain)) {
            m_consequences.on_pill(arrival.from, event, *pill);
        }
        follow(arrival.from, event);
        m_players.on_eat(arrival);
    }

    void on_start(const Arrival& arrival, const Event& event)
    {
        if (!std::exchange(m_started, true)) {
            m_start.on_announcement(arrival, event);
        } else {
            m_start.on_repeated_opening(arrival);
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
        case Fact::pacman: return on_pacman(side, event);
        case Fact::ghost:
            movement(side).on_ghost(event);
            return m_game.tracker(side).follow_ghost(event,
                                                     [this](const Change& change) { m_game.change(change); });
        case Fact::eat: return on_eat(arrival, event);
        case Fact::ate_ghost:
        case Fact::visitor_ate_ghost: return follow(side, event);
        case Fact::maze: return m_mazes.on_maze(arrival, event);
        case Fact::password:
            return m_passwords.on_password(arrival, event) ? m_start.on_repeated_opening(arrival) : void();
        case Fact::accept: return m_passwords.on_accept(arrival, event);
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
        case Fact::died: return on_death(arrival, event);
        case Fact::life_lost: m_consequences.on_life_lost(side, event); return on_death(arrival, event);
        case Fact::score:
            m_eating.on_score(side, event);
            m_players.on_score(arrival, event);
            return follow(side, event);
        case Fact::lives:
            if (m_players.on_lives(arrival, event)) {
                m_consequences.on_life_lost(side, event);
            }
            return follow(side, event);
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
    bool m_left_home = false; ///< by the current message
    PasswordCheck m_passwords{m_game};
    PerSide<bool> m_sends_squares{};
    StartCheck m_start{m_game};
    bool m_started = false;
    bool m_opened = false;
};

} // namespace

std::unique_ptr<GameCheck> make_check(FindingLog& log, bool from_start, bool keep_history)
{
    return std::make_unique<PacmanCheck>(log, from_start, keep_history);
}

} // namespace pacshark::pacman
