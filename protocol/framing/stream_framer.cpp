#include "protocol/framing/stream_framer.hpp"

#include "protocol/framing/resync.hpp"

#include <utility>

namespace pacshark {

namespace {

constexpr std::uint64_t segments_to_trust_alignment = 3;
constexpr std::size_t no_segment_start = SIZE_MAX;

/// The size of a UDP message when it is given TCP's header instead.
std::size_t size_on_tcp(const Layout& layout)
{
    const auto header_size = [&](Transport transport) {
        return layout.dialect->channels[transport]->header_size;
    };
    return layout.size + header_size(Transport::tcp) - header_size(Transport::udp);
}

} // namespace

StreamFramer::StreamFramer(RawPieceSink& sink, Side from, bool from_start)
    : m_sink(&sink), m_from(from), m_state(from_start ? State::first_bytes : State::orphaned)
{
}

void StreamFramer::take_over(StreamFramer&& other)
{
    other.m_sink = m_sink;
    *this = std::move(other);
}

void StreamFramer::feed(Bytes bytes)
{
    std::size_t used = 0;
    m_segment_start = m_held.size();
    if (m_held.empty()) {
        used = consume(bytes, false);
        m_held.assign(bytes.begin() + used, bytes.end());
    } else {
        append(m_held, bytes);
        if (m_held.size() >= m_wanted) {
            used = consume(m_held, false);
            m_held.erase(m_held.begin(), m_held.begin() + used);
        }
    }
    m_segment_start = used <= m_segment_start ? m_segment_start - used : no_segment_start;
    if (m_state <= State::in_step) {
        m_aligned_segments += m_held.empty() ? 1 : 0;
        m_splits_messages = m_splits_messages || !m_held.empty();
    }
}

void StreamFramer::gap(std::uint64_t length)
{
    const std::size_t owed = m_tail > 0 ? m_tail : flush(PieceShape::cut_by_capture);
    m_tail_shape = PieceShape::orphaned;
    m_surplus = {};
    m_tail = length <= owed ? owed - length : 0;
    if (length > owed) {
        lose_place(State::orphaned, 0);
        m_lost_whole_writes = !m_splits_messages && length < smallest_full_segment;
    }
}

void StreamFramer::end(bool closed)
{
    flush(closed ? PieceShape::cut_by_sender : PieceShape::cut_by_capture);
}

std::size_t StreamFramer::flush(PieceShape cut)
{
    const ByteBuffer held = std::exchange(m_held, {});
    const Bytes rest = Bytes(held).subspan(consume(held, true));
    m_wanted = 0;
    if (rest.empty()) {
        return 0;
    }
    const Dialect& dialect = m_sink->choice().weigh(m_reader, rest);
    const TolerantRead reading = m_reader.read(dialect, rest, m_message);
    const bool unreadable = reading.status > ReadStatus::need_more;
    m_sink->take({unreadable ? PieceShape::unreadable : cut, rest, &dialect, &m_message, reading, rest});
    m_state = State::in_step;
    return unreadable || reading.size < rest.size() ? 0 : reading.size - rest.size();
}

std::size_t StreamFramer::consume(Bytes bytes, bool last_chance)
{
    m_wanted = 0;
    std::size_t used = std::min(m_tail, bytes.size());
    if (used > 0) {
        m_tail -= used;
        m_sink->take({m_tail_shape, bytes.first(used)});
    }
    while (used < bytes.size()) {
        const Bytes rest = bytes.subspan(used);
        if (m_state <= State::in_step) {
            const Taken taken = m_state == State::in_step ? take_message(rest) : take_first(rest);
            if (taken == must_wait) {
                break;
            }
            used += taken;
            continue;
        }
        // What follows junk in its segment is as good as a segment of its own.
        const std::size_t earlier = m_state == State::junk ? 0 : no_segment_start;
        const bool began_earlier = m_segment_start == no_segment_start || m_segment_start < used;
        used += take_lost(rest, began_earlier ? earlier : m_segment_start - used, last_chance);
        if (m_state != State::in_step) {
            break;
        }
    }
    return used;
}

inline std::size_t StreamFramer::emit(PieceShape shape, const Dialect& dialect, Bytes bytes,
                                      const TolerantRead& reading)
{
    if (shape == PieceShape::unreadable) {
        m_surplus.on_junk(reading.size);
    } else {
        m_surplus.on_message(reading.size);
    }
    m_sink->take({shape, bytes.first(reading.size), &dialect, &m_message, reading, bytes});
    return reading.size;
}

StreamFramer::Taken StreamFramer::take_first(Bytes bytes)
{
    const Dialect& dialect = m_sink->choice().best();
    if (const ReadResult preamble = read_preamble(dialect, m_from, bytes, m_message);
        preamble.status == ReadStatus::need_more) {
        return must_wait;
    } else if (preamble.status == ReadStatus::ok) {
        m_state = State::in_step;
        return emit(PieceShape::whole, dialect, bytes, {preamble});
    }
    m_state = State::in_step;
    return 0;
}

StreamFramer::Taken StreamFramer::take_message(Bytes bytes)
{
    DialectChoice& choice = m_sink->choice();
    const Dialect& dialect = choice.settled() ? choice.best() : choice.weigh(m_reader, bytes);
    const TolerantRead reading = m_reader.read(dialect, bytes, m_message);
    if (reading.status == ReadStatus::ok) {
        return emit(PieceShape::whole, dialect, bytes, reading);
    }
    if (reading.status == ReadStatus::need_more) {
        m_wanted = choice.settled() ? reading.size : 0;
        return must_wait;
    }
    return take_trouble(dialect, bytes, reading);
}

bool StreamFramer::reads_on_at(const Dialect& dialect, Bytes bytes, std::size_t offset)
{
    return offset > 0 && offset <= bytes.size() &&
           m_reader.trial(dialect, bytes.subspan(offset), {.enough_messages = 1}).sound();
}

StreamFramer::Taken StreamFramer::take_trouble(const Dialect& dialect, Bytes bytes, TolerantRead reading)
{
    if (reading.is_unread()) {
        return emit(PieceShape::wrong_size, dialect, bytes, reading);
    }
    if (const auto surplus = dialect.encoding.is_text ? std::nullopt : m_surplus.expected()) {
        const std::size_t size = std::min(*surplus, bytes.size());
        m_tail = *surplus - size;
        m_tail_shape = PieceShape::junk;
        m_surplus.on_junk(*surplus);
        reading.size = *surplus;
        m_sink->take({PieceShape::surplus, bytes.first(size), &dialect, &m_message, reading, bytes});
        return size;
    }
    const Layout* layout = m_message.layout;
    const bool known_message = reading.status == ReadStatus::bad_length && layout != nullptr;
    if ((reading.prefix > 0 || dialect.encoding.is_text) && reading.size > 0) {
        return emit(known_message ? PieceShape::wrong_size : PieceShape::unreadable, dialect, bytes, reading);
    }
    if (known_message && !m_message.faulty) {
        // Either the length is wrong or the message is. What follows tells which.
        for (const std::size_t size : {reading.size, std::size_t{layout->size}}) {
            if (reading.size > 0 && reads_on_at(dialect, bytes, size)) {
                decode_as(*layout, bytes.first(size), m_message);
                reading.size = size;
                return emit(PieceShape::wrong_size, dialect, bytes, reading);
            }
        }
        if (bytes.size() < layout->size) {
            return must_wait;
        }
    } else if (const Layout* misplaced = m_reader.misplaced(dialect, bytes)) {
        m_message.layout = misplaced;
        return emit(PieceShape::unreadable, dialect, bytes,
                    {{ReadStatus::wrong_transport, misplaced->size, misplaced->type}});
    } else if (reading.status == ReadStatus::wrong_transport && reading.size == 0) {
        reading.size = size_on_tcp(*layout);
    }
    if (known_message || !reads_on_at(dialect, bytes, reading.size)) {
        reading.size = m_reader.step_past(dialect, reading.size);
        lose_place(State::junk, reading.size);
    }
    return emit(PieceShape::unreadable, dialect, bytes, reading);
}

void StreamFramer::lose_place(State state, std::size_t passed)
{
    m_state = state;
    m_passed = passed;
}

std::size_t StreamFramer::take_lost(Bytes bytes, std::size_t segment_start, bool last_chance)
{
    const bool after_junk = m_state == State::junk;
    const bool aligned =
        !after_junk && !m_splits_messages && m_aligned_segments >= segments_to_trust_alignment;
    const SyncPoint place = find_sync_point(m_reader, m_sink->choice(),
                                            {bytes, m_passed, segment_start, after_junk, aligned, last_chance,
                                             !after_junk && m_lost_whole_writes});
    if (place.offset > 0) {
        m_sink->take({after_junk ? PieceShape::junk : PieceShape::orphaned, bytes.first(place.offset)});
    }
    m_surplus.on_junk(place.offset);
    m_passed += place.offset;
    if (place.found) {
        m_state = State::in_step;
    }
    return place.offset;
}

} // namespace pacshark
