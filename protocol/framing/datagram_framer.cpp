#include "protocol/framing/datagram_framer.hpp"

namespace pacshark {

RawPiece DatagramFramer::troubled_piece(const Dialect& dialect, Bytes bytes, TolerantRead reading,
                                        bool captured_whole)
{
    const Layout* layout = m_message.layout;
    const std::size_t size = reading.size > 0 && reading.size <= bytes.size() ? reading.size : bytes.size();
    PieceShape shape = PieceShape::unreadable;
    if (reading.status == ReadStatus::ok) {
        shape = PieceShape::whole;
    } else if (reading.status == ReadStatus::need_more && !captured_whole) {
        shape = PieceShape::cut_by_capture;
    } else if (reading.status == ReadStatus::bad_length && layout != nullptr) {
        shape = PieceShape::wrong_size;
    } else if (const Layout* misplaced = m_reader.misplaced(dialect, bytes)) {
        m_message.layout = misplaced;
        reading = {{ReadStatus::wrong_transport, 0, misplaced->type}};
    } else if (reading.status == ReadStatus::need_more) {
        const bool short_form = layout != nullptr && layout->short_size == bytes.size() && !m_knows_full_size;
        shape = short_form ? PieceShape::short_form : PieceShape::cut_by_sender;
    }
    return {shape, bytes.first(size), &dialect, &m_message, reading, bytes};
}

void DatagramFramer::feed(RawPieceSink& sink, const Dialect& dialect, Bytes payload, bool captured_whole)
{
    const bool padded = dialect.channels[Transport::udp]->padded;
    const Layout* previous = nullptr;
    for (Bytes rest = payload; !rest.empty();) {
        // Read in place, as a copy of what was just written stalls the processor.
        RawPiece whole{
            PieceShape::whole, {}, &dialect, &m_message, m_reader.read(dialect, rest, m_message), rest};
        const TolerantRead& reading = whole.reading;
        if (reading.status == ReadStatus::ok && !m_message.faulty) {
            m_knows_full_size =
                m_knows_full_size || (m_message.layout->short_size != 0 && reading.size == payload.size());
            whole.wire = rest.first(reading.size);
            sink.take(whole);
            rest = rest.subspan(reading.size);
            previous = m_message.layout;
        } else if (previous != nullptr && m_message.layout != previous && captured_whole &&
                   !reading.is_unread() && rest.size() < previous->size &&
                   dialect.encoding.has_bit_positions &&
                   (reading.status != ReadStatus::ok || reading.size != rest.size())) {
            sink.take({PieceShape::left_over, rest, &dialect, nullptr, {}, rest});
            break;
        } else {
            previous = nullptr;
            const RawPiece raw = troubled_piece(dialect, rest, reading, captured_whole);
            sink.take(raw);
            rest = rest.subspan(raw.wire.size());
        }
        if (padded && !rest.empty()) {
            sink.take({PieceShape::padding, rest});
            break;
        }
    }
}

} // namespace pacshark
