#include "protocol/analysis/session_analyser.hpp"

#include "protocol/analysis/datagram_matching.hpp"
#include "protocol/detection/detection.hpp"

#include <fmt/format.h>

#include <algorithm>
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

SessionAnalyser::SessionAnalyser(SessionContext& context, std::uint32_t number,
                                 std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                 Stamp stamp)
    : m_context(context), m_number(number),
      m_record{
          DialectChoice(std::move(candidates)),
          {.peers = {info.client, info.server}, .first = stamp, .last = stamp, .from_start = info.from_start},
          {},
          FindingLog(
              [this](const Occurrence& occurrence) {
                  m_context.reading.observer.on_finding(occurrence, *this);
              },
              context.reading.observer.wants_occurrences())},
      m_diagnoser(context.budget ? std::make_unique<Diagnoser>(*context.budget, context.known_dialects, info)
                                 : nullptr)
{
    if (dialect().is_as_built()) {
        m_record.choice.settle(dialect());
        m_record.repair.built = stated_builds(dialect());
    }
    m_reading.emplace(context.reading, m_record, this);
}

bool SessionAnalyser::may_resume_another() const
{
    return m_has_connection && summary().from_start && !m_reading->has_maze() &&
           std::ranges::any_of(choice().candidates(), &Dialect::reconnects);
}

bool SessionAnalyser::settled() const
{
    return m_finished || is_gone() || (!m_on_probation && choice().settled() && !may_resume_another());
}

std::vector<GamePart> SessionAnalyser::parts() const
{
    std::vector<GamePart> parts = game() != nullptr ? game()->parts(dialect()) : std::vector<GamePart>();
    if (parts.empty()) {
        for (const Layout& layout : dialect().layouts) {
            parts.push_back({layout.name, summary().sent[Side::client].has(layout) ||
                                              summary().sent[Side::server].has(layout)});
        }
    }
    return parts;
}

void SessionAnalyser::read_again(Repair repair, bool streams_have_ended)
{
    Observer& observer = m_context.reading.observer;
    observer.on_rereading(*this);
    m_record.log.start_again();
    m_record.repair = std::move(repair);
    m_record.summary.sent = {};
    // The first datagram may only now be seen to start a game.
    if (const auto first = kept()->first_datagram(); first && dialect().first_transport() == Transport::udp) {
        m_record.summary.from_start |=
            starts_game(dialect(), first->second, m_record.repair.built[first->first]);
    }
    m_reading.emplace(m_context.reading, m_record, this);
    m_framers = kept()->play(*m_reading, {.streams_have_ended = streams_have_ended});
    observer.on_reread(*this);
}

void SessionAnalyser::review_if_due(bool is_last)
{
    if (!m_diagnoser || is_gone() || (!is_last && m_diagnoser->is_idle(m_record))) {
        return;
    }
    if (m_diagnoser->is_due(m_record, is_last, m_on_probation, m_reading->progress().has_unfinished())) {
        Diagnosis diagnosis = m_diagnoser->diagnose(m_record, end());
        if (!m_diagnoser->has_the_start()) {
            for (Cause& cause : diagnosis.repair.causes) {
                cause.is_repaired = false;
                const Stamp first = m_record.log.as_captured(m_record.log.first_fault()->stamp);
                m_record.log.report(m_late_causes.emplace_back(std::move(cause)), {}, Anchor{first});
            }
        } else if (diagnosis.repair != m_record.repair) {
            m_record.choice = DialectChoice(std::move(diagnosis.candidates));
            read_again(std::move(diagnosis.repair), is_last);
        }
        m_record.log.set_remarks(std::move(diagnosis.remarks), std::move(diagnosis.closing));
    }
    if (is_last || !m_diagnoser->goes_on(m_record)) {
        m_diagnoser.reset();
    }
}

void SessionAnalyser::take_datagram(const Datagram& datagram, Side from, Stamp stamp)
{
    if (KeptTraffic* traffic = kept()) {
        traffic->add_datagram(datagram, from, stamp);
    }
    m_last_datagram[from] = stamp.time;
    m_reading->take_datagram(datagram, from, stamp);
    review_if_due(false);
}

void SessionAnalyser::on_copy(Side from, Stamp stamp)
{
    if (!std::exchange(m_has_copies, true)) {
        m_record.log.move_to({stamp});
        m_record.log.report({FindingId::capture_copies, from}, [] {
            return std::string("The capture has each packet more than once, which can happen with tcpdump -i "
                               "any, pktmon or mergecap. The copies are ignored");
        });
    }
}

void SessionAnalyser::disown_datagrams(Side from, Stamp since)
{
    m_diagnoser.reset();
    m_last_datagram[from].reset();
    m_reading->disown_datagrams(from, since);
}

void SessionAnalyser::on_connect()
{
    m_has_connection = true;
    m_closed.reset();
}

void SessionAnalyser::on_refused(std::uint64_t times)
{
    m_record.log.move_to({summary().first});
    for (; times > 0; --times) {
        m_record.log.report({FindingId::refused, Side::server}, [&] {
            return fmt::format("The connection to {} was refused: no program is listening there. The server "
                               "is not running, or listens on another port or address",
                               summary().peers[Side::server].to_string());
        });
    }
}

void SessionAnalyser::on_close(Side from, Closing closing, Stamp stamp)
{
    m_closed = m_closed.value_or(stamp.time);
    m_was_reset = m_was_reset || closing == Closing::reset;
    m_reading->on_close(from, closing, stamp);
}

SessionEnd SessionAnalyser::end() const
{
    SessionEnd end{
        .has_connection = m_has_connection, .peers_apart = m_context.peers_apart, .stayed = m_context.stayed};
    const auto is_at_home = [&](const Dialect* each) {
        return is_home_port(*each, Transport::tcp, summary().peers[Side::server].port);
    };
    if (const auto owner = std::ranges::find_if(m_context.known_dialects, is_at_home);
        owner != m_context.known_dialects.end() && m_has_connection && !is_at_home(&dialect())) {
        end.port_owner = *owner;
    }
    for (const Side side : both_sides) {
        end.has_segments[side] = m_last_idle[side].has_value();
        end.silence = std::max(end.silence, m_last_idle[side].value_or(Time{}) - summary().last.time);
    }
    return end;
}

void SessionAnalyser::finish()
{
    review_if_due(true);
    if (!std::exchange(m_finished, true) && !is_gone()) {
        m_ports.finish(dialect(), m_has_connection);
        m_reading->finish(end());
        m_record.log.close();
    }
}

void SessionAnalyser::absorb(SessionAnalyser& part, bool sides_swapped)
{
    part.m_merged_into = this;
    part.m_diagnoser.reset();
    m_record.log.absorb(part.m_record.log, sides_swapped);
    for (const Side side : both_sides) {
        add(m_record.summary.sent[side], part.summary().sent[sides_swapped ? other(side) : side]);
    }
    if (part.summary().first.frame < summary().first.frame) {
        m_record.summary.first = part.summary().first;
    }
}

bool SessionAnalyser::is_resumed_by(const SessionAnalyser& newer, const Message& maze, Side from, Time now,
                                    bool datagrams_in_doubt) const
{
    const std::string& password = m_reading->password();
    const bool could_reconnect =
        game() != nullptr && m_has_connection &&
        newer.summary().peers[Side::server] == summary().peers[Side::server] &&
        newer.summary().peers[Side::client].address == summary().peers[Side::client].address &&
        (password.empty() || password == newer.m_reading->password()) &&
        std::chrono::abs(now - summary().last.time) < longest_reconnection;
    if (!could_reconnect || !dialect().reconnects || !newer.choice().allows(dialect())) {
        return false;
    }
    // Programs that were restarted stop sending positions; a connection that broke under them does not.
    const Time last_datagram =
        std::max(m_last_datagram[Side::client], m_last_datagram[Side::server]).value_or(Time{});
    if (m_closed && !datagrams_in_doubt && last_datagram - *m_closed > 150ms && now - last_datagram < 150ms) {
        return true;
    }
    const GameCheck::ResumeMatch match = game()->resume_match(maze, from);
    return match == GameCheck::ResumeMatch::this_game ||
           (match == GameCheck::ResumeMatch::could_be_either && m_was_reset && !summary().from_start);
}

void SessionAnalyser::resume(SessionAnalyser& newer)
{
    absorb(newer, false);
    m_diagnoser.reset();
    m_framers.clear();
    ++m_record.summary.reconnections;
    m_reading->resume(*newer.m_reading);
    m_was_reset = false;
    m_latest_client = newer.summary().peers[Side::client];
    on_connect();
}

} // namespace pacshark
