// Non-blocking UDP. Handlers are called from the loop, and may destroy the socket.
#pragma once

#include "pcaptools/io/loop.hpp"
#include "pcaptools/io/socket.hpp"

#include <map>

namespace pacshark::io {

/// By default a group's traffic stays on this machine.
struct Multicast {
    Endpoint group;                   ///< IPv4; the port may be 0 for a free one
    std::optional<Address> interface; ///< the address of the interface to use; loopback if absent
    int ttl = 0;
};

class UdpSocket {
public:
    using Received = std::function<void(Bytes payload, const Endpoint& from)>;

    /// Throws AddressInUse or Error. A port that the system chooses is never `server_port`: that one is free
    /// too while the server is not running, and the socket would send to itself.
    UdpSocket(EventLoop& loop, const Endpoint& local, Received received, std::uint16_t server_port = 0);

    /// Joins a group, sharing its port with other members on this machine. It hears its own datagrams.
    UdpSocket(EventLoop& loop, const Multicast& multicast, Received received);

    ~UdpSocket();
    UdpSocket(const UdpSocket&) = delete;
    UdpSocket& operator=(const UdpSocket&) = delete;

    /// With the port that the system chose, if 0 was asked for.
    Endpoint local() const { return m_socket.local(); }

    /// Says why if the system would not take the datagram. Games may treat that as loss.
    Failure send(Bytes payload, const Endpoint& to);

    /// A socket that is bound to all addresses sends to each peer from the one that the peer used, as a
    /// connected socket hears no other. This is for a peer that has not sent to it yet.
    void answer_from(const Address& own, const Address& peer);

    /// Whether what was just sent bounces within `patience`, before any answer has come. It takes the place
    /// of the call that on_refused() asks for, which must have been made.
    bool bounces(Duration patience);

    /// Asks to be told when a datagram bounces because nobody has its port.
    void on_refused(std::function<void()> refused);

private:
    void read();
    bool take_errors();

    Socket m_socket;
    std::map<Address, Address> m_own_addresses; ///< by peer
    Received m_received;
    std::function<void()> m_refused;
    std::shared_ptr<bool> m_alive = std::make_shared<bool>(true);
    Watch m_watch;
};

} // namespace pacshark::io
