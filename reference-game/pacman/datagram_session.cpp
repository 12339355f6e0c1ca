#include "reference-game/pacman/datagram_session.hpp"

#include "protocol/codec/timestamp.hpp"
#include "protocol/games/pacman/maze_messages.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

using Kind = Event::Kind;

constexpr std::chrono::seconds sync_delay{5};

/// A server that was started at the same moment may not have its port yet.
constexpr std::chrono::seconds refusal_patience{2};

enum Eaten : std::uint8_t { local_food, local_pill, local_ghost, away_food, away_pill };

Cell cell_of(const Message& message)
{
    return {static_cast<int>(message.number("x")), static_cast<int>(message.number("y"))};
}

MessageBuilder& place(MessageBuilder& message, Cell cell)
{
    return message.set("x", cell.column).set("y", cell.row);
}

} // namespace

DatagramSession::DatagramSession(Host& host, const Settings& settings, Side side, const Endpoint& remote,
                                 std::uint64_t seed)
    : PeerSession(host, settings, side, remote, seed, EatReporter::eater), m_counters(settings.first_seq),
      m_channel(dialect(), m_counters,
                [this](const Layout&, Bytes bytes, auto) { m_host.send_to(m_remote, bytes); }),
      m_received(dialect().layouts.size()),
      m_modes(message(status_update).layout().field("mode"), pacman::mode_names),
      m_headings(message(pacman_update).layout().field("heading"), pacman::heading_names)
{
}

Time DatagramSession::next_timer() const
{
    if (!m_maze_sent) {
        return last_heard();
    }
    return std::min(m_channel.next_resend(), m_opened ? never : last_heard() + timeout());
}

void DatagramSession::on_timer()
{
    if (!m_maze_sent) {
        say(m_side == Side::client ? "Sending our maze to " + m_remote.to_string() : "Exchanging mazes");
        m_maze_sent = true;
        send_maze();
    } else if (const Layout* unanswered = m_channel.unanswered_since(now() - timeout())) {
        give_up_on(*unanswered);
    } else if (!m_opened && now() >= last_heard() + timeout() && m_channel.is_idle()) {
        end(Ending::peer_at_fault,
            m_squares_heard.all() ? "Giving up: no SYNC came. Through a relay, one of the two needs --sync"
                                  : fmt::format("Giving up: only {} of the maze's {} squares came",
                                                m_squares_heard.count(), m_squares_heard.size()));
    } else if (!m_opened && now() >= last_heard() + timeout()) {
        give_up_on(*m_channel.unanswered_since(now()));
    } else {
        m_channel.resend(now());
    }
}

void DatagramSession::on_refused()
{
    if (now() - last_heard() > refusal_patience) {
        end(m_answered ? Ending::peer_at_fault : Ending::failed,
            fmt::format("Giving up: nobody is listening at {}", m_remote.to_string()));
    }
}

void DatagramSession::give_up_on(const Layout& unanswered)
{
    if (m_answered) {
        end(Ending::peer_at_fault, fmt::format("Giving up: {} was not acknowledged in {:g} s",
                                               unanswered.name, to_seconds(timeout())));
    } else {
        end(Ending::failed, fmt::format("Giving up: nobody answers at {}", m_remote.to_string()));
    }
}

/// SYNC follows both mazes, and play follows SYNC.
void DatagramSession::advance_handshake()
{
    if (m_opened || !m_maze_sent || !m_squares_heard.all() || !m_channel.is_idle()) {
        return;
    }
    if (m_agreed_start) {
        m_opened = true;
        start_at(*m_agreed_start, sync_delay);
    } else if (sends_sync()) {
        m_agreed_start = now() + sync_delay;
        send(message(sync)
                 .set("timestamp", encode_time(now(), TimeScale::ntp))
                 .set("delay", sync_delay.count()));
    }
}

void DatagramSession::tell(const Event& event)
{
    switch (event.kind) {
    case Kind::mode: send(message(status_update).set("mode", m_modes(event.mode))); break;
    case Kind::new_maze: send_maze(); break;
    case Kind::ate_food:
    case Kind::ate_pill:
    case Kind::ate_ghost: send_eat(event); break;
    case Kind::visitor_ate_ghost: send(message(foreign_pacman_ate_ghost).set("ghost", event.ghost)); break;
    case Kind::went_away: send(message(pacman_arrived)); break;
    case Kind::came_back: send(message(pacman_left)); break;
    case Kind::died:
        send(message(pacman_died));
        send(message(lives_update));
        break;
    case Kind::put_at_start:
        send(message(pacman_go_home));
        if (event.abroad) {
            send(message(pacman_left));
        }
        break;
    case Kind::false_credit:
    case Kind::dismissed_visitor: break; // a visitor goes by itself on NEXT_LEVEL_WAIT
    }
}

void DatagramSession::send(MessageBuilder& message)
{
    const Layout& layout = m_counters.number(message).layout();
    if (layout.acknowledged) {
        m_channel.send(layout, message.encode(), layout.copies, now());
    } else {
        message.append_to(m_datagram);
    }
}

bool DatagramSession::expects_more() const
{
    // So many resends are not all lost, on any network that a game can be played on.
    constexpr int unlikely_losses = 15;
    return now() - m_last_acknowledged < unlikely_losses * dialect().acknowledgement->resend_interval();
}

void DatagramSession::send_maze()
{
    for (MessageBuilder& square : maze_messages(message(maze_setup).layout(), m_game.maze())) {
        send(square);
    }
}

void DatagramSession::send_eat(const Event& event)
{
    Eaten eaten = local_ghost;
    if (event.kind == Kind::ate_food) {
        eaten = event.abroad ? away_food : local_food;
    } else if (event.kind == Kind::ate_pill) {
        eaten = event.abroad ? away_pill : local_pill;
    }
    send(place(message(eat), event.cell).set("eaten", eaten));
}

void DatagramSession::send_periodic(const Layout& layout)
{
    MessageBuilder& update = builder(layout);
    if (layout.type == pacman_update) {
        place(update, m_game.pacman().cell()).set("heading", m_headings(m_game.pacman().direction));
        send(update.set("away", m_game.is_away()));
    } else if (layout.type == ghost_update) {
        for (std::size_t index = 0; index < m_game.ghosts().size(); ++index) {
            const Ghost& ghost = m_game.ghosts()[index];
            send(place(update, ghost.cell()).set("ghost", index).set("heading", m_headings(ghost.direction)));
        }
    } else {
        send(update.set("score", m_game.score()));
    }
    if (!m_datagram.empty()) {
        m_host.send_to(m_remote, m_datagram);
        m_datagram.clear();
    }
}

void DatagramSession::on_datagram(const Endpoint& from, Bytes bytes)
{
    if (from.address != m_remote.address || ending()) {
        return;
    }
    m_answered = true;
    m_datagram_framer.feed(bytes);
    while (const Message* message = next_in_datagram()) {
        if (is_acceptable(*message)) {
            receive(*message);
        }
    }
    tell_news();
    advance_handshake();
}

void DatagramSession::receive(const Message& message)
{
    const std::uint64_t type = message.layout->type;
    if (type > maze_setup && !m_opened && !m_squares_heard.all()) {
        discard(message, "the whole maze must come first");
        return;
    }
    note_heard();
    if (type == acknowledgement) {
        m_channel.on_acknowledgement(message, now());
        return;
    }
    const Layout& layout = *message.layout;
    const SequenceWindow::Age age =
        m_received[layout.index].admit(message.values[*layout.seq_field].raw, seq_mask(layout));
    if (layout.acknowledged && age != SequenceWindow::Age::older) {
        m_channel.acknowledge(message);
        m_last_acknowledged = now();
    }
    if (age == SequenceWindow::Age::newer) {
        hear(message);
    } else if (age == SequenceWindow::Age::older) {
        discard(message, "its sequence number is older than the last of its type");
    }
}

void DatagramSession::hear(const Message& message)
{
    switch (message.layout->type) {
    case maze_setup: hear_square(message); break;
    case sync: hear_sync(message); break;
    case pacman_update: hear_pacman(message); break;
    case pacman_arrived: m_game.hear_away(true); break;
    case pacman_left: m_game.hear_away(false); break;
    case pacman_died: m_game.hear_alive(false); break;
    case pacman_go_home: m_game.hear_alive(true); break;
    case ghost_update: hear_ghost(message); break;
    case eat: hear_eat(message); break;
    case foreign_pacman_ate_ghost: m_game.hear_we_ate_ghost(message.number("ghost")); break;
    case score_update: m_game.hear_score(static_cast<std::uint32_t>(message.number("score"))); break;
    case lives_update: m_game.hear_lives(std::max(0, *m_game.other().lives - 1)); break;
    default: m_game.hear_mode(m_modes.meaning(message.number("mode")));
    }
}

void DatagramSession::hear_square(const Message& message)
{
    const Cell cell{static_cast<int>(message.number("column")), static_cast<int>(message.number("row"))};
    const Value& object = message["object"];
    m_game.hear_square(cell, pacman::square_of_object(object.field->label_of(object.raw)));
    m_squares_heard.set(index_of(cell));
}

void DatagramSession::hear_sync(const Message& message)
{
    if (sends_sync()) {
        discard(message, "we are the side that sends it");
    } else if (!m_agreed_start) {
        const Value& stamp = message["timestamp"];
        // A stamp near the end of time must not overflow.
        m_agreed_start = std::min(decode_time(stamp.raw, scale_of(*stamp.field, stamp.raw)), never / 2) +
                         std::chrono::seconds(message.number("delay"));
    }
}

void DatagramSession::hear_pacman(const Message& message)
{
    const Point at = centre_of(cell_of(message));
    if (at != m_game.other().pacman.at) {
        m_game.hear_alive(true); // PACMAN_DIED may have been overtaken by its PACMAN_GO_HOME
    }
    m_game.hear_away(message.number("away") == 1);
    m_game.hear_pacman(at, m_headings.meaning(message.number("heading")));
}

/// The dialect does not carry a ghost's mode, so it is told from the maze's.
void DatagramSession::hear_ghost(const Message& message)
{
    const std::size_t index = message.number("ghost");
    GhostMode mode = GhostMode::chase;
    if (m_game.other().mode == Mode::frighten) {
        mode = m_game.other().ghosts[index].mode == GhostMode::eyes ? GhostMode::eyes : GhostMode::frighten;
    }
    m_game.hear_ghost(index,
                      {centre_of(cell_of(message)), m_headings.meaning(message.number("heading")), mode});
}

void DatagramSession::hear_eat(const Message& message)
{
    const std::uint64_t eaten = message.number("eaten");
    if (eaten == away_food || eaten == away_pill) {
        m_game.hear_eaten_here(cell_of(message));
    } else if (eaten != local_ghost) {
        m_game.hear_eaten_there(cell_of(message));
    }
}

} // namespace pacshark::game
