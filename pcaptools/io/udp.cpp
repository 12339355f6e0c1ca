#include "pcaptools/io/udp.hpp"

#include "pcaptools/io/address.hpp"

#include <fmt/format.h>
#include <netinet/in.h>
#include <poll.h>

#include <cerrno>
#include <cstring>

namespace pacshark::io {

namespace {

Socket roomy_socket(const Address& address)
{
    // Room for a whole maze sent as a burst of datagrams. The system caps it without complaint.
    constexpr int receive_buffer = 2 * 1024 * 1024;
    Socket socket(Transport::udp, address.is_v6());
    socket.set_option(SOL_SOCKET, SO_RCVBUF, receive_buffer);
    return socket;
}

Socket own_socket(const Endpoint& local, std::uint16_t server_port)
{
    Socket socket = roomy_socket(local.address);
    if (is_any(local.address)) {
        local.address.is_v6() ? socket.set_option(IPPROTO_IPV6, IPV6_RECVPKTINFO, 1)
                              : socket.set_option(IPPROTO_IP, IP_PKTINFO, 1);
    }
    if (local.port == 0) {
        socket.bind_to_free_port(local.address, server_port);
    } else {
        socket.bind(local, false);
    }
    return socket;
}

Socket group_socket(const Multicast& multicast)
{
    const Address& group = multicast.group.address;
    const Address interface = multicast.interface.value_or(loopback_address());
    if (group.is_v6() || interface.is_v6() || !group.is_multicast()) {
        throw Error(fmt::format("cannot join {}: the group and the interface must be IPv4, and the group "
                                "from 224.0.0.0 to 239.255.255.255",
                                group.to_string()));
    }
    Socket socket = roomy_socket(group);
    socket.bind(multicast.group, true);
    // GIO can neither choose the outgoing interface nor name one by its address.
    ip_mreq request{};
    std::memcpy(&request.imr_multiaddr, group.bytes().data(), sizeof(in_addr));
    std::memcpy(&request.imr_interface, interface.bytes().data(), sizeof(in_addr));
    const int descriptor = socket.descriptor();
    if (setsockopt(descriptor, IPPROTO_IP, IP_ADD_MEMBERSHIP, &request, sizeof request) != 0 ||
        setsockopt(descriptor, IPPROTO_IP, IP_MULTICAST_IF, &request.imr_interface, sizeof(in_addr)) != 0) {
        throw Error(fmt::format("cannot join {} on {}: {}", group.to_string(), interface.to_string(),
                                std::strerror(errno)));
    }
    socket.set_option(IPPROTO_IP, IP_MULTICAST_TTL, multicast.ttl);
    socket.set_option(IPPROTO_IP, IP_MULTICAST_LOOP, 1);
    return socket;
}

} // namespace

UdpSocket::UdpSocket(EventLoop& loop, const Endpoint& local, Received received, std::uint16_t server_port)
    : m_socket(own_socket(local, server_port)), m_received(std::move(received)),
      m_watch(loop, m_socket.descriptor(), {.read = true}, [this](Readiness) { read(); })
{
}

UdpSocket::UdpSocket(EventLoop& loop, const Multicast& multicast, Received received)
    : m_socket(group_socket(multicast)), m_received(std::move(received)),
      m_watch(loop, m_socket.descriptor(), {.read = true}, [this](Readiness) { read(); })
{
}

UdpSocket::~UdpSocket()
{
    *m_alive = false;
}

Failure UdpSocket::send(Bytes payload, const Endpoint& to)
{
    const auto known = m_own_addresses.find(to.address);
    const auto from = known != m_own_addresses.end() ? std::optional(known->second) : std::nullopt;
    Transfer sent = m_socket.send_datagram(payload, to, from);
    if (sent.status == Transfer::Status::failed && m_refused) {
        // The failure may have been the report of an earlier datagram's bounce.
        sent = m_socket.send_datagram(payload, to, from);
    }
    switch (sent.status) {
    case Transfer::Status::done: return std::nullopt;
    case Transfer::Status::would_block: return "the send buffer is full";
    default: return sent.failure;
    }
}

void UdpSocket::answer_from(const Address& own, const Address& peer)
{
    constexpr std::size_t most_peers = 4096;
    if (m_own_addresses.size() >= most_peers && !m_own_addresses.contains(peer)) {
        m_own_addresses.erase(m_own_addresses.begin());
    }
    m_own_addresses.insert_or_assign(peer, own);
}

void UdpSocket::on_refused(std::function<void()> refused)
{
    m_refused = std::move(refused);
    m_socket.set_option(IPPROTO_IP, IP_RECVERR, 1);
    if (local().address.is_v6()) {
        m_socket.set_option(IPPROTO_IPV6, IPV6_RECVERR, 1);
    }
}

bool UdpSocket::bounces(Duration patience)
{
    pollfd answer{m_socket.descriptor(), POLLIN, 0};
    poll(&answer, 1, static_cast<int>(patience / std::chrono::milliseconds(1)));
    return take_errors();
}

bool UdpSocket::take_errors()
{
    bool any = false;
    for (msghdr report{}; recvmsg(m_socket.descriptor(), &report, MSG_ERRQUEUE | MSG_DONTWAIT) >= 0;) {
        any = true;
    }
    return any;
}

void UdpSocket::read()
{
    constexpr int batch = 64; // then other sockets get their turn
    const auto alive = m_alive;
    const auto received = m_received;
    std::array<std::uint8_t, 65536> buffer;
    for (int i = 0; i < batch && *alive; ++i) {
        Endpoint from;
        std::optional<Address> to;
        const Transfer result = m_socket.receive_datagram(buffer, from, to);
        if (result.status != Transfer::Status::done) {
            if (const auto refused = m_refused; refused && take_errors()) {
                refused();
            }
            return;
        }
        if (to && !to->is_multicast()) {
            answer_from(*to, from.address);
        }
        received({buffer.data(), result.size}, from);
    }
}

} // namespace pacshark::io
