#include "pcaptools/packet/encapsulation.hpp"

#include "pcaptools/packet/headers.hpp"

#include <cstring>

namespace pacshark::packet {

namespace {

constexpr std::uint16_t ethertype_ethernet = 0x6558;
constexpr std::uint16_t ethertype_mpls = 0x8847;
constexpr std::uint16_t ethertype_erspan = 0x88be;
constexpr std::uint16_t ethertype_erspan_3 = 0x22eb;

Bytes ip_in_ppp(Bytes bytes)
{
    constexpr std::uint8_t ppp_ipv4 = 0x21;
    constexpr std::uint8_t ppp_ipv6 = 0x57;
    if (bytes.size() >= 2 && load16(bytes.data()) == 0xff03) {
        bytes = after(bytes, 2);
    }
    if (!bytes.empty() && bytes[0] == 0) {
        bytes = after(bytes, 1);
    }
    return !bytes.empty() && (bytes[0] == ppp_ipv4 || bytes[0] == ppp_ipv6) ? after(bytes, 1) : Bytes{};
}

/// Some bytes, and the EtherType of what they hold.
struct TypedBytes {
    std::uint16_t type = 0;
    Bytes bytes;
};

/// For a header of `size` bytes with an EtherType at `type_at`.
TypedBytes behind_header(Bytes bytes, std::size_t type_at, std::size_t size)
{
    return bytes.size() >= size ? TypedBytes{load16(&bytes[type_at]), bytes.subspan(size)} : TypedBytes{};
}

/// MPLS does not say what follows its labels. Like routers, we go by the first four bits.
TypedBytes behind_labels(Bytes bytes)
{
    for (bool last = false; !last && bytes.size() >= 4; bytes = bytes.subspan(4)) {
        last = (bytes[2] & 1) != 0;
    }
    if (bytes.size() < ipv4_header_size) {
        return {};
    }
    const int version = bytes[0] >> 4;
    if (version == 4 || version == 6) {
        return {ethertype_ipv4, bytes};
    }
    const bool has_control_word = load16(bytes.data()) == 0 && load16(&bytes[12]) != ethertype_ipv4 &&
                                  load16(&bytes[12]) != ethertype_ipv6;
    return {ethertype_ethernet, after(bytes, has_control_word ? 4 : 0)};
}

Bytes ip_by_ethertype(TypedBytes next)
{
    while (!next.bytes.empty()) {
        const Bytes bytes = next.bytes;
        switch (next.type) {
        case ethertype_ipv4:
        case ethertype_ipv6: return bytes;
        case ethertype_ethernet: next = behind_header(bytes, 12, ethernet_header_size); break;
        case 0x8100: // the three kinds of VLAN tag
        case 0x88a8:
        case 0x9100: next = behind_header(bytes, 2, 4); break;
        case ethertype_mpls:
        case ethertype_mpls + 1: next = behind_labels(bytes); break;
        case 0x8864: return ip_in_ppp(after(bytes, 6)); // PPPoE
        case 0x880b: return ip_in_ppp(bytes);
        default: return {};
        }
    }
    return {};
}

Bytes ip_in_wifi(Bytes bytes)
{
    constexpr std::size_t plain_header_size = 24;
    if (bytes.size() < plain_header_size) {
        return {};
    }
    const bool data = (bytes[0] & 0x0c) == 0x08;
    const bool encrypted = (bytes[1] & 0x40) != 0;
    const bool qos = (bytes[0] & 0x80) != 0;
    const bool four_addresses = (bytes[1] & 0x03) == 0x03;
    const bool high_throughput = qos && (bytes[1] & 0x80) != 0;
    const Bytes snap = after(bytes, plain_header_size + (qos ? 2 : 0) + (four_addresses ? 6 : 0) +
                                        (high_throughput ? 4 : 0));
    return data && !encrypted && !snap.empty() && snap[0] == 0xaa ? ip_by_ethertype(behind_header(snap, 6, 8))
                                                                  : Bytes{};
}

/// The attributes' headers are in this machine's byte order, as libwiretap and libpcap see to.
Bytes ip_in_nflog(Bytes bytes)
{
    constexpr std::uint16_t payload_attribute = 9;
    for (bytes = after(bytes, 4); bytes.size() >= 4;) {
        std::array<std::uint16_t, 2> header{};
        std::memcpy(header.data(), bytes.data(), sizeof header);
        const auto [size, type] = header;
        if ((type & 0x7fff) == payload_attribute) {
            return after(bytes, 4);
        }
        bytes = size < 4 ? Bytes{} : after(bytes, (size + 3) & ~3);
    }
    return {};
}

/// Its header is little-endian, and gives its own size and the link type of the rest.
Bytes ip_in_pktap(Bytes bytes)
{
    constexpr int bsd_raw_ip = 12;
    if (bytes.size() < 12) {
        return {};
    }
    const int type = bytes[8] | bytes[9] << 8;
    const LinkType link = type == bsd_raw_ip ? LinkType::raw_ip : static_cast<LinkType>(type);
    return link == LinkType::pktap ? Bytes{} : ip_in_frame(link, after(bytes, bytes[0] | bytes[1] << 8));
}

Bytes ip_in_gre(Bytes bytes)
{
    if (bytes.size() < 4) {
        return {};
    }
    const bool checksum = (bytes[0] & 0x80) != 0;
    const bool key = (bytes[0] & 0x20) != 0;
    const bool sequence = (bytes[0] & 0x10) != 0;
    const bool acknowledgement = (bytes[1] & 0x80) != 0;
    TypedBytes next = behind_header(bytes, 2, 4 * (1 + checksum + key + sequence + acknowledgement));
    // ERSPAN's first version has no header and no sequence number. Its third may have a second header.
    if (next.type == ethertype_erspan) {
        next = {ethertype_ethernet, after(next.bytes, sequence ? 8 : 0)};
    } else if (next.type == ethertype_erspan_3 && next.bytes.size() >= 12) {
        next = {ethertype_ethernet, after(next.bytes, (next.bytes[11] & 1) != 0 ? 20 : 12)};
    }
    return ip_by_ethertype(next);
}

Bytes ip_in_udp(Bytes datagram)
{
    constexpr std::size_t header_size = 8; // of VXLAN, and of Geneve without its options
    const Bytes bytes = after(datagram, udp_header_size);
    if (bytes.size() < header_size + ipv4_header_size) {
        return {};
    }
    switch (load16(&datagram[2])) {
    case 4789: // VXLAN
    case 8472: // Linux's own port for it
        return ip_by_ethertype({ethertype_ethernet, after(bytes, header_size)});
    case 4790: // VXLAN with a field for the next protocol, where 3 is Ethernet
        return ip_by_ethertype(
            {bytes[3] == 3 ? ethertype_ethernet : ethertype_ipv4, after(bytes, header_size)});
    case 6081: return ip_by_ethertype(behind_header(bytes, 2, header_size + 4 * (bytes[0] & 0x3f))); // Geneve
    case 4754: return ip_in_gre(bytes);
    case 6635: return ip_by_ethertype({ethertype_mpls, bytes});
    default: return {};
    }
}

} // namespace

Bytes ip_in_frame(LinkType link, Bytes frame)
{
    switch (link) {
    case LinkType::ethernet: return ip_by_ethertype(behind_header(frame, 12, ethernet_header_size));
    case LinkType::linux_cooked: return ip_by_ethertype(behind_header(frame, 14, 16));
    case LinkType::linux_cooked_v2: return ip_by_ethertype(behind_header(frame, 0, 20));
    // The address family has each system's own numbers and byte order; the IP version says the same.
    case LinkType::bsd_loopback: return after(frame, 4);
    case LinkType::raw_ip: return frame;
    case LinkType::ppp: return ip_in_ppp(frame);
    case LinkType::wifi: return ip_in_wifi(frame);
    case LinkType::radiotap:
        return frame.size() < 4 ? Bytes{} : ip_in_wifi(after(frame, frame[2] | frame[3] << 8));
    case LinkType::nflog: return ip_in_nflog(frame);
    case LinkType::pktap: return ip_in_pktap(frame);
    default: return {};
    }
}

Bytes ip_in_tunnel(std::uint8_t protocol, Bytes payload)
{
    switch (protocol) {
    case 4:  // IPv4
    case 41: // IPv6
        return payload;
    case 47: return ip_in_gre(payload);
    case 97: return ip_by_ethertype({ethertype_ethernet, after(payload, 2)}); // EtherIP
    case 137: return ip_by_ethertype({ethertype_mpls, payload});
    case ip_udp: return ip_in_udp(payload);
    default: return {};
    }
}

} // namespace pacshark::packet
