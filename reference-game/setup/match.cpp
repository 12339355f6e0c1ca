#include "reference-game/setup/match.hpp"

#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/peers.hpp"

namespace pacshark::game {

HostPlan server_plan(const Dialect& dialect, const Endpoint& at)
{
    HostPlan plan{.address = at.address};
    if (dialect.first_transport() == Transport::udp) {
        plan.datagram_port = at.port;
        return plan;
    }
    plan.stream_port = at.port;
    if (dialect.channels[Transport::udp]) {
        plan.datagram_port = at.port == 0 ? 0 : dialect.udp_port_beside(at.port);
    }
    return plan;
}

HostPlan client_plan(const Dialect& dialect, const Address& address, std::uint16_t server_port)
{
    HostPlan plan{.address = address};
    if (dialect.channels[Transport::udp]) {
        plan.server_datagram_port = dialect.udp_port_beside(server_port);
        plan.datagram_port = dialect.channels[Transport::tcp] ? plan.server_datagram_port : 0;
    }
    return plan;
}

MatchSetup::MatchSetup(const Settings& both, const Fault* fault)
    : settings{{both, both}}, m_fault(fault),
      m_intended(fault && fault->understood ? make_intended() : nullptr)
{
    settings[Side::server].duration.reset();
    settings[Side::server].break_at.reset();
    settings[Side::server].once = true;
}

PeerMaker MatchSetup::server() const
{
    const PeerMaker valid = [own = settings[Side::server]](Host& host) { return make_server(host, own); };
    return m_intended ? with_intended(valid, m_intended) : valid;
}

PeerMaker MatchSetup::client(const Endpoint& server) const
{
    const PeerMaker valid = [own = settings[Side::client], server](Host& host) {
        return make_client(host, own, server);
    };
    return m_fault ? with_fault(valid, *m_fault, *settings[Side::client].dialect, m_intended, Side::client)
                   : valid;
}

void MatchSetup::add_simulated(Network& network, Side recorded) const
{
    const Dialect& dialect = *settings[Side::server].dialect;
    const Endpoint at{simulated_address(0), dialect.usual_port()};
    HostPlan plan = server_plan(dialect, at);
    plan.name = name_of(Side::server);
    plan.recorded = recorded == Side::server;
    network.add(plan, server());

    plan = client_plan(dialect, simulated_address(1), at.port);
    plan.name = name_of(Side::client);
    plan.recorded = recorded == Side::client;
    network.add(plan, client(at));
}

} // namespace pacshark::game
