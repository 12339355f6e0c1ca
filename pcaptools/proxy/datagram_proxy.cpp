#include "pcaptools/proxy/datagram_proxy.hpp"

#include "pcaptools/io/address.hpp"
#include "pcaptools/io/open_ports.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::proxy {
namespace {

/// A server may bind its UDP port, on every address, only during the handshake. Ours waits its turn.
constexpr Duration servers_head_start = std::chrono::milliseconds(200);

} // namespace

DatagramProxy::DatagramProxy(ProxySetup& setup, ImpairedLink& link, std::uint16_t own_port,
                             std::uint16_t server_port)
    : m_setup(setup), m_link(link), m_server{setup.server.address, server_port}
{
    const io::SocketScope scope(setup.isolations[Side::client]);
    m_socket.emplace(setup.loop, Endpoint{setup.listen.address, own_port},
                     [this](Bytes payload, const Endpoint& from) { on_client_datagram(payload, from); });
    m_socket->on_refused([this] { on_bounce(Side::client); });
    m_own_port = m_socket->local().port;
}

void DatagramProxy::expect(const Address& client)
{
    m_expected.push_back(client);
    const bool may_bind_later = m_setup.isolations[Side::server] == nullptr &&
                                io::is_this_machine(m_server.address) &&
                                !io::is_listening(Transport::udp, m_server);
    if (!may_bind_later) {
        open_expected();
    } else if (!m_expectation.pending()) {
        m_expectation.after(servers_head_start);
    }
}

void DatagramProxy::open_expected()
{
    for (const Address& client : std::exchange(m_expected, {})) {
        if (!m_flows.contains({client, m_own_port})) {
            open_flow({client, m_own_port}, m_server.port);
        }
    }
}

/// Null if the port cannot be had.
std::shared_ptr<DatagramProxy::Flow> DatagramProxy::open_flow(const Endpoint& key, std::uint16_t port)
{
    if (m_flows.size() >= max_flows) {
        m_flows.erase(
            std::ranges::min_element(m_flows, {}, [](const auto& each) { return each.second->last_used; }));
    }
    auto flow = std::make_shared<Flow>();
    flow->client = key;
    flow->last_used = m_setup.loop.now();
    try {
        const io::SocketScope scope(m_setup.isolations[Side::server]);
        flow->stand_in.emplace(
            m_setup.loop, Endpoint{m_setup.stand_in_for(key.address), port},
            [this, weak = std::weak_ptr(flow)](Bytes payload, const Endpoint& from) {
                on_server_datagram(weak, payload, from);
            },
            m_server.port);
    } catch (const Error&) {
        return nullptr;
    }
    flow->stand_in->on_refused([this] { on_bounce(Side::server); });
    return m_flows[key] = flow;
}

void DatagramProxy::on_client_datagram(Bytes payload, const Endpoint& from)
{
    // A client may have moved its own port along with ours, or have kept the usual one.
    const bool is_fixed = m_setup.has_fixed_ports && (from.port == m_own_port || from.port == m_server.port);
    const Endpoint key{from.address, is_fixed ? m_own_port : from.port};
    const auto known = m_flows.find(key);
    std::shared_ptr<Flow> flow = known != m_flows.end() ? known->second
                                 : is_fixed             ? open_flow(key, m_server.port)
                                                        : nullptr;
    if (flow = flow ? flow : open_flow(key, 0); !flow) {
        return;
    }
    flow->client = from;
    flow->last_used = m_setup.loop.now();
    m_has_heard[Side::client] = true;
    m_has_left[Side::client] = false;
    m_link.send(payload, [this, weak = std::weak_ptr(flow)](Bytes copy) {
        if (const auto open = weak.lock(); open && !open->stand_in->send(copy, m_server)) {
            record(Side::client, open->client, m_server.port, copy);
        }
    });
}

void DatagramProxy::on_server_datagram(const std::weak_ptr<Flow>& flow, Bytes payload, const Endpoint& from)
{
    const Endpoint client = flow.lock()->client;
    const bool is_from_server =
        from.address == m_server.address || (from.address.is_loopback() && m_server.address.is_loopback());
    // A client that shares our address cannot have our port too.
    const bool is_own_socket = client.port == m_own_port && m_setup.isolations[Side::client] == nullptr &&
                               (client.address == m_setup.listen.address ||
                                (io::is_any(m_setup.listen.address) && io::is_this_machine(client.address)));
    if (!is_from_server || is_own_socket) {
        return;
    }
    m_has_heard[Side::server] = true;
    m_has_left[Side::server] = false;
    m_link.send(payload, [this, client, port = from.port](Bytes copy) {
        if (!m_socket->send(copy, client)) {
            record(Side::server, client, port, copy);
        }
    });
}

void DatagramProxy::on_bounce(Side side)
{
    if (!std::exchange(m_has_left[side], true) && side == Side::server && !m_has_heard[side]) {
        m_setup.say("refused", fmt::format("nothing is listening on UDP {}. Is the server running?",
                                           m_server.to_string()));
    }
}

void DatagramProxy::record(Side from, const Endpoint& client, std::uint16_t server_port, Bytes payload)
{
    const Route route{client, {m_setup.recorded_server(client.address), server_port}};
    m_setup.last_traffic = m_setup.loop.now();
    m_setup.tap.datagram(from == Side::client ? route : route.reversed(), payload, m_setup.last_traffic);
}

} // namespace pacshark::proxy
