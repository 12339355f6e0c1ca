// Turns what a program sent and received into the Ethernet frames that a capture would have shown.
// The same calls always give the same frames. All the frames of a call carry its time.
//
//     PcapWriter file("game.pcap");
//     Recorder recorder(file);
//     Recorder::Connection connection = recorder.connect(client, server, now);
//     connection.send(Side::client, bytes, now);
//     file.commit();
#pragma once

#include "pcaptools/capture/frame_builder.hpp"
#include "protocol/base/traffic.hpp"

namespace pacshark::capture {

class Recorder {
public:
    /// A TCP connection. It must not outlive its recorder. Calls after a reset do nothing.
    class Connection {
    public:
        /// One write: as many segments as it takes, with the receiver acknowledging every second one.
        void send(Side from, Bytes bytes, Time time);

        /// A FIN and its ACK, the first time that this side closes. The other side may go on sending.
        void close(Side from, Time time);
        void reset(Side from, Time time);

    private:
        friend class Recorder;

        struct End {
            Endpoint endpoint;
            std::uint32_t next_seq = 0;
            unsigned unacknowledged = 0; ///< segments
            bool closed = false;
        };

        explicit Connection(FrameBuilder& builder) : m_builder(&builder) {}
        void emit(Side from, std::uint8_t flags, Bytes payload, Time time);

        FrameBuilder* m_builder;
        PerSide<End> m_ends;
        bool m_reset = false;
    };

    /// The sink must outlive the recorder.
    explicit Recorder(FrameSink& sink, std::size_t mtu = FrameBuilder::ethernet_mtu) : m_builder(sink, mtu) {}
    Recorder(const Recorder&) = delete;
    Recorder& operator=(const Recorder&) = delete;

    /// Records the three-way handshake.
    Connection connect(const Endpoint& client, const Endpoint& server, Time time);

    void datagram(const Route& route, Bytes payload, Time time) { m_builder.datagram(route, payload, time); }

private:
    FrameBuilder m_builder;
    std::uint32_t m_last_initial_seq = 0;
};

} // namespace pacshark::capture
