// Cuts one direction of a TCP connection into pieces. Sound traffic gives the same messages however it was
// segmented. A gap is explicit input; after one, or after junk, the framer searches for its place again.
#pragma once

#include "protocol/framing/raw_piece.hpp"
#include "protocol/framing/surplus.hpp"

namespace pacshark {

class StreamFramer {
public:
    StreamFramer(RawPieceSink& sink, Side from, bool from_start);

    void set_built(const AsBuilt* built) { m_reader.set_built(built); }
    /// Goes on from where another framer of the same stream stands.
    void take_over(StreamFramer&& other);

    void feed(Bytes bytes);
    void gap(std::uint64_t length);

    /// `closed` says that the sender ended the stream, rather than the capture.
    void end(bool closed);

    /// Bytes that are in no piece yet.
    std::size_t held() const { return m_held.size(); }

private:
    enum class State : std::uint8_t { first_bytes, in_step, orphaned, junk };

    // Each of these takes what it can from the front of `bytes`, and returns how much, or `must_wait`.
    using Taken = std::size_t;
    static constexpr Taken must_wait = SIZE_MAX;
    Taken take_first(Bytes bytes);
    Taken take_message(Bytes bytes);
    Taken take_trouble(const Dialect& dialect, Bytes bytes, TolerantRead reading);
    std::size_t take_lost(Bytes bytes, std::size_t segment_start, bool last_chance);

    std::size_t consume(Bytes bytes, bool last_chance);
    std::size_t emit(PieceShape shape, const Dialect& dialect, Bytes bytes, const TolerantRead& reading);
    bool reads_on_at(const Dialect& dialect, Bytes bytes, std::size_t offset);
    void lose_place(State state, std::size_t passed);

    /// Gives up the held bytes. Returns how many more their message needed, if that is known.
    std::size_t flush(PieceShape cut);

    RawPieceSink* m_sink;
    Side m_from;
    State m_state;
    TolerantReader m_reader{Transport::tcp, m_from};
    Message m_message;
    ByteBuffer m_held;
    std::size_t m_segment_start = 0; ///< of the latest segment in m_held
    std::size_t m_wanted = 0;        ///< size of the held message, once known
    std::size_t m_tail = 0;          ///< bytes still to come of a cut message, or of a surplus
    PieceShape m_tail_shape = PieceShape::orphaned;
    Surplus m_surplus;
    std::size_t m_passed = 0;
    std::uint64_t m_aligned_segments = 0;
    bool m_splits_messages = false;
    bool m_lost_whole_writes = false;
};

} // namespace pacshark
