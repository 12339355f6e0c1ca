#include "reference-game/pacman/post_mortem.hpp"

#include "protocol/analysis/analyser.hpp"

#include <utility>

namespace pacshark::game {

namespace {

constexpr std::size_t most_bytes_kept = 512 * 1024;

} // namespace

void PostMortem::note(Side from, Transport transport, Bytes bytes, Time time)
{
    m_size += bytes.size() + sizeof(Packet);
    if (m_size <= most_bytes_kept) {
        m_packets.push_back({from, transport, {bytes.begin(), bytes.end()}, time});
    } else {
        m_packets = {};
    }
}

std::string PostMortem::verdict(Side side, Time now) const
{
    Observer nobody;
    Analyser analyser(m_catalogue, {.dialect = &m_dialect, .diagnose = true}, nobody);
    // The real ports do not matter, and the usual ones need no explaining.
    const auto route_on = [&](Transport transport) {
        const std::uint16_t port = m_dialect.channels[transport] ? m_dialect.channels[transport]->port : 0;
        return Route{{*Address::parse("192.0.2.2"), port}, {*Address::parse("192.0.2.1"), port}};
    };
    const Hint ours{.force = true};
    Stamp stamp{0, now};
    auto stream =
        analyser.connect({route_on(Transport::tcp).from, route_on(Transport::tcp).to, true}, stamp, ours);
    PerSide<std::uint64_t> offsets{};
    for (const Packet& packet : m_packets) {
        stamp = {stamp.frame + 1, packet.time};
        if (packet.transport == Transport::tcp) {
            stream->data(packet.from,
                         {packet.bytes,
                          std::exchange(offsets[packet.from], offsets[packet.from] + packet.bytes.size())},
                         stamp);
        } else {
            analyser.datagram(
                {packet.from == Side::client ? route_on(Transport::udp) : route_on(Transport::udp).reversed(),
                 packet.bytes},
                stamp, ours);
        }
    }
    if (m_close) {
        stream->close(m_close->first, m_close->second, {stamp.frame + 1, now});
    }
    stream.reset();
    analyser.finish();
    for (const Session* session : analyser.sessions()) {
        for (const Finding& finding : session->findings_by(side)) {
            if (finding.severity == Severity::error) {
                return finding.message;
            }
        }
    }
    return "";
}

} // namespace pacshark::game
