#include "pcaptools/packet/parse.hpp"

#include "pcaptools/packet/encapsulation.hpp"

#include <algorithm>

namespace pacshark::packet {
namespace {

/// Splits `bytes` after the header. With segmentation offload the stated size is 0, and the frame's stands
/// in.
bool cut_payload(Bytes bytes, std::size_t header_size, std::size_t stated, std::size_t missing,
                 IpPacket& packet)
{
    const std::size_t sent = bytes.size() + missing;
    const std::size_t size = stated == 0 ? sent : std::min(stated, sent);
    if (header_size > bytes.size() || header_size > size) {
        return false;
    }
    const std::size_t captured = std::min(size, bytes.size());
    packet.header = bytes.first(header_size);
    packet.payload = bytes.subspan(header_size, captured - header_size);
    packet.missing = size - captured;
    return true;
}

bool parse_ipv4(Bytes bytes, std::size_t missing, IpPacket& packet)
{
    const std::size_t header_size = (bytes[0] & 0x0f) * 4;
    const std::uint16_t position = load16(&bytes[6]);
    packet.from = Address(bytes.subspan(12, 4));
    packet.to = Address(bytes.subspan(16, 4));
    packet.protocol = bytes[9];
    packet.is_marked_lost = (position & ipv4_lost) != 0 && bytes[8] == 0;
    packet.identification = load16(&bytes[4]);
    packet.fragment_offset = (position & (ipv4_more_fragments - 1)) * 8;
    packet.more_fragments = (position & ipv4_more_fragments) != 0;
    return header_size >= ipv4_header_size &&
           cut_payload(bytes, header_size, load16(&bytes[2]), missing, packet);
}

bool parse_ipv6(Bytes bytes, std::size_t missing, IpPacket& packet)
{
    constexpr std::uint8_t hop_by_hop = 0;
    constexpr std::uint8_t routing = 43;
    constexpr std::uint8_t authentication = 51;
    constexpr std::uint8_t destination_options = 60;

    packet.from = Address(bytes.subspan(8, 16));
    packet.to = Address(bytes.subspan(24, 16));
    packet.protocol = bytes[6];
    packet.identification = 0;
    packet.fragment_offset = 0;
    packet.more_fragments = false;
    std::size_t size = ipv6_header_size;
    while (size + 8 <= bytes.size() && !packet.is_fragment()) {
        const std::uint8_t* const extension = &bytes[size];
        const std::uint8_t kind = packet.protocol;
        if (kind == ipv6_fragment) {
            packet.fragment_offset = load16(extension + 2) & ~7;
            packet.more_fragments = (extension[3] & 1) != 0;
            packet.identification = load32(extension + 4);
            size += ipv6_fragment_header_size;
        } else if (kind == hop_by_hop || kind == routing || kind == destination_options) {
            size += (extension[1] + 1) * 8;
        } else if (kind == authentication) {
            size += (extension[1] + 2) * 4;
        } else {
            break;
        }
        packet.protocol = extension[0];
    }
    const std::size_t stated = load16(&bytes[4]);
    return cut_payload(bytes, size, stated == 0 ? 0 : ipv6_header_size + stated, missing, packet);
}

Route route_of(const IpPacket& packet)
{
    return {{packet.from, load16(packet.payload.data())}, {packet.to, load16(&packet.payload[2])}};
}

} // namespace

bool parse_ip(const Frame& frame, IpPacket& packet)
{
    const Bytes bytes = ip_in_frame(frame.link, frame.bytes);
    if (bytes.size() >= ipv4_header_size && bytes[0] >> 4 == 4) {
        return parse_ipv4(bytes, frame.missing, packet);
    }
    return bytes.size() >= ipv6_header_size && bytes[0] >> 4 == 6 && parse_ipv6(bytes, frame.missing, packet);
}

bool enter_tunnel(IpPacket& packet)
{
    const Bytes bytes = packet.fragment_offset == 0 ? ip_in_tunnel(packet.protocol, packet.payload) : Bytes{};
    if (bytes.empty()) {
        return false;
    }
    IpPacket inner;
    const bool found = parse_ip({{}, bytes, packet.missing, LinkType::raw_ip}, inner);
    packet = found ? inner : packet;
    return found;
}

bool parse_tcp(const IpPacket& packet, Segment& segment)
{
    constexpr std::size_t through_flags = 14;
    const Bytes bytes = packet.payload;
    if (packet.protocol != ip_tcp || bytes.size() < through_flags) {
        return false;
    }
    const std::size_t header_size = (bytes[12] >> 4) * 4;
    const std::size_t sent = bytes.size() + packet.missing;
    if (header_size < tcp_header_size || header_size > sent) {
        return false;
    }
    segment.route = route_of(packet);
    segment.seq = load32(&bytes[4]);
    segment.ack = load32(&bytes[8]);
    segment.flags = bytes[13];
    segment.payload = after(bytes, header_size);
    segment.missing = sent - header_size - segment.payload.size();
    return true;
}

bool parse_udp(const IpPacket& packet, Datagram& datagram)
{
    const Bytes bytes = packet.payload;
    if (packet.protocol != ip_udp || bytes.size() < udp_header_size) {
        return false;
    }
    const std::size_t stated = load16(&bytes[4]);
    const std::size_t sent = bytes.size() + packet.missing;
    const bool believable = stated >= udp_header_size && (stated <= sent || packet.more_fragments);
    const std::size_t size = believable ? stated : sent;
    const std::size_t captured = std::min(size, bytes.size());
    datagram.route = route_of(packet);
    datagram.payload = bytes.subspan(udp_header_size, captured - udp_header_size);
    datagram.missing = size - captured;
    datagram.identification = static_cast<std::uint16_t>(packet.identification);
    return true;
}

} // namespace pacshark::packet
