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
    m_reads.emplace(m_log);
    m_game_check =
        make_check(dialect(), m_log, m_context,
                   {m_summary.peers[Side::client], m_summary.peers[Side::server], m_summary.from_start});
    m_progress.emplace(m_log, m_summary, m_choice, dialect().game == "pacman" ? m_game_check.get() : nullptr);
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

std::string SessionAnalyser::result() const
{
    const std::string standing = m_game_check && !m_misread ? m_game_check->result() : "";
    const std::string departure = m_progress->departure_text();
    return standing + (standing.empty() || departure.empty() ? "" : ". ") + departure;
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
    return m_progress->owed_by(other(side), silence);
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
    m_piece.message = raw.message;
    m_piece.meant = meant;
    m_piece.rewritten = raw.reading.swap != 0 || raw.reading.repaired;
    if (raw.reading.repaired && raw.message != nullptr && !raw.message->alterations.empty()) {
        m_as_sent = *raw.message;
        m_as_sent.undo(m_as_sent.alterations);
        m_piece.message = &m_as_sent;
        m_piece.meant =
            meant != nullptr || raw.reading.misfit || raw.shape != PieceShape::whole ? meant : raw.message;
    }
    if (meant == nullptr) {
        return take_as_meant(raw, reader, origin);
    }
    RawPiece mended = raw;
    mended.message = meant;
    mended.reading.repaired = true;
    take_as_meant(mended, reader, origin);
}

/// The checks get what was meant, and the observer what was sent.
void SessionAnalyser::take_as_meant(const RawPiece& raw, const TolerantReader& reader, Origin& origin)
{
    const PieceKind kind = piece_kind(raw);
    // Filled in place, as zeroing a new one for each message is slow.
    Piece& piece = m_piece;
    piece.kind = kind;
    piece.wire = raw.wire;
    piece.message = kind <= PieceKind::partial ? piece.message : nullptr;
    piece.from = origin.from;
    piece.transport = origin.transport;
    piece.route = origin.route;
    piece.stamp = origin.stamp;
    piece.offset = std::exchange(origin.offset, origin.offset + raw.wire.size());
    piece.ordinal = m_context.next_ordinal++;
    piece.repeat = false;
    piece.prefix = raw.reading.prefix + raw.reading.known_prefix;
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
        m_reads->on_piece(raw, origin.from);
        if (raw.shape == PieceShape::cut_by_capture) {
            m_progress->on_unfinished(raw, origin.from);
        }
    }

    const Layout*& previous = m_previous[origin.from][origin.transport];
    if (!is_sound(raw)) {
        report_wire_faults(
            raw, reader, {origin.from, origin.transport, previous, may_be_password(raw, origin.from)}, m_log);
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
        // The handshake may have a periodic message, and the countdown after it is no time of play.
        if (layout.rate > 0 && arrival.novelty == Novelty::fresh && !layout.sender_field &&
            (layout.says_position() || m_progress->has_begun())) {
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
    m_progress->on_message(arrival);
    return arrival.novelty == Novelty::repeat;
}

/// A password that was packed wrongly is no message, but it is still among a side's first bytes.
bool SessionAnalyser::may_be_password(const RawPiece& raw, Side from) const
{
    constexpr std::uint64_t opening_bytes = 128;
    const Layout* layout = raw.message != nullptr ? raw.message->layout : nullptr;
    return (layout != nullptr && layout->says(Fact::password)) ||
           (m_summary.from_start && !m_has_password[from] &&
            dialect().saying(Fact::password, from) != nullptr &&
            m_summary.sent[from].bytes - raw.wire.size() < opening_bytes);
}

void SessionAnalyser::note_milestone(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    m_has_password[arrival.from] |= layout.says(Fact::password) && !arrival.message.faulty;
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
    m_progress->on_gap(side);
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
    m_progress->forget_unfinished(from);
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
    m_progress->on_gap(from);
    m_last_datagram[from].reset();
    if (m_rate_checks[from]) {
        m_rate_checks[from]->spoil();
    }
    if (m_game_check) {
        m_game_check->forget_positions(from);
    }
}

} // namespace pacshark
