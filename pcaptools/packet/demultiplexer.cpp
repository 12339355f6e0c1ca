#include "pcaptools/packet/demultiplexer.hpp"

namespace pacshark::packet {

void Demultiplexer::frame(const Frame& frame)
{
    Stamp stamp{++m_frames, frame.time};
    m_tcp.advance_clock(frame.time);
    m_cut_frames += frame.missing != 0 ? 1 : 0;

    IpPacket packet;
    if (!parse_ip(frame, packet)) {
        return;
    }
    do {
        if (packet.is_fragment() && !m_fragments.complete(packet, m_tcp.clock())) {
            return;
        }
    } while (enter_tunnel(packet));
    if (packet.protocol == ip_udp) {
        if (Datagram datagram; parse_udp(packet, datagram)) {
            ++m_datagrams;
            stamp.is_lost = packet.is_marked_lost;
            m_sink.datagram(datagram, stamp);
        }
    } else if (Segment segment; parse_tcp(packet, segment)) {
        m_tcp.add(segment, stamp);
    }
}

} // namespace pacshark::packet
