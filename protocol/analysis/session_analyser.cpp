#include "protocol/analysis/session_analyser.hpp"

#include "protocol/base/text.hpp"
#include "protocol/checks/mazewar/mazewar_check.hpp"
#include "protocol/checks/pacman/pacman_check.hpp"
#include "protocol/checks/wire_check.hpp"
#include "protocol/detection/detection.hpp"
#include "protocol/games/pacman/password.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using pacman::Fact;

constexpr Duration play_without_positions = 2s;
constexpr std::uint64_t messages_to_settle = 500;
constexpr Duration longest_reconnection = 60s;

std::unique_ptr<GameCheck> make_check(const Dialect& dialect, FindingLog& log, SessionContext& context,
                                      const ConnectionInfo& info)
{
    if (dialect.game == "pacman") {
        return pacman::make_check(log, info.from_start, context.keep_history);
    }
    if (dialect.game == "mazewar") {
        return mazewar::make_check(log);
    }
    if (dialect.game == "lab4") {
        return lab4::make_check(log, info, context.ids);
    }
    return nullptr;
}

PieceKind piece_kind(const RawPiece& raw)
{
    switch (raw.shape) {
    case PieceShape::whole:
    case PieceShape::wrong_size:
    case PieceShape::short_form: return PieceKind::message;
    case PieceShape::cut_by_sender:
    case PieceShape::cut_by_capture:
        return raw.message->layout != nullptr ? PieceKind::partial : PieceKind::skipped;
    case PieceShape::padding: return PieceKind::padding;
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

/// Hands a datagram's pieces to its session.
class DatagramPieces final : public RawPieceSink {
public:
    DatagramPieces(SessionAnalyser& session, Origin& origin) : m_session(session), m_origin(origin) {}

    DialectChoice& choice() override { return m_session.choice(); }
    void take(const RawPiece& raw, const TolerantReader& reader) override
    {
        m_session.take(raw, reader, m_origin);
    }

private:
    SessionAnalyser& m_session;
    Origin& m_origin;
};

} // namespace

SessionAnalyser::SessionAnalyser(SessionContext& context, std::uint32_t number,
                                 std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                 Stamp stamp)
    : m_context(context), m_number(number), m_choice(std::move(candidates)),
      m_summary{
          .peers = {info.client, info.server}, .first = stamp, .last = stamp, .from_start = info.from_start},
      m_log([this](const Occurrence& occurrence) { m_context.observer.on_finding(occurrence, *this); },
            context.observer.wants_occurrences()),
      m_diagnoser(context.budget ? std::make_unique<SessionDiagnoser>(*this, *context.budget, info) : nullptr)
{
    start_checks();
    if (dialect().is_as_built()) {
        use(stated_diagnosis(dialect()));
    }
}

void SessionAnalyser::start_checks()
{
    m_handshake.emplace(m_log);
    m_sequences.emplace(m_log, m_summary);
    m_stops.emplace(m_log, m_summary);
    m_game_check =
        make_check(dialect(), m_log, m_context,
                   {m_summary.peers[Side::client], m_summary.peers[Side::server], m_summary.from_start});
    if (!m_summary.from_start) {
        m_log.add_gap({.from = {0, game_start}, .until = capture_start});
    }
}

bool SessionAnalyser::may_resume_another() const
{
    const std::vector<const Dialect*>& candidates = m_choice.candidates();
    return m_has_connection && m_summary.from_start && !m_has_maze &&
           std::any_of(candidates.begin(), candidates.end(),
                       [](const Dialect* dialect) { return dialect->reconnects; });
}

bool SessionAnalyser::settled() const
{
    return m_finished || is_gone() || (!m_on_probation && m_choice.settled() && !may_resume_another());
}

std::vector<MeasuredRate> SessionAnalyser::rates() const
{
    std::vector<MeasuredRate> rates;
    for (const std::optional<RateCheck>& meter : m_rate_checks) {
        if (meter) {
            meter->append_rates(rates);
        }
    }
    return rates;
}

std::vector<GamePart> SessionAnalyser::parts() const
{
    std::vector<GamePart> parts = m_game_check ? m_game_check->parts(dialect()) : std::vector<GamePart>();
    if (parts.empty()) {
        for (const Layout& layout : dialect().layouts) {
            parts.push_back({layout.name, m_summary.sent[Side::client].has(layout) ||
                                              m_summary.sent[Side::server].has(layout)});
        }
    }
    return parts;
}

std::string SessionAnalyser::awaited_by(Side side, Duration silence) const
{
    if (const Layout* unanswered = m_acknowledgements ? m_acknowledgements->being_resent(side) : nullptr) {
        return "an acknowledgement of " + unanswered->name;
    }
    return m_stops->owed_by(other(side), dialect(), m_game_check.get(), silence);
}

inline const SessionAnalyser::Traits& SessionAnalyser::traits_of(const Layout& layout)
{
    if (layout.index >= m_traits.size()) {
        m_traits.resize(layout.dialect->layouts.size());
    }
    Traits& traits = m_traits[layout.index];
    if (traits.layout != &layout) {
        traits = {&layout, swappable_field(layout),
                  layout.opens || layout.says(Fact::password) || layout.says(Fact::maze) ||
                      layout.says(Fact::start)};
    }
    return traits;
}

void SessionAnalyser::note_stamp(Stamp stamp)
{
    if (stamp.frame >= m_summary.last.frame) {
        m_summary.last = {stamp.frame, std::max(stamp.time, m_summary.last.time)};
    }
}

inline void SessionAnalyser::tally(const RawPiece& raw, Side from)
{
    SideTotals& totals = m_summary.sent[from];
    const Layout& layout = *raw.message->layout;
    if (layout.index >= totals.by_layout.size()) {
        totals.by_layout.resize(layout.dialect->layouts.size());
    }
    ++totals.messages;
    ++totals.by_layout[layout.index].count;
    totals.by_layout[layout.index].bytes += raw.wire.size();
}

void SessionAnalyser::take(const RawPiece& raw, const TolerantReader& reader, Origin& origin)
{
    const AsBuilt& built = m_diagnosis.built[origin.from];
    const Message* meant = !built.layouts.empty() && raw.shape == PieceShape::whole
                               ? m_menders[origin.from].mend(*raw.message, built)
                               : nullptr;
    if (meant == nullptr) {
        return take_as_meant(raw, reader, origin);
    }
    RawPiece mended = raw;
    mended.message = meant;
    mended.reading.repaired = true;
    take_as_meant(mended, reader, origin);
}

void SessionAnalyser::take_as_meant(const RawPiece& raw, const TolerantReader& reader, Origin& origin)
{
    const PieceKind kind = piece_kind(raw);
    // Filled in place, as zeroing a new one for each message is slow.
    Piece& piece = m_piece;
    piece.kind = kind;
    piece.wire = raw.wire;
    piece.message = kind <= PieceKind::partial ? raw.message : nullptr;
    piece.from = origin.from;
    piece.transport = origin.transport;
    piece.route = origin.route;
    piece.stamp = origin.stamp;
    piece.offset = std::exchange(origin.offset, origin.offset + raw.wire.size());
    piece.ordinal = m_context.next_ordinal++;
    piece.repeat = false;
    piece.prefix = raw.reading.prefix + raw.reading.known_prefix;
    piece.rewritten = raw.reading.swap != 0 || raw.reading.repaired;
    m_log.move_to({origin.stamp, piece.ordinal});
    note_stamp(origin.stamp);
    m_log.set_layout(piece.message != nullptr ? piece.message->layout : nullptr);
    m_summary.sent[origin.from].bytes += raw.wire.size();
    if (!m_diagnosis.causes.empty()) {
        report_causes(raw, origin);
    }
    if (raw.reading.misfit && piece.message != nullptr) {
        m_log.report({FindingId::out_of_range, origin.from, piece.message->layout->index}, [&] {
            return fmt::format("{} has a value that does not fit in its field, even after Pacshark has "
                               "corrected for the likely cause",
                               piece.message->layout->name);
        });
    }
    if (origin.transport == Transport::tcp) {
        m_stops->on_piece(raw, origin.from);
    }

    const Layout*& previous = m_previous[origin.from][origin.transport];
    if (!is_sound(raw)) {
        report_wire_faults(raw, reader, {origin.from, origin.transport, previous}, m_log);
        if (origin.transport == Transport::tcp) {
            m_desync_checks[origin.from].on_trouble(raw, previous, m_summary.sent[origin.from].messages,
                                                    origin.from, m_log);
        }
        m_misread = m_misread || (raw.reading.prefix > 0 && raw.shape == PieceShape::wrong_size) ||
                    m_desync_checks[origin.from].reported();
    }
    previous = kind == PieceKind::message ? raw.message->layout : nullptr;
    if (kind == PieceKind::message) {
        tally(raw, origin.from);
        piece.repeat = check(raw, origin, piece);
    } else if (kind != PieceKind::padding && raw.shape != PieceShape::junk) {
        // It could have been any message, even one meant for the other transport.
        lose_track(origin.from, std::nullopt, m_log.here().stamp);
    }
    m_last_heard[origin.from][origin.transport] = m_log.here().stamp;
    m_context.observer.on_piece(piece);
}

inline bool SessionAnalyser::check(const RawPiece& raw, const Origin& origin, const Piece& piece)
{
    const Message& message = *raw.message;
    const Layout& layout = *message.layout;
    const Traits& traits = traits_of(layout);
    Arrival arrival{message, origin.from, m_log.here().stamp.time};
    arrival.disputed = origin.transport == Transport::tcp && m_choice.disputed();

    if (traits.swappable && message.complete() && may_be_swapped(message.values[*traits.swappable])) {
        report_swapped_values(message, origin.from, m_log);
    }

    if (layout.seq_field && message.complete()) {
        m_sequences->on_message(arrival);
    }

    if (traits.milestone) {
        note_milestone(arrival);
    }
    m_handshake->on_message(arrival);
    if (!m_choice.settled()) {
        narrow_dialect(arrival);
    } else if (layout.dialect == &m_choice.best()) {
        if (layout.dialect->acknowledgement) {
            follow_acknowledgements(arrival, piece);
        }
        if (layout.rate > 0 && arrival.novelty == Novelty::fresh && !layout.sender_field) {
            std::optional<RateCheck>& meter = m_rate_checks[origin.from];
            (meter ? *meter : meter.emplace(m_log, *layout.dialect, origin.from))
                .on_message(arrival, m_game_check ? m_game_check->activity(origin.from) : Activity::unknown);
        }
    }
    // Where other messages are not laid out as described, only a maze is too large to fit by chance.
    if (m_game_check && raw.shape != PieceShape::wrong_size && (!m_misread || traits.milestone)) {
        m_game_check->on_message(arrival);
    } else if (m_game_check) {
        m_game_check->on_unreadable(origin.from, layout);
    }
    return arrival.novelty == Novelty::repeat;
}

void SessionAnalyser::note_milestone(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    if (m_has_maze && m_has_started) {
        return;
    }
    m_has_maze = m_has_maze || layout.says(Fact::maze);
    m_has_started = m_has_started || layout.says(Fact::start);
    if (arrival.from == Side::client) {
        m_password = pacman::password_of(arrival.message).value_or(m_password);
    }
}

void SessionAnalyser::narrow_dialect(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    if (!traits_of(layout).milestone && (m_has_started || !m_summary.from_start)) {
        m_first_play = m_first_play.value_or(arrival.time);
        if (arrival.time - *m_first_play >= play_without_positions && !layout.says(Fact::mode)) {
            m_choice.drop_periodic();
        }
    }
    if (m_summary.sent[arrival.from].messages >= messages_to_settle && !m_has_gaps) {
        m_choice.settle(m_choice.best());
    }
}

void SessionAnalyser::follow_acknowledgements(const Arrival& arrival, const Piece& piece)
{
    const AcknowledgementRule& rule = *arrival.layout().dialect->acknowledgement;
    if (!m_acknowledgements) {
        m_acknowledgements.emplace(m_log, m_summary.sent, rule, m_summary.from_start);
    }
    if (const auto answered = m_acknowledgements->on_message(arrival)) {
        m_context.observer.on_acknowledged(*answered->anchor.piece, m_log.as_captured(answered->anchor.stamp),
                                           piece);
    } else if (&arrival.layout() == rule.layout && arrival.message.complete()) {
        if (const Layout* layout = m_acknowledgements->acknowledged_layout(arrival)) {
            m_handshake->note_sent(other(arrival.from), *layout);
        }
    }
}

void SessionAnalyser::take_datagram(const Datagram& datagram, Side from, Stamp stamp)
{
    if (m_diagnoser) {
        m_diagnoser->on_bytes(Transport::udp, {from, stamp, datagram.payload.size()}, datagram.payload);
        if (datagram.missing > 0) {
            m_diagnoser->on_bytes(Transport::udp,
                                  {from, stamp, datagram.missing, 0, GapCause::snapshot_length}, {});
        }
    }
    read_datagram(datagram, from, stamp);
    review_if_due(false);
}

void SessionAnalyser::read_datagram(const Datagram& datagram, Side from, Stamp stamp)
{
    m_last_datagram[from] = stamp.time;
    Origin origin{from, Transport::udp, datagram.route, stamp};
    DatagramPieces pieces(*this, origin);
    m_datagram_framers[from].feed(pieces, m_choice.best(), datagram.payload, datagram.missing == 0);
    if (datagram.missing > 0) {
        on_gap(from, Transport::udp, datagram.missing, GapCause::snapshot_length, stamp);
        // The same length cuts every long datagram, and may hide an acknowledgement in any of them.
        m_log.add_gap({.from = {0, game_start}, .until = never, .kind = GapKind::outage});
    }
}

void SessionAnalyser::lose_track(Side side, std::optional<Transport> transport, Stamp from)
{
    m_log.add_gap({side, transport, from, m_log.here().stamp.time});
    m_first_play.reset();
    m_has_gaps = true;
    if (m_rate_checks[side]) {
        m_rate_checks[side]->spoil();
    }
    if (m_game_check) {
        m_game_check->on_gap(side);
    }
}

void SessionAnalyser::doubt_start(Side side)
{
    lose_track(side, Transport::tcp, {0, game_start});
}

void SessionAnalyser::on_gap(Side from, Transport transport, std::uint64_t length, GapCause cause,
                             Stamp stamp)
{
    m_log.move_to({stamp, std::nullopt});
    note_stamp(stamp);
    m_log.report({FindingId::capture_gap, from, static_cast<std::uint32_t>(cause)}, [&] {
        return cause == GapCause::snapshot_length
                   ? fmt::format("The capture's snapshot length cut {} off this packet; capture with -s 0",
                                 counted(length, "byte"))
                   : fmt::format("The capture missed {} that the {} sent before this packet",
                                 counted(length, "byte"), name_of(from));
    });
    m_stops->on_gap(from);
    lose_track(from, transport, m_last_heard[from][transport]);
}

void SessionAnalyser::on_copy(Side from, Stamp stamp)
{
    if (!std::exchange(m_has_copies, true)) {
        m_log.move_to({stamp, std::nullopt});
        m_log.report({FindingId::capture_copies, from}, [] {
            return std::string("The capture has each packet more than once, which can happen with tcpdump -i "
                               "any or pktmon. The copies are ignored");
        });
    }
}

void SessionAnalyser::disown_datagrams(Side from, Stamp since)
{
    m_diagnoser.reset();
    m_log.add_gap({from, Transport::udp, since, m_log.here().stamp.time});
    m_sequences->forget(from, Transport::udp);
    m_last_datagram[from].reset();
    if (m_rate_checks[from]) {
        m_rate_checks[from]->spoil();
    }
    if (m_game_check) {
        m_game_check->forget_positions(from);
    }
}

void SessionAnalyser::on_connect()
{
    m_has_connection = true;
    m_closed.reset();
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
    m_stops->on_close(from, closing, m_game_check && m_game_check->activity(from) == Activity::playing);
    if (m_game_check) {
        m_game_check->on_close(from);
    }
}

/// Only a note, since a capture filter on a port can hide one side's datagrams.
void SessionAnalyser::note_silent_side()
{
    constexpr std::uint64_t telling_count = 200;
    for (const Side side : both_sides) {
        const std::uint64_t others = m_summary.sent[other(side)].numbered;
        if (m_has_connection && m_summary.sent[side].messages > 0 && !has_datagrams_from(side) &&
            has_datagrams_from(other(side)) && others >= telling_count) {
            m_log.report({.id = FindingId::rate, .by = side, .severity = Severity::note}, [&] {
                return fmt::format(
                    "The {0} sent {1} messages on UDP, but the {2} sent none. Either the {2} does not send "
                    "them, or it sends them to another host, or the capture's filter hid them",
                    name_of(other(side)), others, name_of(side));
            });
        }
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
    note_silent_side();
    m_ports.finish(dialect(), m_has_connection);
    m_handshake->finish();
    if (m_acknowledgements) {
        m_acknowledgements->finish();
    }
    if (m_game_check) {
        m_game_check->finish();
        m_stops->finish(m_choice.candidates(), *m_game_check, port_owner(), m_context.peers_apart);
    }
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
    m_was_reset = false;
    m_latest_client = newer.m_summary.peers[Side::client];
    on_connect();
}

} // namespace pacshark
