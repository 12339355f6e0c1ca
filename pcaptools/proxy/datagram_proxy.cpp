#include "pcaptools/proxy/datagram_proxy.hpp"

#include "pcaptools/io/address.hpp"
#include "pcaptools/io/open_ports.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::proxy {
namespace {

/// A server may bind its UDP port, on every address, only during the handshake. Ours waits its turn.
constexpr Duration servers_head_start = std::chrono::milliseconds(200);
constexpr std::uint8_t spare_block = 57; // beside that of the clients' stand-ins

} // namespace

DatagramProxy::DatagramProxy(ProxySetup& setup, ImpairedLink& link, std::uint16_t own_port,
                             std::uint16_t server_port)
    : m_setup(setup), m_link(link), m_server{setup.server.address, server_port}
{
    open_stand_in(m_socket, {setup.listen.address, own_port}, m_server);
    m_own_port = m_socket->local().port;
}

void DatagramProxy::open_stand_in(std::optional<io::UdpSocket>& socket, const Endpoint& own,
                                  const Endpoint& server)
{
    const io::SocketScope scope(m_setup.isolations[Side::client]);
    socket.emplace(
        m_setup.loop, own,
        [this, server](Bytes payload, const Endpoint& from) { on_client_datagram(payload, from, server); },
        server.port);
    socket->on_refused([this] { on_bounce(Side::client); });
}

/// Null if no socket can be had.
io::UdpSocket* DatagramProxy::stand_in_for(const Endpoint& server)
{
    if (server == m_server) {
        return &*m_socket;
    }
    if (m_other_sockets.size() >= max_flows && !m_other_sockets.contains(server)) {
        m_other_sockets.erase(std::ranges::min_element(
            m_other_sockets, {}, [](const auto& each) { return each.second.last_used; }));
    }
    ServerSocket& other = m_other_sockets[server];
    other.last_used = m_setup.loop.now();
    // Only IPv4's loopback has addresses to spare. Elsewhere another port must do.
    const Address& listen = m_setup.listen.address;
    const bool has_spare = server.address != m_server.address && listen.is_loopback() && !listen.is_v6() &&
                           m_setup.isolations[Side::client] == nullptr;
    const Address spare(std::array<std::uint8_t, 4>{127, 0, spare_block, server.address.bytes().back()});
    try {
        if (!other.stand_in) {
            open_stand_in(other.stand_in,
                          {has_spare ? spare : listen,
                           has_spare && server.port == m_server.port ? m_own_port : std::uint16_t{0}},
                          server);
        }
    } catch (const Error&) {
        return nullptr;
    }
    return &*other.stand_in;
}

void DatagramProxy::expect(const Address& client, const Address& own)
{
    if (io::is_any(m_setup.listen.address)) {
        m_socket->answer_from(own, client);
    }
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

void DatagramProxy::on_client_datagram(Bytes payload, const Endpoint& from, const Endpoint& to)
{
    // Whoever sends us a datagram must not be able to make us send to a machine that the user did not name.
    if (to.address != m_server.address && !to.address.is_loopback() && !io::is_this_machine(to.address)) {
        return;
    }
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
    m_link.send(payload, [this, to, weak = std::weak_ptr(flow)](Bytes copy) {
        if (const auto open = weak.lock(); open && !open->stand_in->send(copy, to)) {
            record(Side::client, open->client, to, copy);
        }
    });
}

void DatagramProxy::on_server_datagram(const std::weak_ptr<Flow>& flow, Bytes payload, const Endpoint& from)
{
    const Endpoint client = flow.lock()->client;
    // A client that shares our address cannot have our port too.
    const bool is_own_socket = client.port == m_own_port && m_setup.isolations[Side::client] == nullptr &&
                               (client.address == m_setup.listen.address ||
                                (io::is_any(m_setup.listen.address) && io::is_this_machine(client.address)));
    if (is_own_socket) {
        return;
    }
    if (from != m_server && !std::exchange(m_has_told_of_others, true)) {
        m_setup.say("note",
                    fmt::format("The server sends from {}, though the client's datagrams go to {}. A client "
                                "whose socket is connected will not hear it",
                                from.to_string(), m_server.to_string()));
    }
    m_has_heard[Side::server] = true;
    m_has_left[Side::server] = false;
    m_link.send(payload, [this, client, from](Bytes copy) {
        if (io::UdpSocket* socket = stand_in_for(from); socket != nullptr && !socket->send(copy, client)) {
            record(Side::server, client, from, copy);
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

void DatagramProxy::record(Side from, const Endpoint& client, const Endpoint& server, Bytes payload)
{
    const Route route{client, {ProxySetup::recorded(server.address, client.address), server.port}};
    m_setup.last_traffic = m_setup.loop.now();
    m_setup.tap.datagram(from == Side::client ? route : route.reversed(), payload, m_setup.last_traffic);
}

} // namespace pacshark::proxy
