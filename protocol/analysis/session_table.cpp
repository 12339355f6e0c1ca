#include "protocol/analysis/session_table.hpp"

#include "protocol/analysis/analyser.hpp"
#include "protocol/analysis/datagram_matching.hpp"

#include <algorithm>
#include <map>

namespace pacshark {

namespace {

constexpr std::size_t sessions_searched = 512;

/// On one machine a peer's TCP and UDP often use different loopback addresses.
Route hosts_key(const Address& a, const Address& b)
{
    if (a.is_loopback() && b.is_loopback()) {
        return {};
    }
    return {{std::min(a, b), 0}, {std::max(a, b), 0}};
}

} // namespace

SessionAnalyser* SessionTable::create(std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                      Stamp stamp, std::uint32_t number)
{
    if (m_sessions.size() >= Analyser::max_sessions) {
        m_overflowed = true;
        return nullptr;
    }
    m_sessions.push_back(std::make_unique<SessionAnalyser>(m_context, number != 0 ? number : ++m_last_number,
                                                           std::move(candidates), info, stamp));
    SessionAnalyser* session = m_sessions.back().get();
    const std::vector<const Dialect*>& dialects = session->choice().candidates();
    if (std::any_of(dialects.begin(), dialects.end(), [](const Dialect* d) {
            return d->reconnects || (d->channels[Transport::tcp] && d->channels[Transport::udp]);
        })) {
        m_by_hosts[hosts_key(info.client.address, info.server.address)].push_back(session);
    }
    return session;
}

std::span<SessionAnalyser* const> SessionTable::between(const Address& a, const Address& b) const
{
    const auto found = m_by_hosts.empty() ? m_by_hosts.end() : m_by_hosts.find(hosts_key(a, b));
    if (found == m_by_hosts.end()) {
        return {};
    }
    return std::span(found->second).last(std::min(found->second.size(), sessions_searched));
}

SessionAnalyser* SessionTable::awaiting_connection(const ConnectionInfo& info, Stamp opened) const
{
    for (SessionAnalyser* session : between(info.client.address, info.server.address)) {
        const bool older = !info.from_start || opened.frame < session->summary().first.frame;
        if (older && !session->is_gone() && !session->has_connection()) {
            return session;
        }
    }
    return nullptr;
}

const Dialect* SessionTable::expected_dialect(const ConnectionInfo& info, Stamp opened) const
{
    const SessionAnalyser* session = awaiting_connection(info, opened);
    return session != nullptr ? &session->dialect() : nullptr;
}

SessionAnalyser* SessionTable::open_connection(std::vector<const Dialect*> candidates,
                                               const ConnectionInfo& info, Stamp stamp)
{
    // A capture that starts during play sees the datagrams first. Only the connection says who the server is.
    SessionAnalyser* early = awaiting_connection(info, stamp);
    if (early != nullptr &&
        std::find(candidates.begin(), candidates.end(), &early->dialect()) == candidates.end()) {
        early = nullptr;
    }
    const Route early_ends =
        early != nullptr ? Route{early->summary().peers[Side::client], early->summary().peers[Side::server]}
                         : Route{};
    SessionAnalyser* session = early != nullptr ? create({&early->dialect()}, info, stamp, early->number())
                                                : create(std::move(candidates), info, stamp);
    if (session == nullptr) {
        return nullptr;
    }
    session->on_connect();
    if (early != nullptr) {
        session->absorb(*early, sender_of(early_ends, *session, session->dialect()) == Side::server);
        session->confirm();
    }
    return session;
}

SessionAnalyser& SessionTable::resumed_by(SessionAnalyser& session, const Message& maze, Side from, Time now)
{
    const PerSide<Endpoint>& peers = session.summary().peers;
    const auto earlier = between(peers[Side::client].address, peers[Side::server].address);
    const auto found = std::find_if(earlier.rbegin(), earlier.rend(), [&](const SessionAnalyser* old) {
        return old != &session && !old->is_gone() &&
               old->is_resumed_by(session, maze, from, now,
                                  m_pairing.is_doubtful(*old, Side::client) ||
                                      m_pairing.is_doubtful(*old, Side::server));
    });
    if (found == earlier.rend()) {
        return session;
    }
    m_last_number -= session.number() == m_last_number ? 1 : 0;
    (*found)->resume(session);
    return **found;
}

void SessionTable::dismiss(SessionAnalyser& session)
{
    m_last_number -= session.number() == m_last_number ? 1 : 0;
    session.dismiss();
}

/// A relay's two legs meet at one endpoint, and each carries the other's mazes the opposite way.
void SessionTable::pair_relay_legs()
{
    std::map<std::tuple<Endpoint, std::size_t, std::size_t>, SessionAnalyser*> unpaired;
    for (const std::unique_ptr<SessionAnalyser>& session : m_sessions) {
        const std::size_t ours = session->fingerprint(Side::client);
        const std::size_t theirs = session->fingerprint(Side::server);
        if (session->is_gone() || ours == 0 || theirs == 0 || ours == theirs) {
            continue;
        }
        const Endpoint& relay = session->summary().peers[Side::server];
        const auto leg = unpaired.find({relay, theirs, ours});
        if (leg != unpaired.end() && leg->second->summary().last.frame > session->summary().first.frame) {
            session->set_relayed_with(*leg->second);
            leg->second->set_relayed_with(*session);
            unpaired.erase(leg);
        } else {
            unpaired[{relay, ours, theirs}] = session.get();
        }
    }
}

void SessionTable::note_refusal(std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                Stamp stamp)
{
    ++(m_refusal ? *m_refusal : m_refusal.emplace(Refusal{std::move(candidates), info, stamp})).times;
}

void SessionTable::finish(std::optional<Side> stayed)
{
    m_context.stayed = stayed;
    const bool has_other_traffic =
        m_unknown.kept() && (m_unknown.kept()->interest == UnknownTraffic::Interest::at_home ||
                             m_unknown.kept()->interest == UnknownTraffic::Interest::rival);
    if (const auto refusal = std::exchange(m_refusal, std::nullopt);
        refusal && sessions().empty() && !has_other_traffic) {
        if (SessionAnalyser* session = create(refusal->candidates, refusal->info, refusal->stamp)) {
            session->on_refused(refusal->times);
        }
    }

    for (const std::unique_ptr<SessionAnalyser>& session : m_sessions) {
        session->finish();
    }
    pair_relay_legs();
}

std::vector<const Session*> SessionTable::sessions() const
{
    std::vector<const Session*> sessions;
    for (const std::unique_ptr<SessionAnalyser>& session : m_sessions) {
        if (!session->is_gone()) {
            sessions.push_back(session.get());
        }
    }
    std::sort(sessions.begin(), sessions.end(),
              [](const Session* a, const Session* b) { return a->number() < b->number(); });
    return sessions;
}

} // namespace pacshark
