// A link-layer frame, and whatever takes frames: a file, an interface or the demultiplexer.
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/time.hpp"

namespace pacshark::packet {

/// Numbered as in a pcap file's header.
enum class LinkType : std::uint16_t {
    bsd_loopback = 0, ///< also Npcap's on Windows
    ethernet = 1,
    ppp = 9,
    raw_ip = 101,
    wifi = 105,
    linux_cooked = 113,
    radiotap = 127,
    nflog = 239, ///< Linux's firewall log
    pktap = 258, ///< macOS's, around a frame of another type
    linux_cooked_v2 = 276,
    unknown = 0xffff,
};

struct Frame {
    Time time{};
    Bytes bytes;
    std::size_t missing = 0; ///< bytes after `bytes` that the capture left out
    LinkType link = LinkType::ethernet;
};

class FrameSink {
public:
    virtual ~FrameSink() = default;

    /// The frame's bytes are valid during the call only.
    virtual void frame(const Frame& frame) = 0;
};

} // namespace pacshark::packet
