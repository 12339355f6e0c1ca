// Turns what Wireshark knows about a packet into FileState's terms, and gives FileState its lifetime.
#pragma once

#include "plugin/file_state.hpp"
#include "plugin/wireshark.hpp"

namespace pacshark::plugin {

inline FrameId frame_of(const packet_info* pinfo)
{
    return {pinfo->num, static_cast<std::uint32_t>(pinfo->fd->file_off)};
}

void register_first_pass();

/// The record of a TCP or UDP payload, or null if it is not ours. However often this is asked, the analyser
/// sees a payload once. `data` is what the transport's dissector passed.
PacketRecord* record_of(tvbuff_t* tvb, packet_info* pinfo, void* data, Hint hint);

/// For heuristics. To keep other people's traffic cheap, a UDP flow that has been refused again and again is
/// tried only now and then, and a refused TCP connection is known by its running sequence number.
PacketRecord* guessed_record_of(tvbuff_t* tvb, packet_info* pinfo, void* data);

struct Withheld {
    const PacketRecord* packet = nullptr;
    tvbuff_t* payload = nullptr;
};

/// Wireshark's TCP gives no dissector a packet without data, or one that it takes for a retransmission or out
/// of order. This takes such a packet of ours from the frame, and has its record if there is anything to
/// show.
Withheld withheld_segment(packet_info* pinfo);

} // namespace pacshark::plugin
