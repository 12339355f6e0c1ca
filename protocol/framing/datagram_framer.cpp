#include "protocol/framing/datagram_framer.hpp"

namespace pacshark {

namespace {

// Looking at a datagram before cutting it doubles the cost, so it is done only soon after trouble.
constexpr std::uint64_t datagrams_to_trust = 512;
constexpr std::uint64_t datagrams_to_show_a_length = 2;

} // namespace

void DatagramFramer::learn_from(const Dialect& dialect, Bytes payload)
{
    const Trial trial = m_reader.trial(dialect, payload);
    const bool short_form = trial.first != nullptr && trial.first->short_size == payload.size();
    if (trial.end == Trial::End::exact || short_form) {
        return;
    }
    // A length is there from the start, whereas a rising sequence number passes through the size once.
    if (m_unexplained++ < datagrams_to_show_a_length && m_reader.learn_prefix(dialect, payload, true).found) {
        return;
    }
    // What read cleanly before the trouble may have done so by accident.
    if (!m_reader.learn_swap(dialect, payload) && trial.size > 0) {
        m_reader.learn_swap(dialect, payload.subspan(trial.size));
    }
}

RawPiece DatagramFramer::troubled_piece(const Dialect& dialect, Bytes bytes, TolerantRead reading,
                                        bool captured_whole)
{
    m_sound_in_a_row = 0;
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
    if (captured_whole && m_sound_in_a_row++ < datagrams_to_trust) {
        learn_from(dialect, payload);
    }
    const bool padded = dialect.channels[Transport::udp]->padded;
    const Layout* previous = nullptr;
    for (Bytes rest = payload; !rest.empty();) {
        const TolerantRead reading = m_reader.read(dialect, rest, m_message);
        if (reading.status == ReadStatus::ok && !m_message.faulty) {
            if (reading.swap == 0) {
                m_reader.swaps().saw_unswapped(*m_message.layout);
            }
            m_knows_full_size =
                m_knows_full_size || (m_message.layout->short_size != 0 && reading.size == payload.size());
            sink.take({PieceShape::whole, rest.first(reading.size), &dialect, &m_message, reading, rest},
                      m_reader);
            rest = rest.subspan(reading.size);
            previous = m_message.layout;
        } else if (previous != nullptr && m_message.layout != previous && captured_whole &&
                   !reading.is_unread() && rest.size() < previous->size &&
                   dialect.encoding == Encoding::bits &&
                   (reading.status != ReadStatus::ok || reading.size != rest.size())) {
            m_sound_in_a_row = 0;
            sink.take({PieceShape::left_over, rest, &dialect, nullptr, {}, rest}, m_reader);
            break;
        } else {
            previous = nullptr;
            const RawPiece raw = troubled_piece(dialect, rest, reading, captured_whole);
            sink.take(raw, m_reader);
            rest = rest.subspan(raw.wire.size());
        }
        if (padded && !rest.empty()) {
            sink.take({PieceShape::padding, rest}, m_reader);
            break;
        }
    }
}

} // namespace pacshark
