#include "protocol/analysis/followed_session.hpp"

#include "protocol/analysis/wire_faults.hpp"
#include "protocol/base/text.hpp"
#include "protocol/mazewar/rules.hpp"
#include "protocol/pacman/rules.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr Duration play_without_positions = 2s;
constexpr std::uint64_t messages_to_settle = 500;
constexpr Duration longest_reconnection = 60s;

std::unique_ptr<Rules> make_rules(const Dialect& dialect, FindingLog& log, SessionContext& context,
                                  const ConnectionInfo& info)
{
    if (dialect.game == "pacman") {
        return pacman::make_rules(log, info.from_start, context.keep_history);
    }
    if (dialect.game == "mazewar") {
        return mazewar::make_rules(log);
    }
    if (dialect.game == "lab4") {
        return lab4::make_rules(log, info, context.roster);
    }
    return nullptr;
}

PieceKind piece_kind(const Unit& unit)
{
    switch (unit.shape) {
    case Shape::whole:
    case Shape::wrong_size:
    case Shape::short_form: return PieceKind::message;
    case Shape::cut_by_sender:
    case Shape::cut_by_capture:
        return unit.message->layout != nullptr ? PieceKind::partial : PieceKind::skipped;
    case Shape::padding: return PieceKind::padding;
    default: return PieceKind::skipped;
    }
}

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

/// Hands a datagram's units to its session.
class DatagramUnits final : public UnitSink {
public:
    DatagramUnits(FollowedSession& session, const Origin& origin) : m_session(session), m_origin(origin) {}

    DialectChoice& choice() override { return m_session.choice(); }
    void take(const Unit& unit, const Reader& reader) override { m_session.take(unit, reader, m_origin); }

private:
    FollowedSession& m_session;
    const Origin& m_origin;
};

} // namespace

FollowedSession::FollowedSession(SessionContext& context, std::uint32_t number,
                                 std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                 Stamp stamp)
    : m_context(context), m_number(number), m_choice(std::move(candidates)),
      m_summary{
          .peers = {info.client, info.server}, .first = stamp, .last = stamp, .from_start = info.from_start},
      m_log(*this, context.observer), m_rules(make_rules(m_choice.best(), m_log, context, info))
{
    m_opening.begin(info.from_start);
}

bool FollowedSession::may_resume_another() const
{
    const std::vector<const Dialect*>& candidates = m_choice.candidates();
    return m_has_connection && m_summary.from_start && !m_has_maze &&
           std::any_of(candidates.begin(), candidates.end(),
                       [](const Dialect* dialect) { return dialect->reconnects; });
}

bool FollowedSession::settled() const
{
    return m_finished || merged() || (m_choice.settled() && !may_resume_another());
}

std::vector<MeasuredRate> FollowedSession::rates() const
{
    std::vector<MeasuredRate> rates;
    for (const std::optional<RateMeter>& meter : m_meters) {
        if (meter) {
            meter->append_rates(rates);
        }
    }
    return rates;
}

inline const FollowedSession::Traits& FollowedSession::traits_of(const Layout& layout)
{
    if (layout.index >= m_traits.size()) {
        m_traits.resize(layout.dialect->layouts.size());
    }
    Traits& traits = m_traits[layout.index];
    if (traits.layout != &layout) {
        traits = {&layout, swappable_field(layout),
                  layout.opens || layout.role == "password" || layout.role == "maze" ||
                      layout.role == "start"};
    }
    return traits;
}

void FollowedSession::note_stamp(Stamp stamp)
{
    if (stamp.frame >= m_summary.last.frame) {
        m_summary.last = {stamp.frame, std::max(stamp.time, m_summary.last.time)};
    }
}

inline void FollowedSession::tally(const Unit& unit, Side from)
{
    SideTotals& totals = m_summary.sent[from];
    const Layout& layout = *unit.message->layout;
    if (layout.index >= totals.by_layout.size()) {
        totals.by_layout.resize(layout.dialect->layouts.size());
    }
    ++totals.messages;
    ++totals.by_layout[layout.index].count;
    totals.by_layout[layout.index].bytes += unit.wire.size();
}

void FollowedSession::take(const Unit& unit, const Reader& reader, const Origin& origin)
{
    const PieceKind kind = piece_kind(unit);
    // Filled in place, as zeroing a new one for each message is slow.
    Piece& piece = m_piece;
    piece.kind = kind;
    piece.wire = unit.wire;
    piece.message = kind <= PieceKind::partial ? unit.message : nullptr;
    piece.from = origin.from;
    piece.transport = origin.transport;
    piece.route = origin.route;
    piece.stamp = origin.stamp;
    piece.ordinal = m_context.next_ordinal++;
    piece.repeat = false;
    piece.prefix = unit.reading.prefix;
    piece.swap = unit.reading.swap;
    m_log.move_to({origin.stamp, piece.ordinal});
    note_stamp(origin.stamp);
    m_summary.sent[origin.from].bytes += unit.wire.size();

    if (!is_sound(unit)) {
        report_wire_faults(unit, reader, {origin.from, origin.transport, m_previous[origin.from]}, m_log);
        if (origin.transport == Transport::tcp) {
            m_derailments[origin.from].on_trouble(unit, m_previous[origin.from],
                                                  m_summary.sent[origin.from].messages, origin.from, m_log);
        }
        m_misread = m_misread || (unit.reading.prefix > 0 && unit.shape == Shape::wrong_size) ||
                    m_derailments[origin.from].reported();
    }
    m_previous[origin.from] = kind == PieceKind::message ? unit.message->layout : nullptr;
    if (kind == PieceKind::message) {
        tally(unit, origin.from);
        piece.repeat = judge(unit, origin, piece);
    } else if (kind != PieceKind::padding && unit.shape != Shape::junk) {
        lose_track(origin.from);
    }
    m_context.observer.on_piece(piece);
}

inline bool FollowedSession::judge(const Unit& unit, const Origin& origin, const Piece& piece)
{
    const Message& message = *unit.message;
    const Layout& layout = *message.layout;
    const Traits& traits = traits_of(layout);
    Arrival arrival{message, origin.from, m_log.here().stamp.time};
    arrival.disputed = origin.transport == Transport::tcp && m_choice.disputed();

    if (traits.swappable && message.complete() && may_be_swapped(message.values[*traits.swappable])) {
        report_swapped_values(message, origin.from, m_log);
    }

    if (layout.seq_field && message.complete()) {
        m_sequences.on_message(arrival);
    }
    if (arrival.missed > 0 && origin.transport == layout.dialect->first_transport()) {
        m_opening.lose(origin.from);
    }
    if (traits.milestone) {
        note_milestone(arrival);
    }
    m_opening.on_message(arrival);
    if (!m_choice.settled()) {
        narrow_dialect(arrival);
    } else if (layout.dialect == &m_choice.best()) {
        if (layout.dialect->acknowledgement) {
            follow_acknowledgements(arrival, piece);
        }
        if (layout.rate > 0 && arrival.novelty == Novelty::fresh && !layout.sender_field) {
            std::optional<RateMeter>& meter = m_meters[origin.from];
            (meter ? *meter : meter.emplace(m_log, *layout.dialect, origin.from))
                .on_message(arrival, m_rules ? m_rules->activity(origin.from) : Activity::unknown);
        }
    }
    if (m_rules && unit.shape != Shape::wrong_size) {
        m_rules->on_message(arrival);
    }
    return arrival.novelty == Novelty::repeat;
}

void FollowedSession::note_milestone(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    if (m_has_maze && m_has_started) {
        return;
    }
    m_has_maze = m_has_maze || layout.role == "maze";
    m_has_started = m_has_started || layout.role == "start";
    if (const Value* password = arrival.message.find("password");
        password != nullptr && arrival.from == Side::client) {
        m_password = arrival.message.text(*password);
    }
    // With no connection to mark the start, a first number above 1 shows that earlier messages were missed.
    if (layout.opens && layout.transport == Transport::udp && layout.seq_field &&
        arrival.message.complete() && m_summary.sent[arrival.from].by_layout[layout.index].count == 1 &&
        arrival.message.values[*layout.seq_field].raw > 1) {
        m_opening.lose(arrival.from);
    }
}

void FollowedSession::narrow_dialect(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    if (!traits_of(layout).milestone && (m_has_started || !m_summary.from_start)) {
        m_first_play = m_first_play.value_or(arrival.time);
        if (arrival.time - *m_first_play >= play_without_positions && layout.role != "mode") {
            m_choice.drop_periodic();
        }
    }
    if (m_summary.sent[arrival.from].messages >= messages_to_settle && !m_has_holes) {
        m_choice.settle(m_choice.best());
    }
}

void FollowedSession::follow_acknowledgements(const Arrival& arrival, const Piece& piece)
{
    const AcknowledgementRule& rule = *arrival.layout().dialect->acknowledgement;
    if (!m_acknowledgements) {
        m_acknowledgements.emplace(m_log, m_summary.sent, rule, m_summary.from_start);
    }
    if (const auto answered = m_acknowledgements->on_message(arrival)) {
        m_context.observer.on_acknowledged(*answered->anchor.piece, m_log.as_captured(answered->anchor.stamp),
                                           piece);
    } else if (&arrival.layout() == rule.layout && arrival.message.complete()) {
        if (const Layout* layout = m_acknowledgements->acknowledged_layout(arrival.message)) {
            m_opening.note_sent(other(arrival.from), *layout);
        }
    }
}

void FollowedSession::take_datagram(const Datagram& datagram, Side from, Stamp stamp)
{
    m_last_datagram[from] = stamp.time;
    const Origin origin{from, Transport::udp, datagram.route, stamp};
    DatagramUnits units(*this, origin);
    m_datagram_framers[from].feed(units, m_choice.best(), datagram.payload, datagram.missing == 0);
    if (datagram.missing > 0) {
        on_gap(from, datagram.missing, GapCause::snapshot_length, stamp);
        for (const Side side : both_sides) {
            m_log.mute(side, {FindingId::unacked, FindingId::ack_unexpected, FindingId::no_retransmission});
        }
    }
}

void FollowedSession::lose_track(Side side)
{
    m_opening.lose(side);
    m_first_play.reset();
    m_has_holes = true;
    if (m_meters[side]) {
        m_meters[side]->spoil();
    }
    if (m_rules) {
        m_rules->on_gap(side);
    }
}

void FollowedSession::doubt_start(Side side)
{
    m_log.withdraw(FindingId::handshake_order, side);
    lose_track(side);
    if (m_rules) {
        m_rules->on_missed_start(side);
    }
}

void FollowedSession::on_gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp)
{
    m_log.move_to({stamp, std::nullopt});
    note_stamp(stamp);
    m_log.report({FindingId::capture_gap, from, static_cast<std::uint32_t>(cause)}, [&] {
        return cause == GapCause::snapshot_length
                   ? fmt::format("The capture's snapshot length cut {} off this packet; capture with -s 0",
                                 counted(length, "byte"))
                   : fmt::format("The capture lacks {} that the {} sent before this packet",
                                 counted(length, "byte"), name_of(from));
    });
    lose_track(from);
}

void FollowedSession::on_connect()
{
    m_has_connection = true;
    m_closed.reset();
}

void FollowedSession::on_close(Side from, Closing closing, Stamp stamp)
{
    m_log.move_to({stamp, std::nullopt});
    note_stamp(stamp);
    m_closed = m_closed.value_or(stamp.time);
    m_was_reset = m_was_reset || closing == Closing::reset;
    if (m_rules) {
        m_rules->on_close(from);
    }
}

/// Only a note, since a capture filter on a port can hide one side's datagrams.
void FollowedSession::note_silent_side()
{
    constexpr std::uint64_t telling_count = 200;
    for (const Side side : both_sides) {
        const std::uint64_t others = m_summary.sent[other(side)].numbered;
        if (m_has_connection && m_summary.sent[side].messages > 0 && !has_datagrams_from(side) &&
            has_datagrams_from(other(side)) && others >= telling_count) {
            m_log.report({.id = FindingId::rate, .by = side, .severity = Severity::note}, [&] {
                return fmt::format(
                    "The {0} sent {1} messages on UDP and the {2} none. Unless the capture's filter hid "
                    "them, the {2} does not send them, or sends them to another host",
                    name_of(other(side)), others, name_of(side));
            });
        }
    }
}

void FollowedSession::finish()
{
    if (std::exchange(m_finished, true) || merged()) {
        return;
    }
    note_silent_side();
    m_sockets.finish(dialect(), m_has_connection);
    m_opening.finish();
    if (m_acknowledgements) {
        m_acknowledgements->finish();
    }
    if (m_rules) {
        m_rules->finish();
    }
}

void FollowedSession::absorb(FollowedSession& part, bool sides_swapped)
{
    part.m_merged_into = this;
    m_log.absorb(part.m_log, sides_swapped);
    for (const Side side : both_sides) {
        add(m_summary.sent[side], part.m_summary.sent[sides_swapped ? other(side) : side]);
    }
    if (part.m_summary.first.frame < m_summary.first.frame) {
        m_summary.first = part.m_summary.first;
    }
}

bool FollowedSession::is_resumed_by(const FollowedSession& newer, const Message& maze, Side from,
                                    Time now) const
{
    const bool could_reconnect = m_rules && m_has_connection &&
                                 newer.m_summary.peers[Side::server] == m_summary.peers[Side::server] &&
                                 (m_password.empty() || m_password == newer.m_password) &&
                                 std::chrono::abs(now - m_summary.last.time) < longest_reconnection;
    if (!could_reconnect || !dialect().reconnects || !newer.m_choice.allows(dialect())) {
        return false;
    }
    // Programs that were restarted stop sending positions; a connection that broke under them does not.
    const Time last_datagram =
        std::max(m_last_datagram[Side::client], m_last_datagram[Side::server]).value_or(Time{});
    if (m_closed && last_datagram - *m_closed > 150ms && now - last_datagram < 150ms) {
        return true;
    }
    const Rules::Kinship kinship = m_rules->kinship(maze, from);
    return kinship == Rules::Kinship::this_game ||
           (kinship == Rules::Kinship::could_be_either && m_was_reset);
}

void FollowedSession::resume(FollowedSession& newer)
{
    absorb(newer, false);
    ++m_summary.reconnections;
    for (const Side side : both_sides) {
        m_rules->on_gap(side);
    }
    m_opening.resume(newer.m_opening);
    m_was_reset = false;
    m_latest_client = newer.m_summary.peers[Side::client];
    on_connect();
}

} // namespace pacshark
