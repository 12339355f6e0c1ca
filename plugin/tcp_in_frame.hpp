// Finds the TCP segment of a frame that Wireshark has dissected. Wireshark would give a postdissector the
// same only at the price of building a tree for every packet.
#pragma once

#include "plugin/wireshark.hpp"

#include <optional>

namespace pacshark::plugin {

struct TcpHeader {
    std::uint32_t seq;
    std::uint32_t ack;
    unsigned flags;
};

struct TcpInFrame {
    TcpHeader header;
    tvbuff_t* payload;
};

/// Nothing if the frame does not hold it in the clear, or holds a fragment of it.
std::optional<TcpInFrame> find_tcp(const packet_info* pinfo);

} // namespace pacshark::plugin
