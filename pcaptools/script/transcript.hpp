// Writes what one side sent as a script that sends the same bytes at the same pace. A message that `send`
// would not reproduce exactly becomes `raw`. Each function returns whole lines.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark::script {

class Transcript {
public:
    Transcript(const Dialect& dialect, Side side) : m_dialect(dialect), m_side(side) {}

    std::string heading() const;

    /// One datagram or one write. Each piece is a message, or bytes that are none.
    std::string write(Transport transport, std::span<const Bytes> pieces, Time time);
    std::string close(Closing closing, Time time);
    std::string reconnect(Time time);

private:
    std::string wait_until(Time time);
    std::string line_for(Transport transport, Bytes piece);

    const Dialect& m_dialect;
    Side m_side;
    std::optional<Time> m_clock;
    Message m_message;
};

} // namespace pacshark::script
