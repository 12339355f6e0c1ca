// Finds the TCP segment of a frame that Wireshark has dissected. Wireshark would give a postdissector the
// same only at the price of building a tree for every packet.
#pragma once

#include "plugin/wireshark.hpp"
#include "protocol/transport/segment.hpp"

#include <optional>

namespace pacshark::plugin {

struct TcpInFrame {
    Segment segment;
    tvbuff_t* payload;
};

/// Nothing if the frame does not hold it in the clear, or holds a fragment of it.
std::optional<TcpInFrame> find_tcp(const packet_info* pinfo, const Route& route);

} // namespace pacshark::plugin
