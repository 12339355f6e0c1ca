#include "plugin/follower.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

Follower::Follower(const Catalogue& catalogue, const Dialect* forced)
    : m_analyser(catalogue, {.dialect = forced, .keep_history = true}, m_recording)
{
}

Connection& Follower::open(const ConnectionInfo& info, Hint hint, std::uint32_t stream, Stamp stamp)
{
    Connection& connection =
        m_connections.emplace_back(Connection{.info = info, .hint = hint, .stream = stream});
    for (const Route& route : {connection.route(), connection.route().reversed()}) {
        if (const auto reused = m_open.find(route); reused != m_open.end()) {
            end(*reused->second);
        }
    }
    connection.sink = m_analyser.connect(info, stamp, hint);
    m_open[connection.route()] = &connection;
    return connection;
}

void Follower::end(Connection& connection)
{
    connection.sink.reset();
    m_open.erase(connection.route());
    m_recording.forget_stream(connection.route());
    m_recording.forget_stream(connection.route().reversed());
}

/// Reports any hole before the segment, and returns how many of its bytes are old.
std::uint32_t Follower::advance(Connection& connection, const Packet& packet, std::uint32_t seq)
{
    const Side from = connection.side_of(packet.route);
    std::optional<std::uint32_t>& next = connection.next_seq[from];
    const auto length = static_cast<std::uint32_t>(packet.payload.size() + packet.missing);
    const auto ahead = static_cast<std::int32_t>(seq - next.value_or(seq));
    if (ahead > 0) {
        connection.sink->gap(from, ahead, GapCause::missing_packets, packet.stamp);
    }
    const std::uint32_t overlap = ahead < 0 ? std::min(*next - seq, length) : 0;
    if (overlap < length) {
        next = seq + length;
    }
    return overlap;
}

Segment* Follower::take_segment(Connection& connection, const Packet& packet, std::uint32_t seq,
                                std::optional<Closing> closing)
{
    m_finished = false;
    if (!connection.sink) {
        connection.info.from_start = false;
        connection.sink = m_analyser.connect(connection.info, packet.stamp, connection.hint);
        m_open[connection.route()] = &connection;
    }
    Segment& segment = m_recording.begin(packet.stamp.frame, packet.key, Transport::tcp);
    const Side from = connection.side_of(packet.route);
    const std::size_t captured = packet.payload.size();
    const std::size_t overlap = advance(connection, packet, seq);

    m_recording.queue(packet.route, std::min(overlap, captured), captured);
    if (overlap < captured) {
        connection.verdict = connection.sink->data(from, packet.payload.subspan(overlap), packet.stamp);
    }
    if (connection.verdict == Verdict::not_ours) {
        end(connection);
        m_recording.discard();
        if (&connection == &m_connections.back()) {
            m_connections.pop_back();
        }
        return nullptr;
    }
    if (const std::size_t cut = captured + packet.missing - std::max(overlap, captured); cut > 0) {
        connection.sink->gap(from, cut, GapCause::snapshot_length, packet.stamp);
    }
    if (closing) {
        close(connection, packet, *closing);
    }
    if (segment.session) {
        connection.session = segment.session;
    } else if (connection.session) {
        segment.session = connection.session;
        segment.from = from;
    }
    return &segment;
}

void Follower::close(Connection& connection, const Packet& packet, Closing closing)
{
    const Side from = connection.side_of(packet.route);
    if (std::exchange(connection.closed[from], true)) {
        return;
    }
    connection.sink->close(from, closing, packet.stamp);
    if (connection.closed[other(from)]) {
        end(connection);
    }
}

Segment* Follower::take_closing(Connection& connection, const Packet& packet, Closing closing)
{
    Segment& segment = m_recording.begin(packet.stamp.frame, packet.key, Transport::tcp);
    segment.session = connection.session;
    segment.from = connection.side_of(packet.route);
    close(connection, packet, closing);
    if (!segment.session && !m_recording.latecomers().empty()) {
        segment.session = m_recording.latecomers().back().segment->session;
    }
    if (!segment.session) {
        m_recording.discard();
        return nullptr;
    }
    connection.session = segment.session;
    return &segment;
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
        if (connection.sink) {
            end(connection);
        }
    }
    m_analyser.finish();
}

std::vector<std::uint32_t> Follower::streams_of(const Session& session) const
{
    std::vector<std::uint32_t> streams;
    for (const Connection& connection : m_connections) {
        if (connection.session && connection.session->number() == session.number()) {
            streams.push_back(connection.stream);
        }
    }
    return streams;
}

} // namespace pacshark::plugin
