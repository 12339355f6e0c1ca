#include "pcaptools/packet/frame_builder.hpp"

#include "protocol/base/error.hpp"

#include <fmt/format.h>

namespace pacshark::packet {
namespace {

constexpr std::uint16_t tcp_window = 64240;
constexpr std::size_t mss_option_size = 4;
constexpr std::uint8_t hop_limit = 64;

std::size_t ip_header_size(const Address& address)
{
    return address.is_v6() ? ipv6_header_size : ipv4_header_size;
}

/// Adds zeros to the buffer, and returns the first of them.
std::uint8_t* extend(ByteBuffer& buffer, std::size_t size)
{
    buffer.resize(buffer.size() + size);
    return &buffer[buffer.size() - size];
}

} // namespace

struct FrameBuilder::Packet {
    const Address& from;
    const Address& to;
    std::uint8_t protocol;
    Bytes payload;
    std::size_t offset = 0;
    bool more = false;

    bool is_fragment() const { return more || offset != 0; }
};

std::size_t FrameBuilder::segment_size(const Address& address) const
{
    return m_mtu - ip_header_size(address) - tcp_header_size;
}

void FrameBuilder::segment(const Segment& segment, Time time)
{
    const bool opens = (segment.flags & tcp_syn) != 0;
    const std::size_t size = tcp_header_size + (opens ? mss_option_size : 0);
    std::uint8_t* const header = start_transport(segment.route, size, segment.payload);
    store32(header + 4, segment.seq);
    store32(header + 8, segment.ack);
    header[12] = static_cast<std::uint8_t>(size / 4 << 4);
    header[13] = segment.flags;
    store16(header + 14, tcp_window);
    if (opens) {
        header[20] = 2;
        header[21] = mss_option_size;
        store16(header + 22, segment_size(segment.route.from.address));
    }
    send_transport(segment.route, ip_tcp, time);
}

void FrameBuilder::datagram(const Route& route, Bytes payload, Time time, bool is_lost)
{
    store16(start_transport(route, udp_header_size, payload) + 4, udp_header_size + payload.size());
    m_is_lost = is_lost;
    send_transport(route, ip_udp, time);
    m_is_lost = false;
}

std::uint8_t* FrameBuilder::start_transport(const Route& route, std::size_t header_size, Bytes payload)
{
    const bool v6 = route.from.address.is_v6();
    if (v6 != route.to.address.is_v6()) {
        throw Error(fmt::format("{} and {} are of different IP versions", route.from.to_string(),
                                route.to.to_string()));
    }
    const std::size_t most = 0xffff - header_size - (v6 ? 0 : ipv4_header_size);
    if (payload.size() > most) {
        throw Error(fmt::format("{} bytes do not fit in one packet; the most is {}", payload.size(), most));
    }
    m_transport.assign(header_size, 0);
    append(m_transport, payload);
    store16(m_transport.data(), route.from.port);
    store16(m_transport.data() + 2, route.to.port);
    return m_transport.data();
}

void FrameBuilder::send_transport(const Route& route, std::uint8_t protocol, Time time)
{
    Packet packet{route.from.address, route.to.address, protocol, m_transport};
    seal_transport(packet.from, packet.to, protocol, m_transport);
    ++m_identification;
    const std::size_t room = m_mtu - ip_header_size(packet.from);
    if (m_transport.size() <= room) {
        send_packet(packet, time);
        return;
    }
    const std::size_t step = (room - (packet.from.is_v6() ? ipv6_fragment_header_size : 0)) / 8 * 8;
    for (; packet.offset < m_transport.size(); packet.offset += step) {
        const Bytes rest = Bytes(m_transport).subspan(packet.offset);
        packet.more = rest.size() > step;
        packet.payload = packet.more ? rest.first(step) : rest;
        send_packet(packet, time);
    }
}

void FrameBuilder::send_packet(const Packet& packet, Time time)
{
    m_frame.clear();
    append(m_frame, mac_for(packet.to));
    append(m_frame, mac_for(packet.from));
    if (packet.from.is_v6()) {
        store16(extend(m_frame, 2), ethertype_ipv6);
        append_ipv6_header(packet);
    } else {
        store16(extend(m_frame, 2), ethertype_ipv4);
        append_ipv4_header(packet);
    }
    append(m_frame, packet.payload);
    m_sink.frame({time, m_frame});
}

void FrameBuilder::append_ipv4_header(const Packet& packet)
{
    std::uint8_t* const header = extend(m_frame, 12);
    header[0] = 0x45;
    store16(header + 2, ipv4_header_size + packet.payload.size());
    store16(header + 4, m_identification);
    const std::size_t position = packet.offset / 8 | (packet.more ? ipv4_more_fragments : 0);
    store16(header + 6, (packet.is_fragment() ? position : ipv4_dont_fragment) | (m_is_lost ? ipv4_lost : 0));
    if (!m_is_lost) {
        header[8] = packet.to.is_multicast() ? 1 : hop_limit;
    }
    header[9] = packet.protocol;
    append(m_frame, packet.from.bytes());
    append(m_frame, packet.to.bytes());
    seal_ipv4(std::span(m_frame).last(ipv4_header_size));
}

void FrameBuilder::append_ipv6_header(const Packet& packet)
{
    std::uint8_t* const header = extend(m_frame, 8);
    header[0] = 0x60;
    store16(header + 4, packet.payload.size() + (packet.is_fragment() ? ipv6_fragment_header_size : 0));
    header[6] = packet.is_fragment() ? ipv6_fragment : packet.protocol;
    header[7] = packet.to.is_multicast() ? 1 : hop_limit;
    append(m_frame, packet.from.bytes());
    append(m_frame, packet.to.bytes());
    if (packet.is_fragment()) {
        std::uint8_t* const fragment = extend(m_frame, ipv6_fragment_header_size);
        fragment[0] = packet.protocol;
        store16(fragment + 2, packet.offset | (packet.more ? 1 : 0));
        store32(fragment + 4, m_identification);
    }
}

} // namespace pacshark::packet
