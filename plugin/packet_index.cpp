#include "plugin/packet_index.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

PacketRecord& PacketIndex::begin(FrameId frame, std::uint32_t key, Transport transport)
{
    m_renumbered = m_renumbered || (!m_packets.empty() && m_packets.back().frame.number == frame.number &&
                                    m_packets.back().frame != frame);
    m_current = &m_packets.emplace_back(PacketRecord{.frame = frame, .key = key, .transport = transport});
    return *m_current;
}

void PacketIndex::commit()
{
    PacketRecord& packet = *std::exchange(m_current, nullptr);
    if (const auto late = m_unclaimed.extract({packet.session, packet.from})) {
        packet.has_late = true;
        std::vector<Late>& all = m_late[&packet];
        all.insert(all.begin(), late.mapped().begin(), late.mapped().end());
    }
}

void PacketIndex::discard()
{
    if (m_packets.back().has_late) {
        m_late.erase(&m_packets.back());
    }
    m_current = nullptr;
    m_packets.pop_back();
}

void PacketIndex::add_late(const Session& session, Late late)
{
    if (m_current) {
        m_current->has_late = true;
        m_current->session = m_current->session ? m_current->session : &session;
    }
    (m_current ? m_late[m_current] : m_unclaimed[{&session, late.home->from}]).push_back(std::move(late));
}

void PacketIndex::add_chunk(const Route& route, const Chunk& chunk)
{
    PacketRecord& packet = packet_at({chunk.frame});
    packet.overlap = chunk.overlap;
    placements(route).push_back({&packet, chunk.offset, chunk.offset + chunk.bytes.size()});
}

void PacketIndex::forget_stream(const Route& route)
{
    m_recent_stream = nullptr;
    m_streams.erase(route);
}

std::deque<PacketIndex::Placement>& PacketIndex::placements(const Route& route)
{
    if (!m_recent_stream || m_recent_stream->first != route) {
        m_recent_stream = &*m_streams.try_emplace(route).first;
    }
    return m_recent_stream->second;
}

std::uint32_t PacketIndex::count_up_to(std::uint32_t frame) const
{
    const auto is_counted = [frame](const PacketRecord& packet) { return packet.frame.number <= frame; };
    const bool all = m_packets.empty() || is_counted(m_packets.back());
    return all ? m_packets.size()
               : std::partition_point(m_packets.begin(), m_packets.end(), is_counted) - m_packets.begin();
}

PacketRecord* PacketIndex::find(FrameId frame, std::optional<std::uint32_t> key)
{
    // Of the frames that had one number, the last is the one that kept it.
    for (std::size_t i = count_up_to(frame.number); i > 0 && m_packets[i - 1].frame == frame; --i) {
        if (!key || m_packets[i - 1].key == key) {
            return &m_packets[i - 1];
        }
    }
    return nullptr;
}

bool PacketIndex::is_dropped(const PacketRecord& packet) const
{
    // No later frame shows whether the very last one kept its number.
    return m_renumbered && (m_packets[count_up_to(packet.frame.number) - 1].frame != packet.frame ||
                            packet.frame == m_packets.back().frame);
}

const PacketRecord* PacketIndex::finished_in(const PacketRecord& packet) const
{
    const auto found = m_finished_in.find(&packet);
    return found == m_finished_in.end() ? nullptr : found->second;
}

PacketRecord& PacketIndex::place_in_stream(const Piece& piece, PieceRecord& record)
{
    std::deque<Placement>& stream = placements(piece.route);
    const std::uint64_t end = piece.offset + piece.wire.size();
    while (!piece.session->may_be_reread() && stream.at(0).end <= piece.offset) {
        stream.pop_front();
    }
    std::vector<PacketRecord*> earlier;
    auto place = stream.back().start <= piece.offset
                     ? stream.end() - 1
                     : std::ranges::upper_bound(stream, piece.offset, {}, &Placement::end);
    for (; place->end < end && place + 1 != stream.end(); ++place) {
        earlier.push_back(place->packet);
    }
    const Placement& last = *place;
    for (PacketRecord* packet : earlier) {
        packet->session = piece.session;
        packet->from = piece.from;
        m_finished_in[packet] = last.packet;
    }
    if (!earlier.empty()) {
        const Bytes carried = piece.wire.first(last.start - piece.offset);
        m_carries[piece.ordinal] = {{carried.begin(), carried.end()}, {earlier.begin(), earlier.end()}};
        record.carried = true;
    }
    record.end = last.packet->overlap + (end - last.start);
    return *last.packet;
}

void PacketIndex::on_piece(const Piece& piece)
{
    const auto index = static_cast<Index>(m_pieces.size());
    PieceRecord& record =
        m_pieces.emplace_back(PieceRecord{.end = static_cast<std::uint32_t>(piece.offset + piece.wire.size()),
                                          .size = static_cast<std::uint32_t>(piece.wire.size()),
                                          .prefix = piece.prefix,
                                          .kind = piece.kind,
                                          .provisional = !piece.session->settled(),
                                          .repeat = piece.repeat,
                                          .linked = index < m_links_end && m_links.contains(index)});
    if (piece.message && piece.message->layout) {
        record.identified = true;
        record.dialect = static_cast<std::uint8_t>(piece.message->layout->dialect->index);
        record.layout = piece.message->layout->index;
        if (piece.rewritten) {
            record.rewritten = true;
            append(m_repairs[index].rewritten, piece.message->bytes);
            m_repairs[index].alterations = piece.message->alterations;
        }
        if (piece.meant) {
            record.has_meant = true;
            append(m_repairs[index].meant, piece.meant->bytes);
        }
        if (piece.kind == PieceKind::message) {
            m_mazes.take(piece);
        }
    }

    PacketRecord& packet =
        piece.transport == Transport::tcp ? place_in_stream(piece, record) : packet_at(piece.stamp);
    packet.session = piece.session;
    packet.from = piece.from;
    (packet.last_piece == none ? packet.first_piece : m_pieces[packet.last_piece].next) = index;
    packet.last_piece = index;
    if (&packet != m_current && !m_rereading) {
        add_late(*piece.session, {&packet, index, none, {piece.wire.begin(), piece.wire.end()}});
    }
    for (const Index note : m_early_notes) {
        place_note(note, packet_at(piece.stamp), *piece.session);
    }
    m_early_notes.clear();
}

void PacketIndex::on_finding(const Occurrence& occurrence, const Session& session)
{
    const auto index = static_cast<Index>(m_notes.size());
    const auto fields = occurrence.focus.fields();
    m_notes.push_back({.finding = occurrence.finding,
                       .text = m_texts.emplace(occurrence.message).first->c_str(),
                       .packet = &packet_at(occurrence.stamp),
                       .piece = static_cast<Index>(occurrence.piece.value_or(none)),
                       .field = fields.empty() ? none : fields.front()});
    if (occurrence.piece && *occurrence.piece >= m_pieces.size()) {
        m_early_notes.push_back(index);
    } else {
        place_note(index, packet_at(occurrence.stamp), session);
    }
}

void PacketIndex::place_note(Index index, PacketRecord& packet, const Session& session)
{
    Note& note = m_notes[index];
    packet.session = packet.session ? packet.session : &session;
    if (packet.first_piece != none && note.piece >= packet.first_piece && note.piece <= packet.last_piece) {
        note.previous = std::exchange(m_pieces[note.piece].last_note, index);
    } else {
        note.piece = none;
        note.previous = last_note(packet);
        m_last_notes[&packet] = index;
        packet.has_notes = true;
    }
    // Of all that is read again, a single pass shows only the causes.
    if (&packet != m_current &&
        (!m_rereading || (kind_of(note.finding->id).is_cause() && note.finding->count == 1))) {
        add_late(session, {&packet, none, index});
    }
}

void PacketIndex::on_rereading(const Session& session)
{
    m_rereading = true;
    m_mazes.forget(session);
    for (const Side side : both_sides) {
        m_unclaimed.erase({&session, side});
    }
    for (std::size_t index = std::max(session.summary().first.frame, 1U) - 1; index < m_packets.size();
         ++index) {
        if (PacketRecord& packet = m_packets[index]; packet.session == &session) {
            packet.first_piece = packet.last_piece = none;
            packet.has_notes = packet.has_late = false;
            m_late.erase(&packet);
            m_finished_in.erase(&packet);
        }
    }
}

void PacketIndex::on_acknowledged(std::uint64_t message, Stamp sent, const Piece& acknowledgement)
{
    const Duration round_trip = acknowledgement.stamp.time - sent.time;
    m_links.emplace(message, AckLink{round_trip, &packet_at(acknowledgement.stamp),
                                     static_cast<Index>(acknowledgement.ordinal), false});
    m_links.emplace(acknowledgement.ordinal,
                    AckLink{round_trip, &packet_at(sent), static_cast<Index>(message), true});
    m_pieces[message].linked = true;
    m_links_end = std::max(m_links_end, static_cast<Index>(acknowledgement.ordinal + 1));
}

void PacketIndex::on_copy(const Session& session, Side from, std::size_t size, Stamp stamp)
{
    PacketRecord& packet = packet_at(stamp);
    packet.session = &session;
    packet.from = from;
    packet.overlap = size;
}

} // namespace pacshark::plugin
