// Wraps single TCP segments and UDP datagrams in IP and Ethernet. SocketTap builds conversations from these.
#pragma once

#include "pcaptools/packet/frame.hpp"
#include "pcaptools/packet/headers.hpp"

namespace pacshark::packet {

/// Both addresses of a route must be of one IP version. A packet larger than the MTU leaves in fragments.
class FrameBuilder {
public:
    static constexpr std::size_t ethernet_mtu = 1500;

    explicit FrameBuilder(FrameSink& sink, std::size_t mtu = ethernet_mtu) : m_sink(sink), m_mtu(mtu) {}

    void segment(const Segment& segment, Time time);
    /// One that is lost has no time to live, which Wireshark shows in red.
    void datagram(const Route& route, Bytes payload, Time time, bool is_lost = false);

    /// The IP identification of the packet before the next.
    void set_identification(std::uint16_t identification) { m_identification = identification; }

    /// The most TCP payload that one frame holds.
    std::size_t segment_size(const Address& address) const;

private:
    struct Packet;

    std::uint8_t* start_transport(const Route& route, std::size_t header_size, Bytes payload);
    void send_transport(const Route& route, std::uint8_t protocol, Time time);
    void send_packet(const Packet& packet, Time time);
    void append_ipv4_header(const Packet& packet);
    void append_ipv6_header(const Packet& packet);

    FrameSink& m_sink;
    std::size_t m_mtu;
    std::uint16_t m_identification = 0;
    bool m_is_lost = false; ///< of the packet that is being built
    ByteBuffer m_transport;
    ByteBuffer m_frame;
};

} // namespace pacshark::packet
