// Decides whether traffic is a game, and in which dialects it could be.
//
// On a port of its own a dialect gets the benefit of the doubt, because broken implementations matter most.
// On any other port it needs a clean handshake, or a long clean run.
#pragma once

#include "protocol/description/catalogue.hpp"

namespace pacshark {

enum class ForceMode : std::uint8_t {
    none,
    at_home, ///< on the dialects' own ports, take whatever is not plainly another protocol
    always,
};

/// The dialects to look for.
struct DetectionScope {
    std::vector<const Dialect*> dialects;  ///< in order of preference
    std::vector<const Dialect*> relatives; ///< not looked for, but their TCP ports are home ports too
    ForceMode force = ForceMode::none;
};

/// What one side of a connection has sent so far.
struct StreamSample {
    Bytes bytes;
    std::size_t segments = 0;
    Bytes reply; ///< what the other side has sent
    ConnectionInfo info;
    bool last_chance = false; ///< a gap or the end follows
};

struct Detection {
    Verdict verdict = Verdict::not_ours;
    std::vector<const Dialect*> candidates; ///< likeliest first
    bool at_handshake = false;              ///< the bytes start with a message that starts a connection
};

Detection detect_stream(const DetectionScope& scope, const StreamSample& sample);

/// Null if the datagram is not ours.
const Dialect* detect_datagram(const DetectionScope& scope, const Datagram& datagram);

/// Whether a datagram is sound messages and nothing else.
bool reads_exactly(const Dialect& dialect, const Datagram& datagram);

/// Whether a datagram between two hosts that are playing over TCP belongs to their game.
bool fits_session(const Dialect& dialect, const Datagram& datagram);

/// Whether the port is where this dialect, and hardly anything else, is expected.
bool is_home_port(const Dialect& dialect, Transport transport, std::uint16_t port);

} // namespace pacshark
