// Traffic as a list of events that any bytes can spell.
#pragma once

#include "protocol/description/dialect.hpp"
#include "tests/fuzz/target.hpp"

namespace pacshark::fuzz {

/// Spelled as a byte for the kind, side and copies, one for the path, one for the delay, then the payload.
struct Event {
    enum class Kind : std::uint8_t { data, datagram, connect, join_late, gap, cut_datagram, finish, reset };

    Kind kind = Kind::data;
    Side from = Side::client;
    std::uint8_t path = 0; ///< chooses among addresses and ports
    Duration delay{};      ///< may be negative, or as long as the clock allows
    ByteBuffer payload;
    unsigned copies = 1;
};

using Events = std::vector<Event>;

Events events_of(Bytes input);

/// Delays are rounded, and there is one copy of each event.
ByteBuffer spelled(const Events& events);

/// Short runs from each sample capture: its handshake, alone and followed by later stretches.
std::vector<Events> sample_events();

/// Both sides send every message of the dialect, with all its fields zero.
Events every_message(const Dialect& dialect);

} // namespace pacshark::fuzz
