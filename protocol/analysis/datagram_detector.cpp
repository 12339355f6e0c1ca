#include "protocol/analysis/datagram_detector.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t most_undecided = 1024;
constexpr std::size_t most_noisy_ports = 4096;
constexpr Duration longest_pause = std::chrono::seconds(10);

Route key_of(const Route& route)
{
    return route.from < route.to ? route : route.reversed();
}

Route route_of(const TrafficSample& sample)
{
    return {sample.ends.client, sample.ends.server};
}

/// Most of a capture is other people's traffic, and this spares weighing it.
bool starts_with_a_message(const DetectionScope& scope, Bytes payload)
{
    thread_local Message message;
    return std::ranges::any_of(scope.dialects, [&](const Dialect* dialect) {
        if (!dialect->channels[Transport::udp]) {
            return false;
        }
        const ReadResult result = read_message(*dialect, Transport::udp, payload, message);
        return result.status == ReadStatus::ok &&
               (result.size == payload.size() || (message.layout->opens && !message.faulty));
    });
}

} // namespace

void DatagramDetector::Held::add(const Datagram& datagram, Side from, Stamp stamp)
{
    sample.add({.from = from,
                .stamp = stamp,
                .size = datagram.payload.size(),
                .identification = datagram.identification},
               datagram.payload);
    if (datagram.missing > 0) {
        sample.add(
            {.from = from, .stamp = stamp, .size = datagram.missing, .gap = GapCause::snapshot_length});
    }
}

void DatagramDetector::Held::for_each(const std::function<void(const Datagram&, Stamp)>& visit) const
{
    sample.for_each([&](const TrafficSample::Event& event, Bytes payload) {
        if (!event.gap) {
            const bool cut = &event != &sample.events.back() && (&event + 1)->gap;
            const Route route = event.from == Side::client ? route_of(sample) : route_of(sample).reversed();
            visit({route, payload, cut ? static_cast<std::size_t>((&event + 1)->size) : 0,
                   event.identification},
                  event.stamp);
        }
    });
}

bool DatagramDetector::is_noisy(const DetectionScope& scope, const Route& route) const
{
    const auto port =
        m_noise.empty() ? std::nullopt : home_end(scope, Transport::udp, {route.from, route.to});
    const auto noise = port ? m_noise.find(*port) : m_noise.end();
    return noise != m_noise.end() && noise->second != key_of(route);
}

bool DatagramDetector::is_suspect(const DetectionScope& scope, const Route& route) const
{
    const auto held = m_undecided.empty() ? m_undecided.end() : m_undecided.find(key_of(route));
    return is_noisy(scope, route) || (held != m_undecided.end() && held->second.sample.events.size() > 1);
}

Detection DatagramDetector::detect_in(const Held& held, bool last_chance) const
{
    return detect(*held.scope, held.sample,
                  {.noisy_port = is_noisy(*held.scope, route_of(held.sample)), .last_chance = last_chance});
}

Detection DatagramDetector::weigh(const Datagram& datagram, Stamp stamp, const DetectionScope& scope)
{
    const Route key = key_of(datagram.route);
    const ConnectionInfo ends{datagram.route.from, datagram.route.to};
    auto found = m_undecided.empty() ? m_undecided.end() : m_undecided.find(key);
    if (found != m_undecided.end() &&
        std::chrono::abs(stamp.time - found->second.sample.events.back().stamp.time) > longest_pause) {
        give_up(key);
        found = m_undecided.end();
    }
    if (found == m_undecided.end()) {
        if (scope.force == ForceMode::none && !home_end(scope, Transport::udp, ends) &&
            !starts_with_a_message(scope, datagram.payload) &&
            !m_unknown.wants(scope, Transport::udp, ends)) {
            return {};
        }
        if (m_undecided.size() >= most_undecided) {
            give_up(m_undecided.begin()->first);
        }
        found = m_undecided.emplace(key, Held{{Transport::udp, ends}, &scope}).first;
    }
    Held& held = found->second;
    held.scope = &scope;
    held.add(datagram, datagram.route.from == held.sample.ends.client ? Side::client : Side::server, stamp);
    return is_due(held.sample) ? detect_in(held, false) : Detection{Verdict::unlikely};
}

DatagramDetector::Held DatagramDetector::release(const Datagram& latest, Stamp stamp,
                                                 const DetectionScope& scope)
{
    const ConnectionInfo ends{latest.route.from, latest.route.to};
    // Its junk was a game's mistakes.
    if (const auto port = home_end(scope, Transport::udp, ends); port && !is_noisy(scope, latest.route)) {
        m_noise.erase(*port);
    }
    if (auto node = m_undecided.extract(key_of(latest.route))) {
        return std::move(node.mapped());
    }
    Held alone{{Transport::udp, ends}, &scope};
    alone.add(latest, Side::client, stamp);
    return alone;
}

void DatagramDetector::keep(const Route& route, const Detection& detection)
{
    const auto found = m_undecided.empty() ? m_undecided.end() : m_undecided.find(key_of(route));
    if (found == m_undecided.end()) {
        return;
    }
    const Held& held = found->second;
    if (detection.verdict == Verdict::not_ours) {
        refuse(held, detection);
        m_undecided.erase(found);
    } else if (const auto port = home_end(*held.scope, Transport::udp, held.sample.ends);
               port && detection.evidence < 0) {
        m_noise.emplace(*port, found->first);
    }
}

void DatagramDetector::refuse(const Held& held, const Detection& detection)
{
    m_unknown.note(*held.scope, held.sample, detection);
    if (m_noise.size() >= most_noisy_ports) {
        m_noise.clear();
    }
    if (const auto port = home_end(*held.scope, Transport::udp, held.sample.ends)) {
        m_noise[*port] = {};
    }
}

void DatagramDetector::give_up(const Route& key)
{
    const auto node = m_undecided.extract(Route(key));
    refuse(node.mapped(), detect_in(node.mapped(), true));
}

bool DatagramDetector::review(SessionAnalyser& session, const Datagram& datagram, Side from, Stamp stamp)
{
    const auto found = m_on_probation.find(session.summary().first.frame);
    if (found == m_on_probation.end() || found->second.first != &session) {
        return true;
    }
    Held& held = found->second.second;
    held.add(datagram, from, stamp);
    const Detection detection = is_due(held.sample) ? detect_in(held, false) : Detection{Verdict::undecided};
    if (detection.verdict != Verdict::not_ours && !detection.sure) {
        return true;
    }
    const bool stands = detection.upholds(session.choice().candidates());
    if (stands) {
        session.confirm();
    } else if (detection.verdict == Verdict::not_ours) {
        refuse(held, detection);
    }
    m_on_probation.erase(found);
    return stands;
}

void DatagramDetector::finish(const std::function<void(const Held&, const Detection&)>& claim,
                              const std::function<void(SessionAnalyser&)>& dismiss)
{
    for (auto& [number, entry] : std::exchange(m_on_probation, {})) {
        auto& [session, held] = entry;
        if (const Detection detection = detect_in(held, true);
            detection.verdict == Verdict::not_ours && !session->is_gone()) {
            refuse(held, detection);
            dismiss(*session);
        }
    }
    std::vector<Held> left;
    for (auto& [key, held] : std::exchange(m_undecided, {})) {
        left.push_back(std::move(held));
    }
    std::ranges::sort(left, {}, [](const Held& held) { return held.sample.events.front().stamp.frame; });
    for (const Held& held : left) {
        const Detection detection = detect_in(held, true);
        detection.verdict == Verdict::ours ? claim(held, detection) : refuse(held, detection);
    }
}

} // namespace pacshark
