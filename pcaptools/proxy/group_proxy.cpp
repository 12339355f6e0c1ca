#include "pcaptools/proxy/group_proxy.hpp"

namespace pacshark::proxy {

GroupProxy::GroupProxy(ProxySetup& setup, ImpairedLink& link)
    : m_setup(setup), m_link(link), m_groups{{setup.listen, setup.server}}
{
    for (const Side side : both_sides) {
        m_members[side].emplace(
            setup.loop, io::Multicast{m_groups[side]},
            [this, side](Bytes payload, const Endpoint& from) { forward(side, payload, from); });
        m_groups[side].port = m_members[side]->local().port;
    }
    m_sender.emplace(setup.loop, io::Multicast{{setup.server.address, 0}}, [](Bytes, const Endpoint&) {});
}

void GroupProxy::forward(Side from, Bytes payload, const Endpoint& sender)
{
    if (sender.port == m_sender->local().port) {
        return;
    }
    m_link.send(payload, [this, from, sender](Bytes copy) {
        if (!m_sender->send(copy, m_groups[other(from)])) {
            m_setup.tap.datagram({sender, m_setup.server}, copy, m_setup.last_traffic = m_setup.loop.now());
        }
    });
}

} // namespace pacshark::proxy
