#include "plugin/follower.hpp"

#include <utility>

namespace pacshark::plugin {

Follower::Follower(const Catalogue& catalogue, const Dialect* forced)
    : m_analyser(catalogue, {.dialect = forced, .keep_history = true}, m_recording)
{
}

Connection& Follower::open(const ConnectionInfo& info, Hint hint, std::uint32_t stream)
{
    Connection& connection = m_connections.emplace_back(m_analyser, m_recording, info, hint, stream);
    for (const Route& route : {connection.route(), connection.route().reversed()}) {
        if (const auto reused = m_latest.extract(route)) {
            reused.mapped()->end();
        }
    }
    m_latest[connection.route()] = &connection;
    return connection;
}

Segment* Follower::take_segment(Connection& connection, const Packet& packet)
{
    Segment& segment = m_recording.begin(packet.stamp.frame, packet.key, Transport::tcp);
    if (connection.take(packet, segment) != Verdict::not_ours) {
        m_finished = false;
        return &segment;
    }
    m_recording.discard();
    m_latest.erase(connection.route());
    if (&connection == &m_connections.back()) {
        m_connections.pop_back();
    }
    return nullptr;
}

Segment* Follower::take_withheld(Connection& connection, const Packet& packet)
{
    const bool new_bytes = connection.brings_new_bytes(packet);
    Segment& segment = m_recording.begin(packet.stamp.frame, packet.key, Transport::tcp);
    connection.take(packet, segment);
    if (!segment.session && !m_recording.latecomers().empty()) {
        segment.session = m_recording.latecomers().back().segment->session;
    }
    if (new_bytes || segment.early || m_recording.has_news()) {
        return &segment;
    }
    m_recording.discard();
    return nullptr;
}

Segment* Follower::take_datagram(const Packet& packet, Hint hint)
{
    Segment& segment = m_recording.begin(packet.stamp.frame, packet.key, Transport::udp);
    const Datagram datagram{packet.route, packet.payload, packet.missing};
    if (m_analyser.datagram(datagram, packet.stamp, hint) == Verdict::not_ours) {
        m_recording.discard();
        return nullptr;
    }
    m_finished = false;
    return &segment;
}

void Follower::finish()
{
    if (std::exchange(m_finished, true)) {
        return;
    }
    for (Connection& connection : m_connections) {
        connection.end();
    }
    m_analyser.finish();
}

std::vector<std::uint32_t> Follower::streams_of(const Session& session) const
{
    std::vector<std::uint32_t> streams;
    for (const Connection& connection : m_connections) {
        if (connection.session() && connection.session()->number() == session.number()) {
            streams.push_back(connection.stream());
        }
    }
    return streams;
}

} // namespace pacshark::plugin
