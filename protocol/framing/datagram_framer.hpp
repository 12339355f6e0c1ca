// Cuts one sender's datagrams into pieces. Each datagram starts afresh; only its sender's mistakes carry
// over.
#pragma once

#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

class DatagramFramer {
public:
    explicit DatagramFramer(Side from) : m_reader(Transport::udp, from) {}

    void set_habits(const SenderHabits& habits) { m_reader.set_habits(habits); }
    /// `captured_whole` is false when the capture left out the end of the datagram.
    void feed(RawPieceSink& sink, const Dialect& dialect, Bytes payload, bool captured_whole);

private:
    RawPiece troubled_piece(const Dialect& dialect, Bytes bytes, TolerantRead reading, bool captured_whole);
    void learn_from(const Dialect& dialect, Bytes payload);

    TolerantReader m_reader;
    Message m_message;
    std::uint64_t m_sound_in_a_row = 0;
    std::uint64_t m_unexplained = 0;
    bool m_knows_full_size = false; ///< of the message that has a short form
};

} // namespace pacshark
