// What the analyser passed over, for telling the user who expected a game there.
#pragma once

#include "protocol/detection/detection.hpp"

namespace pacshark {

struct UnknownTraffic {
    /// How likely it is to be what the user wanted checked, least first.
    enum class Interest : std::uint8_t {
        well_known, ///< to a group, or on a port below 1024
        rival,      ///< PostgreSQL or TLS
        under_way,
        new_connection,
        at_home, ///< on a dialect's own port
    };

    Interest interest;
    Transport transport;
    std::uint16_t port;
    ByteBuffer start;
    const Dialect* nearest; ///< null if no dialect uses the transport
};

/// Keeps the first of the most interesting.
class UnknownTrafficLog {
public:
    /// Whether note() might keep traffic between these ends.
    bool wants(const DetectionScope& scope, Transport transport, const ConnectionInfo& ends) const;
    void note(const DetectionScope& scope, const TrafficSample& sample, const Detection& detection);
    const std::optional<UnknownTraffic>& kept() const { return m_kept; }

private:
    std::optional<UnknownTraffic> m_kept;
};

} // namespace pacshark
