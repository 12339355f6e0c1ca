#include "protocol/checks/pacman/pacman_check.hpp"

#include "protocol/checks/pacman/movement_check.hpp"
#include "protocol/checks/pacman/player_state_check.hpp"
#include "protocol/checks/pacman/start_time.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark::pacman {

namespace {

// The capture may drop a maze's last squares, and no later number would show it.
constexpr std::size_t squares_given_the_benefit = 8;

bool receiver_discards(const Message& message)
{
    return std::any_of(message.values.begin(), message.values.end(), [](const Value& value) {
        return value.fault == ValueFault::out_of_range && value.field->extent == Extent::single;
    });
}

class PacmanCheck final : public GameCheck {
public:
    PacmanCheck(FindingLog& log, bool from_start, bool keep_history) : m_game(log, from_start, keep_history)
    {
    }

    void on_message(const Arrival& arrival) override
    {
        const Binding& binding = binding_of(arrival.layout());
        m_game.now = arrival.time;
        m_game.heard_on_stream[arrival.from] =
            m_game.heard_on_stream[arrival.from] || arrival.layout().transport == Transport::tcp;
        if (arrival.missed > 0) {

            movement(arrival.from).on_missed(arrival.missed);
        }
        if (binding.role == Role::square) {
            on_square(arrival, binding);
        } else if (arrival.novelty == Novelty::fresh && arrival.message.complete()) {
            check_handshake(arrival, binding);
            if (!arrival.message.faulty || binding.role == Role::mode ||
                !receiver_discards(arrival.message)) {
                dispatch(arrival, binding);
            } else if (binding.role == Role::event) {
                movement(arrival.from).tunnels().on_unreadable_event();
            } else if (binding.role == Role::status) {
                m_players.on_unreadable_lives(arrival.from);
            }
        }
    }

    void on_gap(Side side) override
    {

        m_mazes.distrust(side);
        m_players.on_gap(side);
        movement(side).on_gap();
    }

    void forget_positions(Side side) override { movement(side).on_gap(); }

    int agreement(const Message& message, Side from, Time time) const override
    {
        return (from == Side::client ? m_client_movement : m_server_movement)
            .agreement(message, binding_of(*message.layout), time);
    }

    void on_close(Side side) override
    {
        const bool refused = side == Side::server && m_password_sent && !m_game.heard_on_stream[side];
        if (!std::exchange(m_closed, true) && refused) {
            m_game.log.report(
                {FindingId::password_mismatch,
                 Side::client,
                 0,
                 m_password_sent,
                 {},
                 {},
                 Premise{side, {}, game_start}},
                [&] {
                    return fmt::format(
                        R"(The server closed the connection without answering, as it does when "{}" is not its password)",
                        escaped(*m_passwords[Side::client]));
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
        if (!m_game.from_start || m_started) {
            return "";
        }
        return fmt::format("No game: it stopped before {}", awaited());
    }

    Activity activity(Side side) const override
    {
        const Mode mode = m_game.player(side).mode;
        return mode == Mode::unknown ? Activity::unknown
               : is_play(mode)       ? Activity::playing
                                     : Activity::resting;
    }

    const History* history() const override { return m_game.history(); }
    std::size_t fingerprint(Side side) const override { return m_mazes.fingerprint(side); }

    ResumeMatch resume_match(const Message& maze, Side from) const override
    {
        const Binding binding(*maze.layout);
        return binding.role == Role::maze ? m_mazes.resume_match(from, binding.maze_of(maze))
                                          : ResumeMatch::another_game;
    }

private:
    MovementCheck& movement(Side side)
    {
        return side == Side::client ? m_client_movement : m_server_movement;
    }

    const Binding& binding_of(const Layout& layout) const
    {
        if (layout.index >= m_bindings.size()) {
            m_bindings.resize(layout.dialect->layouts.size());
        }
        if (m_bindings[layout.index].layout != &layout) {
            m_bindings[layout.index] = Binding(layout);
        }
        return m_bindings[layout.index];
    }

    std::string awaited() const
    {
        for (const Side side : both_sides) {
            if (m_mazes.fingerprint(side) == 0) {
                const std::size_t squares = m_mazes.squares_known(side);
                return fmt::format(
                    "the {} had sent its maze{}", name_of(side),
                    squares == 0 ? "" : fmt::format(", after {} of {} squares", squares, square_count));
            }
        }
        return "the start was announced";
    }

    void on_square(const Arrival& arrival, const Binding& binding)
    {
        m_sends_squares[arrival.from] = true;
        const std::size_t needed =
            std::max({binding.x.index(), binding.y.index(), binding.object.index()}).value_or(0);
        if (arrival.novelty != Novelty::repeat && needed < arrival.message.values.size()) {
            m_mazes.on_square(arrival, binding);
        }
    }

    /// What the descriptions' `after` cannot say: that a maze takes many messages, and that passwords must
    /// match.
    void check_handshake(const Arrival& arrival, const Binding& binding)
    {
        if (m_opened || binding.role == Role::none || binding.role == Role::password) {
            return;
        }
        m_opened = m_started;
        if (m_mismatch && (arrival.from == Side::server || m_started)) {
            m_game.log.disprove(FindingId::password_mismatch, Side::server);
            m_game.log.report(
                {.id = FindingId::password_mismatch, .by = Side::server, .severity = Severity::error}, [&] {
                    return fmt::format("{}, yet the game goes on with {}", *m_mismatch,
                                       arrival.layout().name);
                });
            m_mismatch.reset();
        }
        m_opened = m_opened || arrival.missed >= messages_in_an_outage;
        if (arrival.missed >= messages_in_an_outage || !m_game.from_start ||
            !(m_sends_squares[Side::client] || m_sends_squares[Side::server])) {
            return;
        }
        for (const Side owner : {arrival.from, other(arrival.from)}) {
            const std::size_t owed = m_mazes.squares_owed(owner);
            const bool watched = (owner == arrival.from || m_sends_squares[owner]) &&
                                 (m_game.log.covers({owner}) || owed >= square_count / 2);
            if (watched && owed > squares_given_the_benefit) {
                m_game.log.report({FindingId::handshake_order, arrival.from}, [&] {
                    return fmt::format("The {} sent {} when only {} of the {}'s {} squares had been sent",
                                       name_of(arrival.from), arrival.layout().name, square_count - owed,
                                       name_of(owner), square_count);
                });
                break;
            }
        }
    }

    void on_password(const Arrival& arrival, const Binding& binding)
    {
        m_passwords[arrival.from] = arrival.message.text(binding.password.value(arrival.message));
        if (arrival.from == Side::client) {
            m_password_sent = m_game.log.here();
        }
        if (!m_passwords[other(arrival.from)] || m_passwords[Side::client] == m_passwords[Side::server]) {
            return;
        }
        m_mismatch = fmt::format(R"(The client's password is "{}" and the server's is "{}")",
                                 escaped(*m_passwords[Side::client]), escaped(*m_passwords[Side::server]));
        m_game.log.report({FindingId::password_mismatch, Side::server, 0, {}, binding.password.index()},
                          [&] { return *m_mismatch; });
    }

    void on_mode(const Arrival& arrival, const Binding& binding)
    {
        m_players.on_mode(arrival, binding);
        const Mode mode = m_game.player(arrival.from).mode;
        if (is_play(mode)) {
            return;
        }
        for (const Side side : both_sides) {
            movement(side).excuse_jump();
            if (mode == Mode::game_over || (mode == Mode::next_level_wait && side == arrival.from)) {
                m_mazes.distrust(side);
            }
        }
    }

    void on_event(const Arrival& arrival, const Binding& binding)
    {
        const std::uint64_t foreign = binding.foreign.raw(arrival.message);
        const bool was_away = m_game.player(arrival.from).away;
        const bool was_certain = movement(arrival.from).tunnels().place_is_certain();
        const bool go_home = binding.go_home.raw(arrival.message) != 0;
        if (binding.foreign) {
            movement(arrival.from)
                .tunnels()
                .on_maze_change(foreign != 0, foreign == 1 ? Exit::left : Exit::right, false);
        }
        if ((binding.alive || binding.died) && !arrival.disputed && !arrival.message.faulty) {
            const bool away = foreign != 0;
            m_players.on_life_bit(arrival, binding, go_home || away != was_away || !was_certain,
                                  away && !was_away && was_certain);
        }
    }

    void dispatch(const Arrival& arrival, const Binding& binding)
    {
        const Side side = arrival.from;
        switch (binding.role) {
        case Role::pacman:
            m_players.on_step(side, movement(side).on_pacman(arrival, binding), *arrival.layout().dialect);
            break;
        case Role::ghost: movement(side).on_ghost(arrival, binding); break;
        case Role::eat:
            movement(side).on_eat(arrival, binding);
            m_players.on_eat(arrival);
            break;
        case Role::maze: m_mazes.on_maze(arrival, binding); break;
        case Role::password: on_password(arrival, binding); break;
        case Role::mode: on_mode(arrival, binding); break;
        case Role::event: on_event(arrival, binding); break;
        case Role::life_lost: m_players.on_life_lost(arrival); break;
        case Role::died: m_players.set_alive(side, false); break;
        case Role::status:
            if (binding.score) {
                m_players.on_score(arrival, binding);
            }
            if (binding.lives) {
                m_players.on_lives(arrival, binding);
            }
            break;
        case Role::start:
            if (!std::exchange(m_started, true)) {
                check_start_time(arrival, m_game.log);
            }
            if (arrival.layout().dialect->with_role("life_lost") != nullptr) {
                m_players.on_start();
            }
            break;
        case Role::arrived:
        case Role::left:
            movement(side).tunnels().on_maze_change(binding.role == Role::arrived, std::nullopt,
                                                    arrival.layout().acknowledged);
            break;
        case Role::visitor_ate_ghost:
            m_game.change({Change::Kind::ghost_eaten, side,
                           static_cast<std::uint8_t>(binding.ghost.raw(arrival.message) % ghost_count)});
            break;
        case Role::go_home:
        case Role::square:
        case Role::none: break;
        }
    }

    TrackedGame m_game;
    MazeCheck m_mazes{m_game};
    PlayerStateCheck m_players{m_game};
    MovementCheck m_client_movement{m_game, m_mazes, Side::client};
    MovementCheck m_server_movement{m_game, m_mazes, Side::server};
    mutable std::vector<Binding> m_bindings; ///< made as they are needed

    PerSide<std::optional<std::string>> m_passwords;
    std::optional<Anchor> m_password_sent;
    std::optional<std::string> m_mismatch;
    PerSide<bool> m_sends_squares{};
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
