#include "pcaptools/link/tap.hpp"

#include <utility>

namespace pacshark::link {

void Tap::record(capture::FrameSink& sink, std::size_t mtu)
{
    m_recorder.emplace(sink, mtu);
}

void Tap::connect(const Endpoint& client, const Endpoint& server, Time time)
{
    disconnect();
    m_finished = {};
    if (m_recorder) {
        m_connection = m_recorder->connect(client, server, time);
    }
    if (m_sink) {
        m_stream = m_sink->connect({.client = client, .server = server, .from_start = true}, stamp(time));
    }
}

void Tap::data(Side from, Bytes bytes, Time time)
{
    if (m_connection) {
        m_connection->send(from, bytes, time);
    }
    if (m_stream) {
        m_stream->data(from, bytes, stamp(time));
    }
}

void Tap::close(Side from, Closing closing, Time time)
{
    const bool reset = closing == Closing::reset;
    if (!reset && std::exchange(m_finished[from], true)) {
        return;
    }
    if (m_connection) {
        reset ? m_connection->reset(from, time) : m_connection->close(from, time);
    }
    if (m_stream) {
        m_stream->close(from, closing, stamp(time));
    }
    if (reset) {
        disconnect();
    }
}

void Tap::disconnect()
{
    m_connection.reset();
    m_stream.reset();
}

void Tap::datagram(const Route& route, Bytes payload, Time time)
{
    if (m_recorder) {
        m_recorder->datagram(route, payload, time);
    }
    if (m_sink) {
        m_sink->datagram({route, payload}, stamp(time));
    }
}

} // namespace pacshark::link
