// Turns what a program sent and received into the Ethernet frames that a capture would have shown.
// The same calls always give the same frames. All the frames of a call carry its time.
//
//     PcapWriter file("game.pcap");
//     SocketTap tap(file);
//     SocketTap::Stream connection = tap.connect(client, server, now);
//     connection.send(Side::client, bytes, now);
//     file.commit();
#pragma once

#include "pcaptools/packet/frame_builder.hpp"
#include "protocol/base/traffic.hpp"

namespace pacshark::packet {

class SocketTap {
public:
    /// A TCP connection. It must not outlive its tap. One made by default, or one that was reset, records
    /// nothing.
    class Stream {
    public:
        Stream() = default;

        /// One write: as many segments as it takes, with the receiver acknowledging every second one.
        void send(Side from, Bytes bytes, Time time);

        /// A segment with no data.
        void acknowledge(Side from, Time time);

        /// A reset, or a FIN and its ACK the first time that this side closes. The other side may go on
        /// sending.
        void close(Side from, Closing closing, Time time);

    private:
        friend class SocketTap;

        struct End {
            Endpoint endpoint;
            std::uint32_t next_seq = 0;
            unsigned unacknowledged = 0; ///< segments
            bool closed = false;
        };

        explicit Stream(FrameBuilder& builder) : m_builder(&builder) {}
        void emit(Side from, std::uint8_t flags, Bytes payload, Time time);

        FrameBuilder* m_builder = nullptr;
        PerSide<End> m_ends;
    };

    /// The sink must outlive the tap.
    explicit SocketTap(FrameSink& sink, std::size_t mtu = FrameBuilder::ethernet_mtu) : m_builder(sink, mtu)
    {
    }
    SocketTap(const SocketTap&) = delete;
    SocketTap& operator=(const SocketTap&) = delete;

    /// Records the three-way handshake.
    Stream connect(const Endpoint& client, const Endpoint& server, Time time);

    void datagram(const Route& route, Bytes payload, Time time, bool is_lost = false)
    {
        m_builder.datagram(route, payload, time, is_lost);
    }

private:
    FrameBuilder m_builder;
    std::uint32_t m_last_initial_seq = 0;
};

} // namespace pacshark::packet
