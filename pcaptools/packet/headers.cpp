#include "pcaptools/packet/headers.hpp"

namespace pacshark::packet {
namespace {

std::uint64_t sum_of(Bytes bytes)
{
    std::uint64_t sum = 0;
    std::size_t at = 0;
    for (; at + 4 <= bytes.size(); at += 4) {
        sum += load32(&bytes[at]);
    }
    for (; at < bytes.size(); ++at) {
        sum += at % 2 == 0 ? bytes[at] << 8 : bytes[at];
    }
    return sum;
}

std::uint16_t checksum_of(std::uint64_t sum)
{
    while (sum > 0xffff) {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    return static_cast<std::uint16_t>(~sum);
}

} // namespace

MacAddress mac_for(const Address& address)
{
    const Bytes tail = address.bytes().last(4);
    if (!address.is_multicast()) {
        return {0x02, 0x00, tail[0], tail[1], tail[2], tail[3]};
    }
    if (address.is_v6()) {
        return {0x33, 0x33, tail[0], tail[1], tail[2], tail[3]};
    }
    return {0x01, 0x00, 0x5e, static_cast<std::uint8_t>(tail[1] & 0x7f), tail[2], tail[3]};
}

void seal_ipv4(std::span<std::uint8_t> header)
{
    store16(&header[10], 0);
    store16(&header[10], checksum_of(sum_of(header)));
}

void seal_transport(const Address& from, const Address& to, std::uint8_t protocol,
                    std::span<std::uint8_t> segment)
{
    std::uint8_t* const field = &segment[protocol == ip_tcp ? 16 : 6];
    store16(field, 0);
    const std::uint16_t checksum =
        checksum_of(sum_of(from.bytes()) + sum_of(to.bytes()) + protocol + segment.size() + sum_of(segment));
    // In UDP a zero would say that there is no checksum.
    store16(field, checksum == 0 && protocol == ip_udp ? 0xffff : checksum);
}

} // namespace pacshark::packet
