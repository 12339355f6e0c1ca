#include "reference-game/pacman/stream_session.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

constexpr Duration sync_lead = 1s;
constexpr Duration retry_interval = 500ms;

/// How long our maze waits for a message that the other side is free not to send first.
constexpr Duration courtesy = 300ms;

/// A relay says nothing until a second player has come.
constexpr Duration client_handshake_timeout = 60s;

} // namespace

MessageBuilder sync_start(const Dialect& dialect, Time now)
{
    MessageBuilder sync(dialect.layout("SYNC_START"));
    sync.set("start_time", std::chrono::floor<std::chrono::seconds>(now + sync_lead).count());
    return sync;
}

StreamSession::StreamSession(Host& host, const Settings& settings, Side side, const Endpoint& remote,
                             std::uint64_t seed)
    : PeerSession(host, settings, side, remote, seed, EatReporter::owner),
      m_password(dialect().layout("PASSWORD_EXCHANGE")), m_sync(dialect().layout("SYNC_START")),
      m_maze(dialect().layout("MAZE_UPDATE")), m_binding(dialect(), settings.first_seq)
{
    m_deadline = now() + timeout();
}

StreamSession::StreamSession(Host& host, const Settings& settings, const Endpoint& server)
    : StreamSession(host, settings, Side::client, server, settings.seed)
{
    m_retry_time = now();
}

StreamSession::StreamSession(Host& host, const Settings& settings, ConnectionId link, const Endpoint& client,
                             std::uint64_t seed, FindSuspended find_suspended)
    : StreamSession(host, settings, Side::server, client, seed)
{
    m_link = link;
    m_stage = Stage::password;
    m_find_suspended = std::move(find_suspended);
    say("Connected");
}

void StreamSession::on_connected(ConnectionId, const Endpoint&)
{
    say("Connected to " + m_remote.to_string());
    m_stage = Stage::password;
    if (!has_played()) {
        m_deadline = now() + m_settings.timeout.value_or(client_handshake_timeout);
    }
    if (!dialect().channels[Transport::udp]) {
        m_maze_time = now() + courtesy;
    }
    send_password();
    flush();
}

void StreamSession::on_data(ConnectionId, Bytes bytes)
{
    note_heard();
    m_framer.feed(bytes);
    while (!ending()) {
        if (m_framer.skip(m_last_maze)) {
            continue;
        }
        const Framed* framed = m_framer.next();
        if (!framed) {
            break;
        }
        receive(*framed);
    }
    // A client that starts with another message is refused without waiting for the end of that.
    const Framed* begun =
        ending() || m_stage != Stage::password || m_side == Side::client ? nullptr : m_framer.unfinished();
    if (begun && begun->message.layout && begun->message.layout != &m_password) {
        receive_password(begun->message);
    }
    flush();
}

void StreamSession::receive(const Framed& framed)
{
    if (framed.ok()) {
        receive(framed.message);
    } else if (dialect().channels[Transport::udp]) {
        // Only hybrid says to ignore unassigned types. Their length cannot be known.
        complain("type", "Skipped a byte: " + framed.failure(dialect()));
    } else {
        end(Ending::peer_at_fault, "Closing, as the stream cannot be followed: " + framed.failure(dialect()));
    }
}

void StreamSession::receive(const Message& message)
{
    // A server of the tcp dialect need not answer the password.
    if (m_stage == Stage::password && message.layout != &m_password && m_side == Side::client &&
        !dialect().channels[Transport::udp]) {
        m_stage = Stage::maze;
    }
    if (m_stage == Stage::password) {
        receive_password(message);
    } else if (message.layout == &m_password) {
        discard(message, "the password is sent only once");
    } else if (!is_acceptable(message)) {
        return;
    } else if (message.layout == &m_sync) {
        receive_sync(message);
    } else if (m_stage == Stage::maze && message.layout == &m_maze) {
        receive_handshake_maze(message);
    } else if (m_stage == Stage::maze) {
        discard(message, "the maze must come first");
    } else {
        if (message.layout == &m_maze && m_maze.rate > 0) {
            m_last_maze.assign(message.bytes.begin(), message.bytes.end());
        }
        m_binding.hear(m_game, message);
        tell_news();
    }
}

void StreamSession::receive_password(const Message& message)
{
    if (message.layout != &m_password) {
        end(Ending::peer_at_fault,
            fmt::format("Closing: the first message must be {}, and this one reads as {}", m_password.name,
                        message.layout->name));
        return;
    }
    if (message.text("password") != m_settings.password) {
        // A near miss in the log would give the real one away.
        end(Ending::peer_at_fault, "Closing: the password is not ours");
        return;
    }
    is_acceptable(message);
    m_stage = Stage::maze;
    if (m_side == Side::server) {
        send_password();
        if (StreamSession* earlier = m_find_suspended(m_remote.address)) {
            // The client's maze will show whether it really is the same player.
            m_fresh_game = std::exchange(m_game, earlier->m_game);
            m_binding.next_seq = earlier->m_binding.next_seq;
            m_resumed = true;
            m_maze_time = now() + courtesy;
            earlier->retire();
            return;
        }
    }
    send_handshake_maze();
}

void StreamSession::receive_handshake_maze(const Message& message)
{
    const Maze maze = pacman::maze_of(message, message["maze"]);
    if (m_fresh_game && !m_maze_sent && is_play(m_game.other().mode) &&
        !is_eaten_down(m_game.other().maze, maze)) {
        m_game = *m_fresh_game;
        m_binding.next_seq = m_settings.first_seq;
        m_resumed = false;
    }
    m_fresh_game.reset();
    m_game.hear_maze(maze);
    send_handshake_maze();
    m_stage = Stage::sync;
    if (m_side == Side::server) {
        send(sync_start(dialect(), now()));
        open(std::chrono::floor<std::chrono::seconds>(now() + sync_lead));
    }
}

void StreamSession::receive_sync(const Message& message)
{
    if (m_side == Side::server) {
        discard(message, "only the server sends it");
    } else if (m_stage == Stage::maze) {
        discard(message, "the maze must come first");
    } else if (m_stage == Stage::sync) {
        open(std::chrono::seconds(message.number("start_time")));
    }
}

void StreamSession::open(Time start)
{
    m_stage = Stage::open;
    m_deadline = never;
    start_at(start, sync_lead);
}

void StreamSession::on_start()
{
    if (m_resumed) {
        say("The game goes on");
        m_binding.tell_standing(m_game);
    } else {
        say("The game begins");
        m_break_time = m_settings.break_at ? now() + *m_settings.break_at : never;
    }
}

void StreamSession::on_datagram(const Endpoint& from, Bytes bytes)
{
    if (from.address != m_remote.address || m_stage != Stage::open || ending()) {
        return;
    }
    m_datagram_framer.feed(bytes);
    while (const Message* message = next_in_datagram()) {
        m_datagram_source = from;
        note_heard();
        if (!is_acceptable(*message)) {
            continue;
        }
        if (m_received.admit(message->number("seq"), seq_mask(*message->layout)) ==
            SequenceWindow::Age::newer) {
            m_binding.hear(m_game, *message);
        } else {
            discard(*message, "its sequence number is not newer than the last");
        }
    }
    tell_news();
    flush();
}

void StreamSession::on_closed(ConnectionId, std::string_view failure)
{
    m_link = 0;
    const std::string how = failure.empty() ? "the other side closed it" : std::string(failure);
    if (m_stage == Stage::open && m_game.is_over()) {
        end(Ending::fine, "The other player has left");
    } else if (dialect().reconnects && has_played()) {
        suspend(how);
    } else if (m_stage == Stage::connecting) {
        end(Ending::failed, "No game: " + how);
    } else if (m_stage == Stage::open) {
        // A client may leave when it likes.
        end(m_side == Side::server ? Ending::fine : Ending::peer_at_fault, "The connection ended: " + how);
    } else {
        const bool refused = m_stage == Stage::password && m_side == Side::client;
        end(Ending::peer_at_fault,
            fmt::format("The connection ended while we waited for {}: {}{}", awaited(), how,
                        refused ? ". A server does that when the password is wrong" : ""));
    }
}

void StreamSession::suspend(std::string_view failure)
{
    if (m_stage == Stage::open) {
        say(fmt::format("Connection lost: {}. {}", failure,
                        m_side == Side::client ? "Reconnecting"
                                               : "The game is kept in case the client comes back"));
        m_deadline = now() + timeout();
    }
    pause();
    m_stage = Stage::suspended;
    m_retry_time = m_side == Side::client ? now() + retry_interval : never;
    m_resumed = true;
    m_maze_sent = false;
    m_framer = StrictFramer(dialect(), Transport::tcp);
    m_received = {};
}

Time StreamSession::next_timer() const
{
    return std::min({m_deadline, m_maze_time, m_retry_time, m_break_time});
}

void StreamSession::on_timer()
{
    if (m_deadline <= now()) {
        const Ending ending = m_stage == Stage::connecting                            ? Ending::failed
                              : m_stage == Stage::suspended && m_side == Side::server ? Ending::fine
                                                                                      : Ending::peer_at_fault;
        const std::string partial = m_framer.pending().empty()
                                        ? ""
                                        : "; only " + counted(m_framer.pending().size(), "byte") + " came";
        end(ending, fmt::format("Giving up: timed out waiting for {}{}", awaited(), partial));
    } else if (m_maze_time <= now()) {
        send_handshake_maze();
        flush();
    } else if (m_retry_time <= now()) {
        m_retry_time = never;
        m_link = m_host.connect(m_remote);
    } else if (m_break_time <= now()) {
        m_break_time = never;
        m_host.close(m_link, Closing::reset);
        on_closed(m_link, "we broke it as asked");
    }
}

std::string StreamSession::awaited() const
{
    switch (m_stage) {
    case Stage::password: return m_password.name;
    case Stage::maze: return m_maze.name;
    case Stage::sync: return m_sync.name;
    case Stage::suspended: return "the connection to come back";
    default: return "a connection to " + m_remote.to_string();
    }
}

void StreamSession::tell(const Event& event)
{
    m_binding.tell(m_game, event);
}

void StreamSession::send_periodic(const Layout& layout)
{
    m_binding.tell_periodic(m_game, layout);
    if (layout.transport == Transport::udp) {
        flush();
        send_datagram();
    }
}

void StreamSession::send_password()
{
    send(builder(m_password).set_text("password", m_settings.password));
}

void StreamSession::send_handshake_maze()
{
    m_maze_time = never;
    if (!std::exchange(m_maze_sent, true)) {
        m_binding.tell_maze(m_game);
    }
}

void StreamSession::send_datagram()
{
    const std::uint16_t server_port = m_side == Side::server ? *m_host.plan().stream_port : m_remote.port;
    const Endpoint to{m_remote.address, m_settings.peer_datagram_port.value_or(
                                            m_datagram_source ? m_datagram_source->port
                                                              : dialect().udp_port_beside(server_port))};
    // A client that shares our address cannot have our port too, so it has to speak first.
    if (!m_host.is_own(to)) {
        m_host.send_to(to, m_binding.output[Transport::udp]);
    }
    m_binding.output[Transport::udp].clear();
}

/// The tcp dialect marks the moment when both players have reached a new level.
void StreamSession::sync_new_level()
{
    const int level = std::min(m_game.levels_cleared(), m_game.other_levels_cleared());
    if (std::exchange(m_synced_level, level) < level && m_side == Side::server &&
        !dialect().channels[Transport::udp]) {
        send(sync_start(dialect(), now()));
    }
}

void StreamSession::flush()
{
    if (is_running()) {
        m_binding.tell_tally(m_game);
        sync_new_level();
    }
    ByteBuffer& output = m_binding.output[Transport::tcp];
    if (m_link != 0 && !output.empty()) {
        m_host.send(m_link, output);
    }
    output.clear();
}

void StreamSession::hang_up()
{
    if (m_link != 0) {
        m_host.close(std::exchange(m_link, 0), Closing::finished);
    }
}

} // namespace pacshark::game
