// Shows an exchange, one connection at a time, to a recorder and to a TrafficSink. Both are optional.
#pragma once

#include "pcaptools/capture/recorder.hpp"

namespace pacshark::link {

class Tap {
public:
    /// The sink gets the frames that a capture would have held. It must outlive this object.
    void record(capture::FrameSink& sink, std::size_t mtu = capture::FrameBuilder::ethernet_mtu);

    /// The sink must outlive this object, or disconnect(). Its stamps count writes, reads and datagrams; for
    /// the frame numbers of a recording, reassemble the recorded frames instead.
    void feed(TrafficSink& sink) { m_sink = &sink; }

    void connect(const Endpoint& client, const Endpoint& server, Time time);
    void data(Side from, Bytes bytes, Time time);

    /// Only a side's first close counts, and nothing does after a reset.
    void close(Side from, Closing closing, Time time);
    void disconnect();
    void datagram(const Route& route, Bytes payload, Time time);

private:
    Stamp stamp(Time time) { return {++m_events, time}; }

    std::optional<capture::Recorder> m_recorder;
    std::optional<capture::Recorder::Connection> m_connection;
    TrafficSink* m_sink = nullptr;
    std::unique_ptr<StreamSink> m_stream;
    PerSide<bool> m_finished{};
    std::uint32_t m_events = 0;
};

} // namespace pacshark::link
