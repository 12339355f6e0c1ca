// What a session makes of the bytes that arrive, valid or not.
#include "protocol/codec/wording.hpp"
#include "protocol/games/pacman/password.hpp"
#include "reference-game/pacman/session.hpp"

#include <fmt/format.h>

namespace pacshark::game {

using pacman::Fact;
using pacman::Slot;

void PeerSession::on_data(ConnectionId, Bytes bytes)
{
    note_heard();
    keep(other(m_side), Transport::tcp, bytes);
    m_stream_framer.feed(bytes);
    while (!m_ending) {
        if (m_stream_framer.skip(m_last_maze)) {
            continue;
        }
        const Framed* framed = m_stream_framer.next();
        if (framed == nullptr) {
            break;
        }
        // A message that ends at a line end or a stated length can be passed over exactly.
        if (framed->ok()) {
            receive(framed->message);
        } else if (dialect().channels[Transport::tcp]->skips_unknown ||
                   (framed->result.size > 0 && m_stage == Stage::open)) {
            complain("type", fmt::format("Skipped {}: {}", framed->result.size > 0 ? "a message" : "a byte",
                                         framed->failure(dialect())));
        } else {
            end(Ending::peer_at_fault,
                "Closing, as the stream cannot be followed: " + framed->failure(dialect()));
        }
    }
    // A client that starts with another message is refused without waiting for the end of that.
    const Framed* begun = !m_ending && m_side == Side::server ? m_stream_framer.unfinished() : nullptr;
    if (begun != nullptr && begun->message.layout != nullptr) {
        is_greeted(*begun->message.layout);
    }
    flush();
}

void PeerSession::on_datagram(const Endpoint& from, Bytes bytes)
{
    if (from.address != m_remote.address || !takes_datagrams()) {
        return;
    }
    keep(other(m_side), Transport::udp, bytes);
    m_datagram_framer.feed(bytes);
    while (const Framed* framed = m_ending ? nullptr : m_datagram_framer.next()) {
        if (framed->ok() || !has_stream()) {
            m_datagram_source = from;
        }
        if (framed->ok()) {
            receive(framed->message);
        } else {
            complain("datagram", "Discarded the rest of a datagram: " + framed->failure(dialect()));
        }
    }
    flush();
}

/// False, and on TCP the end of the session, if the other side has skipped its password or its answer to
/// ours.
bool PeerSession::is_greeted(const Layout& layout)
{
    const HandshakeProgress::Step* missing =
        m_stage == Stage::open ? nullptr : m_handshake.missing_before(layout);
    const bool is_refusal = layout.says(Fact::accept) && m_side == Side::client;
    if (missing == nullptr || missing->stage > HandshakeProgress::Step::Stage::answer || is_refusal) {
        return true;
    }
    if (layout.transport == Transport::tcp && missing->layout->transport == Transport::tcp) {
        end(Ending::peer_at_fault,
            fmt::format("Closing: the first message must be {}, and this one reads as {}",
                        missing->layout->name, layout.name));
    }
    return false;
}

/// Why the message is to be discarded unanswered; empty if it is not.
std::string PeerSession::objection_to(const Message& message)
{
    const Layout& layout = *message.layout;
    if (const Value* value = message.faulty ? message.first_fault(ValueFault::out_of_range) : nullptr) {
        return fault_text(message, *value);
    }
    if (const Value* value =
            message.faulty && !layout.says(Fact::password) ? message.first_fault() : nullptr) {
        complain("bits", fmt::format("Accepted a faulty {}: {}", layout.name, fault_text(message, *value)));
    }
    if (!layout.may_come_from(other(m_side)) ||
        (layout.says(Fact::start) && m_handshake.is_ours(layout) && !layout.says_maze())) {
        return "we are the side that sends it";
    }
    // A resent message of the handshake still wants its acknowledgement, and on TCP a state is not sent
    // twice.
    const bool is_harmless =
        layout.is_acknowledgement() ||
        (layout.acknowledged && m_handshake.expected(layout) == nullptr &&
         (layout.opens || layout.says(Fact::password) || layout.says(Fact::accept))) ||
        (layout.says(Fact::accept) && m_side == Side::client) ||
        (layout.transport == Transport::tcp && layout.rate == 0 && m_handshake.expected(layout) == nullptr &&
         std::ranges::none_of(layout.meaning.statements, &pacman::Statement::is_event));
    const HandshakeProgress::Step* missing =
        m_stage == Stage::open || is_harmless ? nullptr : m_handshake.missing_before(layout);
    if (missing != nullptr) {
        return missing->layout->says_maze() ? "the whole maze must come first"
                                            : missing->layout->name + " must come first";
    }
    return {};
}

void PeerSession::receive(const Message& message)
{
    const Layout& layout = *message.layout;
    if (layout.transport == Transport::tcp && !is_greeted(layout)) {
        return;
    }
    std::string objection = objection_to(message);
    MessageChannel::Admission admission{false, false};
    if (objection.empty()) {
        note_heard();
        admission = m_channel.admit(message);
        objection = admission.objection;
    }
    if (m_settings.witness != nullptr && (admission.events || !objection.empty())) {
        m_settings.witness->on_received(other(m_side), message, objection, now());
    }
    if (!objection.empty()) {
        complain(message.faulty ? "range" : objection,
                 fmt::format("Discarded {}: {}", layout.name, objection));
    }
    const HandshakeProgress::Step* step = m_stage == Stage::open ? nullptr : m_handshake.expected(layout);
    if (!admission.events || (m_stage != Stage::open && !check_password(message))) {
        return;
    }
    const std::optional<Maze> maze = layout.says_maze() ? m_listener.collect(message) : std::nullopt;
    if (step != nullptr && (maze || !layout.says_maze())) {
        m_handshake.mark(*step);
    }
    if (maze) {
        receive_maze(*maze, step != nullptr);
    }
    if (maze && layout.rate > 0 && layout.meaning.statements.size() == 1 &&
        layout.transport == Transport::tcp && pacman::messages_in_a_maze(layout) == 1) {
        m_last_maze.assign(message.bytes.begin(), message.bytes.end());
    }
    if (step != nullptr && layout.says(Fact::start)) {
        receive_start(message);
    }
    m_listener.hear(m_game, message, admission.states);
    tell_news();
    if (m_stage == Stage::handshake) {
        m_handshake.skip_optional();
        advance_handshake();
    }
}

/// False if that ends the session.
bool PeerSession::check_password(const Message& message)
{
    const auto accept = m_side == Side::client ? pacman::find_event(message, Fact::accept) : std::nullopt;
    const auto password =
        m_handshake.expected(*message.layout) != nullptr ? pacman::password_of(message) : std::nullopt;
    if (accept && !accept->get(Slot::accepted, true)) {
        end(Ending::peer_at_fault, "Closing: the server has refused the password");
    } else if (password && password != m_speaker.password()) {
        if (m_side == Side::server) {
            m_speaker.refuse_password();
        }
        m_is_stranger = !message.faulty;
        // A near miss in the log would give the real one away.
        end(Ending::peer_at_fault, message.faulty ? "Closing: " + message.layout->name + " is malformed"
                                                  : "Closing: the password is not ours");
    } else if (password) {
        take_over_suspended();
    }
    return !m_ending;
}

void PeerSession::receive_maze(const Maze& maze, bool is_first)
{
    if (is_first && m_fresh_game && is_play(m_game.other().mode) &&
        !is_eaten_down(m_game.other().maze, maze)) {
        m_game = *m_fresh_game;
        m_channel.counters = SequenceCounters(m_settings.first_seq);
        m_resumed = false;
    }
    m_fresh_game.reset();
    m_game.hear_maze(maze);
}

void PeerSession::receive_start(const Message& message)
{
    const pacman::Event start = pacman::find_event(message, Fact::start).value_or(pacman::Event(Fact::start));
    m_agreed_start = start.has(Slot::time) ? Time(start.get(Slot::time))
                                           : now() + std::chrono::milliseconds(start.get(Slot::delay));
}

} // namespace pacshark::game
