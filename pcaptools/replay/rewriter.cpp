#include "pcaptools/replay/rewriter.hpp"

#include "pcaptools/packet/frame_builder.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::replay {

using namespace packet;

namespace {

template <class T>
T mapped(const std::map<T, T>& rules, const T& value)
{
    const auto found = rules.find(value);
    return found == rules.end() ? value : found->second;
}

/// Where the TCP or UDP checksum is in the payload; nothing if the payload has none.
std::optional<std::size_t> checksum_place(const IpPacket& packet)
{
    const std::size_t place = packet.protocol == ip_tcp ? 16 : 6;
    if ((packet.protocol != ip_tcp && packet.protocol != ip_udp) || packet.fragment_offset != 0 ||
        packet.payload.size() < place + 2) {
        return std::nullopt;
    }
    const bool omitted =
        packet.protocol == ip_udp && !packet.from.is_v6() && load16(&packet.payload[place]) == 0;
    return omitted ? std::nullopt : std::optional(place);
}

/// Overwrites 16-bit words and adjusts a checksum that covers them (RFC 1624). Unlike summing afresh, this
/// works on the first fragment of a packet.
void replace_words(std::uint8_t* at, Bytes words, std::initializer_list<std::uint8_t*> checksums)
{
    for (std::size_t i = 0; i < words.size() && !std::equal(words.begin(), words.end(), at); i += 2) {
        for (std::uint8_t* checksum : checksums) {
            if (checksum != nullptr) {
                std::uint32_t sum =
                    (0xffff ^ load16(checksum)) + (0xffff ^ load16(at + i)) + load16(&words[i]);
                sum = (sum & 0xffff) + (sum >> 16);
                store16(checksum, ~(sum + (sum >> 16)));
            }
        }
        std::copy_n(&words[i], 2, at + i);
    }
}

/// Puts a link header of our own on the frames that FrameBuilder makes.
struct Relabeller : FrameSink {
    Bytes header;
    FrameSink& sink;

    Relabeller(Bytes link_header, FrameSink& next) : header(link_header), sink(next) {}

    void frame(const Frame& frame) override
    {
        ByteBuffer bytes(header.begin(), header.end());
        append(bytes, frame.bytes.subspan(ethernet_header_size));
        sink.frame({frame.time, bytes});
    }
};

} // namespace

void Rewrites::add(std::string_view rule)
{
    const std::vector<std::string_view> sides = split(rule, '=');
    if (sides.size() == 2) {
        const auto from = Address::parse(sides[0]);
        const auto to = Address::parse(sides[1]);
        if (number_in<std::uint16_t>(sides[0]) && number_in<std::uint16_t>(sides[1])) {
            ports[*number_in<std::uint16_t>(sides[0])] = *number_in<std::uint16_t>(sides[1]);
            return;
        }
        if (from && to && from->is_v6() == to->is_v6()) {
            addresses[*from] = *to;
            return;
        }
    }
    throw Error(fmt::format(
        "--rewrite: \"{}\" is not OLD=NEW with two ports, or two addresses of one IP version", rule));
}

MacAddress Rewrites::parse_mac(std::string_view text)
{
    MacAddress mac{};
    const std::vector<std::string_view> parts = split(text, ':');
    for (std::size_t i = 0; i < mac.size(); ++i) {
        const std::string_view part = parts.size() == mac.size() ? parts[i] : "";
        const auto byte = part.size() == 2 ? number_in<std::uint8_t>(part, 16) : std::nullopt;
        if (!byte) {
            throw Error(fmt::format("\"{}\" is not a MAC address such as 02:00:00:00:00:01", text));
        }
        mac[i] = *byte;
    }
    return mac;
}

void Rewriter::rewrite(const Frame& frame, FrameSink& sink)
{
    IpPacket packet;
    if (frame.missing != 0 && !m_verbatim) {
        ++m_outcome.skipped["cut short by the capture (--verbatim sends them)"];
        return;
    }
    if (!parse_ip(frame, packet)) {
        pass_other(frame, sink);
        return;
    }
    copy_with_link_header(frame, packet);
    const auto ip = std::span(m_frame).subspan(m_link_size, packet.header.size() + packet.payload.size());
    packet.payload = ip.subspan(packet.header.size());
    translate(packet, ip);
    rewrite_macs();
    if (ip.size() > m_medium.mtu) {
        split(packet, frame.time, sink);
        return;
    }
    if (!m_verbatim) {
        repair(packet, ip);
    }
    // A captured frame check sequence or trailer may be all that takes a frame past the MTU.
    sink.frame({frame.time, Bytes(m_frame).first(std::min(m_frame.size(), m_link_size + m_medium.mtu))});
}

void Rewriter::pass_other(const Frame& frame, FrameSink& sink)
{
    if (frame.link != LinkType::ethernet || m_medium.link != LinkType::ethernet ||
        frame.bytes.size() < ethernet_header_size) {
        ++m_outcome.skipped["neither IP nor of the interface's link type"];
    } else if (frame.bytes.size() > ethernet_header_size + m_medium.mtu) {
        ++m_outcome.skipped["larger than the MTU"];
    } else {
        m_frame.assign(frame.bytes.begin(), frame.bytes.end());
        rewrite_macs();
        sink.frame({frame.time, m_frame});
    }
}

void Rewriter::copy_with_link_header(const Frame& frame, const IpPacket& packet)
{
    if (frame.link == m_medium.link) {
        m_frame.assign(frame.bytes.begin(), frame.bytes.end());
        m_link_size = packet.header.data() - frame.bytes.data();
        return;
    }
    ++m_outcome.changed["link type converted"];
    m_frame.clear();
    if (m_medium.link == LinkType::ethernet) {
        append(m_frame, mac_for(mapped(m_rewrites.addresses, packet.to)));
        append(m_frame, mac_for(mapped(m_rewrites.addresses, packet.from)));
        m_frame.resize(ethernet_header_size);
        store16(&m_frame[12], packet.from.is_v6() ? ethertype_ipv6 : ethertype_ipv4);
    }
    m_link_size = m_frame.size();
    append(m_frame, packet.header);
    append(m_frame, packet.payload);
}

void Rewriter::translate(IpPacket& packet, std::span<std::uint8_t> ip)
{
    if (m_rewrites.addresses.empty() && m_rewrites.ports.empty()) {
        return;
    }
    const ByteBuffer before(ip.begin(), ip.end());
    const bool v6 = packet.from.is_v6();
    std::uint8_t* const payload = ip.data() + packet.header.size();
    const std::optional<std::size_t> place = checksum_place(packet);
    std::uint8_t* const checksum = place ? payload + *place : nullptr;

    packet.from = mapped(m_rewrites.addresses, packet.from);
    packet.to = mapped(m_rewrites.addresses, packet.to);
    replace_words(&ip[v6 ? 8 : 12], packet.from.bytes(), {checksum, v6 ? nullptr : &ip[10]});
    replace_words(&ip[v6 ? 24 : 16], packet.to.bytes(), {checksum, v6 ? nullptr : &ip[10]});
    if ((packet.protocol == ip_tcp || packet.protocol == ip_udp) && packet.fragment_offset == 0 &&
        packet.payload.size() >= 4) {
        for (std::uint8_t* const port : {payload, payload + 2}) {
            std::array<std::uint8_t, 2> word{};
            store16(word.data(), mapped(m_rewrites.ports, load16(port)));
            replace_words(port, word, {checksum});
        }
    }
    if (packet.to.is_multicast() && m_link_size >= ethernet_header_size) {
        std::copy_n(mac_for(packet.to).begin(), sizeof(MacAddress), m_frame.begin());
    }
    m_outcome.changed["addresses or ports rewritten"] +=
        std::equal(ip.begin(), ip.end(), before.begin()) ? 0 : 1;
}

void Rewriter::repair(const IpPacket& packet, std::span<std::uint8_t> ip)
{
    const ByteBuffer before(ip.begin(), ip.end());
    if (ip[0] >> 4 == 6) {
        store16(&ip[4], ip.size() - ipv6_header_size);
    } else {
        store16(&ip[2], ip.size());
        seal_ipv4(ip.first(packet.header.size()));
    }
    if (checksum_place(packet) && !packet.is_fragment()) {
        seal_transport(packet.from, packet.to, packet.protocol, ip.subspan(packet.header.size()));
    }
    m_outcome.changed["checksums repaired"] += std::equal(ip.begin(), ip.end(), before.begin()) ? 0 : 1;
}

void Rewriter::rewrite_macs()
{
    if (m_medium.link != LinkType::ethernet) {
        return;
    }
    if (m_rewrites.destination_mac) {
        std::copy_n(m_rewrites.destination_mac->begin(), sizeof(MacAddress), m_frame.begin());
    }
    if (m_rewrites.source_mac) {
        std::copy_n(m_rewrites.source_mac->begin(), sizeof(MacAddress), m_frame.begin() + sizeof(MacAddress));
    }
}

/// Loopback and segmentation offload both put packets in a capture that no wire could carry.
void Rewriter::split(const IpPacket& packet, Time time, FrameSink& sink)
{
    Relabeller relabeller(Bytes(m_frame).first(m_link_size), sink);
    FrameBuilder builder(relabeller, m_medium.mtu);
    const bool splittable =
        !m_verbatim && !packet.is_fragment() && packet.payload.size() <= 0xffff - ipv4_header_size;
    if (Datagram datagram; splittable && parse_udp(packet, datagram)) {
        builder.set_identification(static_cast<std::uint16_t>(m_outcome.changed["split to fit the MTU"]++));
        builder.datagram(datagram.route, datagram.payload, time);
    } else if (Segment whole; !m_verbatim && !packet.is_fragment() && parse_tcp(packet, whole)) {
        ++m_outcome.changed["split to fit the MTU"];
        const std::size_t most = builder.segment_size(packet.from);
        for (std::size_t at = 0; at < whole.payload.size(); at += most) {
            const Bytes rest = whole.payload.subspan(at);
            const std::uint8_t flags = rest.size() > most ? whole.flags & ~(tcp_fin | tcp_psh) : whole.flags;
            builder.segment({whole.route, static_cast<std::uint32_t>(whole.seq + at), whole.ack, flags,
                             rest.first(std::min(most, rest.size()))},
                            time);
        }
    } else {
        ++m_outcome.skipped["larger than the MTU"];
    }
}

} // namespace pacshark::replay
