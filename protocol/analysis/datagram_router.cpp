#include "protocol/analysis/datagram_router.hpp"

#include "protocol/analysis/datagram_matching.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_flows = 100'000;
constexpr Duration pause_between_games = 900ms;
constexpr Duration longest_wait_in_a_game = 10s;
constexpr Duration silence_that_ends_a_session = 120s;

Route from_any_port(const Address& from, const Endpoint& to)
{
    return {{from, 0}, to};
}

} // namespace

std::optional<DatagramRouter::Flow> DatagramRouter::join_connection(const Datagram& datagram, Stamp stamp,
                                                                    const SessionAnalyser* newer_than,
                                                                    bool suspect) const
{
    const Route& route = datagram.route;
    std::optional<Flow> best;
    int best_score = -1;
    for (SessionAnalyser* session : m_table.between(route.from.address, route.to.address)) {
        if (!session->has_connection() || session->is_gone() ||
            (newer_than != nullptr &&
             (session->number() <= newer_than->number() || !session->reading().has_maze()))) {
            continue;
        }
        const bool long_gone =
            session->closed() && stamp.time - session->summary().last.time > pause_between_games;
        const Dialect* dialect = long_gone ? nullptr : dialect_with_datagrams(*session, datagram, suspect);
        if (dialect == nullptr) {
            continue;
        }
        const Side from = sender_of(route, *session, *dialect);
        const bool waiting = awaits_datagrams(*session, from);
        const auto is_peer = [&](const Endpoint& end, Side side) {
            return end.address == session->summary().peers[side].address;
        };
        const Endpoint& server_end = from == Side::server ? route.from : route.to;
        const int score =
            16 * (is_peer(route.from, from) && is_peer(route.to, other(from))) +
            8 * (server_end.port == dialect->udp_port_beside(session->summary().peers[Side::server].port)) +
            4 * waiting + 2 * !session->closed() + session->reading().has_started();
        if (score > best_score && (waiting || newer_than == nullptr)) {
            best = {session, from, stamp.time};
            best_score = score;
        }
    }
    return best;
}

bool DatagramRouter::has_moved_on(const Flow& flow, const Datagram& datagram, Stamp stamp) const
{
    const SessionAnalyser& session = *flow.session;
    const bool paused = std::chrono::abs(stamp.time - flow.last_seen) >= pause_between_games;
    if (session.is_gone() || (!session.has_connection() &&
                              stamp.time - session.summary().last.time >= silence_that_ends_a_session)) {
        return true;
    }
    if (session.dialect().first_transport() == Transport::tcp) {
        return (paused || session.closed()) && join_connection(datagram, stamp, &session, false);
    }
    return paused && session.summary().sent[flow.from].numbered > 2 &&
           starts_game(session.dialect(), datagram.payload) &&
           !(datagram.identification &&
             flow.echoes.is_echo(*datagram.identification, datagram.payload, stamp.time));
}

std::optional<DatagramRouter::Flow> DatagramRouter::join_from_new_port(const Datagram& datagram,
                                                                       Stamp stamp) const
{
    const Route& route = datagram.route;
    if (m_from_any_port.empty()) {
        return std::nullopt;
    }
    auto found = m_from_any_port.find(from_any_port(route.from.address, route.to));
    if (found == m_from_any_port.end()) {
        // A server with several addresses may give its first answer from another.
        found = m_from_any_port.find(from_any_port({}, route.to));
        if (found == m_from_any_port.end() || found->second.session->has_datagrams_from(Side::server)) {
            return std::nullopt;
        }
    }
    const auto [session, from] = std::pair(found->second.session, found->second.from);
    const Layout* layout = first_layout(session->dialect(), datagram.payload);
    if (layout == nullptr || session->is_gone() ||
        stamp.time - session->summary().last.time > longest_wait_in_a_game) {
        return std::nullopt;
    }
    const PortCheck::Admission admission = session->ports().admit(
        route, from, *layout, starts_game(session->dialect(), datagram.payload), stamp.time);
    if (admission == PortCheck::Admission::refused) {
        return std::nullopt;
    }
    return Flow{session, from, stamp.time, admission == PortCheck::Admission::extra};
}

void DatagramRouter::expect_other_ports(const Route& route, const Flow& flow)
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
    if (flow.from == Side::client && flow.session->summary().from_start) {
        m_from_any_port.insert_or_assign(from_any_port({}, route.from), back);
    }
}

/// The flow that the datagram's route, or its way back, has shown to be a session's.
DatagramRouter::Flow* DatagramRouter::known_flow(const Datagram& datagram, Stamp stamp)
{
    if (m_flows.empty()) {
        return nullptr;
    }
    const Route& route = datagram.route;
    if (const auto found = m_flows.find(route); found != m_flows.end()) {
        Flow& flow = found->second;
        if (!has_moved_on(flow, datagram, stamp) &&
            (!flow.extra || acknowledges(flow.session->dialect(), datagram.payload))) {
            return &flow;
        }
        for (const Route& stale : {route, route.reversed()}) {
            m_flows.erase(stale);
            m_table.pairing().forget(stale);
        }
    }
    if (datagram.payload.empty()) {
        return nullptr;
    }
    const auto back = m_flows.find(route.reversed());
    if (back != m_flows.end() && !has_moved_on(back->second, datagram, stamp)) {
        return &add_flow(route, {back->second.session, other(back->second.from), stamp.time}, stamp);
    }
    const std::optional<Flow> joined = join_from_new_port(datagram, stamp);
    return joined ? &add_flow(route, *joined, stamp) : nullptr;
}

/// `dialect` is what detection makes of the datagram's route, or null.
std::optional<DatagramRouter::Flow> DatagramRouter::place(const Datagram& datagram, Stamp stamp,
                                                          const Dialect* dialect, bool suspect)
{
    const Route& route = datagram.route;
    // Sent to another dialect's port, a connection's datagrams can pass for that dialect's mistakes.
    const bool own_game = dialect != nullptr && dialect->first_transport() == Transport::udp &&
                          reads_exactly(*dialect, datagram);
    if (std::optional<Flow> joined =
            own_game ? std::nullopt : join_connection(datagram, stamp, nullptr, suspect)) {
        joined->session->choice().settle(*dialect_with_datagrams(*joined->session, datagram, suspect));
        return joined;
    }
    // Everyone who sends to a group is in one session.
    const bool to_group = route.to.address.is_multicast();
    const Route partner = to_group ? Route{route.to, route.to} : route.reversed();
    const auto group = to_group ? m_flows.find(partner) : m_flows.end();
    if (group != m_flows.end() && !has_moved_on(group->second, datagram, stamp)) {
        return Flow{group->second.session, Side::client, stamp.time};
    }
    if (dialect == nullptr) {
        return std::nullopt;
    }
    const ConnectionInfo ends = guess_ends(*dialect, datagram);
    for (SessionAnalyser* session : m_table.between(route.from.address, route.to.address)) {
        // Without the connection, only their hosts tie together peers that do not send from where they
        // listen.
        const bool alone =
            !session->is_gone() && !session->has_connection() && &session->dialect() == dialect;
        const PerSide<Endpoint>& peers = session->summary().peers;
        const Side from = route.from.address == peers[Side::server].address ? Side::server : Side::client;
        if (alone && route.from.address != route.to.address && !session->has_datagrams_from(from) &&
            route.to.address == peers[other(from)].address) {
            return Flow{session, from, stamp.time};
        }
    }
    SessionAnalyser* session = m_table.create({dialect}, ends, stamp);
    if (session == nullptr) {
        return std::nullopt;
    }
    Flow flow{session, ends.client == route.from ? Side::client : Side::server, stamp.time};
    m_flows.erase(partner);
    if (to_group) {
        m_flows.emplace(partner, flow);
    }
    return flow;
}

bool DatagramRouter::awaits_datagrams(const SessionAnalyser& session, Side from) const
{
    return !session.has_datagrams_from(from) && !m_table.pairing().is_doubtful(session, from);
}

/// Leaves the flow in doubt if another connection from the same address could have this route as well.
void DatagramRouter::doubt_pairing(const Route& route, Flow& flow, Stamp stamp)
{
    const PerSide<Endpoint>& peers = flow.session->summary().peers;
    std::vector<SessionAnalyser*> candidates;
    for (SessionAnalyser* session : m_table.between(route.from.address, route.to.address)) {
        const PerSide<Endpoint>& others = session->summary().peers;
        const bool vacant =
            !session->has_datagrams_from(flow.from) || m_table.pairing().is_doubtful(*session, flow.from);
        if (vacant && session->has_connection() && !session->closed() && !session->is_gone() &&
            session->choice().allows(flow.session->dialect()) &&
            others[Side::server] == peers[Side::server] &&
            others[Side::client].address == peers[Side::client].address) {
            candidates.push_back(session);
        }
    }
    // The session of the way back may have been given another route for this way.
    const auto awaits = [&](const SessionAnalyser* session) { return awaits_datagrams(*session, flow.from); };
    if (const auto vacant = std::ranges::find_if(candidates, awaits);
        vacant != candidates.end() && !awaits(flow.session)) {
        (*vacant)->choice().settle(flow.session->dialect());
        flow.session = *vacant;
    }
    flow.in_doubt =
        candidates.size() > 1 && awaits(flow.session) && std::ranges::count(candidates, flow.session) == 1;
    if (flow.in_doubt) {
        m_table.pairing().doubt(route, flow.from, *flow.session, candidates, stamp);
    }
}

DatagramRouter::Flow& DatagramRouter::add_flow(const Route& route, Flow flow, Stamp stamp)
{
    if (m_flows.size() >= most_flows) {
        m_flows.clear();
        m_from_any_port.clear();
    }
    expect_other_ports(route, flow);
    if (flow.session->has_connection()) {
        doubt_pairing(route, flow, stamp);
    }
    return m_flows.insert_or_assign(route, std::move(flow)).first->second;
}

void DatagramRouter::deliver(Flow& flow, const Datagram& datagram, Stamp stamp)
{
    if (datagram.identification &&
        (flow.copies.is_copy(*datagram.identification, datagram.payload, stamp.time) ||
         flow.echoes.take(*datagram.identification, datagram.payload, stamp.time))) {
        m_observer.on_copy(*flow.session, flow.from, datagram.payload.size(), stamp);
        flow.session->on_copy(flow.from, stamp);
        return;
    }
    if (flow.in_doubt) {
        const RoutePairing::Answer answer = m_table.pairing().review(datagram, stamp);
        flow.in_doubt = !answer.settled;
        if (answer.session != nullptr && answer.session != flow.session) {
            answer.session->choice().settle(flow.session->dialect());
            flow.session = answer.session;
        }
    }
    flow.last_seen = stamp.time;
    flow.session->ports().count(flow.from, flow.extra, stamp.time);
    flow.session->take_datagram(datagram, flow.from, stamp);
    if (std::exchange(flow.is_new, false)) {
        flow.session->ports().on_route(flow.session->dialect(), datagram.route, flow.from);
    }
}

/// Returns the session of the last of the datagrams; null if there is none.
SessionAnalyser* DatagramRouter::deliver_held(const DatagramDetector::Held& held, const Detection& detection)
{
    const Dialect* dialect = detection.verdict == Verdict::ours ? detection.candidates.front() : nullptr;
    SessionAnalyser* session = nullptr;
    held.for_each([&](const Datagram& datagram, Stamp stamp) {
        Flow* flow = known_flow(datagram, stamp);
        if (const auto placed = flow == nullptr ? place(datagram, stamp, dialect, false) : std::nullopt) {
            flow = &add_flow(datagram.route, *placed, stamp);
        }
        if (flow != nullptr) {
            deliver(*flow, datagram, stamp);
        }
        session = flow != nullptr ? flow->session : nullptr;
    });
    if (session != nullptr && detection.sure) {
        session->confirm();
    }
    return session;
}

bool DatagramRouter::follow(const Datagram& datagram, Stamp stamp)
{
    Flow* flow = known_flow(datagram, stamp);
    if (flow == nullptr) {
        return false;
    }
    if (flow->session->on_probation() && !m_detector.review(*flow->session, datagram, flow->from, stamp)) {
        m_table.dismiss(*flow->session);
        return false;
    }
    deliver(*flow, datagram, stamp);
    return true;
}

Verdict DatagramRouter::detect(const Datagram& datagram, Stamp stamp, const DetectionScope& scope)
{
    if (datagram.payload.empty()) {
        return Verdict::not_ours;
    }
    const Detection detection = m_detector.weigh(datagram, stamp, scope);
    if (detection.verdict != Verdict::ours) {
        // A game that is known by its connection or its group needs no more proof.
        const std::optional<Flow> joined =
            place(datagram, stamp, nullptr, m_detector.is_suspect(scope, datagram.route));
        if (!joined) {
            m_detector.keep(datagram.route, detection);
            return detection.verdict;
        }
        add_flow(datagram.route, *joined, stamp);
    }
    DatagramDetector::Held held = m_detector.release(datagram, stamp, scope);
    SessionAnalyser* session = deliver_held(held, detection);
    if (session != nullptr && session->on_probation() && !session->has_connection()) {
        m_detector.watch(*session, std::move(held));
    }
    return session != nullptr ? Verdict::ours : Verdict::not_ours;
}

void DatagramRouter::finish()
{
    m_detector.finish([this](const auto& held, const Detection& detection) { deliver_held(held, detection); },
                      [this](SessionAnalyser& session) { m_table.dismiss(session); });
}

} // namespace pacshark
