#include "protocol/analysis/session_table.hpp"

#include "protocol/analysis/analyser.hpp"
#include "protocol/analysis/datagram_matching.hpp"
#include "protocol/detection/foreign.hpp"

#include <algorithm>
#include <map>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_flows = 100'000;
constexpr std::size_t sessions_searched = 512;
constexpr Duration pause_between_games = 900ms;
constexpr Duration longest_wait_in_a_game = 10s;
constexpr Duration silence_that_ends_a_session = 120s;

/// On one machine a peer's TCP and UDP often use different loopback addresses.
Route hosts_key(const Address& a, const Address& b)
{
    if (a.is_loopback() && b.is_loopback()) {
        return {};
    }
    return {{std::min(a, b), 0}, {std::max(a, b), 0}};
}

Route from_any_port(const Address& from, const Endpoint& to)
{
    return {{from, 0}, to};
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
        if (older && !session->merged() && !session->has_connection()) {
            return session;
        }
    }
    return nullptr;
}

const Dialect* SessionTable::expected_dialect(const ConnectionInfo& info, Stamp opened) const
{
    const SessionAnalyser* session = awaiting_connection(info, opened);
    const bool at_home =
        session != nullptr && (is_home_port(session->dialect(), Transport::tcp, info.server.port) ||
                               is_home_port(session->dialect(), Transport::tcp, info.client.port));
    return at_home ? &session->dialect() : nullptr;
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
    }
    return session;
}

SessionAnalyser& SessionTable::resumed_by(SessionAnalyser& session, const Message& maze, Side from, Time now)
{
    const PerSide<Endpoint>& peers = session.summary().peers;
    const auto earlier = between(peers[Side::client].address, peers[Side::server].address);
    const auto found = std::find_if(earlier.rbegin(), earlier.rend(), [&](const SessionAnalyser* old) {
        return old != &session && !old->merged() && old->is_resumed_by(session, maze, from, now);
    });
    if (found == earlier.rend()) {
        return session;
    }
    m_last_number -= session.number() == m_last_number ? 1 : 0;
    (*found)->resume(session);
    return **found;
}

std::optional<SessionTable::Flow> SessionTable::join_connection(const Datagram& datagram, Stamp stamp,
                                                                const SessionAnalyser* newer_than) const
{
    const Route& route = datagram.route;
    std::optional<Flow> best;
    int best_score = -1;
    for (SessionAnalyser* session : between(route.from.address, route.to.address)) {
        if (!session->has_connection() || session->merged() ||
            (newer_than != nullptr && (session->number() <= newer_than->number() || !session->has_maze()))) {
            continue;
        }
        const bool long_gone =
            session->closed() && stamp.time - session->summary().last.time > pause_between_games;
        const Dialect* dialect = long_gone ? nullptr : dialect_with_datagrams(*session, datagram);
        if (dialect == nullptr) {
            continue;
        }
        const Side from = sender_of(route, *session, *dialect);
        const bool waiting = !session->has_datagrams_from(from);
        const auto is_peer = [&](const Endpoint& end, Side side) {
            return end.address == session->summary().peers[side].address;
        };
        const Endpoint& server_end = from == Side::server ? route.from : route.to;
        const int score =
            16 * (is_peer(route.from, from) && is_peer(route.to, other(from))) +
            8 * (server_end.port == dialect->udp_port_beside(session->summary().peers[Side::server].port)) +
            4 * waiting + 2 * !session->closed() + session->has_started();
        if (score > best_score && (waiting || newer_than == nullptr)) {
            best = {session, from, stamp.time};
            best_score = score;
        }
    }
    return best;
}

bool SessionTable::has_moved_on(const Flow& flow, const Datagram& datagram, Stamp stamp) const
{
    const SessionAnalyser& session = *flow.session;
    const bool paused = std::chrono::abs(stamp.time - flow.last_seen) >= pause_between_games;
    if (session.merged() || (!session.has_connection() &&
                             stamp.time - session.summary().last.time >= silence_that_ends_a_session)) {
        return true;
    }
    if (session.dialect().first_transport() == Transport::tcp) {
        return (paused || session.closed()) && join_connection(datagram, stamp, &session);
    }
    return paused && session.summary().sent[flow.from].numbered > 2 &&
           starts_game(session.dialect(), datagram.payload);
}

std::optional<SessionTable::Flow> SessionTable::join_from_new_port(const Datagram& datagram,
                                                                   Stamp stamp) const
{
    const Route& route = datagram.route;
    const auto found = m_from_any_port.empty()
                           ? m_from_any_port.end()
                           : m_from_any_port.find(from_any_port(route.from.address, route.to));
    if (found == m_from_any_port.end()) {
        return std::nullopt;
    }
    const auto [session, from] = std::pair(found->second.session, found->second.from);
    const Layout* layout = first_layout(session->dialect(), datagram.payload);
    if (layout == nullptr || stamp.time - session->summary().last.time > longest_wait_in_a_game) {
        return std::nullopt;
    }
    const PortCheck::Admission admission = session->ports().admit(
        route, from, *layout, starts_game(session->dialect(), datagram.payload), stamp.time);
    if (admission == PortCheck::Admission::refused) {
        return std::nullopt;
    }
    return Flow{session, from, stamp.time, admission == PortCheck::Admission::extra};
}

void SessionTable::expect_other_ports(const Route& route, const Flow& flow)
{
    if (flow.extra || flow.session->dialect().first_transport() != Transport::udp ||
        route.to.address.is_multicast()) {
        return;
    }
    const Flow back{flow.session, other(flow.from), flow.last_seen};
    m_from_any_port.insert_or_assign(from_any_port(route.to.address, {route.from.address, route.to.port}),
                                     back);
    m_from_any_port.insert_or_assign(from_any_port(route.to.address, route.from), back);
    m_from_any_port.insert_or_assign(from_any_port(route.from.address, route.to), flow);
}

std::optional<SessionTable::Flow> SessionTable::place(const Datagram& datagram, Stamp stamp,
                                                      const DetectionScope& scope)
{
    const Route& route = datagram.route;
    // Everyone who sends to a group is in one session.
    const bool to_group = route.to.address.is_multicast();
    const Route partner = to_group ? Route{route.to, route.to} : route.reversed();
    const auto known = m_flows.empty() ? m_flows.end() : m_flows.find(partner);
    if (known != m_flows.end() && !to_group && !has_moved_on(known->second, datagram, stamp)) {
        return Flow{known->second.session, other(known->second.from), stamp.time};
    }
    if (const std::optional<Flow> joined = join_from_new_port(datagram, stamp)) {
        return joined;
    }
    const Dialect* dialect = detect_datagram(scope, datagram);
    // Sent to another dialect's port, a connection's datagrams can pass for that dialect's mistakes.
    const bool own_game = dialect != nullptr && dialect->first_transport() == Transport::udp &&
                          reads_exactly(*dialect, datagram);
    if (const std::optional<Flow> joined =
            own_game ? std::nullopt : join_connection(datagram, stamp, nullptr)) {
        joined->session->choice().settle(*dialect_with_datagrams(*joined->session, datagram));
        return joined;
    }
    if (known != m_flows.end() && to_group && !has_moved_on(known->second, datagram, stamp)) {
        return Flow{known->second.session, Side::client, stamp.time};
    }
    if (dialect == nullptr) {
        return std::nullopt;
    }
    const ConnectionInfo ends = guess_ends(*dialect, datagram);
    for (SessionAnalyser* session : between(route.from.address, route.to.address)) {
        // Without the connection, only their hosts tie together peers that do not send from where they
        // listen.
        const bool alone = !session->merged() && !session->has_connection() && &session->dialect() == dialect;
        const PerSide<Endpoint>& peers = session->summary().peers;
        const Side from = route.from.address == peers[Side::server].address ? Side::server : Side::client;
        if (alone && route.from.address != route.to.address && !session->has_datagrams_from(from) &&
            route.to.address == peers[other(from)].address) {
            return Flow{session, from, stamp.time};
        }
    }
    SessionAnalyser* session = create({dialect}, ends, stamp);
    if (session == nullptr) {
        return std::nullopt;
    }
    const Flow flow{session, ends.client == route.from ? Side::client : Side::server, stamp.time};
    m_flows.erase(partner);
    if (to_group) {
        m_flows.emplace(partner, flow);
    }
    return flow;
}

Verdict SessionTable::datagram(const Datagram& datagram, Stamp stamp, const DetectionScope& scope)
{
    auto found = m_flows.empty() ? m_flows.end() : m_flows.find(datagram.route);
    if (found != m_flows.end() &&
        (has_moved_on(found->second, datagram, stamp) ||
         (found->second.extra && !acknowledges(found->second.session->dialect(), datagram.payload)))) {
        m_flows.erase(found);
        m_flows.erase(datagram.route.reversed());
        found = m_flows.end();
    }
    const bool new_route = found == m_flows.end();
    if (new_route) {
        const std::optional<Flow> flow =
            datagram.payload.empty() ? std::nullopt : place(datagram, stamp, scope);
        if (!flow) {
            note_refusal(scope, Transport::udp, datagram.route.to.port, datagram.payload);
            return Verdict::not_ours;
        }
        if (m_flows.size() >= most_flows) {
            m_flows.clear();
            m_from_any_port.clear();
        }
        expect_other_ports(datagram.route, *flow);
        found = m_flows.insert_or_assign(datagram.route, *flow).first;
    }
    Flow& flow = found->second;
    flow.last_seen = stamp.time;
    flow.session->ports().count(flow.from, flow.extra, stamp.time);
    flow.session->take_datagram(datagram, flow.from, stamp);
    if (new_route) {
        flow.session->ports().on_route(flow.session->dialect(), datagram.route, flow.from);
    }
    return Verdict::ours;
}

void SessionTable::note_refusal(const DetectionScope& scope, Transport transport, std::uint16_t port,
                                Bytes start)
{
    constexpr std::size_t bytes_kept = 64;
    const auto at_home = [&](const Dialect* dialect) { return is_home_port(*dialect, transport, port); };
    if (!m_unknown && !start.empty() && std::any_of(scope.dialects.begin(), scope.dialects.end(), at_home) &&
        !looks_foreign(start)) {
        m_unknown = {transport, port, {start.begin(), start.begin() + std::min(start.size(), bytes_kept)}};
    }
}

/// A relay's two legs meet at one endpoint, and each carries the other's mazes the opposite way.
void SessionTable::pair_relay_legs()
{
    std::map<std::tuple<Endpoint, std::size_t, std::size_t>, SessionAnalyser*> unpaired;
    for (const std::unique_ptr<SessionAnalyser>& session : m_sessions) {
        const std::size_t ours = session->fingerprint(Side::client);
        const std::size_t theirs = session->fingerprint(Side::server);
        if (session->merged() || ours == 0 || theirs == 0 || ours == theirs) {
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

void SessionTable::finish()
{
    for (const std::unique_ptr<SessionAnalyser>& session : m_sessions) {
        session->finish();
    }
    pair_relay_legs();
}

std::vector<const Session*> SessionTable::sessions() const
{
    std::vector<const Session*> sessions;
    for (const std::unique_ptr<SessionAnalyser>& session : m_sessions) {
        if (!session->merged()) {
            sessions.push_back(session.get());
        }
    }
    std::sort(sessions.begin(), sessions.end(),
              [](const Session* a, const Session* b) { return a->number() < b->number(); });
    return sessions;
}

} // namespace pacshark
