// Cuts one direction of a TCP connection into units. Sound traffic gives the same messages however it was
// segmented. A gap is explicit input; after one, or after junk, the framer searches for its place again.
#pragma once

#include "protocol/framing/surplus.hpp"
#include "protocol/framing/unit.hpp"

namespace pacshark {

class StreamFramer {
public:
    StreamFramer(UnitSink& sink, Side from, bool from_start);

    void feed(Bytes bytes);
    void gap(std::uint64_t length);

    /// `closed` says that the sender ended the stream, rather than the capture.
    void end(bool closed);

private:
    enum class State : std::uint8_t { first_bytes, in_step, orphaned, junk };

    // Each of these takes what it can from the front of `bytes`, and returns how much, or `must_wait`.
    using Taken = std::size_t;
    static constexpr Taken must_wait = SIZE_MAX;
    Taken take_first(Bytes bytes);
    Taken take_message(Bytes bytes);
    Taken take_trouble(const Dialect& dialect, Bytes bytes, Reading reading);
    std::size_t take_lost(Bytes bytes, std::size_t segment_start, bool last_chance);

    std::size_t consume(Bytes bytes, bool last_chance);
    std::size_t emit(Shape shape, const Dialect& dialect, Bytes bytes, const Reading& reading);
    bool reads_on_at(const Dialect& dialect, Bytes bytes, std::size_t offset);
    void weigh_segment(Bytes segment);
    void lose_place(State state, std::size_t passed);

    /// Gives up the held bytes. Returns how many more their message needed, if that is known.
    std::size_t flush(Shape cut);

    UnitSink& m_sink;
    Side m_from;
    State m_state;
    Reader m_reader{Transport::tcp};
    Message m_message;
    ByteBuffer m_held;
    std::size_t m_segment_start = 0; ///< of the latest segment in m_held
    std::size_t m_wanted = 0;        ///< size of the held message, once known
    std::size_t m_tail = 0;          ///< bytes still to come of a cut message, or of a surplus
    Shape m_tail_shape = Shape::orphaned;
    Surplus m_surplus;
    std::size_t m_passed = 0;
    std::uint64_t m_aligned_segments = 0;
    bool m_splits_messages = false;
};

} // namespace pacshark
