// The numbers and the arithmetic that Ethernet, IP, TCP and UDP headers share.
#pragma once

#include "protocol/transport/segment.hpp"

#include <algorithm>

namespace pacshark::packet {

inline constexpr std::size_t ethernet_header_size = 14;
inline constexpr std::size_t ipv4_header_size = 20;
inline constexpr std::size_t ipv6_header_size = 40;
inline constexpr std::size_t ipv6_fragment_header_size = 8;
inline constexpr std::size_t tcp_header_size = 20;
inline constexpr std::size_t udp_header_size = 8;

inline constexpr std::uint16_t ethertype_ipv4 = 0x0800;
inline constexpr std::uint16_t ethertype_ipv6 = 0x86dd;

inline constexpr std::uint8_t ip_tcp = 6;
inline constexpr std::uint8_t ip_udp = 17;
inline constexpr std::uint8_t ipv6_fragment = 44;
/// No real packet has this reserved flag. With a TTL of 0, it marks one that a simulation lost.
inline constexpr std::uint16_t ipv4_lost = 0x8000;
inline constexpr std::uint16_t ipv4_dont_fragment = 0x4000;
inline constexpr std::uint16_t ipv4_more_fragments = 0x2000;

inline std::uint16_t load16(const std::uint8_t* at)
{
    return static_cast<std::uint16_t>(at[0] << 8 | at[1]);
}

inline std::uint32_t load32(const std::uint8_t* at)
{
    return std::uint32_t{load16(at)} << 16 | load16(at + 2);
}

/// Empty if there are no more than `count`.
inline Bytes after(Bytes bytes, std::size_t count)
{
    return bytes.subspan(std::min(count, bytes.size()));
}

inline void store16(std::uint8_t* at, std::size_t value)
{
    at[0] = static_cast<std::uint8_t>(value >> 8);
    at[1] = static_cast<std::uint8_t>(value);
}

inline void store32(std::uint8_t* at, std::uint32_t value)
{
    store16(at, value >> 16);
    store16(at + 2, value);
}

using MacAddress = std::array<std::uint8_t, 6>;

/// The group's MAC address for multicast; otherwise a locally administered one made from the IP address.
MacAddress mac_for(const Address& address);

/// Fills in the checksum of an IPv4 header.
void seal_ipv4(std::span<std::uint8_t> header);

/// Fills in the checksum of a whole TCP segment or UDP datagram.
void seal_transport(const Address& from, const Address& to, std::uint8_t protocol,
                    std::span<std::uint8_t> segment);

} // namespace pacshark::packet
