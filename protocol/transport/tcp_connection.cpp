#include "protocol/transport/tcp_connection.hpp"

#include <cstdlib>

namespace pacshark {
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

std::int64_t TcpConnection::HalfConnection::offset_of(std::uint32_t seq) const
{
    return next + static_cast<std::int32_t>(seq - *first_seq - static_cast<std::uint32_t>(next));
}

Duration TcpConnection::HalfConnection::deadline() const
{
    return std::min(early_ack ? early_ack->arrived + reordering_time : never,
                    held.empty() ? never : held.begin()->second.arrived + patience);
}

TcpConnection::TcpConnection(ConnectionSink& traffic, const Segment& first, Stamp stamp)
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
    const HalfConnection& stream = m_streams[from];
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
    const std::int64_t jump = stream.offset_of(segment.seq) - stream.next;
    return std::abs(jump) > max_jump || (m_reset_by == from && jump >= 0);
}

TcpConnection::Receipt TcpConnection::add(const Segment& segment, Stamp stamp, Duration clock)
{
    if (m_ended) {
        return {.verdict = m_verdict};
    }
    const Side from = sender_of(segment);
    if (segment.has(tcp_rst)) {
        flush();
        if (m_sink) {
            m_sink->close(from, Closing::reset, stamp);
        } else if (m_info.from_start && from == Side::server && !m_streams[from].heard) {
            m_traffic->refused(m_info, stamp);
        }
        m_reset_by = from;
        end();
        return {};
    }
    const bool acknowledges_hole =
        segment.has(tcp_ack) && note_acknowledgement(other(from), segment, stamp, clock);
    HalfConnection& stream = m_streams[from];
    stream.heard = true;
    const std::uint32_t seq = segment.seq + (segment.has(tcp_syn) ? 1 : 0);
    const bool occupies = !segment.payload.empty() || segment.missing != 0 || segment.has(tcp_fin);
    if (!stream.first_seq && (occupies || segment.has(tcp_syn))) {
        stream.first_seq = seq;
    }
    if (!occupies && m_sink) {
        m_sink->idle(from, stamp.time);
    }
    const bool held =
        occupies && !stream.closed &&
        take(from,
             {stream.offset_of(seq), segment.payload, segment.missing, segment.has(tcp_fin), stamp.frame},
             stamp, clock);
    if (m_verdict == Verdict::ours && m_sink && !segment.payload.empty() &&
        stream.copies.is_copy(seq, {}, clock) && stream.copies.is_habit()) {
        m_sink->copy(from, stamp);
    }
    return {held, acknowledges_hole, m_verdict};
}

bool TcpConnection::note_acknowledgement(Side acknowledged, const Segment& segment, Stamp stamp,
                                         Duration clock)
{
    HalfConnection& stream = m_streams[acknowledged];
    if (!stream.first_seq) {
        // Half of a handshake is enough: the first acknowledgement shows where the other stream begins.
        if (m_info.from_start) {
            stream.first_seq = segment.ack;
        }
        return false;
    }
    // One unseen number may be a FIN rather than a byte, unless data follows it.
    const std::int64_t offset = stream.offset_of(segment.ack);
    const std::int64_t unseen = offset - stream.next;
    if (unseen > (stream.held.empty() ? 1 : 0) && unseen <= max_jump && stream.heard && !stream.closed &&
        !stream.early_ack) {
        stream.early_ack = {offset, stamp, clock};
        return true;
    }
    return false;
}

bool TcpConnection::take(Side from, const Payload& payload, Stamp stamp, Duration clock)
{
    HalfConnection& stream = m_streams[from];
    if (payload.offset <= stream.next) {
        pass_on(from, payload, stamp);
        release(from, stamp);
    } else if (payload.offset - stream.next <= max_jump) {
        stream.held.emplace(
            payload.offset,
            HeldSegment{
                {payload.bytes.begin(), payload.bytes.end()}, payload.missing, payload.closes, stamp, clock});
        m_held_bytes += payload.bytes.size() + cost_of_holding;
        if (!m_info.from_start && !m_streams[other(from)].heard &&
            stream.held.size() >= segments_that_show_loss) {
            give_up_hole(from);
        }
        return true;
    }
    return false;
}

void TcpConnection::pass_on(Side from, const Payload& payload, Stamp stamp)
{
    HalfConnection& stream = m_streams[from];
    if (stream.closed || payload.end() < stream.next) {
        return;
    }
    if (const auto seen = static_cast<std::size_t>(stream.next - payload.offset);
        seen < payload.bytes.size()) {
        const Chunk chunk{payload.bytes.subspan(seen), static_cast<std::uint64_t>(stream.next), payload.frame,
                          seen};
        stream.next += std::ssize(chunk.bytes);
        m_verdict = sink().data(from, chunk, stamp);
        if (m_verdict == Verdict::not_ours) {
            return;
        }
    }
    skip_to(from, payload.end(), GapCause::snapshot_length, stamp);
    if (payload.closes) {
        stream.closed = true;
        if (m_sink) {
            m_sink->close(from, Closing::finished, stamp);
        }
    }
}

/// Passes on the held segments that have come into order, and ends the connection if that is due.
void TcpConnection::release(Side from, std::optional<Stamp> releaser)
{
    HalfConnection& stream = m_streams[from];
    while (!stream.held.empty() && m_verdict != Verdict::not_ours &&
           (stream.held.begin()->first <= stream.next || stream.closed)) {
        const auto node = stream.held.extract(stream.held.begin());
        const HeldSegment& held = node.mapped();
        m_held_bytes -= held.bytes.size() + cost_of_holding;
        pass_on(from, {node.key(), held.bytes, held.missing, held.closes, held.stamp.frame},
                releaser.value_or(held.stamp));
    }
    if (stream.early_ack && (stream.early_ack->offset <= stream.next || stream.closed)) {
        stream.early_ack.reset();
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
    const HalfConnection& stream = m_streams[from];
    if (stream.held.empty()) {
        skip_to(from, stream.early_ack->offset, GapCause::missing_packets, stream.early_ack->stamp);
    } else {
        const auto& [offset, held] = *stream.held.begin();
        skip_to(from, offset, GapCause::missing_packets, held.stamp);
    }
    release(from, std::nullopt);
}

void TcpConnection::skip_to(Side from, std::int64_t offset, GapCause cause, Stamp stamp)
{
    HalfConnection& stream = m_streams[from];
    if (offset > stream.next) {
        sink().gap(from, offset - stream.next, cause, stamp);
        stream.next = offset;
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
    for (HalfConnection& stream : m_streams) {
        stream.held.clear();
        stream.early_ack.reset();
    }
}

} // namespace pacshark
