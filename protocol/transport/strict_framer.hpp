// Cuts what one peer sends into messages, as a correct receiver does. After bytes that are no message, a
// stream moves on by one byte, or by the stated length if there is one, and a datagram is given up.
// The analyser uses framing/ instead, which allows for a sender's mistakes.
#pragma once

#include "protocol/codec/decoder.hpp"

namespace pacshark {

/// A message, or bytes that are none. It is valid until the framer is next called.
struct Framed {
    Transport transport;
    ReadResult result;
    Bytes bytes;     ///< what the framer moved past
    Bytes rest;      ///< from the start of `bytes` to the end of what has arrived
    Message message; ///< as far as it could be read

    /// Why it is not ok().
    std::string failure(const Dialect& dialect) const;
    bool ok() const { return result.status == ReadStatus::ok; }
};

class StrictFramer {
public:
    /// Only a stream whose sender is known can start with a preamble.
    StrictFramer(const Dialect& dialect, Transport transport, std::optional<Side> sender = {})
        : m_dialect(&dialect), m_front{transport}, m_sender(sender),
          m_preamble_due(sender && transport == Transport::tcp)
    {
    }

    /// The next bytes of the stream, or the next datagram.
    void feed(Bytes bytes);

    /// Null when more bytes are needed.
    const Framed* next();

    /// Once next() is null, the message whose end has not come; null if there is none.
    const Framed* unfinished() const { return pending().empty() ? nullptr : &m_front; }
    Bytes pending() const { return Bytes(m_input).subspan(m_taken); }

    /// Moves past this message if it is next, without the cost of decoding it.
    bool skip(Bytes message);

    const Dialect& dialect() const { return *m_dialect; }
    void set_dialect(const Dialect& dialect) { m_dialect = &dialect; }

private:
    ReadResult read(Bytes bytes);

    const Dialect* m_dialect;
    Framed m_front;
    std::optional<Side> m_sender;
    bool m_preamble_due;
    ByteBuffer m_input;
    std::size_t m_taken = 0;
};

} // namespace pacshark
