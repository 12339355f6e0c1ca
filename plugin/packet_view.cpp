#include "plugin/packet_view.hpp"

#include "plugin/first_pass.hpp"
#include "plugin/plugin.hpp"
#include "protocol/codec/decoder.hpp"

#include <algorithm>
#include <new>

namespace pacshark::plugin {

namespace {

Message& scratch_message()
{
    static Message message;
    return message;
}

/// The caller fills it. Large elements are made in place, as a copy would stall on what was just written.
template <class T>
std::span<T> pooled_array(packet_info* pinfo, std::size_t size)
{
    return {size == 0 ? nullptr : static_cast<T*>(wmem_alloc(pinfo->pool, size * sizeof(T))), size};
}

/// A tab of the bytes pane, for bytes that the packet does not hold in that form.
class ExtraSource {
public:
    ExtraSource(const ByteRange& payload, packet_info* pinfo, std::size_t size, const char* name)
        : m_bytes(pooled_array<std::uint8_t>(pinfo, size))
    {
        if (size > 0) {
            m_tvb = tvb_new_child_real_data(payload.tvb, m_bytes.data(), size, static_cast<int>(size));
            add_new_data_source(pinfo, m_tvb, name);
        }
    }

    ByteRange add(Bytes head, Bytes tail = {})
    {
        const std::span<std::uint8_t> room = m_bytes.subspan(m_used, head.size() + tail.size());
        std::copy(tail.begin(), tail.end(), std::copy(head.begin(), head.end(), room.begin()));
        const ByteRange place{m_tvb, static_cast<int>(m_used), room};
        m_used += room.size();
        return place;
    }

private:
    std::span<std::uint8_t> m_bytes;
    tvbuff_t* m_tvb = nullptr;
    std::size_t m_used = 0;
};

ByteRange part_of(const ByteRange& place, std::size_t start, std::size_t size)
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
    const Dialect& dialect = piece.packet->session->dialect();
    if (!record.provisional || layout->dialect == &dialect || !dialect.channels[layout->transport]) {
        return layout;
    }
    Message& message = scratch_message();
    const ReadResult result =
        read_message(dialect, layout->transport, piece.body.bytes, message, piece.packet->from);
    const bool fits = record.kind == PieceKind::partial || result.size == piece.body.bytes.size();
    return message.layout && fits ? message.layout : layout;
}

bool continues_skipping(const ShownPiece& earlier, const ShownPiece& later)
{
    return earlier.record->kind == PieceKind::skipped && later.record->kind == PieceKind::skipped &&
           later.notes.empty() && earlier.wire.tvb == later.wire.tvb &&
           earlier.wire.offset + earlier.wire.size() == later.wire.offset;
}

class ViewBuilder {
public:
    ViewBuilder(PacketView& view, packet_info* pinfo)
        : m_view(view), m_pinfo(pinfo), m_index(plugin().file->packet_index()),
          m_late(m_index.late(*view.packet))
    {
    }

    void list_pieces()
    {
        std::size_t count = m_late.size();
        for (Index i = m_view.packet->first_piece; i != none; i = m_index.piece(i).next) {
            ++count;
        }
        const auto pieces = pooled_array<ShownPiece>(m_pinfo, count);
        count = 0;
        for (Index i = m_view.packet->first_piece; i != none; i = m_index.piece(i).next) {
            new (&pieces[count++]) ShownPiece(shown(i, *m_view.packet));
        }
        for (const Late& late : m_late) {
            if (late.piece != none && is_shown_here(late)) {
                new (&pieces[count]) ShownPiece(shown(late.piece, *late.home));
                pieces[count++].wire.bytes = late.wire;
            }
        }
        m_view.pieces = pieces.first(count);
        if (!m_late.empty()) {
            std::sort(m_view.pieces.begin(), m_view.pieces.end(),
                      [](const ShownPiece& a, const ShownPiece& b) { return a.index < b.index; });
        }
    }

    void list_notes()
    {
        const auto own = notes_up_to(m_index.last_note(*m_view.packet));
        const auto notes = pooled_array<const Note*>(m_pinfo, own.size() + m_late.size());
        auto end = notes.begin();
        for (const Late& late : m_late) {
            const Note* note = late.piece == none && is_shown_here(late) ? &m_index.note(late.note) : nullptr;
            if (note && !note->finding->withdrawn &&
                !std::ranges::binary_search(m_view.pieces, note->piece, {}, &ShownPiece::index)) {
                *end++ = note;
            }
        }
        m_view.notes = {notes.begin(), std::copy(own.begin(), own.end(), end)};
    }

    void find_bytes()
    {
        std::size_t elsewhere = 0;
        std::size_t repaired_size = 0;
        for (const ShownPiece& piece : m_view.pieces) {
            elsewhere += piece.record->carried || piece.packet != m_view.packet ? piece.record->size : 0;
            repaired_size += piece.record->rewritten ? m_index.repair(piece.index).rewritten.size() : 0;
        }
        ExtraSource reassembled(m_view.payload, m_pinfo, elsewhere, "Reassembled messages");
        ExtraSource repaired(m_view.payload, m_pinfo, repaired_size, "Repaired messages");

        std::size_t end = m_view.packet->overlap;
        for (ShownPiece& piece : m_view.pieces) {
            const PieceRecord& record = *piece.record;
            piece.wire = wire_of(piece, reassembled);
            // Nothing is left of a message whose values are not known.
            const Bytes rewritten = record.rewritten ? m_index.repair(piece.index).rewritten : Bytes();
            piece.body = !rewritten.empty() ? repaired.add(rewritten)
                         : record.rewritten ? part_of(piece.wire, 0, 0)
                                            : part_of(piece.wire, record.prefix, record.size);
            piece.layout = layout_of(piece);
            end = piece.packet == m_view.packet ? record.end : end;
        }
        m_view.unfinished = std::max(0, m_view.payload.size() - static_cast<int>(end));
    }

    /// The analyser gives up bytes in several steps as it looks for the next message.
    void join_skipped()
    {
        if (std::ranges::adjacent_find(m_view.pieces, continues_skipping) == m_view.pieces.end()) {
            return;
        }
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
    bool is_shown_here(const Late& late) const
    {
        return !PINFO_FD_VISITED(m_pinfo) || !can_link_to(*late.home, m_pinfo);
    }

    ShownPiece shown(Index index, const PacketRecord& packet) const
    {
        const PieceRecord& record = m_index.piece(index);
        return {.index = index, .record = &record, .packet = &packet, .notes = notes_up_to(record.last_note)};
    }

    std::span<const Note*> notes_up_to(Index last) const
    {
        if (last == none) {
            return {};
        }
        std::size_t count = 0;
        for (Index i = last; i != none; i = m_index.note(i).previous) {
            count += m_index.note(i).finding->withdrawn ? 0 : 1;
        }
        const auto notes = pooled_array<const Note*>(m_pinfo, count);
        for (Index i = last; i != none; i = m_index.note(i).previous) {
            if (!m_index.note(i).finding->withdrawn) {
                notes[--count] = &m_index.note(i);
            }
        }
        return notes;
    }

    void depend_on(const PacketRecord& packet) const
    {
        if (packet.frame.number < m_pinfo->num && can_link_to(packet, m_pinfo)) {
            depend_on_frame(m_pinfo, packet.frame.number);
        }
    }

    ByteRange wire_of(const ShownPiece& piece, ExtraSource& reassembled) const
    {
        const PieceRecord& record = *piece.record;
        Bytes head;
        if (record.carried) {
            const Carry& carry = m_index.carry(piece.index);
            head = carry.bytes;
            for (const PacketRecord* packet : carry.packets) {
                depend_on(*packet);
            }
        }
        if (piece.packet != m_view.packet) {
            depend_on(*piece.packet);
            return reassembled.add(piece.wire.bytes);
        }
        const std::size_t size_here = record.size - head.size();
        const ByteRange here = part_of(m_view.payload, record.end - size_here, size_here);
        return record.carried ? reassembled.add(head, here.bytes) : here;
    }

    PacketView& m_view;
    packet_info* m_pinfo;
    const PacketIndex& m_index;
    std::span<const Late> m_late;
};

} // namespace

const Message& ShownPiece::decode() const
{
    decode_as(*layout, body.bytes, scratch_message());
    if (record->rewritten) {
        scratch_message().undo(plugin().file->packet_index().repair(index).alterations);
    }
    return scratch_message();
}

const Message* ShownPiece::decode_meant() const
{
    static Message meant;
    return record->has_meant && decode_as(*layout, plugin().file->packet_index().repair(index).meant, meant)
               ? &meant
               : nullptr;
}

bool can_link_to(const PacketRecord& packet, const packet_info* pinfo)
{
    return packet.frame == frame_of(pinfo) || !plugin().file->packet_index().is_dropped(packet);
}

const PacketView& make_view(const WiresharkProtocol& protocol, const PacketRecord& packet,
                            const ByteRange& payload, packet_info* pinfo)
{
    PacketView& view = *new (pooled_array<PacketView>(pinfo, 1).data())
                           PacketView{.protocol = &protocol, .packet = &packet, .payload = payload};
    ViewBuilder builder(view, pinfo);
    builder.list_pieces();
    builder.list_notes();
    builder.find_bytes();
    builder.join_skipped();
    return view;
}

} // namespace pacshark::plugin
