// Both peers of one Pacman game, ready to be put on a network.
#pragma once

#include "reference-game/faults/fault.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

/// The sockets of a server that listens here. Beside a TCP port of 0, any free UDP port is taken.
HostPlan server_plan(const Dialect& dialect, const Endpoint& at);

/// The sockets of a client at this address, for a server on that port.
HostPlan client_plan(const Dialect& dialect, const Address& address, std::uint16_t server_port);

class MatchSetup {
public:
    /// The fault, if there is one, is the client's.
    MatchSetup(const Settings& both, const Fault* fault);

    PeerMaker server() const;
    PeerMaker client(const Endpoint& server) const;

    /// Puts both on a simulated network, with the capture on one of them.
    void add_simulated(Network& network, Side recorded = Side::client) const;

    PerSide<Settings> settings;

private:
    const Fault* m_fault;
    std::shared_ptr<IntendedBytes> m_intended;
};

} // namespace pacshark::game
