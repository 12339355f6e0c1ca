// How a session's connections begin and end, and how its parts are joined.
#include "protocol/analysis/session_analyser.hpp"

#include "protocol/detection/detection.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr Duration longest_reconnection = 60s;

void add(SideTotals& sum, const SideTotals& part)
{
    sum.by_layout.resize(std::max(sum.by_layout.size(), part.by_layout.size()));
    for (std::size_t i = 0; i < part.by_layout.size(); ++i) {
        sum.by_layout[i].count += part.by_layout[i].count;
        sum.by_layout[i].bytes += part.by_layout[i].bytes;
    }
    sum.messages += part.messages;
    sum.bytes += part.bytes;
    sum.numbered += part.numbered;
    sum.lost += part.lost;
    sum.reordered += part.reordered;
}

} // namespace

void SessionAnalyser::on_connect()
{
    m_has_connection = true;
    m_closed.reset();
}

void SessionAnalyser::on_idle(Side from, Time time)
{
    m_last_idle[from] = std::max(m_last_idle[from].value_or(time), time);
}

void SessionAnalyser::on_refused(std::uint64_t times)
{
    m_log.move_to({m_summary.first, std::nullopt});
    for (; times > 0; --times) {
        m_log.report({FindingId::refused, Side::server}, [&] {
            return fmt::format("The connection to {} was refused: no program is listening there. The server "
                               "is not running, or listens on another port or address",
                               m_summary.peers[Side::server].to_string());
        });
    }
}

void SessionAnalyser::on_close(Side from, Closing closing, Stamp stamp)
{
    m_log.move_to({stamp, std::nullopt});
    note_stamp(stamp);
    m_closed = m_closed.value_or(stamp.time);
    m_was_reset = m_was_reset || closing == Closing::reset;
    m_reads->on_close(from, m_game_check && m_game_check->activity(from) == Activity::playing);
    m_progress->on_close(from, closing);
    if (m_game_check) {
        m_game_check->on_close(from);
    }
}

/// The dialect that a server on this port usually speaks, if the session's is not at home there.
const Dialect* SessionAnalyser::port_owner() const
{
    const auto is_at_home = [&](const Dialect* each) {
        return is_home_port(*each, Transport::tcp, m_summary.peers[Side::server].port);
    };
    const auto owner = std::ranges::find_if(m_context.known_dialects, is_at_home);
    return owner != m_context.known_dialects.end() && m_has_connection && !is_at_home(&dialect()) ? *owner
                                                                                                  : nullptr;
}

void SessionAnalyser::finish()
{
    review_if_due(true);
    if (std::exchange(m_finished, true) || is_gone()) {
        return;
    }
    m_ports.finish(dialect(), m_has_connection);
    m_handshake->finish();
    if (m_acknowledgements) {
        m_acknowledgements->finish();
    }
    if (m_game_check) {
        m_game_check->finish();
    }
    SessionEnd end{.has_connection = m_has_connection,
                   .port_owner = port_owner(),
                   .peers_apart = m_context.peers_apart,
                   .stayed = m_context.stayed};
    for (const Side side : both_sides) {
        end.has_segments[side] = m_last_idle[side].has_value();
        end.silence = std::max(end.silence, m_last_idle[side].value_or(Time{}) - m_summary.last.time);
        end.unanswered[side] = m_acknowledgements ? m_acknowledgements->being_resent(side) : nullptr;
    }
    m_progress->finish(end);
}

void SessionAnalyser::absorb(SessionAnalyser& part, bool sides_swapped)
{
    part.m_merged_into = this;
    part.m_diagnoser.reset();
    m_log.absorb(part.m_log, sides_swapped);
    for (const Side side : both_sides) {
        add(m_summary.sent[side], part.m_summary.sent[sides_swapped ? other(side) : side]);
    }
    if (part.m_summary.first.frame < m_summary.first.frame) {
        m_summary.first = part.m_summary.first;
    }
}

bool SessionAnalyser::is_resumed_by(const SessionAnalyser& newer, const Message& maze, Side from, Time now,
                                    bool datagrams_in_doubt) const
{
    const bool could_reconnect =
        m_game_check && m_has_connection &&
        newer.m_summary.peers[Side::server] == m_summary.peers[Side::server] &&
        newer.m_summary.peers[Side::client].address == m_summary.peers[Side::client].address &&
        (m_password.empty() || m_password == newer.m_password) &&
        std::chrono::abs(now - m_summary.last.time) < longest_reconnection;
    if (!could_reconnect || !dialect().reconnects || !newer.m_choice.allows(dialect())) {
        return false;
    }
    // Programs that were restarted stop sending positions; a connection that broke under them does not.
    const Time last_datagram =
        std::max(m_last_datagram[Side::client], m_last_datagram[Side::server]).value_or(Time{});
    if (m_closed && !datagrams_in_doubt && last_datagram - *m_closed > 150ms && now - last_datagram < 150ms) {
        return true;
    }
    const GameCheck::ResumeMatch resume_match = m_game_check->resume_match(maze, from);
    return resume_match == GameCheck::ResumeMatch::this_game ||
           (resume_match == GameCheck::ResumeMatch::could_be_either && m_was_reset && !m_summary.from_start);
}

void SessionAnalyser::resume(SessionAnalyser& newer)
{
    absorb(newer, false);
    m_diagnoser.reset();
    m_framers.clear();
    ++m_summary.reconnections;
    for (const Side side : both_sides) {
        m_log.add_gap({side, Transport::tcp, m_last_heard[side][Transport::tcp], m_log.here().stamp.time});
        m_game_check->on_gap(side);
        m_previous[side][Transport::tcp] = newer.m_previous[side][Transport::tcp];
    }
    m_handshake->resume(*newer.m_handshake);
    m_progress->on_reconnection();
    m_was_reset = false;
    m_latest_client = newer.m_summary.peers[Side::client];
    on_connect();
}

} // namespace pacshark
