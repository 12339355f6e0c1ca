// Finds the IP packet in a frame, and the TCP segment or UDP datagram in that. Nothing is copied. Checksums
// are not looked at: with offloading, every packet that the capturing host sent has wrong ones.
#pragma once

#include "pcaptools/packet/frame.hpp"
#include "pcaptools/packet/headers.hpp"
#include "protocol/base/traffic.hpp"

namespace pacshark::packet {

struct IpPacket {
    Address from;
    Address to;
    std::uint8_t protocol = 0;
    Bytes header;            ///< with options and extension headers
    Bytes payload;           ///< without the link's padding
    std::size_t missing = 0; ///< bytes after the payload that the capture left out
    std::uint32_t identification = 0;
    std::size_t fragment_offset = 0;
    bool more_fragments = false;
    bool is_marked_lost = false; ///< see ipv4_lost

    bool is_fragment() const { return more_fragments || fragment_offset != 0; }
};

/// Each returns false if the bytes hold something else, or stop before the header's addresses and numbers do.
bool parse_ip(const Frame& frame, IpPacket& packet);
/// Turns a tunnel's packet into the one that it carries.
bool enter_tunnel(IpPacket& packet);
bool parse_tcp(const IpPacket& packet, Segment& segment);
bool parse_udp(const IpPacket& packet, Datagram& datagram);

} // namespace pacshark::packet
