#include "plugin/connection.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

Connection::Connection(Analyser& analyser, Recording& recording, const ConnectionInfo& info, Hint hint,
                       std::uint32_t stream)
    : m_analyser(analyser), m_recording(recording), m_info(info), m_hint(hint), m_stream(stream)
{
}

bool Connection::brings_new_bytes(const Packet& packet) const
{
    const Flow& flow = m_flows[side_of(packet.route)];
    return packet.length() > 0 && !flow.closed &&
           (!flow.next_seq || flow.distance_to(packet.seq + packet.length()) > 0);
}

Verdict Connection::take(const Packet& packet, Segment& segment)
{
    const Side from = side_of(packet.route);
    if (!m_sink && brings_new_bytes(packet)) {
        m_sink = m_analyser.connect(m_info, packet.stamp, m_hint);
    }
    if (m_sink) {
        give_up_stale_holes(packet);
        m_flows[other(from)].acknowledged |= packet.ack && packet.length() == 0 && m_verdict == Verdict::ours;
    }
    if (m_sink && (packet.length() > 0 || packet.closing == Closing::finished)) {
        take_data(from, packet, segment);
    } else {
        segment.overlap = packet.payload.size();
    }
    if (m_sink && packet.closing == Closing::reset) {
        give_up_holes();
        close(from, Closing::reset, packet.stamp);
    }
    if (m_verdict == Verdict::not_ours || (m_flows[from].closed && m_flows[other(from)].closed)) {
        end();
    }

    if (segment.session) {
        m_session = segment.session;
    } else {
        segment.session = m_session;
        segment.from = m_recording.sender_on(packet.route).value_or(from);
    }
    return m_verdict;
}

void Connection::take_data(Side from, const Packet& packet, Segment& segment)
{
    Flow& flow = m_flows[from];
    const std::int32_t ahead = flow.distance_to(packet.seq);
    if (ahead <= 0 || !flow.acknowledged) {
        pass_on(from, packet, segment);
        release(from, packet.stamp);
        return;
    }
    segment.early = true;
    const auto place = std::partition_point(flow.held.begin(), flow.held.end(), [&](const Held& held) {
        return flow.distance_to(held.packet.seq) <= ahead;
    });
    flow.held.insert(place, {packet, ByteBuffer(packet.payload.begin(), packet.payload.end()), &segment});
    if (flow.held.size() > max_held_segments) {
        give_up_hole(from);
    }
}

void Connection::pass_on(Side from, const Packet& packet, Segment& segment)
{
    Flow& flow = m_flows[from];
    const std::int32_t ahead = flow.distance_to(packet.seq);
    const std::uint32_t captured = packet.payload.size();
    const std::uint32_t seen = flow.closed ? packet.length()
                               : ahead < 0 ? std::min(*flow.next_seq - packet.seq, packet.length())
                                           : 0;
    if (ahead > 0 && !flow.closed) {
        m_sink->gap(from, ahead, GapCause::missing_packets, packet.stamp);
    }
    if (seen < packet.length() || ahead > 0) {
        flow.next_seq = packet.seq + packet.length();
    }
    m_recording.queue(segment, packet.route, std::min(seen, captured), captured);
    if (seen < captured) {
        m_verdict = m_sink->data(from, packet.payload.subspan(seen), packet.stamp);
    }
    if (m_verdict == Verdict::not_ours) {
        return;
    }
    if (const std::uint32_t cut = packet.length() - std::max(seen, captured); cut > 0) {
        m_sink->gap(from, cut, GapCause::snapshot_length, packet.stamp);
    }
    if (packet.closing == Closing::finished) {
        close(from, Closing::finished, packet.stamp);
    }
}

/// Passes on the held segments that are next. As in `pacshark check`, they take the stamp of the packet that
/// filled the hole, if one did.
void Connection::release(Side from, std::optional<Stamp> filler)
{
    Flow& flow = m_flows[from];
    auto held = flow.held.begin();
    for (; held != flow.held.end() && flow.distance_to(held->packet.seq) <= 0; ++held) {
        held->packet.payload = held->bytes;
        held->packet.stamp = filler.value_or(held->packet.stamp);
        pass_on(from, held->packet, *held->segment);
    }
    flow.held.erase(flow.held.begin(), held);
}

void Connection::give_up_hole(Side from)
{
    Flow& flow = m_flows[from];
    const Packet& first = flow.held.front().packet;
    if (!flow.closed) {
        m_sink->gap(from, flow.distance_to(first.seq), GapCause::missing_packets, first.stamp);
    }
    flow.next_seq = first.seq;
    release(from, std::nullopt);
}

void Connection::give_up_holes()
{
    for (const Side side : both_sides) {
        while (!m_flows[side].held.empty()) {
            give_up_hole(side);
        }
    }
}

void Connection::give_up_stale_holes(const Packet& packet)
{
    for (const Side side : both_sides) {
        const Flow& flow = m_flows[side];
        const bool answers = packet.ack && side != side_of(packet.route);
        while (!flow.held.empty() && ((answers && flow.distance_to(*packet.ack) > 0) ||
                                      packet.stamp.time - flow.held.front().packet.stamp.time > patience)) {
            give_up_hole(side);
        }
    }
}

void Connection::close(Side from, Closing closing, Stamp stamp)
{
    if (!std::exchange(m_flows[from].closed, true)) {
        m_sink->close(from, closing, stamp);
    }
}

void Connection::end()
{
    if (!m_sink) {
        return;
    }
    give_up_holes();
    m_sink.reset();
    m_info.from_start = false;
    m_recording.forget_stream(route());
    m_recording.forget_stream(route().reversed());
}

} // namespace pacshark::plugin
