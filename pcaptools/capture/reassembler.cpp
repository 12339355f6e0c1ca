#include "pcaptools/capture/reassembler.hpp"

namespace pacshark::capture {
namespace {

/// The same for both directions.
Route key_of(const Route& route)
{
    const bool ordered = route.from.port != route.to.port ? route.from.port < route.to.port
                                                          : route.from.address < route.to.address;
    return ordered ? route : route.reversed();
}

} // namespace

void Reassembler::frame(const Frame& frame)
{
    advance_clock(frame.time);
    m_stamp = {m_stamp.frame + 1, frame.time};
    m_totals.cut_frames += frame.missing != 0 ? 1 : 0;

    IpPacket packet;
    if (!parse_ip(frame, packet) || (packet.protocol != ip_tcp && packet.protocol != ip_udp) ||
        (packet.is_fragment() && !m_fragments.complete(packet, m_clock))) {
        return;
    }
    if (packet.protocol == ip_udp) {
        if (Datagram datagram; parse_udp(packet, datagram)) {
            ++m_totals.datagrams;
            m_sink.datagram(datagram, m_stamp);
        }
    } else if (Segment segment; parse_tcp(packet, segment)) {
        add_segment(segment);
    }
}

void Reassembler::advance_clock(Time time)
{
    // However wildly a damaged file's times swing, the sum must not overflow.
    constexpr Duration longest_step = 2 * Defragmenter::patience;
    m_clock += std::min(std::max(time - m_stamp.time, Duration{}), longest_step);
    m_clock = std::min(m_clock, Duration::max() / 2);
    while (!m_deadlines.empty() && m_deadlines.begin()->first <= m_clock) {
        const auto flow = m_deadlines.begin()->second;
        flow->connection.expire(m_clock);
        refile(flow);
    }
}

void Reassembler::add_segment(const Segment& segment)
{
    const auto flow = flow_for(segment);
    flow->connection.add(segment, m_stamp, m_clock);
    refile(flow);
    keep_within_limits();
}

Reassembler::Flows::iterator Reassembler::flow_for(const Segment& segment)
{
    const Route key = key_of(segment.route);
    if (!m_latest || (*m_latest)->key != key) {
        const auto found = m_index.find(key);
        m_latest = found == m_index.end() ? std::nullopt : std::optional(found->second);
    }
    if (m_latest && (*m_latest)->connection.is_replaced_by(segment)) {
        forget(*m_latest);
    }
    if (!m_latest) {
        m_latest = m_others.insert(m_others.end(), {key, TcpConnection(m_sink, segment, m_stamp), &m_others});
        m_index.emplace(key, *m_latest);
    }
    return *m_latest;
}

/// Brings the lists, deadlines and totals up to date with a connection that has changed.
void Reassembler::refile(Flows::iterator flow)
{
    const TcpConnection& connection = flow->connection;
    const std::optional<Verdict> verdict = connection.verdict();
    Flows* const home = !verdict ? &m_others : *verdict == Verdict::ours ? &m_games : &m_undecided;
    home->splice(home->end(), *flow->home, flow);
    flow->home = home;

    m_held_bytes += connection.held_bytes() - flow->held_bytes;
    flow->held_bytes = connection.held_bytes();
    if (!flow->counted && connection.carried_data()) {
        flow->counted = true;
        ++m_totals.connections;
    }

    const Duration deadline = connection.deadline();
    if (flow->deadline && (*flow->deadline)->first != deadline) {
        m_deadlines.erase(*flow->deadline);
        flow->deadline.reset();
    }
    if (!flow->deadline && deadline != TcpConnection::never) {
        flow->deadline = m_deadlines.emplace(deadline, flow);
    }
}

void Reassembler::keep_within_limits()
{
    while (m_held_bytes > max_held_bytes) {
        const auto flow = m_deadlines.begin()->second;
        flow->connection.flush();
        refile(flow);
    }
    const auto trim = [this](Flows& flows, std::size_t limit) {
        while (flows.size() > limit) {
            forget(flows.begin());
        }
    };
    trim(m_games, max_games);
    trim(m_undecided, max_undecided);
    trim(m_others, max_others);
}

void Reassembler::forget(Flows::iterator flow)
{
    flow->connection.flush();
    refile(flow);
    if (m_latest && &**m_latest == &*flow) {
        m_latest.reset();
    }
    m_index.erase(flow->key);
    flow->home->erase(flow);
}

void Reassembler::finish()
{
    for (Flows* flows : {&m_games, &m_undecided, &m_others}) {
        while (!flows->empty()) {
            forget(flows->begin());
        }
    }
}

TrafficTotals Reassembler::totals() const
{
    TrafficTotals totals = m_totals;
    totals.incomplete_packets = m_fragments.incomplete();
    return totals;
}

} // namespace pacshark::capture
