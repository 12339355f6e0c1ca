// Joins two multicast groups on this machine into one game: what is sent to either goes to the other too.
#pragma once

#include "pcaptools/io/udp.hpp"
#include "pcaptools/proxy/impaired_link.hpp"
#include "pcaptools/proxy/proxy_setup.hpp"

namespace pacshark::proxy {

class GroupProxy {
public:
    /// The setup's `listen` and `server` are the groups. Throws Error.
    GroupProxy(ProxySetup& setup, ImpairedLink& link);

    Endpoint local() const { return m_groups[Side::client]; }

private:
    void forward(Side from, Bytes payload, const Endpoint& sender);

    ProxySetup& m_setup;
    ImpairedLink& m_link;
    PerSide<Endpoint> m_groups;
    PerSide<std::optional<io::UdpSocket>> m_members;
    std::optional<io::UdpSocket> m_sender; ///< its port tells our own datagrams from the players'
};

} // namespace pacshark::proxy
