// A session's connection: making it, the handshake on it, its time-outs and its loss.
#include "protocol/base/text.hpp"
#include "reference-game/pacman/session.hpp"

#include <fmt/format.h>

namespace pacshark::game {

namespace {

using namespace std::chrono_literals;
using pacman::Fact;

/// How long our maze waits for a message that the other side is free not to send first.
constexpr Duration courtesy = 300ms;
constexpr Duration retry_interval = 500ms;
/// A relay says nothing until a second player has come.
constexpr Duration client_handshake_timeout = 60s;
/// A server that was started at the same moment may not have its port yet.
constexpr Duration refusal_patience = 2s;
/// With no start message, this lets the last of the handshake arrive before play does.
constexpr Duration unannounced_lead = 500ms;

} // namespace

bool PeerSession::takes_datagrams() const
{
    return !m_ending && (m_stage == Stage::open || !has_stream() ||
                         (m_stage == Stage::handshake && m_handshake.uses(Transport::udp)));
}

void PeerSession::on_connected(ConnectionId connection, const Endpoint&)
{
    say(m_side == Side::client ? "Connected to " + m_remote.to_string() : "Connected");
    m_connection = connection;
    m_stage = Stage::handshake;
    if (m_side == Side::client) {
        m_deadline =
            has_played() ? m_deadline : now() + m_settings.timeout.value_or(client_handshake_timeout);
        m_courtesy = now() + courtesy;
    } else if (dialect().saying(Fact::password) == nullptr) {
        take_over_suspended();
    }
    advance_handshake();
    flush();
}

void PeerSession::advance_handshake()
{
    while (m_stage == Stage::handshake && !m_ending) {
        const HandshakeProgress::Step* step = m_handshake.next_to_send(m_channel.is_idle());
        // The client's maze will show which game ours must be from.
        if (step == nullptr || (m_fresh_game && step->layout->says_maze())) {
            break;
        }
        m_handshake.mark(*step);
        if (const std::optional<Time> start = m_speaker.tell(m_game, *step->layout, now());
            start && !m_agreed_start) {
            m_agreed_start = start;
        }
    }
    if (m_stage == Stage::handshake && !m_ending && m_handshake.is_complete() && m_channel.is_idle()) {
        const Layout* start = dialect().saying(Fact::start);
        m_stage = Stage::open;
        m_deadline = m_courtesy = never;
        start_at(m_agreed_start.value_or(now() + unannounced_lead),
                 start != nullptr ? pacman::start_lead(*start) : unannounced_lead);
    }
}

void PeerSession::write(Transport transport, Bytes bytes)
{
    keep(m_side, transport, bytes);
    if (transport == Transport::tcp) {
        if (m_connection != 0) {
            m_host.send(m_connection, bytes);
        }
        return;
    }
    Endpoint to = m_remote;
    if (has_stream()) {
        const std::uint16_t server_port = m_side == Side::server ? *m_host.plan().stream_port : m_remote.port;
        to.port = m_settings.peer_datagram_port.value_or(
            m_datagram_source ? m_datagram_source->port : dialect().udp_port_beside(server_port));
    }
    // A client that shares our address cannot have our port too, so it has to speak first.
    if (!has_stream() || !m_host.is_own(to)) {
        m_host.send_to(to, bytes);
    }
}

Time PeerSession::next_timer() const
{
    const Time silence = !has_stream() && m_stage == Stage::handshake ? m_last_heard + timeout() : never;
    return std::min({m_deadline, m_courtesy, m_begin_time, m_break_time, m_channel.next_resend(), silence});
}

void PeerSession::on_timer()
{
    const bool is_silent = !has_stream() && m_stage == Stage::handshake && now() >= m_last_heard + timeout();
    if (const Layout* unanswered = m_channel.unanswered_since(is_silent ? now() : now() - timeout())) {
        give_up_on(*unanswered);
    } else if (m_deadline <= now() || is_silent) {
        give_up();
    } else if (m_courtesy <= now()) {
        m_courtesy = never;
        m_fresh_game.reset();
        m_handshake.skip_optional();
        advance_handshake();
    } else if (m_begin_time <= now() && has_stream()) {
        m_begin_time = never;
        m_connection = m_host.connect(m_remote);
    } else if (m_begin_time <= now()) {
        m_begin_time = never;
        say(m_side == Side::client ? "Starting a game with " + m_remote.to_string() : "Starting a game");
        m_stage = Stage::handshake;
        advance_handshake();
    } else if (m_break_time <= now()) {
        m_break_time = never;
        m_host.close(m_connection, Closing::reset);
        on_closed(m_connection, "we broke it as asked");
    } else {
        m_channel.resend();
    }
    m_channel.flush();
}

void PeerSession::give_up()
{
    const HandshakeProgress::Step* step = m_stage == Stage::handshake ? m_handshake.awaited() : nullptr;
    if (!has_stream() && !m_datagram_source) {
        return end(Ending::failed, fmt::format("Giving up: nobody answers at {}", m_remote.to_string()));
    }
    std::string detail;
    if (!m_stream_framer.pending().empty()) {
        detail = "; only " + counted(m_stream_framer.pending().size(), "byte") + " came";
    } else if (step != nullptr && step->layout->says(Fact::square)) {
        detail = fmt::format("; only {} of the maze's {} squares came", m_listener.squares_collected(),
                             dialect().meaning.maze.shape.squares());
    } else if (step != nullptr && step->layout->says(Fact::start) && !has_stream()) {
        detail = ". Through a relay, one of the two needs --sync";
    }
    end(m_stage == Stage::connecting                            ? Ending::failed
        : m_stage == Stage::suspended && m_side == Side::server ? Ending::fine
                                                                : Ending::peer_at_fault,
        fmt::format("Giving up: timed out waiting for {}{}", awaited(), detail));
}

void PeerSession::give_up_on(const Layout& unanswered)
{
    if (m_datagram_source || has_stream()) {
        end(Ending::peer_at_fault, fmt::format("Giving up: {} was not acknowledged in {:g} s",
                                               unanswered.name, to_seconds(timeout())));
    } else {
        give_up();
    }
}

std::string PeerSession::awaited() const
{
    if (m_stage == Stage::suspended) {
        return "the connection to come back";
    }
    const HandshakeProgress::Step* step = m_handshake.awaited();
    return m_stage == Stage::connecting ? "a connection to " + m_remote.to_string()
           : step != nullptr            ? step->layout->name
                                        : "an acknowledgement";
}

void PeerSession::on_refused()
{
    if (!has_stream() && now() - m_last_heard > refusal_patience) {
        end(m_datagram_source ? Ending::peer_at_fault : Ending::failed,
            fmt::format("Giving up: nobody is listening at {}", m_remote.to_string()));
    }
}

void PeerSession::on_closed(ConnectionId, std::string_view failure)
{
    m_connection = 0;
    if (m_post_mortem) {
        m_post_mortem->note_close(other(m_side), failure.empty() ? Closing::finished : Closing::reset);
    }
    const std::string how = failure.empty() ? "the other side closed it" : std::string(failure);
    if (m_stage == Stage::open && (m_game.is_over() || (!can_tell_the_end() && failure.empty()))) {
        end(Ending::fine, "The other player has left");
    } else if (dialect().reconnects && has_played()) {
        suspend(how);
    } else if (m_stage == Stage::connecting) {
        end(Ending::failed, "No game: " + how);
    } else if (m_stage == Stage::open) {
        // A client may leave when it likes.
        end(m_side == Side::server ? Ending::fine : Ending::peer_at_fault, "The connection ended: " + how);
    } else {
        const bool refused =
            m_side == Side::client && m_times_heard == 0 && dialect().saying(Fact::password) != nullptr;
        end(Ending::peer_at_fault,
            fmt::format(
                "The connection ended while we waited for {}: {}{}", awaited(), how,
                refused
                    ? ". A server does that when the password is wrong, or when it expects another dialect"
                    : ""));
    }
}

void PeerSession::suspend(std::string_view failure)
{
    if (m_stage == Stage::open) {
        say(fmt::format("Connection lost: {}. {}", failure,
                        m_side == Side::client ? "Reconnecting"
                                               : "The game is kept in case the client comes back"));
        m_deadline = now() + timeout();
    }
    m_metronome.pause();
    m_stage = Stage::suspended;
    m_begin_time = m_side == Side::client ? now() + retry_interval : never;
    m_courtesy = never;
    m_resumed = true;
    m_agreed_start.reset();
    m_handshake.restart();
    m_stream_framer = StrictFramer(dialect(), Transport::tcp, other(m_side));
    m_last_maze.clear();
    m_channel.forget_received();
}

void PeerSession::take_over_suspended()
{
    if (PeerSession* earlier = m_find_suspended ? m_find_suspended(m_remote.address) : nullptr) {
        // The client's maze will show whether it really is the same player.
        m_fresh_game = std::exchange(m_game, earlier->m_game);
        m_channel.counters = earlier->m_channel.counters;
        m_resumed = true;
        m_courtesy = now() + courtesy;
        earlier->m_ending = Ending::fine;
    }
}

} // namespace pacshark::game
