#include "protocol/analysis/unknown_traffic.hpp"

#include <algorithm>

namespace pacshark {

namespace {

using Interest = UnknownTraffic::Interest;

Interest interest_of(const DetectionScope& scope, Transport transport, const ConnectionInfo& ends)
{
    if (home_end(scope, transport, ends)) {
        return Interest::at_home;
    }
    if (has_well_known_port(ends) || ends.server.address.is_multicast()) {
        return Interest::well_known;
    }
    return ends.from_start ? Interest::new_connection : Interest::under_way;
}

} // namespace

bool UnknownTrafficLog::wants(const DetectionScope& scope, Transport transport,
                              const ConnectionInfo& ends) const
{
    return !m_kept || interest_of(scope, transport, ends) > m_kept->interest;
}

void UnknownTrafficLog::note(const DetectionScope& scope, const TrafficSample& sample,
                             const Detection& detection)
{
    constexpr std::size_t bytes_kept = 64;
    const Interest interest = std::min(interest_of(scope, sample.transport, sample.ends),
                                       detection.has_rival ? Interest::rival : Interest::at_home);
    const auto first = std::ranges::find_if(sample.events, [](const auto& event) { return !event.gap; });
    if (first == sample.events.end() || (m_kept && interest <= m_kept->interest)) {
        return;
    }
    const Bytes start =
        Bytes(sample.bytes[first->from]).first(std::min<std::size_t>(first->size, bytes_kept));
    m_kept = {interest,
              sample.transport,
              home_end(scope, sample.transport, sample.ends).value_or(sample.ends.server).port,
              {start.begin(), start.end()},
              detection.candidates.empty() ? nullptr : detection.candidates.front()};
}

} // namespace pacshark
