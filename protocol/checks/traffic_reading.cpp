#include "protocol/checks/traffic_reading.hpp"

#include "protocol/base/text.hpp"
#include "protocol/checks/mazewar/mazewar_check.hpp"
#include "protocol/checks/pacman/pacman_check.hpp"
#include "protocol/checks/wire_check.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using pacman::Fact;

constexpr Duration play_without_positions = 2s;
constexpr std::uint64_t messages_to_settle = 500;
/// A password that was packed wrongly is no message, but it is still among a side's first bytes.
constexpr std::uint64_t opening_bytes = 128;

using CheckMaker = std::unique_ptr<GameCheck> (*)(ReadingContext&, FindingLog&, const ConnectionInfo&);

constexpr PerGame<CheckMaker> check_makers{
    .pacman =
        [](ReadingContext& context, FindingLog& log, const ConnectionInfo& info) {
            return pacman::make_check(log, info.from_start, context.keep_history);
        },
    .mazewar = [](ReadingContext&, FindingLog& log,
                  const ConnectionInfo&) { return mazewar::make_check(log); },
    .lab4 = [](ReadingContext& context, FindingLog& log,
               const ConnectionInfo& info) { return lab4::make_check(log, info, context.ids); },
};

std::unique_ptr<GameCheck> make_check(ReadingContext& context, ReadingRecord& record)
{
    const CheckMaker make = check_makers[record.choice.best().game];
    const SessionSummary& summary = record.summary;
    return make != nullptr
               ? make(context, record.log,
                      {summary.peers[Side::client], summary.peers[Side::server], summary.from_start})
               : nullptr;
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

bool is_milestone(const Layout& layout)
{
    return layout.opens || layout.says(Fact::password) || layout.says(Fact::maze) || layout.says(Fact::start);
}

void add_to(SideTotals& totals, const Layout& layout, std::size_t size)
{
    if (layout.index >= totals.by_layout.size()) {
        totals.by_layout.resize(layout.dialect->layouts.size());
    }
    ++totals.messages;
    ++totals.by_layout[layout.index].count;
    totals.by_layout[layout.index].bytes += size;
}

class DatagramPieces final : public RawPieceSink {
public:
    DatagramPieces(TrafficReading& reading, Origin& origin) : m_reading(reading), m_origin(origin) {}

    DialectChoice& choice() override { return m_reading.choice(); }
    void take(const RawPiece& raw) override { m_reading.take(raw, m_origin); }

private:
    TrafficReading& m_reading;
    Origin& m_origin;
};

} // namespace

TrafficReading::TrafficReading(ReadingContext& context, ReadingRecord& record, const Session* session)
    : m_context(context), m_record(record), m_game_check(make_check(context, record)),
      m_progress(m_log, record.summary, record.choice,
                 record.choice.best().game.is_pacman ? m_game_check.get() : nullptr),
      m_piece{.session = session}
{
    if (!record.summary.from_start) {
        m_log.add_gap({.from = {0, game_start}, .until = capture_start});
    }
    for (const Side side : both_sides) {
        m_sequences.count_per_type(side, record.repair.built[side].counts_per_type);
        m_datagram_framers[side].set_built(built(side, Transport::udp));
    }
}

const AsBuilt* TrafficReading::built(Side side, Transport transport) const
{
    const AsBuilt& built = m_record.repair.built[side];
    return built.moves_bits(m_record.choice.best(), transport) ? &built : nullptr;
}

std::vector<MeasuredRate> TrafficReading::rates() const
{
    std::vector<MeasuredRate> rates;
    for (const std::optional<RateCheck>& meter : m_rate_checks) {
        if (meter) {
            meter->append_rates(rates);
        }
    }
    return rates;
}

std::string TrafficReading::result() const
{
    const std::string standing = m_game_check && !m_misread ? m_game_check->result() : "";
    const std::string departure = m_progress.departure_text();
    return standing + (standing.empty() || departure.empty() ? "" : ". ") + departure;
}

std::string TrafficReading::awaited_by(Side side, Duration silence) const
{
    if (const Layout* unanswered = m_acknowledgements ? m_acknowledgements->being_resent(side) : nullptr) {
        return "an acknowledgement of " + unanswered->name;
    }
    return m_progress.owed_by(other(side), silence);
}

void TrafficReading::move_to(const Anchor& anchor)
{
    m_log.move_to(anchor);
    if (Stamp& last = m_record.summary.last; anchor.stamp.frame >= last.frame) {
        last = {anchor.stamp.frame, std::max(anchor.stamp.time, last.time)};
    }
}

/// The rules get what was meant, and the observer what was sent.
void TrafficReading::take(const RawPiece& raw, Origin& origin)
{
    const AsBuilt& built = m_record.repair.built[origin.from];
    const Message* meant = !built.layouts.empty() && raw.shape == PieceShape::whole
                               ? m_menders[origin.from].mend(*raw.message, built)
                               : nullptr;
    meant = meant != nullptr && std::ranges::equal(meant->bytes, raw.message->bytes) ? nullptr : meant;
    m_piece.message = raw.message;
    m_piece.meant = meant;
    m_piece.rewritten = raw.reading.repaired;
    if (raw.reading.repaired && raw.message != nullptr && !raw.message->alterations.empty()) {
        m_as_sent = *raw.message;
        m_as_sent.undo(m_as_sent.alterations);
        m_piece.message = &m_as_sent;
        m_piece.meant =
            meant != nullptr || raw.reading.misfit || raw.shape != PieceShape::whole ? meant : raw.message;
    }
    if (meant == nullptr) {
        return take_as_meant(raw, origin);
    }
    RawPiece mended = raw;
    mended.message = meant;
    mended.reading.repaired = true;
    take_as_meant(mended, origin);
}

void TrafficReading::take_as_meant(const RawPiece& raw, Origin& origin)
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
    piece.prefix = raw.reading.prefix;
    const Layout* layout = piece.message != nullptr ? piece.message->layout : nullptr;
    move_to({origin.stamp, piece.ordinal, layout});
    SideTotals& totals = m_record.summary.sent[origin.from];
    totals.bytes += raw.wire.size();
    if (!m_record.repair.causes.empty()) {
        report_causes(raw, origin);
    }
    if (origin.transport == Transport::tcp) {
        m_reads.on_piece(raw, origin.from);
        if (raw.shape == PieceShape::cut_by_capture) {
            m_progress.on_unfinished(raw, origin.from);
        }
    }
    const Layout* previous = std::exchange(m_previous[origin.from][origin.transport],
                                           kind == PieceKind::message ? layout : nullptr);
    if (!is_sound(raw) && !(m_context.is_trial &&
                            (raw.reading.is_unread() || (raw.reading.is_retyped && !raw.message->faulty)))) {
        check_wire(raw, origin, previous);
    }
    if (kind == PieceKind::message) {
        add_to(totals, *layout, raw.wire.size());
        piece.repeat = !origin.stamp.is_lost && check(raw, origin);
    } else if (kind != PieceKind::padding && raw.shape != PieceShape::junk) {
        // It could have been any message, even one meant for the other transport.
        lose_track(origin.from, std::nullopt, m_log.here().stamp);
    }
    m_last_heard[origin.from][origin.transport] = m_log.here().stamp;
    m_context.observer.on_piece(piece);
}

/// Each message that had to be repaired counts as one occurrence.
void TrafficReading::report_causes(const RawPiece& raw, const Origin& origin)
{
    const Layout* layout = raw.message != nullptr ? raw.message->layout : nullptr;
    for (const Cause& cause : m_record.repair.causes) {
        const auto is_it = [&](const Layout* each) {
            return layout != nullptr && each->index == layout->index;
        };
        const bool applies = cause.layouts.empty()
                                 ? cause.transport == origin.transport
                                 : raw.reading.repaired && std::ranges::any_of(cause.layouts, is_it);
        if (cause.by == origin.from && applies) {
            const bool has_field =
                layout != nullptr && raw.shape == PieceShape::whole && !cause.fields.empty();
            m_log.report(cause, has_field ? layout->find(cause.fields.front()) : std::nullopt);
        }
    }
}

void TrafficReading::check_wire(const RawPiece& raw, const Origin& origin, const Layout* previous)
{
    const Side from = origin.from;
    const SideTotals& totals = m_record.summary.sent[from];
    const Layout* layout = raw.message != nullptr ? raw.message->layout : nullptr;
    const bool may_be_password = (layout != nullptr && layout->says(Fact::password)) ||
                                 (m_record.summary.from_start && !m_has_password[from] &&
                                  m_record.choice.best().saying(Fact::password, from) != nullptr &&
                                  totals.bytes - raw.wire.size() < opening_bytes);
    const bool is_type_in_doubt =
        layout != nullptr && !raw.reading.is_unread() && totals.has(*layout) &&
        totals.by_layout[layout->index].bytes == totals.by_layout[layout->index].count * layout->size;
    report_wire_faults(raw, {from, origin.transport, previous, is_type_in_doubt, may_be_password}, m_log);
    if (origin.transport == Transport::tcp) {
        m_desync_checks[from].on_trouble(raw, previous, totals.messages, from, m_log);
    }
    m_misread = m_misread || (raw.reading.prefix > 0 && raw.shape == PieceShape::wrong_size) ||
                m_desync_checks[from].reported();
}

/// Returns whether the message is a repeat.
bool TrafficReading::check(const RawPiece& raw, const Origin& origin)
{
    const Message& message = *raw.message;
    const Layout& layout = *message.layout;
    DialectChoice& choice = m_record.choice;
    Arrival arrival{message, origin.from, m_log.here().stamp.time};
    arrival.disputed = origin.transport == Transport::tcp && choice.disputed();

    if (layout.seq_field && message.complete()) {
        m_sequences.on_message(arrival);
    }
    if (is_milestone(layout)) {
        note_milestone(arrival);
    }
    m_handshake.on_message(arrival);
    if (!choice.settled()) {
        narrow_dialect(arrival);
    } else if (layout.dialect == &choice.best()) {
        if (layout.dialect->acknowledgement) {
            follow_acknowledgements(arrival);
        }
        // The handshake may have a periodic message, and the countdown after it is no time of play.
        if (layout.rate > 0 && arrival.novelty == Novelty::fresh && !layout.sender_field &&
            (layout.says_position() || m_progress.has_begun())) {
            std::optional<RateCheck>& meter = m_rate_checks[origin.from];
            (meter ? *meter : meter.emplace(m_log, *layout.dialect, origin.from))
                .on_message(arrival, m_game_check ? m_game_check->activity(origin.from) : Activity::unknown);
        }
    }
    const bool is_withheld =
        std::pair(origin.from, &layout) == m_context.withheld &&
        (m_record.repair.built[origin.from].find(layout)->any_type ? raw.reading.is_retyped
                                                                   : raw.reading.repaired);
    if (m_game_check && !is_withheld) {
        // Where other messages are not laid out as described, only a maze is too large to fit by chance.
        raw.shape != PieceShape::wrong_size && !raw.reading.is_ambiguous &&
                (!m_misread || is_milestone(layout))
            ? m_game_check->on_message(arrival)
            : m_game_check->on_unreadable(origin.from, layout);
        m_context.ambiguous += raw.reading.is_ambiguous ? 1 : 0;
    }
    m_progress.on_message(arrival);
    return arrival.novelty == Novelty::repeat;
}

void TrafficReading::note_milestone(const Arrival& arrival)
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

void TrafficReading::narrow_dialect(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    DialectChoice& choice = m_record.choice;
    if (!is_milestone(layout) && (m_has_started || !m_record.summary.from_start)) {
        m_first_play = m_first_play.value_or(arrival.time);
        if (arrival.time - *m_first_play >= play_without_positions && !layout.says(Fact::mode)) {
            choice.drop_periodic();
        }
    }
    if (m_record.summary.sent[arrival.from].messages >= messages_to_settle && !m_has_gaps) {
        choice.settle(choice.best());
    }
}

void TrafficReading::follow_acknowledgements(const Arrival& arrival)
{
    const AcknowledgementRule& rule = *arrival.layout().dialect->acknowledgement;
    if (!m_acknowledgements) {
        m_acknowledgements.emplace(m_log, m_record.summary.sent, rule, m_record.summary.from_start);
    }
    if (const auto* answered = m_acknowledgements->on_message(arrival)) {
        m_context.observer.on_acknowledged(*answered->anchor.piece, m_log.as_captured(answered->anchor.stamp),
                                           m_piece);
    } else if (&arrival.layout() == rule.layout && arrival.message.complete()) {
        if (const Layout* layout = m_acknowledgements->acknowledged_layout(arrival)) {
            m_handshake.note_sent(other(arrival.from), *layout);
        }
    }
}

void TrafficReading::take_datagram(const Datagram& datagram, Side from, Stamp stamp)
{
    Origin origin{from, Transport::udp, datagram.route, stamp};
    DatagramPieces pieces(*this, origin);
    m_datagram_framers[from].feed(pieces, m_record.choice.best(), datagram.payload, datagram.missing == 0);
    if (datagram.missing > 0) {
        on_gap(from, Transport::udp, datagram.missing, GapCause::snapshot_length, stamp);
        m_sequences.forget(from, Transport::udp); // a narrow counter can go round in what was cut off
        // The same length cuts every long datagram, and may hide an acknowledgement in any of them.
        m_log.add_gap({.from = {0, game_start}, .until = never, .kind = GapKind::outage});
    }
}

void TrafficReading::lose_track(Side side, std::optional<Transport> transport, Stamp from)
{
    m_log.add_gap({side, transport, from, m_log.here().stamp.time});
    m_first_play.reset();
    m_has_gaps = true;
    m_progress.on_gap(side);
    if (m_rate_checks[side]) {
        m_rate_checks[side]->spoil();
    }
    if (m_game_check) {
        m_game_check->on_gap(side);
    }
}

void TrafficReading::on_gap(Side from, Transport transport, std::uint64_t length, GapCause cause, Stamp stamp)
{
    move_to({stamp});
    m_log.report({FindingId::capture_gap, from, static_cast<std::uint32_t>(cause)}, [&] {
        return cause == GapCause::snapshot_length
                   ? fmt::format("The capture's snapshot length cut {} off this packet; capture with -s 0",
                                 counted(length, "byte"))
                   : fmt::format("The capture missed {} that the {} sent before this packet",
                                 counted(length, "byte"), name_of(from));
    });
    m_progress.forget_unfinished(from);
    lose_track(from, transport, m_last_heard[from][transport]);
}

void TrafficReading::disown_datagrams(Side from, Stamp since)
{
    m_log.add_gap({from, Transport::udp, since, m_log.here().stamp.time});
    m_sequences.forget(from, Transport::udp);
    m_progress.on_gap(from);
    if (m_rate_checks[from]) {
        m_rate_checks[from]->spoil();
    }
    if (m_game_check) {
        m_game_check->forget_positions(from);
    }
}

void TrafficReading::on_close(Side from, Closing closing, Stamp stamp)
{
    move_to({stamp});
    m_reads.on_close(from, m_game_check && m_game_check->activity(from) == Activity::playing);
    m_progress.on_close(from, closing);
    if (m_game_check) {
        m_game_check->on_close(from);
    }
}

void TrafficReading::resume(const TrafficReading& newer)
{
    for (const Side side : both_sides) {
        m_log.add_gap({side, Transport::tcp, m_last_heard[side][Transport::tcp], m_log.here().stamp.time});
        m_game_check->on_gap(side);
        m_previous[side][Transport::tcp] = newer.m_previous[side][Transport::tcp];
    }
    m_handshake.resume(newer.m_handshake);
    m_progress.on_reconnection();
}

void TrafficReading::finish(SessionEnd end)
{
    m_handshake.finish();
    if (m_acknowledgements) {
        m_acknowledgements->finish();
        for (const Side side : both_sides) {
            end.unanswered[side] = m_acknowledgements->being_resent(side);
        }
    }
    if (m_game_check) {
        m_game_check->finish();
    }
    m_progress.finish(end);
}

} // namespace pacshark
