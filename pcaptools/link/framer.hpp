// Cuts what a live peer sends into messages. After bytes that are no message, a stream moves on by one
// byte, or by the stated length if there is one, and a datagram is given up.
#pragma once

#include "protocol/codec/decoder.hpp"

#include <functional>

namespace pacshark::link {

/// A message from the peer, or bytes that are none. It is valid during the call only.
struct Arrival {
    Transport transport;
    Time time;
    Bytes bytes;       ///< the message; otherwise everything from the trouble onwards
    ReadResult result; ///< need_more: the datagram or the stream ended inside a message
    const Message& message;

    bool ok() const { return result.status == ReadStatus::ok; }
};

class Framer {
public:
    Framer(const Dialect& dialect, Side sender, std::function<void(const Arrival&)> deliver)
        : m_dialect(dialect), m_sender(sender), m_deliver(std::move(deliver))
    {
    }

    void stream(Bytes bytes, Time time);
    void end_stream(Time time);
    void restart();
    Bytes pending() const { return m_pending; }
    void datagram(Bytes payload, Time time);

private:
    ReadResult read_stream(Bytes bytes);
    void deliver(Transport transport, Bytes rest, const ReadResult& result, Time time);

    const Dialect& m_dialect;
    Side m_sender;
    std::function<void(const Arrival&)> m_deliver;
    ByteBuffer m_pending;
    Message m_message;
    bool m_at_start = true;
};

} // namespace pacshark::link
