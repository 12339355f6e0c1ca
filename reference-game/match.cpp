#include "reference-game/match.hpp"

#include "reference-game/network/simulated.hpp"
#include "reference-game/peers/peers.hpp"
#include "reference-game/peers/stream_session.hpp"

namespace pacshark::game {

std::uint16_t usual_port(const Dialect& dialect)
{
    return dialect.channels[dialect.first_transport()]->port;
}

HostPlan server_plan(const Dialect& dialect, const Endpoint& at)
{
    HostPlan plan{.address = at.address};
    if (dialect.first_transport() == Transport::udp) {
        plan.datagram_port = at.port;
        return plan;
    }
    plan.stream_port = at.port;
    if (dialect.channels[Transport::udp]) {
        plan.datagram_port = at.port == 0 ? 0 : datagram_port_beside(dialect, at.port);
    }
    return plan;
}

HostPlan client_plan(const Dialect& dialect, const Address& address, std::uint16_t server_port)
{
    HostPlan plan{.address = address};
    if (dialect.channels[Transport::udp]) {
        plan.datagram_port =
            dialect.channels[Transport::tcp] ? datagram_port_beside(dialect, server_port) : 0;
    }
    return plan;
}

Match::Match(const Settings& both, const Fault* fault)
    : settings{{both, both}}, m_fault(fault),
      m_glossary(fault && fault->understood ? make_glossary() : nullptr)
{
    settings[Side::server].duration.reset();
    settings[Side::server].break_at.reset();
    settings[Side::server].once = true;
}

PeerMaker Match::server() const
{
    const PeerMaker lawful = [own = settings[Side::server]](Host& host) { return make_server(host, own); };
    return m_glossary ? with_glossary(lawful, m_glossary) : lawful;
}

PeerMaker Match::client(const Endpoint& server) const
{
    const PeerMaker lawful = [own = settings[Side::client], server](Host& host) {
        return make_client(host, own, server);
    };
    return m_fault ? with_fault(lawful, *m_fault, *settings[Side::client].dialect, m_glossary) : lawful;
}

void Match::add_simulated(Network& network) const
{
    const Dialect& dialect = *settings[Side::server].dialect;
    const Endpoint at{simulated_address(0), usual_port(dialect)};
    HostPlan plan = server_plan(dialect, at);
    plan.name = name_of(Side::server);
    network.add(plan, server());

    plan = client_plan(dialect, simulated_address(1), at.port);
    plan.name = name_of(Side::client);
    plan.recorded = true;
    network.add(plan, client(at));
}

} // namespace pacshark::game
