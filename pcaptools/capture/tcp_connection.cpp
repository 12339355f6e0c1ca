#include "pcaptools/capture/tcp_connection.hpp"

#include <cstdlib>

namespace pacshark::capture {
namespace {

constexpr std::size_t cost_of_holding = 160; // bytes for a map node and the allocator's share

ConnectionInfo guess_ends(const Segment& first)
{
    const Route& route = first.route;
    const bool from_client = first.has(tcp_syn) ? !first.has(tcp_ack) : route.from.port >= route.to.port;
    const Route outward = from_client ? route : route.reversed();
    return {outward.from, outward.to, first.has(tcp_syn)};
}

} // namespace

std::int64_t TcpConnection::Stream::position_of(std::uint32_t seq) const
{
    return next + static_cast<std::int32_t>(seq - *first_seq - static_cast<std::uint32_t>(next));
}

Duration TcpConnection::Stream::deadline() const
{
    return std::min(overtaking ? overtaking->arrived + reordering_time : never,
                    held.empty() ? never : held.begin()->second.arrived + patience);
}

TcpConnection::TcpConnection(TrafficSink& traffic, const Segment& first, Stamp stamp)
    : m_traffic(&traffic), m_info(guess_ends(first)), m_opened(stamp)
{
}

Side TcpConnection::sender_of(const Segment& segment) const
{
    const Endpoint& from = segment.route.from;
    return from.port == m_info.client.port && from.address == m_info.client.address ? Side::client
                                                                                    : Side::server;
}

bool TcpConnection::is_replaced_by(const Segment& segment) const
{
    const Side from = sender_of(segment);
    const Stream& stream = m_streams[from];
    if (segment.has(tcp_syn)) {
        const bool opens = !segment.has(tcp_ack);
        return (stream.first_seq && *stream.first_seq != segment.seq + 1) || (opens && m_ended) ||
               (!m_carried_data && !m_info.from_start);
    }
    if (segment.payload.empty() || segment.has(tcp_rst) || m_verdict == Verdict::not_ours) {
        return false;
    }
    if (!stream.first_seq) {
        return m_ended;
    }
    // A sender that goes on after its reset did not send that reset.
    const std::int64_t jump = stream.position_of(segment.seq) - stream.next;
    return std::abs(jump) > max_jump || (m_reset_by == from && jump >= 0);
}

void TcpConnection::add(const Segment& segment, Stamp stamp, Duration clock)
{
    if (m_ended) {
        return;
    }
    const Side from = sender_of(segment);
    if (segment.has(tcp_rst)) {
        flush();
        if (m_sink) {
            m_sink->close(from, Closing::reset, stamp);
        }
        m_reset_by = from;
        end();
        return;
    }
    if (segment.has(tcp_ack)) {
        note_acknowledgement(other(from), segment, stamp, clock);
    }
    Stream& stream = m_streams[from];
    stream.heard = true;
    const std::uint32_t seq = segment.seq + (segment.has(tcp_syn) ? 1 : 0);
    const bool occupies = !segment.payload.empty() || segment.missing != 0 || segment.has(tcp_fin);
    if (!stream.first_seq && (occupies || segment.has(tcp_syn))) {
        stream.first_seq = seq;
    }
    if (occupies && !stream.closed) {
        take(from, {stream.position_of(seq), segment.payload, segment.missing, segment.has(tcp_fin)}, stamp,
             clock);
    }
}

void TcpConnection::note_acknowledgement(Side acknowledged, const Segment& segment, Stamp stamp,
                                         Duration clock)
{
    Stream& stream = m_streams[acknowledged];
    if (!stream.first_seq) {
        // Half of a handshake is enough: the first acknowledgement shows where the other stream begins.
        if (m_info.from_start) {
            stream.first_seq = segment.ack;
        }
        return;
    }
    // One unseen number may be a FIN rather than a byte, unless data follows it.
    const std::int64_t position = stream.position_of(segment.ack);
    const std::int64_t unseen = position - stream.next;
    if (unseen > (stream.held.empty() ? 1 : 0) && unseen <= max_jump && stream.heard && !stream.closed &&
        !stream.overtaking) {
        stream.overtaking = {position, stamp, clock};
    }
}

void TcpConnection::take(Side from, const Run& run, Stamp stamp, Duration clock)
{
    Stream& stream = m_streams[from];
    if (run.position <= stream.next) {
        pass_on(from, run, stamp);
        release(from, stamp);
    } else if (run.position - stream.next <= max_jump) {
        stream.held.emplace(
            run.position, Held{{run.bytes.begin(), run.bytes.end()}, run.missing, run.closes, stamp, clock});
        m_held_bytes += run.bytes.size() + cost_of_holding;
    }
}

void TcpConnection::pass_on(Side from, const Run& run, Stamp stamp)
{
    Stream& stream = m_streams[from];
    if (stream.closed || run.end() < stream.next) {
        return;
    }
    if (const auto seen = static_cast<std::size_t>(stream.next - run.position); seen < run.bytes.size()) {
        stream.next += static_cast<std::int64_t>(run.bytes.size() - seen);
        m_verdict = sink().data(from, run.bytes.subspan(seen), stamp);
        if (m_verdict == Verdict::not_ours) {
            return;
        }
    }
    skip_to(from, run.end(), GapCause::snapshot_length, stamp);
    if (run.closes) {
        stream.closed = true;
        if (m_sink) {
            m_sink->close(from, Closing::finished, stamp);
        }
    }
}

/// Passes on the held runs that have come into order, and ends the connection if that is due.
void TcpConnection::release(Side from, std::optional<Stamp> releaser)
{
    Stream& stream = m_streams[from];
    while (!stream.held.empty() && m_verdict != Verdict::not_ours &&
           (stream.held.begin()->first <= stream.next || stream.closed)) {
        const auto node = stream.held.extract(stream.held.begin());
        const Held& held = node.mapped();
        m_held_bytes -= held.bytes.size() + cost_of_holding;
        pass_on(from, {node.key(), held.bytes, held.missing, held.closes}, releaser.value_or(held.stamp));
    }
    if (stream.overtaking && (stream.overtaking->position <= stream.next || stream.closed)) {
        stream.overtaking.reset();
    }
    if (m_verdict == Verdict::not_ours || (stream.closed && m_streams[other(from)].closed)) {
        end();
    }
}

Duration TcpConnection::deadline() const
{
    return std::min(m_streams[Side::client].deadline(), m_streams[Side::server].deadline());
}

void TcpConnection::expire(Duration clock)
{
    for (Duration due = deadline(); due != never && due <= clock; due = deadline()) {
        give_up_hole(m_streams[Side::client].deadline() == due ? Side::client : Side::server);
    }
}

void TcpConnection::flush()
{
    expire(never);
}

void TcpConnection::give_up_hole(Side from)
{
    const Stream& stream = m_streams[from];
    if (stream.held.empty()) {
        skip_to(from, stream.overtaking->position, GapCause::missing_packets, stream.overtaking->stamp);
    } else {
        const auto& [position, held] = *stream.held.begin();
        skip_to(from, position, GapCause::missing_packets, held.stamp);
    }
    release(from, std::nullopt);
}

void TcpConnection::skip_to(Side from, std::int64_t position, GapCause cause, Stamp stamp)
{
    Stream& stream = m_streams[from];
    if (position > stream.next) {
        sink().gap(from, position - stream.next, cause, stamp);
        stream.next = position;
    }
}

StreamSink& TcpConnection::sink()
{
    if (!m_sink) {
        m_sink = m_traffic->connect(m_info, m_opened);
        m_carried_data = true;
    }
    return *m_sink;
}

void TcpConnection::end()
{
    m_ended = true;
    m_sink.reset();
    m_held_bytes = 0;
    for (Stream& stream : m_streams) {
        stream.held.clear();
        stream.overtaking.reset();
    }
}

} // namespace pacshark::capture
