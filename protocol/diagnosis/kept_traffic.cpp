#include "protocol/diagnosis/kept_traffic.hpp"

namespace pacshark {

void KeptTraffic::open_streams(const Route& route, PerSide<bool> from_start)
{
    m_route = route;
    m_streams_from_start = from_start;
}

void KeptTraffic::add(Transport transport, const TrafficSample::Event& event, Bytes bytes)
{
    m_traffic[transport].add(event, bytes);
    m_steps.push_back({static_cast<Step::Kind>(transport), event.from});
    m_size += bytes.size() + sizeof event;
}

void KeptTraffic::add_datagram(const Datagram& datagram, Side from, Stamp stamp)
{
    add(Transport::udp, {from, stamp, datagram.payload.size()}, datagram.payload);
    if (datagram.missing > 0) {
        add(Transport::udp, {from, stamp, datagram.missing, 0, GapCause::snapshot_length}, {});
    }
}

void KeptTraffic::add_close(Side from, Closing closing, Stamp stamp)
{
    m_steps.push_back({closing == Closing::reset ? Step::Kind::reset : Step::Kind::finished, from});
    m_closes.push_back(stamp);
}

void KeptTraffic::clear()
{
    ConnectionInfo info = m_traffic[Transport::tcp].ends;
    info.from_start = false;
    const std::optional<Route> route = m_route;
    *this = KeptTraffic(info);
    m_route = route;
}

std::optional<std::pair<Side, Bytes>> KeptTraffic::first_datagram() const
{
    const TrafficSample& datagrams = m_traffic[Transport::udp];
    if (datagrams.events.empty()) {
        return std::nullopt;
    }
    const TrafficSample::Event& first = datagrams.events.front();
    return std::pair(first.from, Bytes(datagrams.bytes[first.from]).first(first.size));
}

std::vector<StreamFramer> KeptTraffic::play(TrafficReading& reading, const Reach& reach) const
{
    const auto stream_of = [&](Side side) {
        return ReadingStream(reading, side, m_route.value_or(Route()), m_streams_from_start[side], {});
    };
    std::array streams{stream_of(Side::client), stream_of(Side::server)};
    PerTransport<std::size_t> next{};
    PerTransport<PerSide<std::size_t>> taken{};
    auto close = m_closes.begin();
    for (const Step& step : m_steps) {
        ReadingStream& stream = streams[static_cast<std::size_t>(step.from)];
        if (step.kind == Step::Kind::doubtful_start) {
            reading.doubt_start(step.from);
            continue;
        }
        if (step.kind > Step::Kind::udp) {
            stream.origin.stamp = *close++;
            stream.framer.end(step.kind == Step::Kind::finished);
            reading.on_close(step.from, step.kind == Step::Kind::reset ? Closing::reset : Closing::finished,
                             stream.origin.stamp);
            continue;
        }
        const auto transport = static_cast<Transport>(step.kind);
        const TrafficSample& sample = m_traffic[transport];
        const TrafficSample::Event& event = sample.events[next[transport]++];
        if (event.stamp.time > reach.until || (reach.gives_up && reach.gives_up())) {
            return {};
        }
        std::size_t& offset = taken[transport][step.from];
        const Bytes bytes = Bytes(sample.bytes[step.from]).subspan(offset, event.gap ? 0 : event.size);
        offset += bytes.size();
        if (transport == Transport::udp && !event.gap) {
            const bool is_cut = next[transport] < sample.events.size() && sample.events[next[transport]].gap;
            const std::size_t missing = is_cut ? sample.events[next[transport]].size : 0;
            reading.take_datagram({{}, bytes, missing}, step.from, event.stamp);
        } else if (transport == Transport::tcp) {
            stream.origin.stamp = event.stamp;
            event.gap ? stream.framer.gap(event.size) : stream.feed(bytes, event.offset);
            event.gap ? reading.on_gap(step.from, transport, event.size, *event.gap, event.stamp) : void();
        }
    }
    std::vector<StreamFramer> framers;
    for (ReadingStream& stream : std::span(streams).first(m_route ? streams.size() : 0)) {
        reach.streams_have_ended ? stream.framer.end(false) : void();
        framers.push_back(std::move(stream.framer));
    }
    return framers;
}

} // namespace pacshark
