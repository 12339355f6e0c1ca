#include "protocol/analysis/route_pairing.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr int lead_to_rule_out = 40;
constexpr Duration longest_doubt = std::chrono::seconds(60);

} // namespace

void RoutePairing::doubt(const Route& route, Side from, SessionAnalyser& session,
                         std::span<SessionAnalyser* const> candidates, Stamp stamp)
{
    forget(route);
    m_holders.emplace(std::pair(&session, from), route);
    Doubt& doubt = m_doubts[route] = {from, stamp, &session};
    for (SessionAnalyser* candidate : candidates) {
        doubt.tallies.emplace_back(candidate, 0);
    }
}

void RoutePairing::forget(const Route& route)
{
    if (const auto node = m_doubts.extract(route)) {
        m_holders.erase({node.mapped().session, node.mapped().from});
    }
}

void RoutePairing::tally(Doubt& doubt, const Datagram& datagram, Time time)
{
    const Dialect& dialect = doubt.session->dialect();
    for (Bytes rest = datagram.payload; !rest.empty();) {
        const ReadResult result = read_message(dialect, Transport::udp, rest, m_message);
        if (result.status != ReadStatus::ok || m_message.faulty) {
            return;
        }
        for (auto& [session, count] : doubt.tallies) {
            count += session->game() != nullptr ? session->game()->agreement(m_message, doubt.from, time) : 0;
        }
        rest = rest.subspan(result.size);
    }
}

/// Nothing if the route cannot be that session's. Where the tallies are even, it goes with its way back.
std::optional<int> RoutePairing::score(const Route& route, const SessionAnalyser* session) const
{
    const auto back = m_doubts.find(route.reversed());
    for (const auto& [candidate, count] : m_doubts.at(route).tallies) {
        if (candidate == session) {
            return 3 * count + (back != m_doubts.end() && back->second.session == session ? 1 : 0);
        }
    }
    return std::nullopt;
}

void RoutePairing::move(const Route& route, SessionAnalyser* session)
{
    Doubt& doubt = m_doubts.at(route);
    std::exchange(doubt.session, session)->disown_datagrams(doubt.from, doubt.since);
    m_holders[{session, doubt.from}] = route;
}

void RoutePairing::improve(const Route& route)
{
    const Doubt& doubt = m_doubts.at(route);
    SessionAnalyser* const own = doubt.session;
    const int own_score = score(route, own).value_or(0);
    SessionAnalyser* best = nullptr;
    int best_gain = 0;
    for (const auto& [session, count] : doubt.tallies) {
        int gain = 3 * count < own_score ? 0 : *score(route, session) - own_score;
        if (gain <= 0) {
            continue;
        }
        if (const auto holder = m_holders.find({session, doubt.from}); holder != m_holders.end()) {
            const std::optional<int> after = score(holder->second, own);
            gain = after ? gain + *after - score(holder->second, session).value_or(0) : 0;
        } else if (session->has_datagrams_from(doubt.from)) {
            gain = 0;
        }
        if (gain > best_gain) {
            best = session;
            best_gain = gain;
        }
    }
    if (best != nullptr) {
        m_holders.erase({own, doubt.from});
        if (const auto holder = m_holders.extract({best, doubt.from})) {
            move(holder.mapped(), own);
        }
        move(route, best);
    }
}

RoutePairing::Answer RoutePairing::review(const Datagram& datagram, Stamp stamp)
{
    const auto found = m_doubts.find(datagram.route);
    if (found == m_doubts.end()) {
        return {nullptr, true};
    }
    Doubt& doubt = found->second;
    tally(doubt, datagram, stamp.time);
    improve(datagram.route);

    const int own = std::ranges::find(doubt.tallies, doubt.session, [](const auto& entry) {
                        return entry.first;
                    })->second;
    const bool has_rival = std::ranges::any_of(doubt.tallies, [&](const auto& entry) {
        return entry.first != doubt.session && entry.second > own - lead_to_rule_out;
    });
    const Answer answer{doubt.session,
                        !has_rival || std::chrono::abs(stamp.time - doubt.since.time) > longest_doubt};
    if (answer.settled) {
        forget(datagram.route);
    }
    return answer;
}

} // namespace pacshark
