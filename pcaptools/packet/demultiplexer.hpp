// Turns frames into the streams and datagrams that a TrafficSink takes.
#pragma once

#include "pcaptools/packet/fragments.hpp"
#include "protocol/transport/tcp_reassembler.hpp"

namespace pacshark::packet {

/// What a capture held, for explaining one that has no game in it.
struct TrafficTotals {
    std::uint64_t connections = 0; ///< that carried data
    std::uint64_t datagrams = 0;
    std::uint64_t cut_frames = 0; ///< by the snapshot length
    std::uint64_t incomplete_packets = 0;
};

class Demultiplexer final : public FrameSink {
public:
    /// The sink must outlive this object.
    explicit Demultiplexer(TrafficSink& sink) : m_sink(sink), m_tcp(sink) {}

    /// Frames are numbered from 1 as they come.
    void frame(const Frame& frame) override;

    /// Passes on all that is still held, and destroys the connections' sinks.
    void finish() { m_tcp.finish(); }

    std::uint32_t frames() const { return m_frames; }
    TrafficTotals totals() const
    {
        return {m_tcp.connections(), m_datagrams, m_cut_frames, m_fragments.incomplete()};
    }

private:
    TrafficSink& m_sink;
    TcpReassembler m_tcp;
    Defragmenter m_fragments;
    std::uint32_t m_frames = 0;
    std::uint64_t m_datagrams = 0;
    std::uint64_t m_cut_frames = 0;
};

} // namespace pacshark::packet
