#include "plugin/recording.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

Segment& Recording::begin(std::uint32_t frame, std::uint32_t key, Transport transport)
{
    m_first_new_piece = piece_count();
    m_first_new_note = note_count();
    m_latecomers.clear();
    return m_segments.emplace_back(Segment{.frame = frame, .key = key, .transport = transport});
}

void Recording::queue(Segment& segment, const Route& route, std::uint32_t overlap, std::uint32_t end)
{
    Stream& stream = stream_of(route);
    segment.overlap = overlap;
    if (stream.taken > stream.waiting.size() / 2) {
        stream.waiting.erase(stream.waiting.begin(), stream.waiting.begin() + std::exchange(stream.taken, 0));
    }
    if (overlap < end) {
        stream.waiting.push_back({&segment, overlap, end});
    }
}

std::optional<Side> Recording::sender_on(const Route& route) const
{
    const auto found = m_streams.find(route);
    return found == m_streams.end() ? std::nullopt : found->second.from;
}

void Recording::forget_stream(const Route& route)
{
    m_recent_stream = nullptr;
    m_streams.erase(route);
}

void Recording::discard()
{
    if (m_segments.back().has_notes) {
        m_last_notes.erase(&m_segments.back());
    }
    m_segments.pop_back();
}

std::size_t Recording::position_of(std::uint32_t frame) const
{
    if (m_segments.empty() || m_segments.back().frame < frame) {
        return m_segments.size();
    }
    return std::partition_point(m_segments.begin(), m_segments.end(),
                                [frame](const Segment& segment) { return segment.frame < frame; }) -
           m_segments.begin();
}

Segment* Recording::find(std::uint32_t frame, std::uint32_t key)
{
    for (std::size_t i = position_of(frame); i < m_segments.size() && m_segments[i].frame == frame; ++i) {
        if (m_segments[i].key == key) {
            return &m_segments[i];
        }
    }
    return nullptr;
}

const Segment* Recording::first_in(std::uint32_t frame) const
{
    const std::size_t position = position_of(frame);
    return position < m_segments.size() && m_segments[position].frame == frame ? &m_segments[position]
                                                                               : nullptr;
}

Segment& Recording::segment_in(std::uint32_t frame)
{
    return frame >= m_segments.back().frame ? m_segments.back() : m_segments[position_of(frame)];
}

Recording::Stream& Recording::stream_of(const Route& route)
{
    if (!m_recent_stream || m_recent_stream->first != route) {
        m_recent_stream = &*m_streams.try_emplace(route).first;
    }
    return m_recent_stream->second;
}

Bytes Recording::reordered(Index piece) const
{
    const Reordered& entry =
        *std::partition_point(m_reordered.begin(), m_reordered.end(),
                              [piece](const Reordered& each) { return each.piece < piece; });
    return Bytes(m_reordered_bytes).subspan(entry.start, entry.size);
}

std::uint32_t Recording::finished_in(const Segment& segment) const
{
    const auto found = m_finished_in.find(&segment);
    return found == m_finished_in.end() ? 0 : found->second;
}

Segment& Recording::place_in_stream(const Piece& piece, PieceRecord& record)
{
    Stream& stream = stream_of(piece.route);
    stream.from = piece.from;

    const std::size_t first = stream.taken;
    std::uint32_t carried = 0;
    for (; stream.waiting.at(stream.taken).end - stream.waiting[stream.taken].start < record.size - carried;
         ++stream.taken) {
        carried += stream.waiting[stream.taken].end - stream.waiting[stream.taken].start;
    }
    Waiting& last = stream.waiting[stream.taken];
    if (carried > 0) {
        Carry& carry = m_carries[piece.ordinal];
        carry.bytes.assign(piece.wire.begin(), piece.wire.begin() + carried);
        for (std::size_t i = first; i < stream.taken; ++i) {
            Segment& earlier = *stream.waiting[i].segment;
            earlier.session = piece.session;
            earlier.from = piece.from;
            m_finished_in[&earlier] = last.segment->frame;
            carry.frames.push_back(earlier.frame);
        }
        record.carried = true;
    }
    record.end = last.start += record.size - carried;
    stream.taken += last.start == last.end ? 1 : 0;
    return *last.segment;
}

Segment& Recording::place_in_datagram(const Piece& piece, PieceRecord& record)
{
    Segment& segment = segment_in(piece.stamp.frame);
    record.end = (segment.last_piece == none ? 0 : m_pieces[segment.last_piece].end) + record.size;
    return segment;
}

void Recording::on_piece(const Piece& piece)
{
    const Index index = piece_count();
    PieceRecord& record =
        m_pieces.emplace_back(PieceRecord{.size = static_cast<std::uint32_t>(piece.wire.size()),
                                          .prefix = piece.prefix,
                                          .kind = piece.kind,
                                          .provisional = !piece.session->settled(),
                                          .repeat = piece.repeat,
                                          .linked = !m_links.empty() && m_links.contains(index)});
    if (piece.message && piece.message->layout) {
        record.identified = true;
        record.dialect = static_cast<std::uint8_t>(piece.message->layout->dialect->index);
        record.layout = piece.message->layout->index;
        if (piece.swap != 0) {
            const Bytes bytes = piece.message->bytes;
            record.swapped = true;
            m_reordered.push_back(
                {index, static_cast<std::uint32_t>(bytes.size()), m_reordered_bytes.size()});
            append(m_reordered_bytes, bytes);
        }
        if (piece.kind == PieceKind::message) {
            m_mazes.take(piece);
        }
    }

    Segment& segment =
        piece.transport == Transport::tcp ? place_in_stream(piece, record) : place_in_datagram(piece, record);
    segment.session = piece.session;
    segment.from = piece.from;
    (segment.last_piece == none ? segment.first_piece : m_pieces[segment.last_piece].next) = index;
    segment.last_piece = index;
    if (&segment != &m_segments.back()) {
        m_latecomers.push_back({index, &segment, ByteBuffer(piece.wire.begin(), piece.wire.end())});
    }

    for (const Index note : m_early_notes) {
        place_note(note);
    }
    m_early_notes.clear();
}

void Recording::on_finding(const Occurrence& occurrence)
{
    const Index index = note_count();
    m_notes.push_back({.finding = occurrence.finding,
                       .text = m_texts.emplace(occurrence.message).first->c_str(),
                       .frame = occurrence.stamp.frame,
                       .piece = static_cast<Index>(occurrence.piece.value_or(none)),
                       .field = static_cast<Index>(occurrence.field.value_or(none)),
                       .previous = none});
    if (occurrence.piece && *occurrence.piece >= m_pieces.size()) {
        m_early_notes.push_back(index);
        return;
    }
    place_note(index);
    if (Segment& segment = segment_in(occurrence.stamp.frame); !segment.session) {
        segment.session = occurrence.session;
    }
}

void Recording::place_note(Index index)
{
    Note& note = m_notes[index];
    Segment& segment = segment_in(note.frame);
    if (segment.first_piece != none && note.piece >= segment.first_piece &&
        note.piece <= segment.last_piece) {
        note.previous = std::exchange(m_pieces[note.piece].last_note, index);
        return;
    }
    if (!segment.session && !m_latecomers.empty()) {
        segment.session = m_latecomers.back().segment->session;
    }
    note.piece = none;
    note.previous = last_note(segment);
    m_last_notes[&segment] = index;
    segment.has_notes = true;
}

void Recording::on_acknowledged(std::uint64_t message, Stamp sent, const Piece& acknowledgement)
{
    const Duration round_trip = acknowledgement.stamp.time - sent.time;
    const auto add = [&](std::uint64_t piece, const Link& link) {
        m_links.emplace(piece, link);
        if (piece < m_pieces.size()) {
            m_pieces[piece].linked = true;
        }
    };
    add(message,
        {round_trip, acknowledgement.stamp.frame, static_cast<Index>(acknowledgement.ordinal), false});
    add(acknowledgement.ordinal, {round_trip, sent.frame, static_cast<Index>(message), true});
}

} // namespace pacshark::plugin
