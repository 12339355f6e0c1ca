#include "plugin/view.hpp"

#include "plugin/plugin.hpp"
#include "protocol/codec/decoder.hpp"

#include <algorithm>

namespace pacshark::plugin {

namespace {

Message& scratch_message()
{
    static Message message;
    return message;
}

template <class T>
std::span<T> pooled_array(packet_info* pinfo, std::size_t size)
{
    return {size == 0 ? nullptr : static_cast<T*>(wmem_alloc0(pinfo->pool, size * sizeof(T))), size};
}

/// A tab of the bytes pane, for bytes that the packet does not hold in that form.
class ExtraSource {
public:
    ExtraSource(const Place& payload, packet_info* pinfo, std::size_t size, const char* name)
        : m_bytes(pooled_array<std::uint8_t>(pinfo, size))
    {
        if (size > 0) {
            m_tvb = tvb_new_child_real_data(payload.tvb, m_bytes.data(), size, static_cast<int>(size));
            add_new_data_source(pinfo, m_tvb, name);
        }
    }

    Place add(Bytes head, Bytes tail = {})
    {
        const std::span<std::uint8_t> room = m_bytes.subspan(m_used, head.size() + tail.size());
        std::copy(tail.begin(), tail.end(), std::copy(head.begin(), head.end(), room.begin()));
        const Place place{m_tvb, static_cast<int>(m_used), room};
        m_used += room.size();
        return place;
    }

private:
    std::span<std::uint8_t> m_bytes;
    tvbuff_t* m_tvb = nullptr;
    std::size_t m_used = 0;
};

Place part_of(const Place& place, std::size_t start, std::size_t size)
{
    start = std::min(start, place.bytes.size());
    return {place.tvb, place.offset + static_cast<int>(start),
            place.bytes.subspan(start, std::min(size, place.bytes.size() - start))};
}

/// `tcp` and `hybrid` open alike, so what came before the session settled is named again by its dialect.
const Layout* layout_of(const ShownPiece& piece)
{
    const PieceRecord& record = *piece.record;
    if (!record.identified) {
        return nullptr;
    }
    const Layout* layout = &plugin().catalogue.all()[record.dialect]->layouts[record.layout];
    const Dialect& dialect = piece.segment->session->dialect();
    if (!record.provisional || layout->dialect == &dialect || !dialect.channels[layout->transport]) {
        return layout;
    }
    Message& message = scratch_message();
    const ReadResult result = read_message(dialect, layout->transport, piece.body.bytes, message);
    const bool fits = record.kind == PieceKind::partial || result.size == piece.body.bytes.size();
    return message.layout && fits ? message.layout : layout;
}

bool continues_skipping(const ShownPiece& earlier, const ShownPiece& later)
{
    return earlier.record->kind == PieceKind::skipped && later.record->kind == PieceKind::skipped &&
           later.notes.empty() && earlier.wire.tvb == later.wire.tvb &&
           earlier.wire.offset + earlier.wire.size() == later.wire.offset;
}

class Builder {
public:
    Builder(View& view, packet_info* pinfo)
        : m_view(view), m_pinfo(pinfo), m_recording(plugin().follower->recording())
    {
    }

    void list_news()
    {
        const Index first = m_recording.first_new_piece();
        m_view.pieces = pooled_array<ShownPiece>(m_pinfo, m_recording.piece_count() - first);
        for (Index i = 0; i < m_view.pieces.size(); ++i) {
            m_view.pieces[i] = shown(first + i);
        }
        for (const Latecomer& latecomer : m_recording.latecomers()) {
            m_view.pieces[latecomer.piece - first].segment = latecomer.segment;
            m_view.pieces[latecomer.piece - first].wire.bytes = latecomer.wire;
        }

        const auto notes =
            pooled_array<const Note*>(m_pinfo, m_recording.note_count() - m_recording.first_new_note());
        std::size_t count = 0;
        for (Index i = m_recording.first_new_note(); i < m_recording.note_count(); ++i) {
            const Note& note = m_recording.note(i);
            if ((note.piece == none || note.piece < first) && !note.finding->withdrawn) {
                notes[count++] = &note;
            }
        }
        m_view.notes = notes.first(count);
    }

    void list_own()
    {
        std::size_t count = 0;
        for (Index i = m_view.segment->first_piece; i != none; i = m_recording.piece(i).next) {
            ++count;
        }
        m_view.pieces = pooled_array<ShownPiece>(m_pinfo, count);
        Index index = m_view.segment->first_piece;
        for (ShownPiece& piece : m_view.pieces) {
            piece = shown(index);
            index = piece.record->next;
        }
        m_view.notes = notes_up_to(m_recording.last_note(*m_view.segment));
    }

    void find_bytes()
    {
        std::size_t elsewhere = 0;
        std::size_t swapped = 0;
        for (const ShownPiece& piece : m_view.pieces) {
            elsewhere += piece.record->carried || piece.segment != m_view.segment ? piece.record->size : 0;
            swapped += piece.record->swapped ? m_recording.reordered(piece.index).size() : 0;
        }
        ExtraSource reassembled(m_view.payload, m_pinfo, elsewhere, "Reassembled messages");
        ExtraSource reordered(m_view.payload, m_pinfo, swapped, "Bytes put in order");

        std::size_t end = m_view.segment->overlap;
        for (ShownPiece& piece : m_view.pieces) {
            const PieceRecord& record = *piece.record;
            piece.wire = wire_of(piece, reassembled);
            piece.body = record.swapped ? reordered.add(m_recording.reordered(piece.index))
                                        : part_of(piece.wire, record.prefix, record.size);
            piece.layout = layout_of(piece);
            end = piece.segment == m_view.segment ? record.end : end;
        }
        m_view.unfinished = std::max(0, m_view.payload.size() - static_cast<int>(end));
    }

    /// The analyser gives up bytes in several steps as it looks for the next message.
    void join_skipped()
    {
        std::size_t kept = 0;
        for (const ShownPiece& piece : m_view.pieces) {
            if (kept > 0 && continues_skipping(m_view.pieces[kept - 1], piece)) {
                Bytes& bytes = m_view.pieces[kept - 1].wire.bytes;
                bytes = {bytes.data(), bytes.size() + piece.wire.bytes.size()};
            } else {
                m_view.pieces[kept++] = piece;
            }
        }
        m_view.pieces = m_view.pieces.first(kept);
    }

private:
    ShownPiece shown(Index index) const
    {
        const PieceRecord& record = m_recording.piece(index);
        return {.index = index,
                .record = &record,
                .segment = m_view.segment,
                .notes = notes_up_to(record.last_note)};
    }

    std::span<const Note*> notes_up_to(Index last) const
    {
        std::size_t count = 0;
        for (Index i = last; i != none; i = m_recording.note(i).previous) {
            count += m_recording.note(i).finding->withdrawn ? 0 : 1;
        }
        const auto notes = pooled_array<const Note*>(m_pinfo, count);
        for (Index i = last; i != none; i = m_recording.note(i).previous) {
            if (!m_recording.note(i).finding->withdrawn) {
                notes[--count] = &m_recording.note(i);
            }
        }
        return notes;
    }

    Place wire_of(const ShownPiece& piece, ExtraSource& reassembled) const
    {
        const PieceRecord& record = *piece.record;
        Bytes head;
        if (record.carried) {
            const Carry& carry = m_recording.carry(piece.index);
            head = carry.bytes;
            for (const std::uint32_t frame : carry.frames) {
                if (frame < m_pinfo->num) {
                    depend_on_frame(m_pinfo, frame);
                }
            }
        }
        if (piece.segment != m_view.segment) {
            depend_on_frame(m_pinfo, piece.segment->frame);
            return reassembled.add(piece.wire.bytes);
        }
        const std::size_t size_here = record.size - head.size();
        const Place here = part_of(m_view.payload, record.end - size_here, size_here);
        return record.carried ? reassembled.add(head, here.bytes) : here;
    }

    View& m_view;
    packet_info* m_pinfo;
    const Recording& m_recording;
};

} // namespace

const Message& ShownPiece::decode() const
{
    decode_as(*layout, body.bytes, scratch_message());
    return scratch_message();
}

const View& make_view(const Protocol& protocol, const Segment& segment, const Place& payload,
                      packet_info* pinfo)
{
    View& view = pooled_array<View>(pinfo, 1).front();
    view = {.protocol = &protocol, .segment = &segment, .payload = payload};
    Builder builder(view, pinfo);
    if (!PINFO_FD_VISITED(pinfo) && &segment == &plugin().follower->recording().segments().back()) {
        builder.list_news();
    } else {
        builder.list_own();
    }
    builder.find_bytes();
    builder.join_skipped();
    return view;
}

} // namespace pacshark::plugin
