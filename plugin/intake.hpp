// Turns what Wireshark knows about a packet into the follower's terms, and gives the follower its lifetime.
#pragma once

#include "plugin/follower.hpp"
#include "plugin/wireshark.hpp"

namespace pacshark::plugin {

void register_intake();

Bytes captured_bytes(tvbuff_t* tvb);

/// The record of a TCP or UDP payload, or null if it is not ours. However often this is asked, the analyser
/// sees a payload once. `data` is what the transport's dissector passed.
Segment* segment_of(tvbuff_t* tvb, packet_info* pinfo, void* data, Hint hint);

/// The record of a packet that closes one of our connections and has no data; null for any other TCP packet.
Segment* closing_segment(packet_info* pinfo);

} // namespace pacshark::plugin
