// Cuts one sender's datagrams into pieces. Each datagram starts afresh; only its sender's mistakes carry
// over.
#pragma once

#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

class DatagramFramer {
public:
    explicit DatagramFramer(Side from) : m_reader(Transport::udp, from) {}

    void set_built(const AsBuilt* built) { m_reader.set_built(built); }
    /// `captured_whole` is false when the capture left out the end of the datagram.
    void feed(RawPieceSink& sink, const Dialect& dialect, Bytes payload, bool captured_whole);

private:
    RawPiece troubled_piece(const Dialect& dialect, Bytes bytes, TolerantRead reading, bool captured_whole);

    TolerantReader m_reader;
    Message m_message;
    bool m_knows_full_size = false; ///< of the message that has a short form
};

} // namespace pacshark
