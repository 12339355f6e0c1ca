// Forwards one UDP port, as an address translator does: each of a client's sockets has a stand-in of its own
// towards the server. The stand-in for the port that a client listens on has the server's port number, so a
// server that sends to the fixed port reaches the client as well as one that answers to the source.
//
// In the same way, each other socket that the server sends from has a stand-in towards the client. So a
// client that would not have heard such an answer does not hear it now, and one that replies to it reaches
// that socket.
#pragma once

#include "pcaptools/io/udp.hpp"
#include "pcaptools/proxy/impaired_link.hpp"
#include "pcaptools/proxy/proxy_setup.hpp"

namespace pacshark::proxy {

class DatagramProxy {
public:
    static constexpr std::size_t max_flows = 256;

    /// Port 0 takes any free one. Throws io::AddressInUse or Error.
    DatagramProxy(ProxySetup& setup, ImpairedLink& link, std::uint16_t own_port, std::uint16_t server_port);

    std::uint16_t own_port() const { return m_own_port; }
    std::uint16_t server_port() const { return m_server.port; }

    /// A client has connected, and the server may send it datagrams before it has sent any.
    void expect(const Address& client, const Address& own);

    bool has_heard(Side side) const { return m_has_heard[side]; }
    /// A datagram has bounced since the last that came from that side.
    bool has_left(Side side) const { return m_has_left[side]; }

private:
    struct Flow {
        Endpoint client;
        std::optional<io::UdpSocket> stand_in;
        Time last_used{};
    };

    struct ServerSocket {
        std::optional<io::UdpSocket> stand_in;
        Time last_used{};
    };

    void on_client_datagram(Bytes payload, const Endpoint& from, const Endpoint& to);
    io::UdpSocket* stand_in_for(const Endpoint& server);
    void open_stand_in(std::optional<io::UdpSocket>& socket, const Endpoint& own, const Endpoint& server);
    void on_server_datagram(const std::weak_ptr<Flow>& flow, Bytes payload, const Endpoint& from);
    std::shared_ptr<Flow> open_flow(const Endpoint& key, std::uint16_t port);
    void open_expected();
    void on_bounce(Side side);
    void record(Side from, const Endpoint& client, const Endpoint& server, Bytes payload);

    ProxySetup& m_setup;
    ImpairedLink& m_link;
    Endpoint m_server;
    std::optional<io::UdpSocket> m_socket;
    std::uint16_t m_own_port = 0;
    std::map<Endpoint, std::shared_ptr<Flow>> m_flows;
    std::map<Endpoint, ServerSocket> m_other_sockets;
    bool m_has_told_of_others = false;
    std::vector<Address> m_expected;
    io::Timer m_expectation{m_setup.loop, [this] { open_expected(); }};
    PerSide<bool> m_has_heard{};
    PerSide<bool> m_has_left{};
};

} // namespace pacshark::proxy
